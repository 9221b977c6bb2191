// SPDX-License-Identifier: MIT
#include "identity.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <unistd.h>

#define PID_BITS 22
#define START_TIME_FIELD 22
#define NO_AUDIT_SESSION 0xffffffffU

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

void etw_identity_read(struct etw_identity *identity)
{
	char text[16];
	__u32 session =
		strtoul(read_text("/proc/self/sessionid", text, sizeof(text)),
			NULL, 10);

	identity->audit_session = session == NO_AUDIT_SESSION ? 0 : session;
	identity->start_key = start_time() << PID_BITS | getpid();
}

static bool lists_pid(const struct etw_filter *filter)
{
	const __u32 pid = getpid();

	for (__u32 at = 0; at < filter->size; at += sizeof(pid))
		if (!memcmp((const char *)filter->data + at, &pid, sizeof(pid)))
			return true;
	return false;
}

static bool lists_executable(const struct etw_filter *filter)
{
	char path[PATH_MAX];
	ssize_t size = readlink("/proc/self/exe", path, sizeof(path) - 1);
	const char *name;

	if (size > 0)
		path[size] = '\0';
	else
		snprintf(path, sizeof(path), "%s",
			 (const char *)getauxval(AT_EXECFN) ?: "");
	name = basename(path);
	return etw_filter_lists(filter, name, strlen(name));
}

bool etw_identity_passes(const struct etw_filter_set *set)
{
	const struct etw_filter *pids = etw_filters_find(set, ETW_FILTER_PID);
	const struct etw_filter *names =
		etw_filters_find(set, ETW_FILTER_EXECUTABLE);

	return (!pids || lists_pid(pids)) &&
	       (!names || lists_executable(names));
}
