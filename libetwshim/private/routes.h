/* SPDX-License-Identifier: MIT */
/* What private sessions enable, and so where each registration's events go. */
#ifndef ETW_PRIVATE_ROUTES_H
#define ETW_PRIVATE_ROUTES_H

#include "provider/local.h"
#include "table.h"

/* What writers do not read of it is under the registry lock. */
struct etw_private_enable {
	struct etw_retired retired;
	struct etw_private_session *session;
	struct etw_enable_info info;
	struct etw_private_enable *next; /* of the session */
	struct etw_guid provider;
	char filter_data[];
};

/* Of one slot. An entry can be NULL even if its bit in @mask was just set. */
struct etw_private_routes {
	unsigned int mask;
	__u8 level; /* the highest, and the OR: enough to turn most events away */
	__u64 any;
	bool exact; /* some session wants all that those two let through */
	const struct etw_private_enable *to[ETW_MAX_PRIVATE];
};

extern ETW_HIDDEN struct etw_private_routes
	etw_private_routes[ETW_MAX_REGISTRATIONS];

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

/* These need the registry lock. @args may be NULL. */
void etw_routes_capture(struct etw_private_session *session,
			const struct etw_guid *guid,
			const struct etw_enable_args *args);
void etw_routes_disable_all(struct etw_private_session *session);

/* For struct etw_private_ops. The last three are in write.c. */
void etw_routes_attach(const struct etw_provider_info *provider);
void etw_routes_detach(const struct etw_provider_info *provider);
bool etw_private_wants(const struct etw_provider_info *provider, __u8 level,
		       __u64 keyword);
ULONG etw_private_write(const struct etw_provider_info *provider,
			const struct etw_write_args *args);
ULONG etw_private_write_classic(TRACEHANDLE handle,
				const struct etw_write_classic *event);

/* Forget the parent's routes. Safe in a signal handler. */
void etw_routes_forked(void);

#endif /* ETW_PRIVATE_ROUTES_H */
