/* SPDX-License-Identifier: MIT */
/* Tables of functions, from ELF files and from kallsyms. */
#ifndef ETWCTL_SYMTAB_H
#define ETWCTL_SYMTAB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zero is empty. */
struct symtab {
	struct symbol *symbols;
	size_t count;
};

/* Positions are offsets in the file. Each returns NULL, or what went wrong. */
const char *symtab_load_elf(struct symtab *table, const char *path);

/* Positions are addresses. */
const char *symtab_load_kallsyms(struct symtab *table, const char *path);

/* The function at a position, demangled; or NULL. Lasts for good. */
const char *symtab_find(struct symtab *table, uint64_t position);

#endif
