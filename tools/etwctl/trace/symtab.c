// SPDX-License-Identifier: MIT
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include <elfutils/libdwfl.h>

#include "base/buf.h"
#include "base/memory.h"
#include "trace/symtab.h"

/* How far a symbol with no size is believed, if no other follows sooner. */
#define UNSIZED_REACH 0x10000

struct symbol {
	uint64_t start;
	uint64_t size;
	char *name;
};

static void add_symbol(struct symtab *table, uint64_t start, uint64_t size,
		       const char *name)
{
	table->symbols = grow_array(table->symbols, table->count,
				    sizeof(*table->symbols));
	table->symbols[table->count++] = (struct symbol){
		start, size, must_have(strndup(name, strcspn(name, "@ \t\n")))
	};
}

/* Of aliases, the last is used: that with the fewest leading underscores. */
static int compare_symbols(const void *left, const void *right)
{
	const struct symbol *a = left, *b = right;
	int order;

	if (a->start != b->start)
		return a->start < b->start ? -1 : 1;
	order = (int)strspn(b->name, "_") - (int)strspn(a->name, "_");
	return order ? order : strcmp(b->name, a->name);
}

static void sort_symbols(struct symtab *table)
{
	if (table->count)
		qsort(table->symbols, table->count, sizeof(*table->symbols),
		      compare_symbols);
}

static void add_segment(struct symtab *table, Dwfl_Module *module,
			const GElf_Phdr *segment, GElf_Addr bias)
{
	int count = dwfl_module_getsymtab(module);

	for (int i = 0; i < count; i++) {
		GElf_Addr address;
		GElf_Sym symbol;
		const char *name = dwfl_module_getsym_info(
			module, i, &symbol, &address, NULL, NULL, NULL);

		if (!name || !*name || symbol.st_shndx == SHN_UNDEF ||
		    (GELF_ST_TYPE(symbol.st_info) != STT_FUNC &&
		     GELF_ST_TYPE(symbol.st_info) != STT_GNU_IFUNC))
			continue;
		address -= bias + segment->p_vaddr;
		if (address < segment->p_filesz)
			add_symbol(table, address + segment->p_offset,
				   symbol.st_size ?: 1, name);
	}
}

static const char *add_module(struct symtab *table, Dwfl_Module *module)
{
	GElf_Addr bias;
	GElf_Phdr segment;
	size_t count;
	Elf *elf = module ? dwfl_module_getelf(module, &bias) : NULL;

	if (!elf || elf_getphdrnum(elf, &count))
		return "it is not an ELF file";
	for (size_t i = 0; i < count; i++)
		if (gelf_getphdr(elf, (int)i, &segment) &&
		    segment.p_type == PT_LOAD && (segment.p_flags & PF_X))
			add_segment(table, module, &segment, bias);
	sort_symbols(table);
	return NULL;
}

const char *symtab_load_elf(struct symtab *table, const char *path)
{
	/* Debug files are sought by build id, on this machine only. */
	static const Dwfl_Callbacks callbacks = {
		.find_debuginfo = dwfl_build_id_find_debuginfo,
		.section_address = dwfl_offline_section_address,
	};
	const char *problem;
	struct stat status;
	Dwfl *dwfl;

	/* The path comes from a trace, and opening a device or FIFO has effects. */
	if (stat(path, &status))
		return strerror(errno);
	if (!S_ISREG(status.st_mode) || !status.st_size)
		return "it is not an ELF file";
	dwfl = must_have(dwfl_begin(&callbacks));
	problem = add_module(table,
			     dwfl_report_elf(dwfl, path, path, -1, 0, false));
	dwfl_end(dwfl);
	return problem;
}

const char *symtab_load_kallsyms(struct symtab *table, const char *path)
{
	FILE *file = fopen(path, "re");
	char line[1024], *rest;

	if (!file)
		return strerror(errno);
	while (fgets(line, sizeof(line), file)) {
		uint64_t address = strtoull(line, &rest, 16);

		if (address && strlen(rest) > 3 && strchr("tTwW", rest[1]))
			add_symbol(table, address, UNSIZED_REACH, rest + 3);
	}
	fclose(file);
	sort_symbols(table);
	return table->count ? NULL : "it shows no addresses; try as root";
}

/* Where there are C++ programs, there is a C++ library to explain their names. */
static void demangle(struct symbol *symbol)
{
	static char *(*convert)(const char *, char *, size_t *, int *);
	static bool sought;
	char *plain;

	if (strncmp(symbol->name, "_Z", 2) != 0)
		return;
	if (!sought) {
		void *library = dlopen("libstdc++.so.6", RTLD_LAZY);

		convert = library ? dlsym(library, "__cxa_demangle") : NULL;
		sought = true;
	}
	plain = convert ? convert(symbol->name, NULL, NULL, NULL) : NULL;
	if (plain) {
		free(symbol->name);
		symbol->name = plain;
	}
}

const char *symtab_find(struct symtab *table, uint64_t position)
{
	size_t low = 0, high = table->count;
	struct symbol *symbol;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (table->symbols[middle].start <= position)
			low = middle + 1;
		else
			high = middle;
	}
	if (!low)
		return NULL;
	symbol = &table->symbols[low - 1];
	if (position - symbol->start >= symbol->size)
		return NULL;
	demangle(symbol);
	return symbol->name;
}
