// SPDX-License-Identifier: MIT
#include "identity.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

#define START_TIME_FIELD 22
#define DELETED " (deleted)"

/* The start of a file, or "" if it cannot be read. */
static char *read_text(const char *path, char *text, size_t room)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t size = fd < 0 ? 0 : read(fd, text, room - 1);

	if (fd >= 0)
		close(fd);
	text[size > 0 ? size : 0] = '\0';
	return text;
}

/* In clock ticks since boot. The second field, a name, can hold anything. */
static __u64 start_time(void)
{
	char text[1024];
	const char *at =
		strrchr(read_text("/proc/self/stat", text, sizeof(text)), ')');

	for (int field = 2; at && field < START_TIME_FIELD; field++)
		at = strchr(at + 1, ' ');
	return at ? strtoull(at, NULL, 10) : 0;
}

struct etl_extras etw_identity_read(void)
{
	char text[16];

	read_text("/proc/self/sessionid", text, sizeof(text));
	return etl_extras_of(0, strtoul(text, NULL, 10), start_time(),
			     getpid());
}

static bool lists_pid(const struct etw_filter *filter)
{
	const __u32 pid = getpid();

	for (__u32 at = 0; at < filter->size; at += sizeof(pid))
		if (!memcmp((const char *)filter->data + at, &pid, sizeof(pid)))
			return true;
	return false;
}

/* Once an upgrade has replaced the program's file, /proc adds to its name. */
const char *etw_identity_executable(char path[PATH_MAX])
{
	ssize_t size = readlink("/proc/self/exe", path, PATH_MAX - 1);
	size_t mark = strlen(DELETED);
	struct stat status;

	if (size <= 0)
		return basename((const char *)getauxval(AT_EXECFN) ?: "");
	path[size] = '\0';
	if ((size_t)size > mark && !strcmp(path + size - mark, DELETED) &&
	    lstat(path, &status))
		path[size - mark] = '\0';
	return basename(path);
}

bool etw_identity_passes(const struct etw_filter_set *set)
{
	const struct etw_filter *pids = etw_filters_find(set, ETW_FILTER_PID);
	char path[PATH_MAX];

	return (!pids || lists_pid(pids)) &&
	       etw_filters_pass_executable(set, etw_identity_executable(path));
}
