// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "transition.h"

static bool same_text(const struct etw_name *a, const struct etw_name *b)
{
	return a->len == b->len &&
	       !memcmp(a->text, b->text, a->len * sizeof(*a->text));
}

static const char *check_update(__u32 mode, const struct etw_name *current_file,
				const struct etw_settings *given,
				const struct etw_name *file)
{
	const char *wrong = etw_check_mode_conflicts(
		mode | (given->mode & ETW_MODE_REAL_TIME));

	if (wrong)
		return wrong;
	if (given->enable_flags && !(mode & ETW_MODE_SYSTEM_LOGGER))
		return "EnableFlags are only for system loggers";
	if (file && current_file && same_text(file, current_file))
		return "the session already logs to that file; leave the name out to keep it";
	return file ? etw_check_file_name(mode, file) : NULL;
}

int etw_check_transition(enum etw_transition transition, __u32 mode,
			 const struct etw_name *current_file,
			 const struct etw_settings *given,
			 const struct etw_name *file, struct etw_why *why)
{
	const char *wrong = NULL;

	switch (transition) {
	case ETW_START:
	case ETW_STOP:
		break;
	case ETW_FLUSH:
		if ((mode & ETW_MODE_BUFFERING) && !file && !current_file)
			return etw_refuse(
				why, -EBADF,
				"the buffering session has no file name: give one to flush to");
		break;
	case ETW_UPDATE:
		wrong = check_update(mode, current_file, given, file);
		break;
	case ETW_INCREMENT_FILE:
		if (!(mode & ETW_MODE_NEWFILE))
			wrong = "only a session in new-file mode has a next file";
		break;
	case ETW_CONVERT_TO_REALTIME:
		if (mode & ETW_MODE_PRIVATE)
			wrong = "a private session cannot deliver in real time";
		else if ((mode & ETW_MODE_BUFFERING) || !current_file)
			wrong = "only a session that is writing a file can be converted to real time";
		break;
	default:
		if (!(mode & ETW_MODE_SYSTEM_LOGGER))
			wrong = "kernel events need a system logger, and this session is none";
	}
	return wrong ? etw_refuse(why, -EINVAL, "%s", wrong) : 0;
}
