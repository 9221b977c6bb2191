// SPDX-License-Identifier: GPL-2.0
#include <linux/fs_struct.h>
#include <linux/hash.h>
#include <linux/mount.h>

#include "compat.h"
#include "text.h"

#define REPLACEMENT 0xfffd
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
static struct etw_text __percpu *texts;

struct etw_text *etw_probe_text(void)
{
	return this_cpu_ptr(texts);
}

/* Decode a character, and return the number of bytes that it took. */
static u32 decode_utf8(const u8 *text, u32 length, u32 *code)
{
	static const u32 least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	u32 i, value, size = 8 - fls((u8)~text[0]);

	*code = size ? REPLACEMENT : text[0];
	if (size < 2 || size > 4 || size > length)
		return 1;
	value = text[0] & (0x7f >> size);
	for (i = 1; i < size; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 1;
		value = value << 6 | (text[i] & 0x3f);
	}
	if (value < least[size] || value > 0x10ffff || value >> 11 == 0x1b)
		return 1;
	*code = value;
	return size;
}

static void *put_unit(void *to, u16 unit)
{
	memcpy(to, &unit, sizeof(unit));
	return to + sizeof(unit);
}

u32 etw_put_utf16(void *to, const char *text, u32 length)
{
	void *at = to;
	u32 i, code;

	for (i = 0; i < length;) {
		i += decode_utf8(text + i, length - i, &code);
		if (code > 0xffff) {
			at = put_unit(at, 0xd7c0 + (code >> 10));
			code = 0xdc00 | (code & 0x3ff);
		}
		at = put_unit(at, code);
	}
	return put_unit(at, 0) - to;
}

/* As many of the arguments' bytes as are in memory and fit; terminated. */
static size_t read_arguments(char *to, size_t room)
{
	const struct mm_struct *mm = current->mm;
	unsigned long at = READ_ONCE(mm->arg_start);
	unsigned long end = READ_ONCE(mm->arg_end);
	size_t size = 0, part;

	while (at < end && size < room - 1) {
		part = min_t(size_t, end - at, PAGE_SIZE - offset_in_page(at));
		part = min(part, room - 1 - size);
		if (!etw_peek_user(to + size, (const void __user *)at, part))
			break;
		size += part;
		at += part;
	}
	to[size] = '\0';
	return size;
}

struct line {
	char *at;
	char *end;
};

static void put_chars(struct line *line, char c, size_t count)
{
	while (count-- && line->at < line->end)
		*line->at++ = c;
}

/* Backslashes are special only ahead of a quotation mark. */
static void put_argument(struct line *line, const char *argument)
{
	bool quoted = !*argument || strpbrk(argument, " \t\n\"");
	size_t backslashes = 0;

	put_chars(line, '"', quoted);
	for (; *argument; argument++) {
		if (*argument == '"')
			put_chars(line, '\\', backslashes + 1);
		backslashes = *argument == '\\' ? backslashes + 1 : 0;
		put_chars(line, *argument, 1);
	}
	put_chars(line, '\\', quoted ? backslashes : 0);
	put_chars(line, '"', quoted);
}

/* A program that retitles itself pads the rest with NULs, which are dropped. */
static size_t trim_padding(const char *raw, size_t size)
{
	size_t used = size;

	while (used && !raw[used - 1])
		used--;
	return size - used > 2 ? used : size;
}

const char *etw_command_line(struct etw_text *room)
{
	struct line line = { room->text, room->text + sizeof(room->text) - 1 };
	size_t at, size = 0;

	if (current->mm)
		size = read_arguments(room->raw, sizeof(room->raw));
	size = trim_padding(room->raw, size);
	for (at = 0; at < size; at += strlen(room->raw + at) + 1) {
		put_chars(&line, ' ', at != 0);
		put_argument(&line, room->raw + at);
	}
	*line.at = '\0';
	return room->text;
}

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
		 ++crossings < U8_MAX && etw_follow_up(&path));
	rcu_read_unlock();
	return finish_path(at);
}

const char *etw_path(struct etw_text *room, const struct path *path)
{
	char *text;
	size_t length;

	/* d_path() takes locks, which on PREEMPT_RT may sleep. */
	if (!current->fs || in_nmi() ||
	    (IS_ENABLED(CONFIG_PREEMPT_RT) && !preemptible()))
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
	const char *path;

	/* After chroot(), the root may be any directory of its mount. */
	if (mount == task_root()) {
		top.dentry = READ_ONCE(current->fs->root.dentry);
		path = "";
	} else {
		path = etw_path(etw_probe_text(), &top);
	}
	arch_spin_lock(&mount_notes_lock);
	note->sb = strscpy(note->path, path, sizeof(note->path)) < 0 ?
			   NULL :
			   mount->mnt_sb;
	note->root = top.dentry;
	note->task_root = task_root();
	arch_spin_unlock(&mount_notes_lock);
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

int etw_text_init(void)
{
	texts = alloc_percpu(struct etw_text);
	return texts ? 0 : -ENOMEM;
}

void etw_text_exit(void)
{
	free_percpu(texts);
}
