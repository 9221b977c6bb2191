/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR MIT) */
/*
 * /dev/etw: providers' events in, live consumers' events out.
 *
 * Anyone may open the device. Reserved members must be 0, and pointers travel
 * as 64-bit numbers. An open file can serve a provider process or one consumer.
 */
#ifndef _UAPI_LINUX_ETW_DEVICE_H
#define _UAPI_LINUX_ETW_DEVICE_H

#include <linux/etw.h>
#include <linux/ioctl.h>

#define ETW_DEVICE "/dev/etw"

/*
 * What one user, but for an administrator, may hold; more gives EMFILE. A
 * client's slots count by the block: all of it, once one of them has been used.
 */
#define ETW_SLOTS_PER_BLOCK 8
#define ETW_USER_FILES 4096
#define ETW_USER_REGISTRATIONS 65536
#define ETW_USER_RINGS 2048

/*
 * Providers
 * =========
 *
 * ETW_IOC_CONNECT with *client == 0 makes the calling address space a client
 * and returns its number. The client then maps its struct etw_table, once and
 * whole: PROT_READ, MAP_SHARED, offset 0. Registrations last until that mapping
 * goes, so exit and exec end them.
 *
 * Every provider call repeats the number, and gives ESTALE if the file does not
 * serve that client or the caller has another address space. A process whose
 * descriptor was closed behind its back opens the device again and passes the
 * old number to ETW_IOC_CONNECT: table, rings and registrations carry on.
 *
 * A forked child inherits the table mapping, so that reading it stays safe, but
 * no rings. It connects anew and maps its own table over the inherited one.
 */

/* Bits of etw_table.enabled[]. The word is 0 when nobody listens. */
#define ETW_ENABLED_SHARED 0x1U /* by a session of the module: see state[] */
#define ETW_ENABLED_LOCAL 0x2U /* the client's own mark: ETW_INFO_LOCAL */
#define ETW_ENABLED_GONE 0x4U /* the client has ended; seen only by heirs */
#define ETW_ENABLED_INVITED 0x8U /* see ETW_NOTICE_PRIVATE */
/* Some session wants every event that passes the level and match_any. */
#define ETW_ENABLED_EXACT 0x10U
/* The highest level that anyone may want: 255 with LOCAL, GONE or INVITED. */
#define ETW_ENABLED_ALL_LEVELS 0xff00U
#define ETW_ENABLED_LEVEL(word) (((word) >> 8) & 0xffU)
/*
 * The largest record that may go through a ring. Larger events are written with
 * ETW_IOC_WRITE, which reports size errors. It is 0 if a session needs to see
 * every write as it happens.
 */
#define ETW_ENABLED_STAGED(word) ((word) >> 16)

/*
 * What the sessions want of one registration. Zero levels and match_any are
 * already widened. A session keeps its index, which is also its bit in the
 * exclude mask of a write, for as long as it enables the registration.
 *
 * @sequence is odd while the kernel changes the rest. Never spin on it: after a
 * torn read, take the event as wanted and write it with ETW_IOC_WRITE.
 */
struct etw_enable_state {
	__u32 sequence;
	__u16 routes; /* mask of the entries of route[] in use */
	__u16 reserved1[5];
	__aligned_u64 match_any; /* OR over the routes */
	struct etw_route_state {
		__aligned_u64 match_any;
		__aligned_u64 match_all;
		__u8 level;
		__u8 reserved[3];
		__u32 property;
	} route[ETW_MAX_ROUTES];
	__u8 reserved2[104];
};

/*
 * state[] starts 64 KB in, whatever the page size. Only the pages of slots that
 * have been registered exist; reading another raises SIGBUS.
 */
struct etw_table {
	__u32 enabled[ETW_MAX_REGISTRATIONS];
	__u8 reserved[65536 - 4 * ETW_MAX_REGISTRATIONS];
	struct etw_enable_state state[ETW_MAX_REGISTRATIONS];
};

enum etw_notice_code {
	ETW_NOTICE_DISABLED,
	ETW_NOTICE_ENABLED,
	ETW_NOTICE_CAPTURE_STATE,
	/* No callback: a system-wide private session concerns this client. */
	ETW_NOTICE_PRIVATE,
};

/*
 * The arguments of one enable callback. Level and keywords are widened and
 * combined over all sessions; for a classic registration they are those of its
 * one session, @logger_id, as passed. A client that falls 64 KB of notices
 * behind gets one with the present state in place of those it missed.
 */
struct etw_notice {
	__aligned_u64 tag; /* of the registration */
	__aligned_u64 match_any;
	__aligned_u64 match_all;
	struct etw_guid source;
	__u32 slot;
	__u32 logger_id;
	__u32 filter_type;
	__u32 filter_size; /* 0: no filter data */
	__u8 code; /* enum etw_notice_code */
	__u8 level;
	__u8 reserved[6];
};

#define ETW_MAX_NOTICE_FILTER (ETW_MAX_ROUTES * ETW_MAX_FILTER_DATA)

#define ETW_REGISTER_CLASSIC 0x1U
#define ETW_REGISTER_CALLBACK 0x2U /* queue notices for it */

/*
 * The client picks a free @slot and any @tag. @notice comes back with the state
 * at registration, and is not queued. EMFILE: the user has too many.
 */
struct etw_register {
	__aligned_u64 client;
	__aligned_u64 tag;
	__aligned_u64 filter; /* room for ETW_MAX_NOTICE_FILTER bytes, or 0 */
	struct etw_guid guid;
	__u32 slot;
	__u32 flags;
	struct etw_notice notice;
};

/* Events that the registration has staged are delivered first. */
struct etw_unregister {
	__aligned_u64 client;
	__u32 slot;
	__u32 reserved;
};

enum etw_info_type {
	/*
	 * @data and @size are provider traits. Once only (EEXIST); they join a
	 * group if they name one, and go with every later event.
	 */
	ETW_INFO_TRAITS = 1,
	/* Set ETW_ENABLED_LOCAL if @data is 1, clear it if 0. */
	ETW_INFO_LOCAL,
};

struct etw_set_info {
	__aligned_u64 client;
	__aligned_u64 data;
	__u32 size;
	__u16 slot;
	__u16 type;
};

/*
 * Sleeps until there is a notice. One thread should do this in a loop: calling
 * again tells controllers that the callback for the last notice has returned.
 * EINTR loses nothing.
 */
struct etw_next_notice {
	__aligned_u64 client;
	__aligned_u64 filter; /* as in struct etw_register */
	struct etw_notice notice;
};

/* The layout of EVENT_DATA_DESCRIPTOR. */
struct etw_data {
	__aligned_u64 ptr;
	__u32 size;
	__u8 type; /* enum etw_data_type, with ETW_EVENT_TYPED; else ignored */
	__u8 reserved[3]; /* ignored */
};

enum etw_data_type {
	ETW_DATA_PAYLOAD,
	ETW_DATA_SCHEMA,
	ETW_DATA_TRAITS, /* ignored once ETW_INFO_TRAITS is set */
	ETW_DATA_TIME, /* u64 in the session's clock; never later than now */
};

#define ETW_EVENT_STRING 0x0001U /* the payload is one UTF-16 string */
#define ETW_EVENT_INPRIVATE 0x0002U
#define ETW_EVENT_ACTIVITY 0x0004U
#define ETW_EVENT_RELATED 0x0008U
#define ETW_EVENT_TYPED 0x0010U /* ETW_IOC_WRITE only */
#define ETW_EVENT_SCHEMA 0x0020U /* rings only */
#define ETW_EVENT_SKIP 0x8000U /* rings only */

/*
 * The direct path. @ring is the calling thread's ring, or 0. That ring is
 * drained first, and if the event then is logged, it is opened on the caller's
 * CPU. So this one call is also the answer to a ring that is full or closed.
 *
 * EBADR: no such slot. EFAULT: unreadable data. EOVERFLOW: above ETW_MAX_EVENT.
 * EMSGSIZE: above a session's buffer size. ENOBUFS: no free buffer. EXFULL: a
 * real-time session's backlog is full.
 */
struct etw_write {
	__aligned_u64 client;
	__aligned_u64 data; /* struct etw_data[count] */
	struct etw_descriptor descriptor;
	struct etw_guid activity; /* with ETW_EVENT_ACTIVITY */
	struct etw_guid related; /* with ETW_EVENT_RELATED */
	__u32 count;
	__u32 ring;
	__u16 slot;
	__u16 flags;
	__u16 exclude; /* routes to leave out */
	__u16 reserved;
};

/*
 * The staged path. Mapping a struct etw_ring (whole, PROT_READ | PROT_WRITE,
 * MAP_SHARED, at ETW_RING_OFFSET) makes a ring for the calling thread, whose
 * ids its events carry; unmapping drains and ends it. It is refused past the
 * user's limit (EMFILE) and in a time namespace (EOPNOTSUPP).
 *
 * @head and @tail count bytes and wrap at 2^32. To write an event:
 *
 *  1. If @cpu is not the caller's CPU, or there is no room up to @tail (an
 *     acquire load), use ETW_IOC_WRITE with @id instead. A new ring is closed.
 *  2. Put the record at @head % ETW_RING_BYTES. Records start at multiples of 8
 *     and do not wrap: fill the end with a record of ETW_EVENT_SKIP, of which
 *     only the first 8 bytes are read.
 *  3. Store @head, with a full barrier on both sides.
 *  4. If @cpu now is ETW_RING_CLOSED, call ETW_IOC_KICK. The kernel closes an
 *     idle ring and then looks at @head again, so one side sees the other.
 *
 * The kernel also closes a ring when it has to drop one of its events, so that
 * the next write learns the error. A malformed record is discarded together
 * with everything behind it in the ring, and is not counted as lost.
 */
#define ETW_RING_OFFSET 0x10000000
#define ETW_RING_BYTES 65536U
#define ETW_RING_CLOSED 0xffffffffU
#define ETW_MAX_STAGED 16384U /* bytes in a record */

struct etw_ring {
	__u32 head; /* written by the client; all else by the kernel */
	__u32 reserved1[31];
	__u32 tail;
	__u32 cpu;
	__u32 id;
	__u32 reserved2[989];
	__u8 data[ETW_RING_BYTES];
};

/*
 * After the header come, in this order: the activity id (ETW_EVENT_ACTIVITY);
 * the related id (ETW_EVENT_RELATED); with ETW_EVENT_SCHEMA, the size of the
 * schema as a u64, and the schema, padded with zeros to a multiple of 8; the
 * payload. Events with an exclude mask, a time or traits of their own go direct.
 */
struct etw_record {
	__u32 size; /* header included, the payload's padding not */
	__u16 slot;
	__u16 flags;
	__aligned_u64 time; /* CLOCK_MONOTONIC, ns */
	struct etw_descriptor descriptor;
};

struct etw_kick {
	__aligned_u64 client;
	__u32 ring;
	__u32 reserved;
};

enum etw_classic_kind {
	ETW_CLASSIC_EVENT = 1,
	ETW_CLASSIC_INSTANCE,
	ETW_CLASSIC_MESSAGE,
};

/*
 * TraceEvent, TraceEventInstance and TraceMessage: straight into one session,
 * on any open file. Errors as for struct etw_write, and EBADR for no such
 * session, EACCES for a secure one, ENOMEM if the pool could not grow.
 */
struct etw_write_classic {
	__aligned_u64 data; /* struct etw_data[count] */
	__aligned_u64 time; /* as ETW_DATA_TIME; 0 means now */
	struct etw_guid guid; /* a message's component id is its first u32 */
	struct etw_guid parent_guid;
	__u32 instance_id;
	__u32 parent_id;
	__u32 count;
	__u32 logger_id;
	__u16 kind; /* enum etw_classic_kind */
	__u16 version;
	__u16 message_number;
	__u16 message_flags; /* TRACE_MESSAGE_* */
	__u8 opcode;
	__u8 level;
	__u8 reserved[6];
};

/*
 * Controllers
 * ===========
 *
 * Waits until the callbacks for ETW_A_CHANGE @change to a provider or group have
 * returned. ETIMEDOUT; or EINTR, with @timeout_ms reduced to what is left.
 */
#define ETW_AWAIT_FOREVER 0xffffffffU

struct etw_await {
	__aligned_u64 change;
	struct etw_guid guid;
	__u32 timeout_ms;
	__u32 group; /* 1 if @guid is a group */
};

/*
 * Consumers
 * =========
 *
 * ETW_IOC_ATTACH makes the file a consumer of a real-time session (ESRCH if
 * there is none of that name), and returns the session's logfile header record
 * as it stands in an .etl file. With ETW_ATTACH_PEEK it does only the latter.
 *
 * Each read() of at least ETW_BATCH_BYTES then returns one batch: a struct
 * etw_batch, and runs to its end. A run is a struct etw_run and @size bytes of
 * .etl records, each padded to 8. Records are already merged by time over all
 * CPUs, within and between batches. read() returns 0 after the last event of a
 * session that has stopped or left real-time mode. O_NONBLOCK and poll() work;
 * a file that polls readable may still give EAGAIN.
 *
 * ETW_IOC_FINISH, from any thread, makes read() return 0 once it has returned
 * the events written so far.
 */
#define ETW_ATTACH_PEEK 0x1U
#define ETW_MAX_HEADER_RECORD 4416
#define ETW_BATCH_BYTES 131072

struct etw_attach {
	__aligned_u64 name; /* UTF-16 */
	__aligned_u64 header; /* room for ETW_MAX_HEADER_RECORD bytes */
	__u32 name_size; /* bytes */
	__u32 flags;
	__u32 logger_id; /* out */
	__u32 header_size; /* out */
};

struct etw_batch {
	__aligned_u64 events_lost; /* since the last batch */
	__aligned_u64 buffers_lost;
};

struct etw_run {
	__u32 size;
	__u32 cpu;
};

#define ETW_IOC_MAGIC 0xe7
#define ETW_IOC_CONNECT _IOWR(ETW_IOC_MAGIC, 0x01, __u64)
#define ETW_IOC_REGISTER _IOWR(ETW_IOC_MAGIC, 0x02, struct etw_register)
#define ETW_IOC_UNREGISTER _IOW(ETW_IOC_MAGIC, 0x03, struct etw_unregister)
#define ETW_IOC_SET_INFO _IOW(ETW_IOC_MAGIC, 0x04, struct etw_set_info)
#define ETW_IOC_NEXT_NOTICE _IOWR(ETW_IOC_MAGIC, 0x05, struct etw_next_notice)
#define ETW_IOC_WRITE _IOW(ETW_IOC_MAGIC, 0x06, struct etw_write)
#define ETW_IOC_KICK _IOW(ETW_IOC_MAGIC, 0x07, struct etw_kick)
#define ETW_IOC_WRITE_CLASSIC \
	_IOW(ETW_IOC_MAGIC, 0x08, struct etw_write_classic)
#define ETW_IOC_AWAIT _IOWR(ETW_IOC_MAGIC, 0x09, struct etw_await)
#define ETW_IOC_ATTACH _IOWR(ETW_IOC_MAGIC, 0x0a, struct etw_attach)
#define ETW_IOC_FINISH _IO(ETW_IOC_MAGIC, 0x0b)

#endif /* _UAPI_LINUX_ETW_DEVICE_H */
