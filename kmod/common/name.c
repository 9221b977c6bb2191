// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "name.h"

const struct etw_guid etw_system_control_guid = {
	{ 0xad, 0x4a, 0x81, 0x9e, 0x04, 0x32, 0xd2, 0x11, 0x9a, 0x82, 0x00,
	  0x60, 0x08, 0xa8, 0x69, 0x39 }
};

const struct etw_guid etw_global_logger_guid = {
	{ 0xbc, 0x8a, 0x90, 0xe8, 0x84, 0xaa, 0xd2, 0x11, 0x9a, 0x93, 0x00,
	  0x80, 0x5f, 0x85, 0xd7, 0xc6 }
};

bool etw_name_equal(const struct etw_name *a, const struct etw_name *b)
{
	__u32 i;

	if (a->len != b->len)
		return false;
	for (i = 0; i < a->len; i++)
		if (a->text[i] != b->text[i] &&
		    etw_upcase(a->text[i]) != etw_upcase(b->text[i]))
			return false;
	return true;
}

bool etw_name_is_kernel_logger(const struct etw_name *name)
{
	static const char upper[] = "NT KERNEL LOGGER";
	__u32 i;

	if (name->len != sizeof(upper) - 1)
		return false;
	for (i = 0; i < name->len; i++)
		if (etw_upcase(name->text[i]) != upper[i])
			return false;
	return true;
}

/* The index of the first @unit from @from on, or the length. */
static __u32 find_unit(const struct etw_name *name, __u32 from, __u16 unit)
{
	while (from < name->len && name->text[from] != unit)
		from++;
	return from;
}

bool etw_name_is_pattern(const struct etw_name *name)
{
	__u32 at = find_unit(name, 0, '%');

	return at + 1 < name->len && name->text[at + 1] == 'd' &&
	       find_unit(name, at + 1, '%') == name->len &&
	       find_unit(name, at + 1, '/') == name->len;
}

static void append_unit(struct etw_name *name, __u16 unit)
{
	if (name->len < ETW_MAX_NAME)
		name->text[name->len++] = unit;
}

void etw_name_expand(struct etw_name *name, const struct etw_name *pattern,
		     __u32 number)
{
	__u32 at = find_unit(pattern, 0, '%');
	__u32 power = 1;

	name->len = at;
	memcpy(name->text, pattern->text, at * sizeof(*name->text));
	while (number / power >= 10)
		power *= 10;
	for (; power; power /= 10)
		append_unit(name, '0' + number / power % 10);
	for (at += 2; at < pattern->len; at++)
		append_unit(name, pattern->text[at]);
}
