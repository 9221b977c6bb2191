/* SPDX-License-Identifier: MIT */
/*
 * One exchange with the module's generic netlink family:
 *
 *	etw_call_begin(&call, ETW_CMD_QUERY);
 *	etw_put_u32(&call, ETW_A_LOGGER_ID, id);
 *	error = etw_call_request(&call);
 *	while (etw_call_next(&call, &reply))
 *		...
 *	etw_call_end(&call);
 *
 * Each call has its own socket and looks the family up afresh. Nothing is kept
 * between calls, so threads, fork(), closed descriptors, new credentials and a
 * reloaded module need no care.
 *
 * A failure to begin or to put is remembered, and returned when the request
 * would be sent. Every failure sets the thread's error sentence.
 */
#ifndef ETW_TRANSPORT_CALL_H
#define ETW_TRANSPORT_CALL_H

#include <etwtypes.h>

#include "attrs.h"

struct etw_call {
	struct nl_sock *socket;
	struct nl_msg *request;
	char *replies; /* whole messages, end to end */
	size_t size; /* of the replies */
	size_t room;
	size_t next; /* offset of the first reply not yet taken */
	ULONG error;
	__u16 family;
	bool interrupted; /* the list changed while it was being dumped */
};

void etw_call_begin(struct etw_call *call, __u8 command);
void etw_call_end(struct etw_call *call);

void etw_put(struct etw_call *call, int type, const void *data, size_t size);
struct nlattr *etw_nest_begin(struct etw_call *call, int type);
void etw_nest_end(struct etw_call *call, struct nlattr *nest);

static inline void etw_put_flag(struct etw_call *call, int type, bool set)
{
	if (set)
		etw_put(call, type, NULL, 0);
}

static inline void etw_put_u8(struct etw_call *call, int type, __u8 value)
{
	etw_put(call, type, &value, sizeof(value));
}

static inline void etw_put_u32(struct etw_call *call, int type, __u32 value)
{
	etw_put(call, type, &value, sizeof(value));
}

static inline void etw_put_u64(struct etw_call *call, int type, __u64 value)
{
	etw_put(call, type, &value, sizeof(value));
}

/* @guid is a GUID or a struct etw_guid. */
static inline void etw_put_guid(struct etw_call *call, int type,
				const void *guid)
{
	etw_put(call, type, guid, sizeof(struct etw_guid));
}

/*
 * Send the request and wait for all of its answer; signals do not end the wait.
 * The request may be added to and sent again. A dump that the module marks as
 * interrupted is repeated, so the replies are those of one whole pass.
 */
ULONG etw_call_request(struct etw_call *call);
ULONG etw_call_dump(struct etw_call *call);

/* The same for a request that has one reply. It lasts until the next send. */
ULONG etw_call_ask(struct etw_call *call, struct etw_attrs *reply);

/* Take the next reply, or return NULL. A call that has failed has none. */
struct nlmsghdr *etw_call_next(struct etw_call *call, struct etw_attrs *reply);

/* Take the replies again, from the first. */
static inline void etw_call_rewind(struct etw_call *call)
{
	call->next = 0;
}

/* Join one of the family's multicast groups, instead of sending a request. */
ULONG etw_call_subscribe(struct etw_call *call, const char *group);

/*
 * Wait for a notification. ERROR_MORE_DATA: some were missed. ERROR_CANCELLED: a
 * signal handler ran. ERROR_SERVICE_NOT_ACTIVE: the module was unloaded.
 */
ULONG etw_call_listen(struct etw_call *call, __u8 *command,
		      struct etw_attrs *notice);

#endif /* ETW_TRANSPORT_CALL_H */
