/* SPDX-License-Identifier: MIT */
/* Lists of providers in the format of logman's -pf. */
#ifndef ETWCTL_LISTFILE_H
#define ETWCTL_LISTFILE_H

/* All but the name may be NULL or empty. The strings last for good. */
struct provider_text {
	const char *name;
	const char *level;
	const char *any;
	const char *all;
};

/*
 * Call add for each provider. A mistake, also a usage error inside add, names
 * the line and exits with status 1.
 */
void read_provider_file(const char *path,
			void (*add)(const struct provider_text *text));

#endif
