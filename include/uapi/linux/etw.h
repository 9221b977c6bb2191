/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR MIT) */
/*
 * The interface of etw.ko. Controllers use the generic netlink family in
 * <linux/etw_netlink.h>; providers and live consumers use the device in
 * <linux/etw_device.h>. This file has what the two share.
 *
 * Modes, flags, levels and rights have the values of the Win32 API. Session
 * names and reported file names are UTF-16 without a terminator. Only
 * little-endian machines are supported.
 *
 * Errors, and the Win32 code that each stands for:
 *
 *   EINVAL, ERANGE  INVALID_PARAMETER    ESRCH       WMI_INSTANCE_NOT_FOUND
 *   EFAULT          INVALID_PARAMETER    ENODATA     WMI_GUID_NOT_FOUND
 *   EACCES, EPERM   ACCESS_DENIED        EEXIST      ALREADY_EXISTS
 *   EUSERS          NO_SYSTEM_RESOURCES  EALREADY    ACTIVE_CONNECTIONS
 *   EBADF           BAD_PATHNAME         ENOENT      PATH_NOT_FOUND
 *   ENOSPC, EDQUOT  DISK_FULL            EIO         WRITE_FAULT
 *   ENOMEM          NOT_ENOUGH_MEMORY    EMFILE      OUTOFMEMORY
 *   ENOTCONN        INVALID_FUNCTION     ETIMEDOUT   TIMEOUT
 *   EOPNOTSUPP      NOT_SUPPORTED        EBUSY       BUSY
 *   EBADR           INVALID_HANDLE       EOVERFLOW   ARITHMETIC_OVERFLOW
 *   EMSGSIZE        MORE_DATA            ENOBUFS     NOT_ENOUGH_MEMORY
 *   EXFULL          LOG_FILE_FULL
 */
#ifndef _UAPI_LINUX_ETW_H
#define _UAPI_LINUX_ETW_H

#include <linux/types.h>

#define ETW_MAX_NAME 1024 /* UTF-16 units in a session or file name */
#define ETW_MAX_LOGGERS 256 /* the highest that max_loggers can be set */
#define ETW_MAX_SYSTEM_LOGGERS 8
#define ETW_MAX_ENABLES 8 /* sessions that enable one provider or group */
#define ETW_MAX_ROUTES 16 /* those of a provider and of its group together */
/* What the enables of one user but an administrator, with filters, may take. */
#define ETW_USER_ENABLE_BYTES (32 << 20)
#define ETW_MAX_REGISTRATIONS 1024 /* in one process */
#define ETW_MAX_TRAITS 1024 /* bytes */
#define ETW_MAX_DATA 128 /* pieces of data in one event */
#define ETW_MAX_EVENT 65535 /* bytes in a logged event, headers included */

/* A GUID as stored: the first three members are little-endian. */
struct etw_guid {
	__u8 b[16];
};

struct etw_descriptor {
	__u16 id;
	__u8 version;
	__u8 channel;
	__u8 level;
	__u8 opcode;
	__u16 task;
	__aligned_u64 keyword;
};

#define ETW_MODE_SEQUENTIAL 0x00000001U
#define ETW_MODE_CIRCULAR 0x00000002U
#define ETW_MODE_APPEND 0x00000004U
#define ETW_MODE_NEWFILE 0x00000008U
#define ETW_MODE_MS_FLUSH_TIMER 0x00000010U
#define ETW_MODE_PREALLOCATE 0x00000020U
#define ETW_MODE_NONSTOPPABLE 0x00000040U
#define ETW_MODE_SECURE 0x00000080U
#define ETW_MODE_REAL_TIME 0x00000100U
#define ETW_MODE_DELAY_OPEN 0x00000200U
#define ETW_MODE_BUFFERING 0x00000400U
#define ETW_MODE_PRIVATE 0x00000800U
#define ETW_MODE_ADD_HEADER 0x00001000U
#define ETW_MODE_KBYTES 0x00002000U
#define ETW_MODE_GLOBAL_SEQUENCE 0x00004000U
#define ETW_MODE_LOCAL_SEQUENCE 0x00008000U
#define ETW_MODE_PRIVATE_IN_PROC 0x00020000U
#define ETW_MODE_STOP_ON_HYBRID 0x00400000U
#define ETW_MODE_PERSIST_ON_HYBRID 0x00800000U
#define ETW_MODE_PAGED_MEMORY 0x01000000U
#define ETW_MODE_SYSTEM_LOGGER 0x02000000U
#define ETW_MODE_COMPRESSED 0x04000000U
#define ETW_MODE_INDEPENDENT 0x08000000U
#define ETW_MODE_SINGLE_STREAM 0x10000000U
#define ETW_MODE_TRIAGE_DUMP 0x80000000U

enum etw_clock_type {
	ETW_CLOCK_MONOTONIC = 1, /* CLOCK_MONOTONIC in 100 ns */
	ETW_CLOCK_SYSTEM = 2, /* CLOCK_REALTIME as a FILETIME */
	ETW_CLOCK_CYCLES = 3,
};

#define ETW_PROPERTY_SID 0x001U
#define ETW_PROPERTY_TS_ID 0x002U
#define ETW_PROPERTY_STACK 0x004U
#define ETW_PROPERTY_IGNORE_KEYWORD_0 0x010U
#define ETW_PROPERTY_GROUP 0x020U
#define ETW_PROPERTY_START_KEY 0x080U
#define ETW_PROPERTY_EVENT_KEY 0x100U
#define ETW_PROPERTY_EXCLUDE_INPRIVATE 0x200U
#define ETW_PROPERTY_ALL 0xfffU /* the unnamed bits have no effect */

/* A type below ETW_FILTER_SCHEMATIZED is the provider's own. */
#define ETW_FILTER_SCHEMATIZED 0x80000000U
#define ETW_FILTER_TRACEHANDLE 0x80000002U
#define ETW_FILTER_PID 0x80000004U
#define ETW_FILTER_EXECUTABLE 0x80000008U
#define ETW_FILTER_EVENT_ID 0x80000200U
#define ETW_FILTER_EVENT_NAME 0x80000400U
#define ETW_FILTER_STACK_ID 0x80001000U
#define ETW_FILTER_STACK_NAME 0x80002000U
#define ETW_FILTER_STACK_LEVEL 0x80004000U
#define ETW_MAX_FILTERS 13
#define ETW_MAX_FILTER_DATA 1024 /* bytes of a provider-side filter */
#define ETW_MAX_FILTER_NAMES 4096 /* bytes */
#define ETW_MAX_FILTER_PIDS 8
#define ETW_MAX_FILTER_IDS 64

#define ETW_RIGHT_QUERY 0x0001U
#define ETW_RIGHT_CREATE_REALTIME 0x0020U
#define ETW_RIGHT_CREATE_ONDISK 0x0040U
#define ETW_RIGHT_ENABLE 0x0080U
#define ETW_RIGHT_LOG_EVENT 0x0200U
#define ETW_RIGHT_ACCESS_REALTIME 0x0400U
#define ETW_RIGHT_REGISTER 0x0800U
#define ETW_RIGHT_JOIN_GROUP 0x1000U
#define ETW_RIGHT_ALL 0x1fffU

#endif /* _UAPI_LINUX_ETW_H */
