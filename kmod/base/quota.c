// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/etw_private.h>
#include <linux/hashtable.h>
#include <linux/slab.h>
#include <linux/user_namespace.h>

#include "access.h"
#include "quota.h"

struct etw_quota {
	struct hlist_node node;
	kuid_t uid;
	unsigned int references; /* covered by quotas_lock */
	atomic_t used[ETW_QUOTA_COUNT];
};

static const int limits[ETW_QUOTA_COUNT] = {
	[ETW_QUOTA_ENABLE_BYTES] = ETW_USER_ENABLE_BYTES,
	[ETW_QUOTA_FILES] = ETW_USER_FILES,
	[ETW_QUOTA_SLOTS] = ETW_USER_REGISTRATIONS,
	[ETW_QUOTA_RINGS] = ETW_USER_RINGS,
	[ETW_QUOTA_RELAYS] = ETW_USER_ANNOUNCEMENTS,
};

static DEFINE_HASHTABLE(quotas, 6);
static DEFINE_MUTEX(quotas_lock);

static kuid_t responsible_user(void)
{
	struct user_namespace *ns;
	kuid_t uid = current_uid();

	for (ns = current_user_ns(); ns->parent; ns = ns->parent)
		uid = ns->owner;
	return uid;
}

static struct etw_quota *find_or_make(kuid_t uid)
{
	struct etw_quota *quota;

	hash_for_each_possible(quotas, quota, node, __kuid_val(uid))
		if (uid_eq(quota->uid, uid))
			return quota;
	quota = kzalloc(sizeof(*quota), GFP_KERNEL);
	if (quota) {
		quota->uid = uid;
		hash_add(quotas, &quota->node, __kuid_val(uid));
	}
	return quota;
}

struct etw_quota *etw_quota_get(void)
{
	struct etw_quota *quota;

	mutex_lock(&quotas_lock);
	quota = find_or_make(responsible_user());
	if (quota)
		quota->references++;
	mutex_unlock(&quotas_lock);
	return quota;
}

void etw_quota_put(struct etw_quota *quota)
{
	mutex_lock(&quotas_lock);
	if (!--quota->references) {
		hash_del(&quota->node);
		kfree(quota);
	}
	mutex_unlock(&quotas_lock);
}

int etw_quota_charge(struct etw_quota *quota, enum etw_resource resource,
		     int count)
{
	if (atomic_add_return(count, &quota->used[resource]) <=
		    limits[resource] ||
	    etw_capable(NULL, CAP_SYS_ADMIN))
		return 0;
	etw_quota_refund(quota, resource, count);
	return -EMFILE;
}

void etw_quota_refund(struct etw_quota *quota, enum etw_resource resource,
		      int count)
{
	atomic_sub(count, &quota->used[resource]);
}
