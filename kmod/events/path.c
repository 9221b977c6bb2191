// SPDX-License-Identifier: GPL-2.0
#include <linux/fs_struct.h>
#include <linux/hash.h>
#include <linux/mount.h>
#include <linux/namei.h>
#include <linux/uaccess.h>

#include "path.h"

/*
 * d_path() takes locks. A probe may not on PREEMPT_RT, where they sleep, nor in an
 * NMI under lockdep. Only such kernels need walk_path() to cross mounts.
 */
#define MAY_NEED_WALK \
	(IS_ENABLED(CONFIG_PREEMPT_RT) || IS_ENABLED(CONFIG_LOCKDEP))
#define MOUNT_BITS 5
#define DELETED " (deleted)"

/* The pointers are only compared: what they point to may be long gone. */
static struct mount_note {
	const void *sb;
	const void *root;
	const void *task_root;
	char path[488];
} mount_notes[1 << MOUNT_BITS];

/*
 * Only kprobes in task context take it. One that works by a breakpoint counts as
 * an NMI, in which lockdep allows no lock that it knows of.
 */
static arch_spinlock_t mount_notes_lock = __ARCH_SPIN_LOCK_UNLOCKED;
static bool can_peek __ro_after_init; /* peek_parent() has proved right */

/* A rename may change the name, and even free it, while it is read. */
static char *prepend_name(char *start, char *at, const struct dentry *dentry)
{
	/* Pairs with the release that makes a new name visible. */
	const char *name = smp_load_acquire(&dentry->d_name.name);
	u32 length = READ_ONCE(dentry->d_name.len);

	if (length >= at - start ||
	    copy_from_kernel_nofault(at - length, name, length))
		return NULL;
	at -= length + 1;
	*at = '/';
	return at;
}

/*
 * Put the names from *@dentry up to @stop ahead of @at, or return NULL if they do
 * not fit. *@dentry becomes @stop, or the file system's root. Needs RCU.
 */
static char *prepend_names(char *start, char *at, const struct dentry **dentry,
			   const void *stop)
{
	const struct dentry *parent;

	while (at && *dentry != stop) {
		parent = READ_ONCE((*dentry)->d_parent);
		if (parent == *dentry)
			break;
		at = prepend_name(start, at, *dentry);
		*dentry = parent;
	}
	return at;
}

static char *end_of(struct etw_text *room)
{
	room->text[sizeof(room->text) - 1] = '\0';
	return &room->text[sizeof(room->text) - 1];
}

static const char *finish_path(const char *at)
{
	if (!at)
		return "";
	return *at ? at : "/";
}

/*
 * follow_up() without its lock and references. It needs RCU. The kernel exports
 * no lockless way from a mount to its parent, and struct mount is private to fs/,
 * so this reads the members that precede its vfsmount.
 */
static bool peek_parent(struct path *path)
{
	struct mount_head {
		struct hlist_node hash;
		struct mount_head *parent;
		struct dentry *mountpoint;
		struct vfsmount mnt;
	} head, *mount = container_of(path->mnt, typeof(head), mnt);

	if (copy_from_kernel_nofault(&head, mount, sizeof(head)) ||
	    head.parent == mount)
		return false;
	path->mnt = &head.parent->mnt;
	path->dentry = head.mountpoint;
	return true;
}

/* Whether peek_parent() finds what follow_up() does, for the mount on @name. */
static bool agrees_with_follow_up(const char *name)
{
	struct path path, peeked;
	bool agrees;

	if (kern_path(name, LOOKUP_FOLLOW, &path))
		return false;
	peeked = path;
	rcu_read_lock();
	agrees = peek_parent(&peeked);
	rcu_read_unlock();
	agrees = agrees && follow_up(&path) && path_equal(&path, &peeked);
	path_put(&path);
	return agrees;
}

void etw_paths_init(void)
{
	if (!MAY_NEED_WALK || can_peek)
		return;
	can_peek = agrees_with_follow_up("/proc") ||
		   agrees_with_follow_up("/sys") ||
		   agrees_with_follow_up("/dev");
	if (!can_peek)
		pr_notice_once(
			"cannot follow this kernel's mounts: paths in kernel events may start at their file system's root\n");
}

/* d_path() without its locks, at the price of a muddled path during a rename. */
static const char *walk_path(struct etw_text *room, struct path path)
{
	const struct path root = current->fs ? current->fs->root :
					       (struct path){};
	const struct dentry *dentry = path.dentry;
	unsigned int crossings = 0;
	char *at = end_of(room);

	rcu_read_lock();
	if (IS_ROOT(dentry) && dentry != path.mnt->mnt_root)
		at = prepend_name(room->text, at, dentry);
	do {
		dentry = path.dentry;
		at = prepend_names(room->text, at, &dentry,
				   path.mnt == root.mnt ? root.dentry :
							  path.mnt->mnt_root);
	} while (path.mnt != root.mnt && dentry == path.mnt->mnt_root &&
		 ++crossings < U8_MAX && can_peek && peek_parent(&path));
	rcu_read_unlock();
	return finish_path(at);
}

/* A kprobe that works by a breakpoint counts as an NMI, though it hit a task. */
static bool can_call_d_path(void)
{
	return current->fs && !(IS_ENABLED(CONFIG_LOCKDEP) && in_nmi()) &&
	       !(IS_ENABLED(CONFIG_PREEMPT_RT) && !preemptible());
}

const char *etw_path(struct etw_text *room, const struct path *path)
{
	char *text;
	size_t length;

	if (!can_call_d_path())
		return walk_path(room, *path);

	text = d_path(path, room->text, sizeof(room->text));
	if (IS_ERR(text))
		return "";
	length = strlen(text) - min(strlen(text), strlen(DELETED));
	if (d_unhashed(path->dentry) && !strcmp(text + length, DELETED))
		text[length] = '\0';
	return text;
}

static const void *task_root(void)
{
	return current->fs ? READ_ONCE(current->fs->root.mnt) : NULL;
}

static struct mount_note *note_for(const struct super_block *sb)
{
	return &mount_notes[hash_long(
		(unsigned long)sb + (unsigned long)task_root(), MOUNT_BITS)];
}

void etw_note_mount(struct vfsmount *mount)
{
	struct mount_note *note = note_for(mount->mnt_sb);
	struct path top = { .mnt = mount, .dentry = mount->mnt_root };
	struct etw_text *room = etw_text_get();
	const char *path;

	/* After chroot(), the root may be any directory of its mount. */
	if (mount == task_root()) {
		top.dentry = READ_ONCE(current->fs->root.dentry);
		path = "";
	} else {
		path = etw_path(room, &top);
	}
	arch_spin_lock(&mount_notes_lock);
	note->sb = strscpy(note->path, path, sizeof(note->path)) < 0 ?
			   NULL :
			   mount->mnt_sb;
	note->root = top.dentry;
	note->task_root = task_root();
	arch_spin_unlock(&mount_notes_lock);
	etw_text_put();
}

const char *etw_dentry_path(struct etw_text *room, struct dentry *dentry)
{
	const struct mount_note *note = note_for(dentry->d_sb);
	const struct dentry *reached = dentry;
	const void *root = NULL;
	size_t length = 0;
	char *at;

	arch_spin_lock(&mount_notes_lock);
	if (note->sb == dentry->d_sb && note->task_root == task_root()) {
		root = note->root;
		length = strscpy(room->raw, note->path, sizeof(note->path));
	}
	arch_spin_unlock(&mount_notes_lock);

	rcu_read_lock();
	at = prepend_names(room->text + length, end_of(room), &reached, root);
	rcu_read_unlock();
	if (at && reached == root && length > 1)
		at = memcpy(at - length, room->raw, length);
	return finish_path(at);
}
