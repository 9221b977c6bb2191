// SPDX-License-Identifier: MIT
/* Many events: each is read back in order, or counted as lost. timeout: 600 */
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>

#include "kselftest_harness.h"
#include "rig.h"
#include "numbered.h"

#define THREADS 4
#define MILLION 1000000

static struct tally tally;

FIXTURE(load)
{
	struct rig rig, others[2];
	int frozen; /* a descriptor on the scratch disk, or 0 */
};

FIXTURE_SETUP(load)
{
	self->rig.guid = unique_guid();
	ASSERT_EQ(0, EventRegister(&self->rig.guid, NULL, NULL,
				   &self->rig.handle));
}

FIXTURE_TEARDOWN(load)
{
	if (self->frozen)
		ioctl(self->frozen, FITHAW, 0);
	rig_end(&self->rig);
	rig_end(&self->others[0]);
	rig_end(&self->others[1]);
}

/* Start a session that enables @guid, with a pool of so many 64 KB buffers. */
static bool start(struct rig *rig, const GUID *guid, ULONG mode,
		  const char *path, ULONG buffers)
{
	rig->path = path;
	props_init(&rig->props, mode, path);
	rig->props.p.MaximumBuffers = buffers;
	rig->session = session_start_with(NULL, &rig->props);
	return rig->session && !session_enable(rig->session, guid);
}

static struct job {
	pthread_t thread;
	REGHANDLE handle;
	unsigned int events;
	unsigned int hop; /* events between changes of CPU */
	ULONGLONG refused;
} jobs[THREADS];

static int jobs_done;

static void *work(void *context)
{
	struct job *job = context;
	struct source writer = source_of(job->handle, job - jobs);

	for (unsigned int cpu = writer.writer; writer.next < job->events;
	     cpu++) {
		if (job->hop)
			rig_pin(cpu);
		source_write(&writer, job->hop ?: job->events);
	}
	job->refused = writer.refused;
	__atomic_add_fetch(&jobs_done, 1, __ATOMIC_RELEASE);
	return NULL;
}

static void start_jobs(REGHANDLE handle, unsigned int total, unsigned int hop)
{
	for (int i = 0; i < THREADS; i++) {
		jobs[i] = (struct job){ 0, handle, total / THREADS, hop };
		if (pthread_create(&jobs[i].thread, NULL, work, &jobs[i]))
			abort();
	}
}

/* Returns the number of writes that failed. */
static ULONGLONG join_jobs(void)
{
	ULONGLONG refused = 0;

	for (int i = 0; i < THREADS; i++) {
		pthread_join(jobs[i].thread, NULL);
		refused += jobs[i].refused;
	}
	return refused;
}

/* 2048 buffers hold all the events, so nothing depends on who is quicker. */
TEST_F(load, CN_11_a_million_events_to_a_file)
{
	struct rig *rig = &self->rig;

	ASSERT_TRUE(start(rig, &rig->guid, 0, temp_path(".etl"), 2048));
	start_jobs(rig->handle, MILLION, 0);
	EXPECT_EQ(0, join_jobs());
	ASSERT_EQ(0, session_stop(rig->session, &rig->props));
	EXPECT_TRUE(tally_file(&tally, rig->path));
	EXPECT_EQ(0, rig->props.p.EventsLost);
	EXPECT_EQ(MILLION, tally.total);
}

TEST_F(load, CN_11_a_million_events_to_a_live_consumer)
{
	struct rig *rig = &self->rig;

	ASSERT_TRUE(
		start(rig, &rig->guid, EVENT_TRACE_REAL_TIME_MODE, NULL, 2048));
	ASSERT_TRUE(tally_watch(&tally, rig->props.name));
	start_jobs(rig->handle, MILLION, 0);
	EXPECT_EQ(0, join_jobs());
	ASSERT_EQ(0, session_stop(rig->session, &rig->props));
	EXPECT_TRUE(tally_join(&tally));
	EXPECT_EQ(0, rig->props.p.EventsLost);
	EXPECT_EQ(MILLION, tally.total);
}

TEST_F(load, PV_21_with_few_buffers_every_event_is_read_or_counted)
{
	const ULONG independent = EVENT_TRACE_INDEPENDENT_SESSION_MODE;
	struct rig *file = &self->rig, *live = &self->others[0];
	ULONGLONG refused;

	ASSERT_TRUE(
		start(file, &file->guid, independent, temp_path(".etl"), 1));
	ASSERT_TRUE(start(live, &file->guid,
			  independent | EVENT_TRACE_REAL_TIME_MODE, NULL, 1));
	ASSERT_TRUE(tally_watch(&tally, live->props.name));
	start_jobs(file->handle, 100000, 0);
	refused = join_jobs();
	ASSERT_EQ(0, session_stop(live->session, &live->props));
	ASSERT_EQ(0, session_stop(file->session, &file->props));
	EXPECT_TRUE(tally_join(&tally));
	EXPECT_EQ(100000, tally.total + live->props.p.EventsLost);
	EXPECT_TRUE(tally_file(&tally, file->path));
	EXPECT_EQ(100000, tally.total + file->props.p.EventsLost);
	EXPECT_LE(refused, file->props.p.EventsLost + live->props.p.EventsLost);
}

TEST_F(load, CN_11_flushes_while_writers_change_cpu)
{
	struct rig *rig = &self->rig;
	const unsigned int total = THREADS * 100 * 150;

	/* Each flush takes buffers, and the file may be slow to give them back. */
	ASSERT_TRUE(start(rig, &rig->guid, EVENT_TRACE_REAL_TIME_MODE,
			  temp_path(".etl"), 2048));
	ASSERT_TRUE(tally_watch(&tally, rig->props.name));
	start_jobs(rig->handle, total, 100);
	while (__atomic_load_n(&jobs_done, __ATOMIC_ACQUIRE) < THREADS) {
		EXPECT_EQ(0, session_flush(rig->session, NULL));
		usleep(8000);
	}
	EXPECT_EQ(0, join_jobs());
	ASSERT_EQ(0, session_stop(rig->session, &rig->props));
	EXPECT_TRUE(tally_join(&tally));
	EXPECT_EQ(total, tally.total);
	EXPECT_TRUE(tally_file(&tally, rig->path));
	EXPECT_EQ(total, tally.total);
}

/* No flush, no second event: the ring is drained, or parked and kicked. */
TEST_F(load, LM_9_no_event_is_stranded_in_a_ring)
{
	struct rig *rig = &self->rig;

	ASSERT_TRUE(
		start(rig, &rig->guid, EVENT_TRACE_REAL_TIME_MODE, NULL, 0));
	ASSERT_EQ(0, trace_watch(&rig->trace, rig->props.name, 0));
	for (size_t written = 1; written <= 200; written++) {
		ASSERT_EQ(0, rig_write(rig->handle, 1, 0, 0));
		if (written > 140 && written % 4 == 0) {
			ASSERT_TRUE(trace_wait(&rig->trace, written));
			usleep((written - 140) * 500);
		}
	}
}

/* Write until that fails, and return the error. */
static ULONG overflow(struct source *writer)
{
	while (!writer->refused && writer->next < MILLION)
		source_write(writer, 1);
	return rig_write(writer->handle, RIG_FILLER, 0, 0);
}

TEST_F(load, PV_13_PV_21_a_full_session_and_its_neighbours)
{
	struct rig *full = &self->rig, *tied = &self->others[0];
	struct rig *apart = &self->others[1];
	struct source writer = source_of(full->handle, 0);
	ULONGLONG kept;

	ASSERT_TRUE(start(tied, &full->guid, 0, temp_path(".etl"), 2048));
	ASSERT_TRUE(
		start(full, &full->guid, EVENT_TRACE_REAL_TIME_MODE, NULL, 1));
	ASSERT_TRUE(start(apart, &full->guid,
			  EVENT_TRACE_INDEPENDENT_SESSION_MODE,
			  temp_path(".etl"), 2048));
	rig_pin(0);
	EXPECT_EQ(ERROR_LOG_FILE_FULL, overflow(&writer));
	EXPECT_TRUE(error_says("backlog"));
	source_write(&writer, 100);
	EXPECT_EQ(101, writer.refused);

	ASSERT_EQ(0, session_stop(apart->session, &apart->props));
	EXPECT_TRUE(tally_file(&tally, apart->path));
	EXPECT_EQ(writer.next, tally.total);
	EXPECT_EQ(0, apart->props.p.EventsLost);
	ASSERT_EQ(0, session_stop(tied->session, &tied->props));
	EXPECT_TRUE(tally_file(&tally, tied->path));
	kept = tally.total;
	EXPECT_EQ(writer.next + 1 - kept, tied->props.p.EventsLost);
	ASSERT_EQ(0, session_query(full->session, &full->props));
	EXPECT_EQ(tied->props.p.EventsLost, full->props.p.EventsLost);

	/* Once there is room again, writes succeed and are staged again. */
	ASSERT_TRUE(tally_watch(&tally, full->props.name));
	EXPECT_TRUE(rig_await(&tally.seen, kept));
	EXPECT_NE(NULL, rig_warm_up(full->handle));
	ASSERT_EQ(0, session_stop(full->session, NULL));
	EXPECT_TRUE(tally_join(&tally));
	EXPECT_EQ(kept, tally.total);
}

TEST_F(load, PV_12_CL_9_CL_12_no_free_buffer_while_the_disk_stalls)
{
	EVENT_TRACE_HEADER classic = { .Size = sizeof(classic),
				       .Flags = WNODE_FLAG_TRACED_GUID };
	struct source writer = source_of(self->rig.handle, 0);
	const ULONG full = ERROR_NOT_ENOUGH_MEMORY;
	struct rig *rig = &self->rig;
	ULONG error;

	setenv("TMPDIR", getenv("ETW_SCRATCH"), 1);
	ASSERT_TRUE(start(rig, &rig->guid, 0, temp_path(".etl"), 1));
	self->frozen = open(getenv("ETW_SCRATCH"), O_RDONLY);
	ASSERT_EQ(0, ioctl(self->frozen, FIFREEZE, 0));
	rig_pin(0);
	EXPECT_EQ(full, overflow(&writer));
	/* Smaller events may still fit into the last buffer's end. */
	for (int i = 0; !(error = TraceEvent(rig->session, &classic)) && i < 3;
	     i++)
		;
	EXPECT_EQ(full, error);
	EXPECT_EQ(full, TraceMessage(rig->session, 0, NULL, 1, &classic,
				     sizeof(classic), NULL, (size_t)0));
	ASSERT_EQ(0, ioctl(self->frozen, FITHAW, 0));
	ASSERT_EQ(0, session_stop(rig->session, &rig->props));
	EXPECT_TRUE(tally_file(&tally, rig->path));
	EXPECT_EQ(writer.next + 3, tally.total + rig->props.p.EventsLost);
}

TEST_HARNESS_MAIN
