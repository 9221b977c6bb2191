/* SPDX-License-Identifier: MIT */
/*
 * Every transition from every mode, while two threads write. Afterwards each
 * event must be in the session's outputs, once, or have been counted as lost.
 */
#ifndef SESSIONS_TRANSITIONS_H
#define SESSIONS_TRANSITIONS_H

#include <glob.h>

#include "fixture.h"

#define NAME "loaded"
#define BUFFER_KB 16
#define PER_BUFFER (BUFFER_KB * 1024 / PADDED_BYTES)

FIXTURE(from){};

FIXTURE_VARIANT(from)
{
	ULONG kind;
	ULONG mode;
	bool has_file;
	ULONG max_kb;
};

/* The sizes are such that only new-file mode reaches its own. */
#ifdef WITH_MODULE
FIXTURE_VARIANT_ADD(from, shared_sequential){ 0, SEQUENTIAL, true };
FIXTURE_VARIANT_ADD(from, shared_one_stream){ 0, ONE_STREAM, true };
FIXTURE_VARIANT_ADD(from, shared_circular){ 0, CIRCULAR, true, 200000 };
FIXTURE_VARIANT_ADD(from, shared_append){ 0, APPEND, true };
FIXTURE_VARIANT_ADD(from, shared_new_file){ 0, NEWFILE, true, 128 };
FIXTURE_VARIANT_ADD(from, shared_preallocated){ 0, PREALLOCATE | CIRCULAR, true,
						8192 };
FIXTURE_VARIANT_ADD(from, shared_buffering){ 0, BUFFERING };
FIXTURE_VARIANT_ADD(from, shared_real_time){ 0, REAL_TIME };
FIXTURE_VARIANT_ADD(from, shared_real_time_and_file){ 0, REAL_TIME, true };
#endif
FIXTURE_VARIANT_ADD(from, private_sequential){ IN_PROCESS, SEQUENTIAL, true };
FIXTURE_VARIANT_ADD(from, private_one_stream){ IN_PROCESS, ONE_STREAM, true };
FIXTURE_VARIANT_ADD(from, private_circular){ IN_PROCESS, CIRCULAR, true,
					     200000 };
FIXTURE_VARIANT_ADD(from, private_new_file){ IN_PROCESS, NEWFILE, true, 128 };
FIXTURE_VARIANT_ADD(from, private_buffering){ IN_PROCESS, BUFFERING };

/* The most that a thread writes, so that a slow machine fills no file. */
#define QUOTA 15000

static struct source sources[LEDGER_WRITERS];
static pthread_t writers[LEDGER_WRITERS];
static ULONG allowed; /* events that each may have written by now */
static bool done;

static struct ledger ledger;
static TRACEHANDLE session;
static struct props state; /* the session, as it should be */
static struct trace live;
static bool watching;

static void *keep_writing(void *argument)
{
	struct source *source = argument;

	while (!__atomic_load_n(&done, __ATOMIC_RELAXED)) {
		if (source->next < __atomic_load_n(&allowed, __ATOMIC_RELAXED))
			source_write(source, 25);
		usleep(500);
	}
	return NULL;
}

/* Return once both threads have written more, and leave them writing. */
static void make_progress(void)
{
	ULONG from = 0;

	for (int i = 0; i < LEDGER_WRITERS; i++) {
		ULONG next =
			__atomic_load_n(&sources[i].next, __ATOMIC_ACQUIRE);

		from = next > from ? next : from;
	}
	__atomic_store_n(&allowed, from + QUOTA / 10, __ATOMIC_RELAXED);
	for (int i = 0; i < LEDGER_WRITERS; i++)
		while (__atomic_load_n(&sources[i].next, __ATOMIC_ACQUIRE) <
		       from + 100)
			usleep(1000);
}

static void stop_writers(void)
{
	__atomic_store_n(&done, true, __ATOMIC_RELAXED);
	for (int i = 0; i < LEDGER_WRITERS; i++) {
		pthread_join(writers[i], NULL);
		memset(ledger.places[i], OFFERED, sources[i].next);
	}
}

static ULONG mode_now(void)
{
	return state.p.LogFileMode;
}

/* A file name that suits the mode. */
static const char *log_name(const char *stem)
{
	static char name[64];

	snprintf(name, sizeof(name), "%s%s.etl", stem,
		 mode_now() & NEWFILE ? "%d" : "");
	return name;
}

static void watch_if_live(struct __test_metadata *_metadata)
{
	if (watching || !(mode_now() & REAL_TIME))
		return;
	ASSERT_OK(trace_watch(&live, NAME, 0));
	watching = true;
}

FIXTURE_SETUP(from)
{
	kind = variant->kind;
	enter_new_directory(_metadata);
	state.p.LogFileMode = variant->mode;
	small_buffers(variant->mode, variant->has_file ? log_name("a") : NULL,
		      variant->max_kb);
	p->BufferSize = BUFFER_KB;
	p->MaximumBuffers = 500;
	session = session_start_with(NAME, &props);
	ASSERT_OK(session_query(session, &state));
	watch_if_live(_metadata);
	ASSERT_OK(source_open(&sources[0], session));
	sources[1] = sources[0];
	sources[1].writer = 1;
	for (int i = 0; i < LEDGER_WRITERS; i++)
		ASSERT_EQ(0, pthread_create(&writers[i], NULL, keep_writing,
					    &sources[i]));
	make_progress();
}

FIXTURE_TEARDOWN_PARENT(from)
{
	stop_leftovers();
}

/* Compare with the state expected. New-file mode moves on by itself. */
static void carry_on(struct __test_metadata *_metadata)
{
	ASSERT_OK(session_query(session, &props));
	if ((mode_now() & NEWFILE) &&
	    !strncmp(props.file, state.file, strlen(absolute("a"))))
		strcpy(state.file, props.file);
	EXPECT_STREQ(state.file, props.file);
	EXPECT_EQ(mode_now(), p->LogFileMode);
	EXPECT_TRUE(same_settings(&state, &props));
	watch_if_live(_metadata);
	make_progress();
}

static void enter_outputs(struct __test_metadata *_metadata)
{
	ledger_enter_files(&ledger, "*.etl");
	if (watching) {
		EXPECT_OK(trace_join(&live));
		ledger_enter(&ledger, &live, SEEN_LIVE);
	}
	EXPECT_EQ(0, ledger.wrong);
}

/* A buffering session is judged by its snapshots; the last has the last event. */
static void finish_buffering(struct __test_metadata *_metadata)
{
	glob_t earlier = {};

	glob("*.etl", 0, NULL, &earlier);
	for (size_t i = 0; i < earlier.gl_pathc; i++) {
		struct ledger *own = calloc(1, sizeof(*own));

		for (int w = 0; w < LEDGER_WRITERS; w++)
			memset(own->places[w], OFFERED, sources[w].next);
		ledger_enter_files(own, earlier.gl_pathv[i]);
		EXPECT_LT(0, own->found);
		EXPECT_EQ(0, own->wrong);
		free(own);
	}
	globfree(&earlier);
	ledger.places[0][sources[0].next] = OFFERED;
	ASSERT_OK(source_write(&sources[0], 1));
	ASSERT_OK(session_flush_to(session, "last.etl"));
	enter_outputs(_metadata);
	EXPECT_TRUE(ledger.places[0][sources[0].next - 1] & IN_FILE);
}

static void finish(struct __test_metadata *_metadata)
{
	bool nowhere = !*state.file && !(mode_now() & REAL_TIME);
	LONGLONG missing;

	carry_on(_metadata);
	stop_writers();
	if (mode_now() & BUFFERING)
		return finish_buffering(_metadata);
	ASSERT_OK(session_stop(session, &props));
	enter_outputs(_metadata);
	missing = (LONGLONG)sources[0].next + sources[1].next - ledger.found -
		  p->EventsLost;
	EXPECT_EQ(0, p->LogBuffersLost);
	EXPECT_LE(0, missing);
	EXPECT_GE(nowhere ? p->RealTimeBuffersLost * PER_BUFFER : 0, missing);
	/* The pool could hold all that was written. */
	EXPECT_EQ(0, p->EventsLost);
}

static ULONG update(ULONG real_time, const char *file)
{
	return session_update(session, real_time & REAL_TIME, file);
}

static void expect_real_time(void)
{
	state.p.LogFileMode |= REAL_TIME;
	state.p.FlushTimer = 1;
}

TEST_F(from, flush_and_grow_the_pool)
{
	if (mode_now() & BUFFERING)
		EXPECT_OK(session_flush_to(session, "b.etl"));
	else
		EXPECT_OK(session_flush(session, NULL));
	carry_on(_metadata);
	props_init(&props, mode_now(), NULL)->MaximumBuffers = 900;
	EXPECT_OK(UpdateTrace(session, NULL, p));
	/* CT-34: a private session's pool keeps its size. */
	if (!(mode_now() & (BUFFERING | PRIVATE)))
		state.p.MaximumBuffers = 900;
	finish(_metadata);
}

/* CT-29 */
TEST_F(from, switch_file)
{
	EXPECT_OK(update(mode_now(), log_name("b")));
	if (!(mode_now() & BUFFERING))
		strcpy(state.file, absolute("b.etl"));
	EXPECT_LT(0, file_size(mode_now() & NEWFILE ? "b1.etl" : "b.etl"));
	finish(_metadata);
	EXPECT_TRUE(variant->mode & REAL_TIME || !ledger.in_both);
}

/* CT-32, CT-33 */
TEST_F(from, real_time_on_and_off)
{
	if (mode_now() & PRIVATE) {
		/* CT-34: the flag is ignored. */
		EXPECT_OK(update(REAL_TIME, NULL));
	} else if (mode_now() & (APPEND | BUFFERING)) {
		EXPECT_ERROR(INVALID_PARAMETER, update(REAL_TIME, NULL));
	} else {
		EXPECT_OK(update(REAL_TIME, NULL));
		expect_real_time();
	}
	carry_on(_metadata);
	EXPECT_OK(update(0, NULL));
	state.p.LogFileMode &= ~REAL_TIME;
	finish(_metadata);
	EXPECT_EQ(watching && variant->has_file, ledger.in_both > 0);
}

/* CT-35, CT-36 */
TEST_F(from, increment_file_and_convert_to_real_time)
{
	bool converts = variant->has_file && !(mode_now() & PRIVATE);

	EXPECT_EQ(mode_now() & NEWFILE ? 0 : ERROR_INVALID_PARAMETER,
		  session_control(session, INCREMENT, NULL));
	carry_on(_metadata);
	EXPECT_EQ(converts ? 0 : ERROR_INVALID_PARAMETER,
		  session_control(session, CONVERT, NULL));
	if (converts) {
		expect_real_time();
		state.p.LogFileMode &= ~FILE_MODES;
		state.p.MaximumFileSize = 0;
		state.file[0] = '\0';
	}
	finish(_metadata);
	EXPECT_TRUE(variant->mode & REAL_TIME || !ledger.in_both);
}

/* An update that would change everything, if its file could be had. */
static ULONG update_all(const char *stem)
{
	ULONG real_time = mode_now() & (APPEND | BUFFERING) ? 0 : ~mode_now();

	props_init(&props, real_time & REAL_TIME, log_name(stem));
	p->FlushTimer = 77;
	p->MaximumBuffers = 777;
	return UpdateTrace(session, NULL, p);
}

/* CT-31 */
TEST_F(from, failed_transitions_change_nothing)
{
	const char *taken = mode_now() & NEWFILE ? "taken/1.etl" : "taken/.etl";

	ASSERT_EQ(0, mkdir("taken", 0755));
	ASSERT_NE(0, session_start(NULL, kind, taken));
	EXPECT_ERROR(BAD_PATHNAME, update_all("taken/"));
	EXPECT_ERROR(PATH_NOT_FOUND, update_all("missing/b"));
#ifdef WITH_MODULE
	/* These run in a child, which has no part in a private session. */
	if (!(mode_now() & PRIVATE)) {
		while (as_user(&log_user))
			EXPECT_ERROR(ACCESS_DENIED, update_all("taken/b"));
		while (as_user(&(struct user){})) {
			ASSERT_TRUE(mount_small("small", "16k"));
			EXPECT_ERROR(DISK_FULL, update_all("small/b"));
		}
	}
#endif
	finish(_metadata);
}

static void *stop_session(void *final)
{
	return (void *)(uintptr_t)session_stop(session, final);
}

/* CT-24, CT-20. The loser may also come too late to see the session at all. */
TEST_F(from, two_stops_at_once)
{
	ULONG before[LEDGER_WRITERS], errors[2], loser;
	static struct props finals[2];
	pthread_t other;
	void *result;

	for (int i = 0; i < LEDGER_WRITERS; i++)
		before[i] = __atomic_load_n(&sources[i].next, __ATOMIC_ACQUIRE);
	ASSERT_EQ(0, pthread_create(&other, NULL, stop_session, &finals[1]));
	errors[0] = session_stop(session, &finals[0]);
	pthread_join(other, &result);
	errors[1] = (uintptr_t)result;
	stop_writers();
	ASSERT_EQ(1, !errors[0] + !errors[1]);
	loser = errors[0] + errors[1];
	EXPECT_TRUE(loser == ERROR_ACTIVE_CONNECTIONS ||
		    loser == ERROR_WMI_INSTANCE_NOT_FOUND);
	EXPECT_EQ(0, finals[!errors[1]].p.EventsLost);

	enter_outputs(_metadata);
	for (int i = 0; i < LEDGER_WRITERS && !(mode_now() & BUFFERING); i++)
		EXPECT_NULL(memchr(ledger.places[i], OFFERED, before[i]));
}

#endif /* SESSIONS_TRANSITIONS_H */
