/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whose orders a process follows. An order makes it create and empty files, so
 * it must come from one who sees the same files and could have done that itself.
 */
#ifndef ETW_RELAY_SCOPE_H
#define ETW_RELAY_SCOPE_H

#include <linux/path.h>

#include "client/client.h"
#include "base/compat.h"

/* A task's standing at one moment. It holds a reference to each part. */
struct etw_scope {
	const struct cred *cred;
	struct pid_namespace *pid_ns;
	struct path root;
	struct etw_label label;
	bool confined; /* by seccomp, or by no_new_privs as Landlock asks */
};

/* That of the calling task. */
void etw_scope_get(struct etw_scope *scope);
void etw_scope_put(struct etw_scope *scope);

/* Whether the two mean the same by a session's name, a path and a process id. */
bool etw_scope_same(const struct etw_scope *a, const struct etw_scope *b);

/* Whether @a, which is in the same scope, has every privilege of @b. */
bool etw_scope_covers(const struct etw_scope *a, const struct etw_scope *b);

/* Whether @client may be given the orders of @starter. */
bool etw_scope_admits(const struct etw_scope *starter,
		      const struct etw_client *client);

/* Whether its container has ended, so that nobody can be in it again. */
bool etw_scope_is_dead(const struct etw_scope *scope);

#endif /* ETW_RELAY_SCOPE_H */
