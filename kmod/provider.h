/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The provider table: which GUIDs are registered, which sessions enable them,
 * and so where each registration's events go.
 */
#ifndef ETW_PROVIDER_H
#define ETW_PROVIDER_H

#include <linux/rbtree.h>

#include "filter.h"
#include "session.h"

/*
 * Covers providers, enables, registrations and clients' notices. It nests inside
 * mmap_lock, so user memory is never touched under it. Lanes nest inside it.
 */
extern struct mutex etw_providers_lock;

/* A provider or a group. It exists while it has a registration or an enable. */
struct etw_provider {
	struct rb_node node;
	struct etw_guid guid;
	bool group;
	struct list_head members; /* struct etw_membership, oldest first */
	struct list_head enables; /* the most recent first */
	u32 nr_members;
	u32 nr_enables;
};

/*
 * One session's wishes for one provider or group. What writers read of it never
 * changes: enabling again replaces it. They hold a lane's lock, or are in an RCU
 * section.
 */
struct etw_enable {
	struct etw_match match;
	struct etw_session *session;
	u32 property;
	bool filtered; /* by event id or name */
	bool plain; /* needs only the level, keywords and a CPU's stream */

	struct rcu_head rcu;
	struct etw_provider *provider;
	struct list_head provider_link;
	struct list_head session_link;
	struct etw_quota *quota; /* of the user who made it */
	u32 charged; /* bytes */
	u64 change; /* that made it */
	u64 any; /* these two are as the controller passed them */
	u8 level;
	bool superseded; /* by a later one, for classic registrations */
	bool leaving; /* providers no longer see it, but it still takes events */
	struct pid *pids[ETW_MAX_FILTER_PIDS];
	struct etw_filter_set filters; /* point into @filter_data */
	char filter_data[];
};

/* What a controller did. */
struct etw_change {
	u64 id; /* rises with each */
	struct etw_guid source;
	u32 logger_id;
	bool capture_state;
	const struct etw_filter_set *filters; /* may be NULL */
};

struct etw_registration;

/* Both are called under etw_providers_lock. */
struct etw_registration_ops {
	/* The routes or the traits have changed. */
	void (*publish)(struct etw_registration *reg);
	/* Then, if a controller or a group caused it: the provider should know. */
	void (*notify)(struct etw_registration *reg,
		       const struct etw_change *change);
};

struct etw_membership {
	struct list_head link;
	struct etw_provider *provider; /* NULL if it is none */
	struct etw_registration *reg;
	u64 serial; /* rises along the list */
};

struct etw_traits {
	u32 size;
	u32 reserved;
	char data[]; /* aligned and zero-padded to 8; the name is at offset 2 */
};

/*
 * Part of a larger structure of its owner, who zeroes it and sets the first five
 * members. Writers read @routes, @route, @traits and @single under a lane's lock
 * or RCU; an entry of @route may be NULL although its bit is set.
 */
struct etw_registration {
	struct etw_guid guid;
	const struct etw_registration_ops *ops;
	struct pid *pid; /* NULL for a provider in the kernel */
	const char *executable; /* likewise */
	bool classic;

	bool single; /* some route is to a single stream */
	u32 routes; /* mask of @route */
	struct etw_traits *traits; /* set once */
	struct etw_enable __rcu *route[ETW_MAX_ROUTES];
	struct etw_membership own;
	struct etw_membership group;
};

static inline struct etw_enable *etw_route(const struct etw_registration *reg,
					   unsigned int index)
{
	return rcu_dereference_protected(reg->route[index],
					 lockdep_is_held(&etw_providers_lock));
}

/* All that follows needs etw_providers_lock. */

/* Add a registration, and publish its routes. */
int etw_registration_add(struct etw_registration *reg);

/*
 * Remove it. Drain first, so that its waiting events are not lost; and again
 * before etw_registration_destroy(), which needs no lock.
 */
void etw_registration_remove(struct etw_registration *reg);
void etw_registration_destroy(struct etw_registration *reg);

/* -EINVAL, -EEXIST, -EACCES (to the group) or -ENOMEM. */
int etw_registration_set_traits(struct etw_registration *reg, const void *data,
				u32 size);

/* Recompute the routes of a provider's members, and tell those affected. */
void etw_provider_reroute(struct etw_provider *provider,
			  const struct etw_change *change);

/* The mask of the routes that its provider is to see. */
u32 etw_visible_routes(const struct etw_registration *reg);

/* The level and keywords over the routes in @mask; zeros if there are none. */
struct etw_match etw_routes_match(const struct etw_registration *reg, u32 mask);

struct etw_provider *etw_provider_find(const struct etw_guid *guid, bool group);
/* In the order of the GUIDs' bytes. A NULL @guid gives the first. */
struct etw_provider *etw_provider_after(const struct etw_guid *guid,
					bool group);
/* Find or make one. If it gains no member or enable, etw_provider_tidy() it. */
struct etw_provider *etw_provider_make(const struct etw_guid *guid, bool group);
void etw_provider_tidy(struct etw_provider *provider);

/* Whether it has registrations, all of them classic. */
bool etw_provider_is_classic(const struct etw_provider *provider);

/* A number for the next struct etw_change. */
u64 etw_next_change(void);

#endif /* ETW_PROVIDER_H */
