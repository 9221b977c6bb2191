// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "access.h"
#include "common/name.h"

#define MAX_LISTS 1024
#define PROVIDER_RIGHTS (ETW_RIGHT_REGISTER | ETW_RIGHT_JOIN_GROUP)
#define CONTROL_RIGHTS (ETW_RIGHT_CREATE_REALTIME | ETW_RIGHT_CREATE_ONDISK)
#define LOG_USER_RIGHTS                                       \
	(PROVIDER_RIGHTS | CONTROL_RIGHTS | ETW_RIGHT_QUERY | \
	 ETW_RIGHT_ENABLE | ETW_RIGHT_LOG_EVENT | ETW_RIGHT_ACCESS_REALTIME)

/* Never changed: replaced under lists_lock, and read under RCU. */
struct guid_acl {
	struct hlist_node node;
	struct rcu_head rcu;
	struct etw_guid guid;
	struct etw_acl acl;
};

static DEFINE_HASHTABLE(lists, 8);
static DEFINE_MUTEX(lists_lock);
static unsigned int nr_lists;

static const struct etw_acl default_acl = {
	.count = 3,
	.ace = {
		{ .trustee = ETW_TRUSTEE_ADMINISTRATORS, .rights = ETW_RIGHT_ALL },
		{ .trustee = ETW_TRUSTEE_LOG_USERS, .rights = LOG_USER_RIGHTS },
		{ .trustee = ETW_TRUSTEE_EVERYONE, .rights = PROVIDER_RIGHTS },
	},
};

static int log_gid = -1;
module_param_named(gid, log_gid, int, 0644);
MODULE_PARM_DESC(gid, "the group whose members may control sessions, or -1");

static bool in_group(const struct cred *cred, gid_t number)
{
	kgid_t gid = make_kgid(&init_user_ns, number);
	int i;

	if (!gid_valid(gid))
		return false;
	for (i = 0; i < cred->group_info->ngroups; i++)
		if (gid_eq(cred->group_info->gid[i], gid))
			return true;
	return gid_eq(cred->egid, gid);
}

/* Administrators pass before any list is looked at. */
static bool applies(const struct etw_ace *ace, const struct cred *cred)
{
	switch (ace->trustee) {
	case ETW_TRUSTEE_USER:
		return uid_eq(cred->euid, make_kuid(&init_user_ns, ace->id));
	case ETW_TRUSTEE_GROUP:
		return in_group(cred, ace->id);
	case ETW_TRUSTEE_LOG_USERS:
		return in_group(cred, READ_ONCE(log_gid));
	case ETW_TRUSTEE_EVERYONE:
		return true;
	default:
		return false;
	}
}

static u32 hash_guid(const struct etw_guid *guid)
{
	return jhash(guid, sizeof(*guid), 0);
}

static struct guid_acl *find_list(const struct etw_guid *guid)
{
	struct guid_acl *list;

	hash_for_each_possible_rcu(lists, list, node, hash_guid(guid),
				   lockdep_is_held(&lists_lock))
		if (etw_same_guid(&list->guid, guid))
			return list;
	return NULL;
}

static const struct etw_acl *find_acl(const struct etw_guid *guid)
{
	struct guid_acl *list = find_list(guid);

	return list ? &list->acl : &default_acl;
}

static bool grants(const struct cred *cred, const struct etw_guid *guid,
		   u32 rights)
{
	u32 i, allowed = 0, denied = 0;
	const struct etw_acl *acl;

	rcu_read_lock();
	acl = find_acl(guid);
	for (i = 0; i < acl->count; i++) {
		if (!applies(&acl->ace[i], cred))
			continue;
		if (acl->ace[i].deny)
			denied |= acl->ace[i].rights;
		else
			allowed |= acl->ace[i].rights;
	}
	rcu_read_unlock();
	return (allowed & ~denied & rights) == rights;
}

static bool opener_capable(const struct file *opener, int capability)
{
	return !opener || file_ns_capable(opener, &init_user_ns, capability);
}

bool etw_capable(const struct file *opener, int capability)
{
	return ns_capable_noaudit(&init_user_ns, capability) &&
	       opener_capable(opener, capability);
}

bool etw_allowed(const struct file *opener, const struct etw_guid *guid,
		 u32 rights)
{
	if (!grants(current_cred(), guid, rights) &&
	    !etw_capable(NULL, CAP_SYS_ADMIN))
		return false;
	return !opener || grants(opener->f_cred, guid, rights) ||
	       opener_capable(opener, CAP_SYS_ADMIN);
}

static int deny(const char *action, const struct etw_guid *guid,
		struct etw_why *why)
{
	int gid = READ_ONCE(log_gid);
	bool own_list;

	rcu_read_lock();
	own_list = find_list(guid);
	rcu_read_unlock();

	if (own_list)
		return etw_refuse(
			why, -EACCES,
			"the access list of %pUl does not let you %s; ask an administrator",
			guid, action);
	if (gid == -1)
		return etw_refuse(
			why, -EACCES,
			"only root may %s, as no group is set for that: run as root, or load the module with gid=GROUP and join that group",
			action);
	return etw_refuse(
		why, -EACCES,
		"only root and members of group %u may %s: join that group and log in again, or run as root",
		gid, action);
}

int etw_check_session_access(const struct file *opener,
			     const struct etw_guid *guid, bool system_logger,
			     u32 rights, struct etw_why *why)
{
	const char *action = "control this session";

	if (etw_capable(opener, CAP_SYS_ADMIN))
		return 0;
	if (rights == ETW_RIGHT_QUERY)
		action = "query this session";
	else if (rights == ETW_RIGHT_ACCESS_REALTIME)
		action = "consume this session";

	if (etw_same_guid(guid, &etw_system_control_guid) &&
	    (rights & CONTROL_RIGHTS))
		return etw_refuse(
			why, -EACCES,
			"only an administrator (root) may control the NT Kernel Logger");
	if (!etw_allowed(opener, guid, rights))
		return deny(action, guid, why);
	if (!system_logger || rights == ETW_RIGHT_QUERY)
		return 0;

	if (!etw_capable(opener, CAP_PERFMON))
		return etw_refuse(
			why, -EACCES,
			"a system logger shows kernel addresses, so it takes root or CAP_PERFMON to %s",
			action);
	if (!etw_allowed(opener, &etw_system_control_guid, rights))
		return deny(action, &etw_system_control_guid, why);
	return 0;
}

int etw_check_enable_access(const struct file *opener,
			    const struct etw_guid *guid, struct etw_why *why)
{
	if (etw_allowed(opener, guid, ETW_RIGHT_ENABLE))
		return 0;
	return deny("enable this provider", guid, why);
}

u32 etw_control_rights(u32 mode, bool has_file)
{
	u32 rights = 0;

	if (has_file || (mode & ETW_MODE_BUFFERING))
		rights |= ETW_RIGHT_CREATE_ONDISK;
	if (!rights || (mode & ETW_MODE_REAL_TIME))
		rights |= ETW_RIGHT_CREATE_REALTIME;
	return rights;
}

void etw_acl_get(const struct etw_guid *guid, struct etw_acl *acl)
{
	rcu_read_lock();
	*acl = *find_acl(guid);
	rcu_read_unlock();
}

static int install(struct guid_acl *list, const struct etw_ace *ace,
		   bool replace, struct etw_why *why)
{
	struct guid_acl *old = find_list(&list->guid);

	if (!replace)
		list->acl = *find_acl(&list->guid);
	if (list->acl.count == ETW_MAX_ACES)
		return etw_refuse(why, -EUSERS,
				  "an access list holds at most %u entries",
				  ETW_MAX_ACES);
	if (!old && nr_lists == MAX_LISTS)
		return etw_refuse(
			why, -EUSERS,
			"at most %u GUIDs can have access lists of their own",
			MAX_LISTS);
	list->acl.ace[list->acl.count++] = *ace;

	if (old) {
		hlist_replace_rcu(&old->node, &list->node);
		kfree_rcu(old, rcu);
	} else {
		hash_add_rcu(lists, &list->node, hash_guid(&list->guid));
		nr_lists++;
	}
	return 0;
}

int etw_acl_add(const struct etw_guid *guid, const struct etw_ace *ace,
		bool replace, struct etw_why *why)
{
	struct guid_acl *list = kzalloc(sizeof(*list), GFP_KERNEL);
	int err;

	if (!list)
		return etw_no_memory(why);
	list->guid = *guid;
	mutex_lock(&lists_lock);
	err = install(list, ace, replace, why);
	mutex_unlock(&lists_lock);
	if (err)
		kfree(list);
	return err;
}

void etw_acl_remove(const struct etw_guid *guid)
{
	struct guid_acl *list;

	mutex_lock(&lists_lock);
	list = find_list(guid);
	if (list) {
		hash_del_rcu(&list->node);
		kfree_rcu(list, rcu);
		nr_lists--;
	}
	mutex_unlock(&lists_lock);
}

void etw_access_exit(void)
{
	struct hlist_node *next;
	struct guid_acl *list;
	unsigned int bucket;

	hash_for_each_safe(lists, bucket, next, list, node)
		kfree(list);
}
