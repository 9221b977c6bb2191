/* SPDX-License-Identifier: MIT */
/* What private sessions enable, and so where each registration's events go. */
#ifndef ETW_PRIVATE_ROUTES_H
#define ETW_PRIVATE_ROUTES_H

#include "provider/local.h"
#include "table.h"

/*
 * One session's wish for one provider. What writers read never changes: enabling
 * again makes a new one. The rest is under the registry lock.
 */
struct etw_enablement {
	struct etw_retired retired;
	struct etw_private_session *session;
	struct etw_match match; /* widened */
	__u32 property;
	bool plain; /* no filter to apply and no item to add */

	struct etw_enablement *next; /* of the session */
	struct etw_guid provider;
	struct etw_match passed;
	__u64 serial; /* the latest has the highest */
	bool applies; /* to this executable */
	bool displaced; /* a later session took its classic provider over */
	struct etw_filter_set filters; /* constant; points into @data */
	char data[];
};

/* Of one slot. An entry can be NULL even if its bit in @mask was just set. */
struct etw_routes {
	unsigned int mask;
	__u8 level; /* the highest, and the OR: enough to turn most events away */
	__u64 any;
	bool exact; /* some session wants all that those two let through */
	const struct etw_enablement *to[ETW_MAX_PRIVATE];
};

extern ETW_HIDDEN struct etw_routes etw_routes[ETW_MAX_REGISTRATIONS];

/* A session's bit in the Filter of EventWriteEx. */
static __always_inline __u64 etw_route_bit(__u32 index)
{
	return 1ULL << (ETW_LOCAL_FIRST_BIT + index);
}

/* Refuse what no private session can do. */
ULONG etw_routes_check(const struct etw_enable_request *request);

/*
 * Enable, disable or ask for state; callbacks are only queued. With @strict,
 * the level cannot change while the provider is not registered.
 */
ULONG etw_routes_change(struct etw_private_session *session,
			const struct etw_enable_request *request, bool strict);

/* Wait for those callbacks, unless @timeout_ms is 0. */
ULONG etw_routes_await(__u32 timeout_ms);

/* These need the registry lock. */
void etw_routes_capture(struct etw_private_session *session,
			const struct etw_guid *provider);
void etw_routes_disable_all(struct etw_private_session *session);

/* Forget the parent's routes. Safe in a signal handler. */
void etw_routes_forked(void);

#endif /* ETW_PRIVATE_ROUTES_H */
