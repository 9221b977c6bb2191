// SPDX-License-Identifier: MIT
/* A provider that speaks to /dev/etw itself, and gets things wrong. */
#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <time.h>

#include "kselftest_harness.h"
#include "rig.h"
#include "numbered.h"

#define SLOT 3
#define NOWHERE 16 /* an address that is never mapped */

static int device;
static __u64 client;
static const struct etw_table *table;
static struct tally tally;

static int call(unsigned long request, void *argument)
{
	return ioctl(device, request, argument) < 0 ? errno : 0;
}

/* Make the call with a structure that has the client, and these members. */
#define CALL(name, type, ...) \
	call(ETW_IOC_##name, &(struct type){ .client = client, __VA_ARGS__ })

static void *map(size_t size, int protection, int flags, off_t offset)
{
	return mmap(NULL, size, protection, flags, device, offset);
}

static struct etw_ring *map_ring(void)
{
	return map(sizeof(struct etw_ring), PROT_READ | PROT_WRITE, MAP_SHARED,
		   ETW_RING_OFFSET);
}

FIXTURE(raw)
{
	struct rig rig;
};

FIXTURE_SETUP(raw)
{
	struct etw_register request = { .slot = SLOT };

	ASSERT_TRUE(rig_start_enabled(&self->rig, 0, 0));
	device = open(ETW_DEVICE, O_RDWR);
	ASSERT_EQ(0, call(ETW_IOC_CONNECT, &client));
	table = map(sizeof(*table), PROT_READ, MAP_SHARED, 0);
	ASSERT_NE(MAP_FAILED, table);
	request.client = client;
	memcpy(&request.guid, &self->rig.guid, sizeof(request.guid));
	ASSERT_EQ(0, call(ETW_IOC_REGISTER, &request));
	ASSERT_EQ(ETW_NOTICE_ENABLED, request.notice.code);
}

FIXTURE_TEARDOWN(raw)
{
	rig_end(&self->rig);
}

/* The session works, and has got nothing else. */
static bool unharmed(struct rig *rig)
{
	return !CALL(WRITE, etw_write, .slot = SLOT, .descriptor.id = 1) &&
	       !strcmp("1", rig_ids(rig)) && !rig->props.p.EventsLost;
}

TEST_F(raw, unreadable_arguments_and_unknown_calls)
{
	static const unsigned long requests[] = {
		ETW_IOC_CONNECT,     ETW_IOC_REGISTER, ETW_IOC_UNREGISTER,
		ETW_IOC_SET_INFO,    ETW_IOC_WRITE,    ETW_IOC_KICK,
		ETW_IOC_NEXT_NOTICE, ETW_IOC_AWAIT,    ETW_IOC_WRITE_CLASSIC,
	};

	for (int i = 0; i < ARRAY_SIZE(requests); i++) {
		EXPECT_EQ(EFAULT, call(requests[i], (void *)NOWHERE));
		EXPECT_EQ(EFAULT, call(requests[i], (void *)-4096L));
	}
	EXPECT_EQ(ENOTTY, call(_IO(ETW_IOC_MAGIC, 0x7f), NULL));
	EXPECT_EQ(ENOTTY, call(_IOW(ETW_IOC_MAGIC, 0x06, char), &client));
	EXPECT_TRUE(unharmed(&self->rig));
}

TEST_F(raw, bad_registrations)
{
	static char traits[ETW_MAX_TRAITS + 1] = "\5\0ab";
	const __u64 data = (uintptr_t)traits;

	EXPECT_EQ(EINVAL,
		  CALL(REGISTER, etw_register, .slot = ETW_MAX_REGISTRATIONS));
	EXPECT_EQ(EINVAL, CALL(REGISTER, etw_register, .flags = 0x80));
	EXPECT_NE(0, CALL(REGISTER, etw_register, .slot = SLOT));
	EXPECT_EQ(EBADR, CALL(UNREGISTER, etw_unregister, .slot = 0));
	EXPECT_EQ(EBADR,
		  CALL(UNREGISTER, etw_unregister, .slot = 0x10000 + SLOT));
	EXPECT_EQ(EINVAL, CALL(UNREGISTER, etw_unregister, .slot = SLOT,
			       .reserved = 1));

	EXPECT_EQ(EBADR, CALL(SET_INFO, etw_set_info, data, 5, 0xffff,
			      ETW_INFO_TRAITS));
	EXPECT_EQ(EINVAL, CALL(SET_INFO, etw_set_info, data, 5, SLOT, 0));
	EXPECT_EQ(EINVAL,
		  CALL(SET_INFO, etw_set_info, data, 0, SLOT, ETW_INFO_TRAITS));
	EXPECT_EQ(EINVAL,
		  CALL(SET_INFO, etw_set_info, data, 4, SLOT, ETW_INFO_TRAITS));
	EXPECT_EQ(EINVAL, CALL(SET_INFO, etw_set_info, data, ~0U, SLOT,
			       ETW_INFO_TRAITS));
	EXPECT_EQ(EFAULT, CALL(SET_INFO, etw_set_info, NOWHERE, 5, SLOT,
			       ETW_INFO_TRAITS));
	EXPECT_EQ(EINVAL,
		  CALL(SET_INFO, etw_set_info, 2, 0, SLOT, ETW_INFO_LOCAL));
	EXPECT_EQ(0,
		  CALL(SET_INFO, etw_set_info, data, 5, SLOT, ETW_INFO_TRAITS));
	EXPECT_EQ(EEXIST,
		  CALL(SET_INFO, etw_set_info, data, 5, SLOT, ETW_INFO_TRAITS));
	EXPECT_TRUE(unharmed(&self->rig));
}

static int write_piece(struct etw_data piece)
{
	struct etw_data data[] = { { (uintptr_t) "abcdefgh", 8 }, piece };

	return CALL(WRITE, etw_write, .data = (uintptr_t)data, .count = 2,
		    .slot = SLOT, .flags = ETW_EVENT_TYPED);
}

TEST_F(raw, PV_11_bad_writes)
{
	char *pages = mmap(NULL, 2 * getpagesize(), PROT_READ,
			   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	__u64 edge = (uintptr_t)pages + getpagesize();

	mprotect((void *)edge, 1, PROT_NONE);
	EXPECT_EQ(EBADR, CALL(WRITE, etw_write, .slot = 0));
	EXPECT_EQ(EBADR, CALL(WRITE, etw_write, .slot = 0xffff));
	EXPECT_EQ(EINVAL, CALL(WRITE, etw_write, .slot = SLOT, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(WRITE, etw_write, .slot = SLOT,
			       .flags = ETW_EVENT_SCHEMA));
	EXPECT_EQ(EINVAL, CALL(WRITE, etw_write, .slot = SLOT,
			       .flags = ETW_EVENT_SKIP));
	EXPECT_EQ(EINVAL, CALL(WRITE, etw_write, .slot = SLOT, .count = 129));
	EXPECT_EQ(EINVAL,
		  CALL(WRITE, etw_write, .slot = SLOT, .count = 0x10000000));
	EXPECT_EQ(EFAULT, CALL(WRITE, etw_write, .slot = SLOT, .count = 2,
			       .data = edge - 16));
	EXPECT_EQ(EFAULT, write_piece((struct etw_data){ NOWHERE, 1 }));
	EXPECT_EQ(EFAULT, write_piece((struct etw_data){ edge - 7, 8 }));
	EXPECT_EQ(EFAULT, write_piece((struct etw_data){ -4096LL, 8 }));
	for (int type = ETW_DATA_SCHEMA; type <= ETW_DATA_TIME; type++)
		EXPECT_EQ(EFAULT,
			  write_piece((struct etw_data){ edge - 7, 8, type }));
	EXPECT_EQ(EINVAL,
		  write_piece((struct etw_data){ edge - 8, 7, ETW_DATA_TIME }));
	EXPECT_EQ(EINVAL, write_piece((struct etw_data){ edge - 8, 8, 4 }));
	for (int type = ETW_DATA_PAYLOAD; type <= ETW_DATA_TRAITS; type++)
		EXPECT_EQ(EOVERFLOW,
			  write_piece((struct etw_data){ edge - 8, -4, type }));
	EXPECT_EQ(EINVAL, CALL(KICK, etw_kick, .reserved = 1));
	EXPECT_TRUE(unharmed(&self->rig));
}

TEST_F(raw, bad_classic_writes)
{
	const struct etw_write_classic good = {
		.kind = ETW_CLASSIC_MESSAGE, .logger_id = self->rig.session
	};
	struct etw_data nowhere = { NOWHERE, 8 };
	struct etw_write_classic bad[8];
	static const int errors[] = { EINVAL, EINVAL, EINVAL, EINVAL,
				      EBADR,  EBADR,  EFAULT, EFAULT };

	for (int i = 0; i < ARRAY_SIZE(bad); i++)
		bad[i] = good;
	bad[0].kind = 4;
	bad[1].message_flags = 0x100;
	bad[2].reserved[5] = 1;
	bad[3].count = 129;
	bad[4].logger_id = 0;
	bad[5].logger_id += 0x10000;
	bad[6].count = bad[7].count = 1;
	bad[7].data = (uintptr_t)&nowhere;
	for (int i = 0; i < ARRAY_SIZE(bad); i++) {
		int err = call(ETW_IOC_WRITE_CLASSIC, &bad[i]);

		EXPECT_EQ(errors[i], err) TH_LOG("in case %d", i);
	}
	EXPECT_TRUE(unharmed(&self->rig));
}

TEST_F(raw, bad_mappings)
{
	const int both = PROT_READ | PROT_WRITE;
	const size_t size = sizeof(struct etw_ring);
	struct etw_ring *ring = map_ring();

	ASSERT_NE(MAP_FAILED, ring);
	EXPECT_EQ(MAP_FAILED, map(sizeof(*table), PROT_READ, MAP_SHARED, 0));
	EXPECT_EQ(MAP_FAILED, map(size, both, MAP_SHARED, 65536));
	EXPECT_EQ(MAP_FAILED, map(size, both, MAP_PRIVATE, ETW_RING_OFFSET));
	EXPECT_EQ(MAP_FAILED,
		  map(size + 65536, both, MAP_SHARED, ETW_RING_OFFSET));
	EXPECT_EQ(MAP_FAILED, map(4096, both, MAP_SHARED, ETW_RING_OFFSET));
	EXPECT_EQ(-1, mprotect((void *)table, sizeof(*table), both));
	EXPECT_EQ(MAP_FAILED, mremap(ring, size, 2 * size, MREMAP_MAYMOVE));
	EXPECT_EQ(-1, madvise(ring, size, MADV_DOFORK));
	EXPECT_EQ(0, munmap(ring, getpagesize()));
	EXPECT_EQ(0, munmap(ring, size));
	EXPECT_TRUE(unharmed(&self->rig));
}

static ULONG use_parents_client(void *unused)
{
	int written = CALL(WRITE, etw_write, .slot = SLOT);
	int removed = CALL(UNREGISTER, etw_unregister, .slot = SLOT);
	__u64 number = client;

	if (written != ESTALE || removed != ESTALE ||
	    CALL(NEXT_NOTICE, etw_next_notice) != ESTALE ||
	    map_ring() != MAP_FAILED)
		return 1;
	device = open(ETW_DEVICE, O_RDWR);
	return call(ETW_IOC_CONNECT, &number) != ESTALE;
}

TEST_F(raw, PV_2_a_client_serves_one_address_space)
{
	EXPECT_EQ(0, run_as(&(struct user){}, use_parents_client, NULL));
	client++;
	EXPECT_EQ(ESTALE, CALL(WRITE, etw_write, .slot = SLOT));
	client--;
	EXPECT_TRUE(unharmed(&self->rig));
}

static __u64 now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000000ULL + time.tv_nsec;
}

static void open_ring(const struct etw_ring *ring)
{
	CALL(WRITE, etw_write, .slot = SLOT, .ring = ring->id,
	     .descriptor.id = RIG_FILLER);
}

/* Publish @bytes that start with @record and go on with @next, and drain them. */
static void stage(struct etw_ring *ring, struct etw_record record, __u64 next,
		  __u32 bytes)
{
	char *at = (char *)ring->data + ring->head % ETW_RING_BYTES;

	open_ring(ring);
	memcpy(at, &record, sizeof(record));
	memcpy(at + sizeof(record), &next, sizeof(next));
	__atomic_store_n(&ring->head, ring->head + bytes, __ATOMIC_SEQ_CST);
	CALL(KICK, etw_kick, .ring = ring->id);
	open_ring(ring);
}

TEST_F(raw, malformed_records_are_discarded)
{
	static const struct {
		struct etw_record record;
		__u64 next;
		__u32 bytes;
	} bad[] = {
		{ { 0, SLOT }, 0, 32 },
		{ { 31, SLOT }, 0, 32 },
		{ { 40, SLOT }, 0, 32 },
		{ { ~0U, SLOT }, 0, 32 },
		{ { ETW_MAX_STAGED + 8, SLOT }, 0, ETW_MAX_STAGED + 8 },
		{ { 32, 0xffff }, 0, 32 },
		{ { 32, SLOT + 1 }, 0, 32 },
		{ { 32, SLOT, 0x4000 }, 0, 32 },
		{ { 40, SLOT, ETW_EVENT_ACTIVITY }, 0, 40 },
		{ { 48, SLOT, ETW_EVENT_ACTIVITY | ETW_EVENT_RELATED }, 0, 48 },
		{ { 32, SLOT, ETW_EVENT_SCHEMA }, 0, 32 },
		{ { 48, SLOT, ETW_EVENT_SCHEMA }, 9, 48 },
		{ { 48, SLOT, ETW_EVENT_SCHEMA }, ~0ULL, 48 },
		{ { 48, SLOT, ETW_EVENT_SCHEMA }, 0x100000008, 48 },
		{ { 0, SLOT, ETW_EVENT_SKIP }, 0, 8 },
	};
	struct etw_ring *ring = map_ring();

	ASSERT_NE(MAP_FAILED, ring);
	for (int i = 0; i < ARRAY_SIZE(bad); i++) {
		struct etw_record record = bad[i].record;

		record.descriptor.id = 100 + i;
		stage(ring, record, bad[i].next, bad[i].bytes);
		EXPECT_EQ(ring->head, ring->tail) TH_LOG("in case %d", i);
	}
	stage(ring, (struct etw_record){ 32, SLOT, 0, now(), { 1 } }, 0, 32);
	EXPECT_STREQ("1", rig_ids(&self->rig));
}

TEST_F(raw, forged_times_move_nobody_else)
{
	struct etw_ring *ring = map_ring();
	struct rig *rig = &self->rig;
	__u64 before = now(), future = ~0ULL >> 1, after;

	ASSERT_NE(MAP_FAILED, ring);
	rig_pin(0);
	rig_write(rig->handle, 1, 0, 0);
	stage(ring, (struct etw_record){ 32, SLOT, 0, 1, { 2 } }, 0, 32);
	stage(ring, (struct etw_record){ 32, SLOT, 0, future, { 3 } }, 0, 32);
	EXPECT_EQ(0, write_piece((struct etw_data){ (uintptr_t)&future, 8,
						    ETW_DATA_TIME }));
	rig_write(rig->handle, 4, 0, 0);
	after = now();
	ASSERT_TRUE(rig_read(rig, TRACE_RAW));
	EXPECT_STREQ("1 2 3 0 4", rig_ids(rig));
	for (size_t i = 0; i < rig->count; i++) {
		EXPECT_LE(before / 100,
			  rig->events[i]->EventHeader.TimeStamp.QuadPart);
		EXPECT_GE(after / 100,
			  rig->events[i]->EventHeader.TimeStamp.QuadPart);
	}
}

/* Write through the shim, and keep overwriting parts of the ring. Never ends. */
static void scribble(REGHANDLE handle, int *rounds)
{
	struct etw_ring *ring = rig_warm_up(handle);
	unsigned int seed = 1;

	while (ring) {
		__u32 *words = (__u32 *)ring->data, head = ring->head;

		for (int i = 0; i < 20; i++)
			rig_write(handle, RIG_FILLER, 0, 0);
		for (int i = 0; i < 4; i++)
			words[(head / 4 + rand_r(&seed) % 160) %
			      (ETW_RING_BYTES / 4)] ^= 1U << rand_r(&seed) % 32;
		if (rand_r(&seed) % 8 == 0)
			((__u32 *)ring)[(int[]){ 0, 32, 33,
						 34 }[rand_r(&seed) % 4]] ^=
				1U << rand_r(&seed) % 32;
		__atomic_add_fetch(rounds, 1, __ATOMIC_RELAXED);
	}
	_exit(1);
}

static pid_t victim, vandal;
static int strays;

static void check_owner(EVENT_RECORD *event)
{
	const EVENT_HEADER *header = &event->EventHeader;

	if (!IsEqualGUID(&header->ProviderId, &EventTraceGuid) &&
	    header->ProcessId != (header->EventDescriptor.Id == NUMBERED_ID ?
					  victim :
					  vandal))
		strays++;
}

TEST_F(raw, a_scribbler_harms_only_its_own_events)
{
	int *rounds = mmap(NULL, sizeof(int), PROT_READ | PROT_WRITE,
			   MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	struct source writer = source_of(self->rig.handle, 0);
	struct rig *rig = &self->rig;
	EVENT_TRACE_LOGFILEA file = {
		.LogFileName = (char *)rig->path,
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = check_owner,
	};
	TRACEHANDLE reader;

	victim = getpid();
	vandal = fork();
	if (!vandal)
		scribble(rig->handle, rounds);
	ASSERT_TRUE(rig_await(rounds, 1));
	/* Flushing drains its ring from another CPU while it scribbles. */
	for (int i = 0;
	     i < 20 || __atomic_load_n(rounds, __ATOMIC_RELAXED) < 3000; i++) {
		rig_pin(i);
		source_write(&writer, 200);
		ASSERT_EQ(0, session_flush(rig->session, NULL));
		ASSERT_EQ(0, waitpid(vandal, NULL, WNOHANG));
	}
	kill(vandal, SIGKILL);
	rig_reap(vandal);
	ASSERT_EQ(0, session_stop(rig->session, NULL));
	EXPECT_TRUE(tally_file(&tally, rig->path));
	EXPECT_EQ(writer.next, tally.total);
	reader = OpenTraceA(&file);
	EXPECT_EQ(0, ProcessTrace(&reader, 1, NULL, NULL));
	CloseTrace(reader);
	EXPECT_EQ(0, strays);
}

TEST_HARNESS_MAIN
