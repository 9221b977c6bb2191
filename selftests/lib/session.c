// SPDX-License-Identifier: MIT
#include "session.h"

#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <sched.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define PATIENCE_MS 60000

const struct user plain_user = { .uid = 4001 };
const struct user log_user = { .uid = 4002, .log_user = true };

EVENT_TRACE_PROPERTIES *props_init(struct props *props, ULONG mode,
				   const char *file)
{
	memset(props, 0, sizeof(*props));
	props->p.Wnode.BufferSize = sizeof(*props);
	props->p.Wnode.Flags = WNODE_FLAG_TRACED_GUID;
	props->p.LoggerNameOffset = offsetof(struct props, name);
	props->p.LogFileNameOffset = offsetof(struct props, file);
	props->p.LogFileMode = mode;
	if (file)
		snprintf(props->file, sizeof(props->file), "%s", file);
	return &props->p;
}

TRACEHANDLE session_start_with(const char *name, struct props *props)
{
	TRACEHANDLE session;
	ULONG error;

	error = StartTraceA(&session, name ? name : unique_name(), &props->p);
	if (error)
		dprintf(STDOUT_FILENO, "# StartTrace: %u: %s\n", error,
			EtwGetLastErrorMessage());
	return session;
}

TRACEHANDLE session_start(const char *name, ULONG mode, const char *file)
{
	struct props props;

	props_init(&props, mode, file);
	return session_start_with(name, &props);
}

ULONG session_control(TRACEHANDLE session, ULONG code, struct props *out)
{
	struct props props;

	return ControlTraceA(session, NULL,
			     props_init(out ? out : &props, 0, NULL), code);
}

ULONG session_query(TRACEHANDLE session, struct props *out)
{
	return session_control(session, EVENT_TRACE_CONTROL_QUERY, out);
}

ULONG session_flush(TRACEHANDLE session, struct props *out)
{
	return session_control(session, EVENT_TRACE_CONTROL_FLUSH, out);
}

ULONG session_stop(TRACEHANDLE session, struct props *out)
{
	return session_control(session, EVENT_TRACE_CONTROL_STOP, out);
}

ULONG session_update(TRACEHANDLE session, ULONG mode, const char *file)
{
	struct props props;

	return UpdateTraceA(session, NULL, props_init(&props, mode, file));
}

ULONG session_flush_to(TRACEHANDLE session, const char *file)
{
	struct props props;

	return FlushTraceA(session, NULL, props_init(&props, 0, file));
}

ULONG session_enable(TRACEHANDLE session, const GUID *provider)
{
	return EnableTraceEx2(session, provider,
			      EVENT_CONTROL_CODE_ENABLE_PROVIDER, 0, 0, 0,
			      PATIENCE_MS, NULL);
}

ULONG session_disable(TRACEHANDLE session, const GUID *provider)
{
	return EnableTraceEx2(session, provider,
			      EVENT_CONTROL_CODE_DISABLE_PROVIDER, 0, 0, 0,
			      PATIENCE_MS, NULL);
}

bool session_wait_gone(TRACEHANDLE session)
{
	for (int waited = 0; waited < PATIENCE_MS; waited += 10) {
		if (session_query(session, NULL) ==
		    ERROR_WMI_INSTANCE_NOT_FOUND)
			return true;
		usleep(10000);
	}
	return false;
}

void stop_all_sessions(void)
{
	EVENT_TRACE_PROPERTIES block, *list = &block;
	ULONG count;

	do {
		memset(&block, 0, sizeof(block));
		block.Wnode.BufferSize = sizeof(block);
		count = 0;
		QueryAllTracesA(&list, 1, &count);
	} while (count && !session_stop(block.Wnode.HistoricalContext, NULL));
}

bool error_says(const char *text)
{
	const char *sentence = EtwGetLastErrorMessage();

	if (strstr(sentence, text))
		return true;
	dprintf(STDOUT_FILENO, "# \"%s\" is not in \"%s\"\n", text, sentence);
	return false;
}

GUID unique_guid(void)
{
	GUID guid;

	if (getrandom(&guid, sizeof(guid), 0) != sizeof(guid))
		abort();
	return guid;
}

/* Keeps the string reachable, so that a leak checker does not count it. */
static const char *unique_string(const char *directory, const char *suffix)
{
	static struct kept {
		struct kept *next;
		char text[];
	} * all;
	size_t size = strlen(directory) + strlen(suffix) + 32;
	struct kept *kept = malloc(sizeof(*kept) + size);
	GUID guid = unique_guid();

	if (!kept)
		abort();
	snprintf(kept->text, size, "%s%stest-%08x%04x%s", directory,
		 *directory ? "/" : "", guid.Data1, guid.Data2, suffix);
	kept->next = __atomic_exchange_n(&all, kept, __ATOMIC_RELAXED);
	return kept->text;
}

const char *unique_name(void)
{
	return unique_string("", "");
}

const char *temp_path(const char *suffix)
{
	const char *directory = getenv("TMPDIR");

	return unique_string(directory ? directory : "/tmp", suffix);
}

off_t file_size(const char *path)
{
	struct stat status;

	return stat(path, &status) ? -1 : status.st_size;
}

LONGLONG ticks(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 10000000LL + now.tv_nsec / 100;
}

LONGLONG filetime_now(void)
{
	return ticks(CLOCK_REALTIME) + 116444736000000000LL;
}

bool pin_to_cpu(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	return !sched_setaffinity(0, sizeof(set), &set);
}

int change_cpu(const cpu_set_t *allowed)
{
	int cpu = sched_getcpu();

	do
		cpu = (cpu + 1) % CPU_SETSIZE;
	while (!CPU_ISSET(cpu, allowed));
	pin_to_cpu(cpu);
	return cpu;
}

static bool keep_only(unsigned long long caps)
{
	struct __user_cap_header_struct header = {
		_LINUX_CAPABILITY_VERSION_3
	};
	struct __user_cap_data_struct data[2] = {
		{ .effective = caps, .permitted = caps },
		{ .effective = caps >> 32, .permitted = caps >> 32 },
	};

	return !syscall(SYS_capset, &header, data);
}

static bool change_ids(const struct user *user)
{
	const char *group = getenv("ETW_LOG_GID");
	gid_t gid = group ? strtoul(group, NULL, 10) : 0;
	uid_t id = user->uid;

	if (!id)
		return true;
	return !prctl(PR_SET_KEEPCAPS, 1) && !setgroups(user->log_user, &gid) &&
	       !setresgid(id, id, id) && !setresuid(id, id, id) &&
	       keep_only(user->caps) && !prctl(PR_SET_DUMPABLE, 1);
}

static bool write_text(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	bool written = fd >= 0 && write(fd, text, strlen(text)) > 0;

	close(fd);
	return written;
}

static bool map_root_to(uid_t id)
{
	char map[32];

	snprintf(map, sizeof(map), "0 %u 1", id);
	return write_text("/proc/self/setgroups", "deny") &&
	       write_text("/proc/self/uid_map", map) &&
	       write_text("/proc/self/gid_map", map);
}

bool become(const struct user *user)
{
	int status;
	pid_t child;

	if (user->namespaces & CLONE_NEWUSER) {
		if (!change_ids(user) || unshare(user->namespaces) ||
		    !map_root_to(user->uid))
			return false;
	} else if (unshare(user->namespaces) || !change_ids(user)) {
		return false;
	}
	if (!(user->namespaces & CLONE_NEWPID))
		return true;
	/* Only a child is in the new namespace; it carries on for us. */
	child = fork();
	if (child <= 0)
		return !child;
	waitpid(child, &status, 0);
	_exit(WIFEXITED(status) ? WEXITSTATUS(status) : 1);
}

ULONG run_as(const struct user *user, ULONG (*function)(void *), void *arg)
{
	ULONG *shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE,
			     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ULONG result;
	pid_t child;

	if (shared == MAP_FAILED)
		return RUN_FAILED;
	*shared = RUN_FAILED;
	child = fork();
	if (!child) {
		if (become(user))
			*shared = function(arg);
		else
			perror("# cannot become the user");
		_exit(0);
	}
	if (child > 0)
		waitpid(child, NULL, 0);
	result = *shared;
	munmap(shared, sizeof(*shared));
	return result;
}
