// SPDX-License-Identifier: MIT
/* The main of a program that defines wmain: see etwmsvc.h. */
#include <windows.h>

#include "base/utf.h"

/* It may have fewer parameters, and no result. */
int etw_wmain(int argc, WCHAR **argv, WCHAR **envp);

int etw_wmain_has_result;

/* They last as long as the process. */
static WCHAR **wide_argv, **wide_envp;

static void widen(WCHAR ***result, char **list)
{
	size_t count = 0;

	while (list[count])
		count++;
	*result = calloc(count + 1, sizeof(**result));
	while (*result && count &&
	       ((*result)[count - 1] = etw_utf16_from_utf8(list[count - 1])))
		count--;
	if (!*result || count) {
		perror("cannot call wmain");
		exit(EXIT_FAILURE);
	}
}

#undef main

int main(int argc, char **argv, char **envp)
{
	int result;

	widen(&wide_argv, argv);
	widen(&wide_envp, envp);
	result = etw_wmain(argc, wide_argv, wide_envp);
	return etw_wmain_has_result ? result : 0;
}
