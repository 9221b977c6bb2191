/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The provider table: which GUIDs are registered, which sessions enable them,
 * and so where each registration's events go.
 */
#ifndef ETW_PROVIDER_PROVIDER_H
#define ETW_PROVIDER_PROVIDER_H

#include <linux/rbtree.h>

#include "common/route.h"
#include "session/table.h"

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
	struct list_head registrations; /* etw_provider_link, oldest first */
	struct list_head enables; /* the most recent first */
	u32 nr_registrations;
	u32 nr_enables;
};

/* Of a provider or a group. Writers hold a lane's lock, or are in an RCU section. */
struct etw_enable {
	struct etw_enable_info info; /* its serial is the id of a change */
	struct etw_session *session;

	struct rcu_head rcu;
	struct etw_provider *provider;
	struct list_head provider_link;
	struct list_head session_link;
	struct etw_quota *quota; /* of the user who made it */
	u32 charged; /* bytes */
	bool leaving; /* providers no longer see it, but it still takes events */
	struct pid *pids[ETW_MAX_FILTER_PIDS];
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

/* A registration's entry in the list of its provider, or of its group. */
struct etw_provider_link {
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
	struct etw_provider_link own;
	struct etw_provider_link group;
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

/* Recompute the routes of a provider's registrations, and tell those affected. */
void etw_provider_reroute(struct etw_provider *provider,
			  const struct etw_change *change);

/* Its routes; with @visible, without those that are leaving. */
void etw_get_routes(const struct etw_registration *reg, bool visible,
		    struct etw_routes *routes);

struct etw_provider *etw_provider_find(const struct etw_guid *guid, bool group);
/* In the order of the GUIDs' bytes. A NULL @guid gives the first. */
struct etw_provider *etw_provider_after(const struct etw_guid *guid,
					bool group);
/* Find or make one. If it gains no registration or enable, etw_provider_tidy() it. */
struct etw_provider *etw_provider_make(const struct etw_guid *guid, bool group);
void etw_provider_tidy(struct etw_provider *provider);

/* Whether it has registrations, all of them classic. */
bool etw_provider_is_classic(const struct etw_provider *provider);

/* A number for the next struct etw_change. */
u64 etw_next_change(void);

#endif /* ETW_PROVIDER_PROVIDER_H */
