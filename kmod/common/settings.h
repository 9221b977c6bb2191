/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Which settings a session may have, and how they are adjusted. A check returns
 * NULL, or a sentence that says what is wrong.
 */
#ifndef ETW_COMMON_SETTINGS_H
#define ETW_COMMON_SETTINGS_H

#include "name.h"

#define ETW_FILE_MODES                                               \
	(ETW_MODE_SEQUENTIAL | ETW_MODE_CIRCULAR | ETW_MODE_APPEND | \
	 ETW_MODE_NEWFILE | ETW_MODE_PREALLOCATE)

/* In the units of EVENT_TRACE_PROPERTIES. */
struct etw_settings {
	__u32 mode;
	__u32 clock;
	__u32 buffer_kb;
	__u32 min_buffers;
	__u32 max_buffers;
	__u32 max_file_size;
	__u32 flush_timer;
	__u32 enable_flags;
};

/* Whether a session of this mode, name and GUID is a system logger. */
bool etw_is_system_logger(__u32 mode, const struct etw_name *name,
			  const struct etw_guid *guid);

/* Check for flags of @mode that exclude each other. */
const char *etw_check_mode_conflicts(__u32 mode);

/*
 * Check the mode, GUID and clock of a session about to start, in that order.
 * @file is empty if there is none. A failure is an invalid parameter.
 */
const char *etw_check_start(const struct etw_settings *settings,
			    const struct etw_name *name,
			    const struct etw_guid *guid,
			    const struct etw_name *file);

/* Check that a session has somewhere to log. A failure is a bad path name. */
const char *etw_check_destination(__u32 mode, const struct etw_name *file);

/* Check a file name against the mode. A failure is an invalid parameter. */
const char *etw_check_file_name(__u32 mode, const struct etw_name *file);

/*
 * Replace defaults and values out of range, for a machine of @cpus processors
 * and @ram_kb of memory. The cycle clock and the enable flags are left alone.
 */
void etw_adjust_settings(struct etw_settings *settings,
			 const struct etw_name *name,
			 const struct etw_name *file, __u32 cpus,
			 unsigned long ram_kb);

/* The most buffers that a session with these adjusted settings may have. */
__u32 etw_buffer_limit(const struct etw_settings *settings, __u32 cpus,
		       unsigned long ram_kb);

/* MaximumFileSize in KB; 0 is no limit. */
static inline __u64 etw_max_file_kb(const struct etw_settings *settings)
{
	return (__u64)settings->max_file_size
	       << (settings->mode & ETW_MODE_KBYTES ? 0 : 10);
}

/* FlushTimer in ms; 0 is no timer. */
static inline __u64 etw_flush_ms(const struct etw_settings *settings)
{
	return (__u64)settings->flush_timer *
	       (settings->mode & ETW_MODE_MS_FLUSH_TIMER ? 1 : 1000);
}

/* The FlushTimer that stands for 0 in real-time mode: one second. */
static inline __u32 etw_default_flush_timer(__u32 mode)
{
	return mode & ETW_MODE_MS_FLUSH_TIMER ? 1000 : 1;
}

#endif /* ETW_COMMON_SETTINGS_H */
