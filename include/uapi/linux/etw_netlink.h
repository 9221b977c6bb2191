/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR MIT) */
/*
 * The generic netlink family "etw": everything that a controller does.
 *
 * A request gets at most one reply, with the request's command number, and
 * then its acknowledgment. Every refusal carries an extended-ack sentence.
 * Commands that wait for a disk are answered after sendmsg() has returned.
 * Both the opener of the socket and the sender must hold the rights needed.
 * A message can be ETW_MAX_MESSAGE bytes long. Numbers that a request leaves
 * out count as 0.
 *
 * SESSION below is NAME, or else LOGGER_ID. An id outside 1..max_loggers is
 * EINVAL; a session that is not running is ESRCH.
 *
 * PROPERTIES is LOGGER_ID, NAME, GUID, FILE_NAME (if it has a file), SETTINGS,
 * the statistics from NR_BUFFERS to RT_BUFFERS_LOST, THREAD_ID, TIME,
 * START_TIME, OWNER_UID, OWNER_PID, NR_CONSUMERS, and the flags SYSTEM and
 * LEASED. SETTINGS is MODE, CLOCK, BUFFER_SIZE, MIN_BUFFERS, MAX_BUFFERS,
 * MAX_FILE_SIZE, FLUSH_TIMER and ENABLE_FLAGS.
 *
 * Files. The module resolves no path: the controller opens the file itself, and
 * so can log only where it could write. FILE is FILE_NAME, the absolute name
 * to report, with either FILE_FD, or DIR_FD and LEAF_NAME. Send FILE_NAME
 * alone first. If all else is in order and the command does need the file,
 * nothing is done and the reply is just NEED, which says what to open; then
 * repeat the request with the descriptor. So a request that is refused for
 * another reason creates no file. Open FILE_FD without O_TRUNC, O_APPEND or
 * O_DIRECT: the module empties the file once it knows that no session uses it.
 * LEAF_NAME is opened in DIR_FD when it is due, with the sender's credentials
 * and umask, and never through a symbolic link.
 *
 * START		NAME, [GUID], SETTINGS, [FILE], [LEASE_FD] -> PROPERTIES
 *	LEASE_FD is an open /dev/etw; the session stops when that is closed.
 * QUERY		SESSION, [GUID] -> PROPERTIES
 *	As a dump: every session that the caller may query, by ascending id.
 *	Here and in the next five, GUID serves only to refuse the system trace
 *	control GUID for any session but the NT Kernel Logger.
 * STOP, INCREMENT_FILE, CONVERT_TO_REALTIME
 *			SESSION, [GUID] -> PROPERTIES
 * FLUSH		SESSION, [GUID], [FILE] -> PROPERTIES
 *	Only a buffering session looks at FILE.
 * UPDATE		SESSION, [GUID], MODE, ENABLE_FLAGS, FLUSH_TIMER,
 *			MAX_BUFFERS, [FILE] -> PROPERTIES
 * ENABLE, DISABLE, CAPTURE_STATE
 *			LOGGER_ID, GUID, LEVEL, MATCH_ANY, MATCH_ALL, PROPERTY,
 *			[SOURCE_ID], [LEGACY], FILTER... -> CHANGE
 *	LEGACY marks a call of EnableTrace. The change is in force on return;
 *	ETW_IOC_AWAIT on the device waits for the providers' callbacks.
 * GET_PROVIDERS	dump: [GROUP] -> GUID, NR_REGISTRATIONS, [PROVIDER_NAME],
 *			[OWN], ENABLE...
 *	Every provider (or group) that is registered (joined) or enabled, in
 *	the order of the GUIDs' bytes: one that exists throughout the dump is
 *	listed exactly once. OWN: the caller's process has registered it. The
 *	most recent ENABLE comes first.
 * GET_INSTANCES	dump: GUID, [GROUP] -> GUID, PID, [PROVIDER_NAME],
 *			[LEGACY], ENABLE...
 *	The registrations of a provider, or of a group's members, with the
 *	sessions that each reaches. LEGACY marks a classic one. A provider that
 *	is only enabled gives one message without PID; an unknown one none.
 * GET_INFO		-> MAX_LOGGERS, PROFILE_INTERVAL, VERSION, MISSING_FLAGS
 *			LOGGER_ID -> NR_STREAMS, [SYSTEM], GROUP_MASK,
 *			STACK_EVENTS, DISALLOW
 * SET_INFO		[PROFILE_INTERVAL]
 *			LOGGER_ID, at most one of GROUP_MASK, STACK_EVENTS,
 *			DISALLOW, CAPTURE_GUIDS with CAPTURE_PERIOD -> [SYSTEM]
 *	With nothing to set, it only checks the session and the caller's right.
 * SET_ACCESS, ADD_ACCESS	GUID, ACE
 * REMOVE_ACCESS	GUID
 * GET_ACCESS		GUID -> ACE...
 *
 * The multicast group "sessions" gets SESSION_STARTED and SESSION_STOPPED, with
 * LOGGER_ID and nothing else, since anyone may listen.
 */
#ifndef _UAPI_LINUX_ETW_NETLINK_H
#define _UAPI_LINUX_ETW_NETLINK_H

#include <linux/etw.h>

#define ETW_GENL_NAME "etw"
#define ETW_GENL_VERSION 1
#define ETW_GENL_MCGRP_SESSIONS "sessions"

#define ETW_MAX_MESSAGE 32768
#define ETW_MAX_STACK_EVENTS 256
#define ETW_MAX_DISALLOW 1024
#define ETW_MAX_CAPTURE_GUIDS 64
#define ETW_GROUP_MASK_WORDS 8

enum etw_cmd {
	ETW_CMD_START = 1,
	ETW_CMD_QUERY,
	ETW_CMD_STOP,
	ETW_CMD_UPDATE,
	ETW_CMD_FLUSH,
	ETW_CMD_INCREMENT_FILE,
	ETW_CMD_CONVERT_TO_REALTIME,
	ETW_CMD_ENABLE,
	ETW_CMD_DISABLE,
	ETW_CMD_CAPTURE_STATE,
	ETW_CMD_GET_PROVIDERS,
	ETW_CMD_GET_INSTANCES,
	ETW_CMD_GET_INFO,
	ETW_CMD_SET_INFO,
	ETW_CMD_SET_ACCESS,
	ETW_CMD_ADD_ACCESS,
	ETW_CMD_REMOVE_ACCESS,
	ETW_CMD_GET_ACCESS,
	ETW_CMD_SESSION_STARTED,
	ETW_CMD_SESSION_STOPPED,
};

/* One space of numbers serves messages and nests alike. */
enum etw_attr {
	ETW_A_PAD = 1,
	ETW_A_LOGGER_ID, /* u32 */
	ETW_A_NAME, /* UTF-16 */
	ETW_A_GUID, /* 16 bytes */
	ETW_A_MODE, /* u32, ETW_MODE_* */
	ETW_A_CLOCK, /* u32, enum etw_clock_type */
	ETW_A_BUFFER_SIZE, /* u32, KB */
	ETW_A_MIN_BUFFERS, /* u32 */
	ETW_A_MAX_BUFFERS, /* u32 */
	ETW_A_MAX_FILE_SIZE, /* u32, MB or KB as the mode says */
	ETW_A_FLUSH_TIMER, /* u32, s or ms as the mode says */
	ETW_A_ENABLE_FLAGS, /* u32 */
	ETW_A_FILE_NAME, /* UTF-16 */
	ETW_A_FILE_FD, /* u32 */
	ETW_A_DIR_FD, /* u32; O_PATH will do */
	ETW_A_LEAF_NAME, /* string: the last component, as bytes */
	ETW_A_NEED, /* u32, ETW_NEED_* */
	ETW_A_LEASE_FD, /* u32 */
	ETW_A_NR_BUFFERS, /* u32 */
	ETW_A_FREE_BUFFERS, /* u32 */
	ETW_A_EVENTS_LOST, /* u64 */
	ETW_A_BUFFERS_WRITTEN, /* u64 */
	ETW_A_LOG_BUFFERS_LOST, /* u64 */
	ETW_A_RT_BUFFERS_LOST, /* u64 */
	ETW_A_THREAD_ID, /* u32, in the caller's pid namespace, or 0 */
	ETW_A_TIME, /* u64, FILETIME of this snapshot */
	ETW_A_START_TIME, /* u64, FILETIME */
	ETW_A_OWNER_UID, /* u32, in the caller's user namespace */
	ETW_A_OWNER_PID, /* u32, as THREAD_ID */
	ETW_A_NR_CONSUMERS, /* u32 */
	ETW_A_SYSTEM, /* flag: a system logger */
	ETW_A_LEASED, /* flag: started with LEASE_FD */
	ETW_A_LEVEL, /* u8 */
	ETW_A_MATCH_ANY, /* u64 */
	ETW_A_MATCH_ALL, /* u64 */
	ETW_A_PROPERTY, /* u32, ETW_PROPERTY_* */
	ETW_A_SOURCE_ID, /* 16 bytes */
	ETW_A_LEGACY, /* flag */
	/* nest: FILTER_TYPE, FILTER_DATA, FILTER_IN, LEVEL, MATCH_ANY, _ALL */
	ETW_A_FILTER,
	ETW_A_FILTER_TYPE, /* u32, ETW_FILTER_* */
	ETW_A_FILTER_IN, /* flag: keep what is listed, rather than drop it */
	/*
	 * By type: u32 process ids; u16 event ids; one u64 logger id; UTF-8
	 * event or executable names, each terminated; the provider's bytes.
	 */
	ETW_A_FILTER_DATA,
	ETW_A_CHANGE, /* u64, for ETW_IOC_AWAIT */
	ETW_A_GROUP, /* flag */
	ETW_A_NR_REGISTRATIONS, /* u32 */
	ETW_A_PROVIDER_NAME, /* string, from the traits; not checked as UTF-8 */
	ETW_A_OWN, /* flag */
	ETW_A_PID, /* u32, as THREAD_ID */
	/* nest: LOGGER_ID, LEVEL, MATCH_ANY, MATCH_ALL, PROPERTY, as passed */
	ETW_A_ENABLE,
	ETW_A_MAX_LOGGERS, /* u32 */
	ETW_A_PROFILE_INTERVAL, /* u32, 100 ns */
	ETW_A_NR_STREAMS, /* u32 */
	ETW_A_GROUP_MASK, /* 1 to 8 u32; words left out become 0 */
	ETW_A_STACK_EVENTS, /* nest: STACK_EVENT... */
	ETW_A_STACK_EVENT, /* nest: GUID, OPCODE */
	ETW_A_OPCODE, /* u8 */
	ETW_A_DISALLOW, /* array of GUIDs */
	ETW_A_CAPTURE_GUIDS, /* array of GUIDs; empty stops the timer */
	ETW_A_CAPTURE_PERIOD, /* u32, s */
	ETW_A_ACE, /* nest: TRUSTEE, TRUSTEE_ID, RIGHTS, [DENY] */
	ETW_A_TRUSTEE, /* u32, enum etw_trustee */
	ETW_A_TRUSTEE_ID, /* u32, uid or gid */
	ETW_A_RIGHTS, /* u32, ETW_RIGHT_*; other bits are kept */
	ETW_A_DENY, /* flag */
	ETW_A_VERSION, /* string: the module's release. 1.0.0 does not send it */
	ETW_A_MISSING_FLAGS, /* u32: the EnableFlags that this kernel lacks */

	__ETW_A_MAX,
	ETW_A_MAX = __ETW_A_MAX - 1
};

#define ETW_NEED_FILE 0x1U /* FILE_FD, created if missing, for writing */
#define ETW_NEED_READ 0x2U /* and for reading */
#define ETW_NEED_SECRET 0x4U /* created with mode 0600 */
#define ETW_NEED_DIRECTORY 0x8U /* DIR_FD and LEAF_NAME */

enum etw_trustee {
	ETW_TRUSTEE_USER = 1,
	ETW_TRUSTEE_GROUP,
	ETW_TRUSTEE_EVERYONE,
	ETW_TRUSTEE_ADMINISTRATORS,
	ETW_TRUSTEE_LOG_USERS,
};

#endif /* _UAPI_LINUX_ETW_NETLINK_H */
