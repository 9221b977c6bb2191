// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "base/filetime.h"
#include "base/map.h"
#include "base/output.h"
#include "trace/symbols.h"
#include "trace/symtab.h"
#include "trace/tasks.h"

/* The time of day can be stepped, which moves the apparent time of the boot. */
#define BOOT_TOLERANCE (60 * TICKS_PER_SECOND)
#define MAX_WARNINGS 5

bool symbols_wanted;

static const char *kallsyms, *sysroot = "";
static bool other_boot;

const struct option_spec symbol_options[] = {
	{ "symbols", 0, NULL, set_flag, &symbols_wanted,
	  "name the functions in stacks, as --format folded always does" },
	{ "sysroot", 0, "DIR", set_text, &sysroot,
	  "look for the traced programs and libraries under DIR" },
	{ "kallsyms", 0, "FILE", set_text, &kallsyms,
	  "a copy of /proc/kallsyms from the boot that was traced" },
	{},
};

void symbols_set_boot(const TRACE_LOGFILE_HEADER *header)
{
	int64_t boot =
		clock_ticks(CLOCK_REALTIME) - clock_ticks(CLOCK_BOOTTIME);

	if (header->StartTime.QuadPart < boot ||
	    header->BootTime.QuadPart < boot - BOOT_TOLERANCE ||
	    header->BootTime.QuadPart > boot + BOOT_TOLERANCE)
		other_boot = true;
}

static struct symtab *kernel_table(void)
{
	const char *path = kallsyms ? kallsyms : "/proc/kallsyms", *problem;
	static struct symtab table;
	static bool loaded;

	if (loaded)
		return &table;
	loaded = true;
	if (other_boot && !kallsyms)
		problem =
			"the trace is from another boot; give a copy from that one with --kallsyms";
	else
		problem = symtab_load_kallsyms(&table, path);
	if (problem)
		warning("no kernel symbols from %s: %s", path, problem);
	return &table;
}

static struct symtab *file_table(const char *path)
{
	static struct map tables = { .value_size = sizeof(struct symtab) };
	static unsigned int warnings;
	struct symtab *table = map_find(&tables, &path, sizeof(path));
	struct buf full = {};
	const char *problem;

	if (table)
		return table;
	table = map_get(&tables, &path, sizeof(path));
	if (*path != '/')
		return table;
	put_format(&full, "%s%s", sysroot, path);
	problem = symtab_load_elf(table, buf_text(&full));
	if (problem && ++warnings <= MAX_WARNINGS)
		warning("no symbols from %s: %s%s", full.data, problem,
			warnings == MAX_WARNINGS ?
				" (and no more such warnings)" :
				"");
	free(full.data);
	return table;
}

static const char *base_name(const char *path)
{
	for (const char *at = path; *at; at++)
		if (*at == '/' || *at == '\\')
			path = at + 1;
	return path;
}

struct place find_place(uint32_t pid, uint64_t address)
{
	const struct mapping *mapping;

	if (is_kernel_address(address))
		return (struct place){ symtab_find(kernel_table(), address),
				       "kernel" };
	mapping = find_mapping(pid, address);
	if (!mapping)
		return (struct place){};
	address += mapping->offset - mapping->address;
	return (struct place){ symtab_find(file_table(mapping->path), address),
			       base_name(mapping->path) };
}

/* A return address can lie past the end of the function that made the call. */
uint64_t frame_address(const struct stack *stack, size_t index)
{
	uint64_t address = stack_frame(stack, index);

	if (!index || !address ||
	    is_kernel_address(address) !=
		    is_kernel_address(stack_frame(stack, index - 1)))
		return address;
	return address - 1;
}
