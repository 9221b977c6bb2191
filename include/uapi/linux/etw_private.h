/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR MIT) */
/*
 * /dev/etw: system-wide private sessions.
 *
 * Such a session runs in its providers' processes, each with buffers and a file
 * of its own. The module only keeps a relay: a name, a provider, and a list of
 * orders that it passes from controllers to the members unread. Members are the
 * clients that have registered the provider. In the names below, an ANNOUNCEMENT
 * is a relay, and its PLAN is the data of its START order.
 *
 * A relay exists only within its scope: the effective user and group,
 * the user and pid namespaces, and the root directory of whoever started it. A
 * member must be in that scope with all its ids, be dumpable, and have no
 * privilege that the starter lacked; a later controller must have all that the
 * starter had (EACCES). So no order makes a process do what its sender could not.
 *
 * Reserved members must be 0.
 */
#ifndef _UAPI_LINUX_ETW_PRIVATE_H
#define _UAPI_LINUX_ETW_PRIVATE_H

#include <linux/etw_device.h>

#define ETW_MAX_ANNOUNCEMENTS 8 /* in one scope (EUSERS) */
#define ETW_USER_ANNOUNCEMENTS 64 /* in all of a user's scopes, likewise */
#define ETW_MAX_ANNOUNCEMENT_ID 0x7fff
#define ETW_MAX_ORDERS 256 /* kept by one relay (EMFILE) */
#define ETW_MAX_ORDERS_BYTES 262144 /* likewise */
#define ETW_MAX_ORDER 32768 /* bytes in one (EMSGSIZE) */

enum etw_order_kind {
	/* Make a relay for provider @guid. The data is the session's properties. */
	ETW_ORDER_START = 1,
	/* Replace that data, for members yet to come. Waits for nobody. */
	ETW_ORDER_REPLAN,
	/* For members now and later, until one of the same @topic and @guid. */
	ETW_ORDER_KEEP,
	/* For those members that take it before the call returns. */
	ETW_ORDER_PASS,
	/* End the relay. No data. EALREADY while another call does. */
	ETW_ORDER_END,
};

/* A member's answer, or the sum of all with the first error among them. */
struct etw_answer {
	__aligned_u64 events_lost;
	__aligned_u64 buffers_written;
	__aligned_u64 buffers_lost;
	__u32 nr_buffers;
	__u32 free_buffers;
	__u32 copies; /* of the session that carried the order out */
	__u32 error; /* a Win32 code */
	char why[472];
};

/*
 * Controllers, on any open file. Returns once every member has answered or gone,
 * or after @timeout_ms (ETW_AWAIT_FOREVER); only a fatal signal ends the wait.
 * A member that has no thread to hear of the order is not waited for.
 *
 * ESRCH: no such relay. EEXIST: its name or provider is taken.
 */
struct etw_order {
	__aligned_u64 data;
	__aligned_u64 name; /* START only; UTF-16 */
	struct etw_guid guid;
	__u32 size;
	__u32 name_size; /* bytes */
	__u32 id; /* out for START */
	__u32 kind; /* enum etw_order_kind */
	__u32 topic;
	__u32 timeout_ms;
	__u32 missing; /* out: members that have not answered */
	__u32 reserved;
	struct etw_answer sum; /* out */
};

/* Get the START data of relay @id or, if that is 0, of the one named. */
struct etw_get_plan {
	__aligned_u64 data; /* room for ETW_MAX_ORDER bytes */
	__aligned_u64 name;
	__u32 size; /* out */
	__u32 name_size;
	__u32 id; /* in and out */
	__u32 reserved;
};

/*
 * Members. A client that becomes one gets ETW_NOTICE_PRIVATE if it takes notices,
 * and has ETW_ENABLED_INVITED in its enable words until it has caught up.
 *
 * ETW_IOC_JOIN is the answer to both, and follows each registration. ESRCH means
 * that the client is a member of nothing. Otherwise one of its threads must take
 * orders from now on; the call waits up to @timeout_ms for that thread to answer
 * those that were there when it joined.
 */
struct etw_join {
	__aligned_u64 client;
	__u32 timeout_ms;
	__u32 reserved;
};

#define ETW_ORDER_OLD 0x1U /* older than the membership: nobody waits for it */

/*
 * Sleeps until there is an order, and returns the same one until it has been
 * answered. Each membership begins with START and ends with END. ESRCH when
 * there is none left. EINTR loses nothing.
 */
struct etw_take_order {
	__aligned_u64 client;
	__aligned_u64 data; /* room for ETW_MAX_ORDER bytes */
	__aligned_u64 serial; /* out, as is the rest */
	__u32 size;
	__u32 id;
	__u32 kind;
	__u32 flags;
};

/* Succeeds for the first member to ask, and gives all others EEXIST. */
struct etw_claim_name {
	__aligned_u64 client;
	__u32 id;
	__u32 reserved;
};

struct etw_answer_order {
	__aligned_u64 client;
	__aligned_u64 serial;
	__u32 id;
	__u32 reserved;
	struct etw_answer answer;
};

#define ETW_IOC_ORDER _IOWR(ETW_IOC_MAGIC, 0x20, struct etw_order)
#define ETW_IOC_GET_PLAN _IOWR(ETW_IOC_MAGIC, 0x21, struct etw_get_plan)
#define ETW_IOC_JOIN _IOW(ETW_IOC_MAGIC, 0x22, struct etw_join)
#define ETW_IOC_TAKE_ORDER _IOWR(ETW_IOC_MAGIC, 0x23, struct etw_take_order)
#define ETW_IOC_CLAIM_NAME _IOW(ETW_IOC_MAGIC, 0x24, struct etw_claim_name)
#define ETW_IOC_ANSWER _IOW(ETW_IOC_MAGIC, 0x25, struct etw_answer_order)

#endif /* _UAPI_LINUX_ETW_PRIVATE_H */
