// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/fs_struct.h>
#include <linux/mount.h>
#include <linux/pid_namespace.h>
#include <linux/sched/signal.h>
#include <linux/seccomp.h>

#include "scope.h"

/* @task is the current one, or is locked and has not begun to exit. */
static void get_scope(struct etw_scope *scope, struct task_struct *task)
{
	*scope = (struct etw_scope){
		.cred = get_task_cred(task),
		.pid_ns = get_pid_ns(task_active_pid_ns(task)),
		.confined = task_no_new_privs(task) ||
			    seccomp_mode(&task->seccomp),
	};
	get_fs_root(etw_task_fs(task), &scope->root);
	etw_task_label(task, &scope->label);
}

void etw_scope_get(struct etw_scope *scope)
{
	get_scope(scope, current);
}

void etw_scope_put(struct etw_scope *scope)
{
	path_put(&scope->root);
	put_pid_ns(scope->pid_ns);
	put_cred(scope->cred);
}

/* Any thread will do, and the first may have exited. */
static bool get_client_scope(struct etw_scope *scope,
			     const struct etw_client *client, bool *dumpable)
{
	struct task_struct *leader, *task;
	bool found = false;

	rcu_read_lock();
	leader = pid_task(client->pid, PIDTYPE_TGID);
	if (!leader)
		goto unlock;
	for_each_thread(leader, task) {
		task_lock(task);
		/* A task gives up its memory before its root and its ids. */
		found = task->mm == client->mm;
		if (found) {
			get_scope(scope, task);
			/* commit_creds() clears the flag before it changes ids. */
			smp_rmb();
			*dumpable = etw_task_is_dumpable(task);
		}
		task_unlock(task);
		if (found)
			break;
	}
unlock:
	rcu_read_unlock();
	return found;
}

bool etw_scope_same(const struct etw_scope *a, const struct etw_scope *b)
{
	return uid_eq(a->cred->euid, b->cred->euid) &&
	       uid_eq(a->cred->fsuid, b->cred->fsuid) &&
	       gid_eq(a->cred->egid, b->cred->egid) &&
	       gid_eq(a->cred->fsgid, b->cred->fsgid) &&
	       a->cred->user_ns == b->cred->user_ns && a->pid_ns == b->pid_ns &&
	       path_equal(&a->root, &b->root);
}

/* Both lists are sorted. */
static bool has_groups(const struct group_info *a, const struct group_info *b)
{
	int i, at = 0;

	for (i = 0; a != b && i < b->ngroups; i++) {
		while (at < a->ngroups && gid_lt(a->gid[at], b->gid[i]))
			at++;
		if (at == a->ngroups || !gid_eq(a->gid[at], b->gid[i]))
			return false;
	}
	return true;
}

bool etw_scope_covers(const struct etw_scope *a, const struct etw_scope *b)
{
	return cap_issubset(b->cred->cap_effective, a->cred->cap_effective) &&
	       has_groups(a->cred->group_info, b->cred->group_info) &&
	       !memcmp(&a->label, &b->label, sizeof(a->label)) &&
	       (b->confined || !a->confined);
}

/* Whether @cred has nothing in reserve that it could take up later. */
static bool holds_nothing_back(const struct cred *cred,
			       const struct cred *starter)
{
	return uid_eq(cred->uid, cred->euid) &&
	       uid_eq(cred->suid, cred->euid) &&
	       uid_eq(cred->fsuid, cred->euid) &&
	       gid_eq(cred->gid, cred->egid) &&
	       gid_eq(cred->sgid, cred->egid) &&
	       gid_eq(cred->fsgid, cred->egid) &&
	       cap_issubset(cred->cap_permitted, starter->cap_effective);
}

bool etw_scope_admits(const struct etw_scope *starter,
		      const struct etw_client *client)
{
	struct etw_scope scope;
	bool admitted, dumpable;

	if (!get_client_scope(&scope, client, &dumpable))
		return false;
	admitted = dumpable && etw_scope_same(starter, &scope) &&
		   etw_scope_covers(starter, &scope) &&
		   holds_nothing_back(scope.cred, starter->cred);
	etw_scope_put(&scope);
	return admitted;
}

bool etw_scope_is_dead(const struct etw_scope *scope)
{
	return !(READ_ONCE(scope->pid_ns->pid_allocated) & PIDNS_ADDING) ||
	       (READ_ONCE(scope->root.mnt->mnt_flags) & MNT_UMOUNT);
}
