// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>

#include "base/arch.h"
#include "text.h"

#define REPLACEMENT 0xfffd

static struct etw_text __percpu *texts;

struct etw_text *etw_text_get(void)
{
	return get_cpu_ptr(texts);
}

void etw_text_put(void)
{
	put_cpu_ptr(texts);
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

/* As many of the user's bytes up to @end as are in memory and fit; terminated. */
static size_t read_user(char *to, size_t room, unsigned long at,
			unsigned long end)
{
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

const char *etw_user_string(struct etw_text *room, unsigned long address)
{
	read_user(room->text, sizeof(room->text), address, ULONG_MAX);
	return room->text;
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
		size = read_user(room->raw, sizeof(room->raw),
				 READ_ONCE(current->mm->arg_start),
				 READ_ONCE(current->mm->arg_end));
	size = trim_padding(room->raw, size);
	for (at = 0; at < size; at += strlen(room->raw + at) + 1) {
		put_chars(&line, ' ', at != 0);
		put_argument(&line, room->raw + at);
	}
	*line.at = '\0';
	return room->text;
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
