// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "settings.h"
#include "writer.h"

#define DEFAULT_BUFFER_KB 64
#define MIN_BUFFER_KB 4
#define MAX_BUFFER_KB 16384
#define DEFAULT_EXTRA_BUFFERS 20

#define HYBRID_MODES (ETW_MODE_STOP_ON_HYBRID | ETW_MODE_PERSIST_ON_HYBRID)
#define SIZED_MODES \
	(ETW_MODE_CIRCULAR | ETW_MODE_NEWFILE | ETW_MODE_PREALLOCATE)
#define START_MODES                                                            \
	(ETW_FILE_MODES | HYBRID_MODES | ETW_MODE_MS_FLUSH_TIMER |             \
	 ETW_MODE_SECURE | ETW_MODE_REAL_TIME | ETW_MODE_DELAY_OPEN |          \
	 ETW_MODE_BUFFERING | ETW_MODE_PRIVATE | ETW_MODE_ADD_HEADER |         \
	 ETW_MODE_KBYTES | ETW_MODE_GLOBAL_SEQUENCE |                          \
	 ETW_MODE_LOCAL_SEQUENCE | ETW_MODE_PRIVATE_IN_PROC |                  \
	 ETW_MODE_PAGED_MEMORY | ETW_MODE_SYSTEM_LOGGER |                      \
	 ETW_MODE_COMPRESSED | ETW_MODE_INDEPENDENT | ETW_MODE_SINGLE_STREAM | \
	 ETW_MODE_TRIAGE_DUMP)

static const struct {
	__u32 mode;
	__u32 excludes;
	const char *why;
} conflicts[] = {
	{ ETW_MODE_SEQUENTIAL, ETW_MODE_CIRCULAR | ETW_MODE_NEWFILE,
	  "sequential mode excludes circular and new-file mode" },
	{ ETW_MODE_CIRCULAR, ETW_MODE_APPEND | ETW_MODE_NEWFILE,
	  "circular mode excludes append and new-file mode" },
	{ ETW_MODE_APPEND,
	  ETW_MODE_NEWFILE | ETW_MODE_REAL_TIME | ETW_MODE_PRIVATE,
	  "append mode excludes new-file, real-time and private mode" },
	{ ETW_MODE_BUFFERING,
	  (ETW_FILE_MODES & ~ETW_MODE_PREALLOCATE) | ETW_MODE_REAL_TIME,
	  "buffering mode excludes the file modes and real-time mode" },
	{ ETW_MODE_PRIVATE,
	  ETW_MODE_REAL_TIME | ETW_MODE_PREALLOCATE | ETW_MODE_INDEPENDENT,
	  "private mode excludes real-time, preallocate and independent mode" },
	{ ETW_MODE_GLOBAL_SEQUENCE, ETW_MODE_LOCAL_SEQUENCE,
	  "sequence numbers are either global or local" },
	{ ETW_MODE_SYSTEM_LOGGER, ETW_MODE_PAGED_MEMORY,
	  "a system logger cannot use paged memory" },
};

bool etw_is_system_logger(__u32 mode, const struct etw_name *name,
			  const struct etw_guid *guid)
{
	return (mode & ETW_MODE_SYSTEM_LOGGER) ||
	       etw_name_is_kernel_logger(name) ||
	       etw_same_guid(guid, &etw_system_control_guid) ||
	       etw_same_guid(guid, &etw_global_logger_guid);
}

const char *etw_check_mode_conflicts(__u32 mode)
{
	size_t i;

	for (i = 0; i < sizeof(conflicts) / sizeof(*conflicts); i++)
		if ((mode & conflicts[i].mode) &&
		    (mode & conflicts[i].excludes))
			return conflicts[i].why;
	return NULL;
}

static __u32 clamp_u32(__u32 value, __u32 low, __u32 high)
{
	if (value < low)
		return low;
	return value > high ? high : value;
}

static __u32 adjusted_buffer_kb(__u32 kb, const struct etw_name *name,
				const struct etw_name *file)
{
	__u32 header = ETL_BUFFER_START + etl_header_size(name, file);

	if (!kb)
		return DEFAULT_BUFFER_KB;
	kb = (clamp_u32(kb, MIN_BUFFER_KB, MAX_BUFFER_KB) + 3) & ~3U;
	/* The longest names overflow the smallest buffer, but not the next. */
	return header > kb * 1024 ? kb + 4 : kb;
}

static const char *check_start_mode(__u32 mode)
{
	if (mode & ETW_MODE_NONSTOPPABLE)
		return "non-stoppable mode is only for AutoLogger sessions";
	if (mode & ~START_MODES)
		return "LogFileMode has a reserved or undefined bit set";
	if ((mode & ETW_MODE_PRIVATE_IN_PROC) && !(mode & ETW_MODE_PRIVATE))
		return "in-process mode needs private mode";
	if ((mode & HYBRID_MODES) == HYBRID_MODES)
		return "the two hybrid shutdown modes exclude each other";
	if ((mode & ETW_MODE_BUFFERING) && (mode & ETW_MODE_PREALLOCATE))
		return "buffering mode excludes preallocate mode";
	if ((mode & ETW_MODE_SYSTEM_LOGGER) && (mode & ETW_MODE_PRIVATE))
		return "a system logger cannot be private";
	return etw_check_mode_conflicts(mode);
}

const char *etw_check_file_name(__u32 mode, const struct etw_name *file)
{
	if ((mode & ETW_MODE_NEWFILE) && !etw_name_is_pattern(file))
		return "new-file mode needs a file name with one %d in its last component, and no other %";
	return NULL;
}

const char *etw_check_start(const struct etw_settings *settings,
			    const struct etw_name *name,
			    const struct etw_guid *guid,
			    const struct etw_name *file)
{
	__u32 buffer_kb = adjusted_buffer_kb(settings->buffer_kb, name, file);
	bool kernel_logger = etw_name_is_kernel_logger(name);
	__u64 max_kb = etw_max_file_kb(settings);
	__u32 mode = settings->mode;
	const char *why;

	if (etw_is_system_logger(mode, name, guid))
		mode |= ETW_MODE_SYSTEM_LOGGER;
	why = check_start_mode(mode);
	if (!why && file->len)
		why = etw_check_file_name(mode, file);
	if (why)
		return why;
	if ((mode & SIZED_MODES) && !max_kb)
		return "circular, new-file and preallocate mode need a maximum file size";
	if (max_kb && max_kb < 2ULL * buffer_kb)
		return "the maximum file size is less than two buffers";
	if (kernel_logger && (mode & ETW_MODE_NEWFILE))
		return "the NT Kernel Logger cannot use new-file mode";
	if (!kernel_logger && etw_same_guid(guid, &etw_system_control_guid))
		return "SystemTraceControlGuid is only for the NT Kernel Logger";
	if (settings->clock > ETW_CLOCK_CYCLES)
		return "the clock type (ClientContext) must be 0 to 3";
	return NULL;
}

const char *etw_check_destination(__u32 mode, const struct etw_name *file)
{
	if (file->len)
		return NULL;
	if (mode & ETW_FILE_MODES)
		return "a file mode is set but there is no file name";
	if (!(mode & (ETW_MODE_REAL_TIME | ETW_MODE_BUFFERING)))
		return "a session needs a file name, real-time mode or buffering mode";
	return NULL;
}

static __u32 buffer_floor(__u32 mode, __u32 cpus)
{
	return mode & ETW_MODE_SINGLE_STREAM ? 2 : 2 * cpus;
}

__u32 etw_buffer_limit(const struct etw_settings *settings, __u32 cpus,
		       unsigned long ram_kb)
{
	return clamp_u32(ram_kb / 10 / settings->buffer_kb,
			 buffer_floor(settings->mode, cpus), ~0U);
}

void etw_adjust_settings(struct etw_settings *settings,
			 const struct etw_name *name,
			 const struct etw_name *file, __u32 cpus,
			 unsigned long ram_kb)
{
	__u32 mode = settings->mode, least, limit;

	settings->mode &= ~ETW_MODE_COMPRESSED;
	if (!settings->clock)
		settings->clock = ETW_CLOCK_MONOTONIC;
	if ((mode & ETW_MODE_REAL_TIME) && !settings->flush_timer)
		settings->flush_timer = etw_default_flush_timer(mode);

	settings->buffer_kb =
		adjusted_buffer_kb(settings->buffer_kb, name, file);
	limit = etw_buffer_limit(settings, cpus, ram_kb);
	least = clamp_u32(settings->min_buffers, buffer_floor(mode, cpus),
			  limit);
	settings->min_buffers = least;
	if (mode & ETW_MODE_BUFFERING)
		settings->max_buffers = least;
	else if (!settings->max_buffers)
		settings->max_buffers = least + DEFAULT_EXTRA_BUFFERS;
	settings->max_buffers = clamp_u32(settings->max_buffers, least, limit);
}
