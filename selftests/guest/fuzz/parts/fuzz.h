/* SPDX-License-Identifier: MIT */
/* What the parts of the module's fuzzer share. */
#ifndef SELFTESTS_FUZZ_H
#define SELFTESTS_FUZZ_H

#include <linux/etw_netlink.h>
#include <linux/etw_private.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

#define NR_GUIDS 6 /* of providers, groups and sessions alike */
#define NR_COMMANDS (ETW_CMD_GET_ACCESS + 1)
/* The ioctls' numbers, with the gap before those of private sessions closed. */
#define IOCTL_GAP (_IOC_NR(ETW_IOC_ORDER) - _IOC_NR(ETW_IOC_FINISH) - 1)
#define IOCTL_INDEX(request) \
	(_IOC_NR(request) -  \
	 (_IOC_NR(request) > _IOC_NR(ETW_IOC_FINISH) ? IOCTL_GAP : 0))
#define NR_IOCTLS (IOCTL_INDEX(ETW_IOC_ANSWER) + 1)

struct outcomes {
	unsigned long accepted, refused;
};

/* Shared by all processes. */
struct scoreboard {
	struct outcomes commands[NR_COMMANDS];
	struct outcomes ioctls[NR_IOCTLS];
	unsigned long records;
	/* Sessions that no request may name. */
	__u32 spared[2 + ETW_MAX_SYSTEM_LOGGERS];
	bool finished;
	char failure[256];
};

extern struct scoreboard *board;

void score(struct outcomes *outcomes, bool accepted);
bool is_spared(__u32 logger_id);

/* Note why, and end the process. */
void fail(const char *format, ...)
	__attribute__((noreturn, format(printf, 1, 2)));

/* values.c: each thread has a sequence of its own. */
void seed_random(uint64_t seed);
uint64_t random64(void);
uint32_t below(uint32_t limit);
bool one_in(uint32_t n);
void random_bytes(void *to, size_t size);
/* Mostly @usual; else a value at the edge of some range. */
uint64_t mostly(uint64_t usual);
/* Now and then, change a few bytes. */
void perhaps_spoil(void *data, size_t size);
struct etw_guid nth_guid(unsigned int n);
struct etw_guid some_guid(void);
/* These fill @to, of at least 4 KB, and return the size in bytes. */
size_t widen(__u16 *to, const char *text);
size_t some_name(__u16 *to);

#define PICK(array) ((array)[below(COUNT(array))])

/* netlink.c */
void netlink_begin(bool administrator);
void netlink_step(void);
/* Mostly the id of a session that was running a moment ago. */
__u32 some_logger(void);

/* device.c */
extern int device;
extern __u64 client;
/* All that the kernel may write to. A hole follows it. */
extern char *arena;

/* Mostly the arena; else an address with fewer than @size bytes, or none. */
__u64 some_room(size_t size);
int call(int fd, unsigned long request, void *argument);
void device_begin(void);
void device_step(void);
struct etw_descriptor some_descriptor(void);
__u32 some_slot(void);

/* private.c */
void private_step(void);

/* ring.c */
void ring_map(void);
void ring_step(void);
__u32 some_ring(void);

#endif /* SELFTESTS_FUZZ_H */
