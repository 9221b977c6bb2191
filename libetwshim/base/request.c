// SPDX-License-Identifier: MIT
#include "request.h"

#include <unistd.h>

#include "error.h"
#include "utf.h"

/*
 * Drop repeated slashes and "." components from an absolute path. ".." stays:
 * behind a symbolic link it does not undo the component before it.
 */
static void tidy(char *path)
{
	char *out = path;

	for (const char *in = path; *in; in++) {
		if (in[0] == '/' && in[1] == '.' && in[2] == '/')
			in++;
		else if (in[0] != '/' || in[1] != '/')
			*out++ = *in;
	}
	*out = '\0';
}

ULONG etw_log_path_resolve(struct etw_log_path *path)
{
	size_t room = sizeof(path->absolute), len = 0;
	char *absolute = path->absolute;

	if (path->given[0] != '/') {
		if (getcwd(absolute, room))
			len = strlen(absolute);
		else if (errno == ERANGE)
			goto too_long;
		else
			return etw_fail_errno(
				etw_error_from_errno(errno), errno,
				"cannot find the working directory");
		absolute[len++] = '/';
	}
	if (strlen(path->given) >= room - len)
		goto too_long;
	strcpy(absolute + len, path->given);
	tidy(absolute);
	len = etw_utf8_to_utf16(path->name.text, ETW_MAX_NAME, absolute,
				strlen(absolute));
	if (len > ETW_MAX_NAME)
		goto too_long;
	path->name.len = len;
	return ERROR_SUCCESS;

too_long:
	return etw_fail(
		ERROR_INVALID_PARAMETER,
		"with the working directory, the file name is longer than %d characters",
		ETW_MAX_NAME);
}
