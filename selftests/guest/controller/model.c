// SPDX-License-Identifier: MIT
/*
 * Random control calls, valid and invalid, against a model of the rules, while
 * a thread writes numbered events. ETW_SEED and ETW_CALLS choose another run.
 *
 * The writer is held back only during calls that change which sessions get an
 * event, so that the model knows exactly what each session was offered.
 */
#include "fixture.h"

#define NAMES 5
#define GUIDS 4
#define FILES 7
#define PROVIDERS 3
#define MAX_ID 64
#define NO_FILE (-1)
#define MISSING_DIRECTORY FILES
#define PER_BUFFER 20

struct model {
	TRACEHANDLE id; /* 0: not running */
	int guid; /* or -1, for one of the module's making */
	int file;
	ULONG mode, timer, max_buffers;
	int level[PROVIDERS]; /* -1: not enabled */
	ULONG enabled_at[PROVIDERS];
	ULONG offered;
	bool had_both, had_nowhere;
	struct trace live;
	struct ledger *ledger;
};

static struct model models[NAMES];
static struct source sources[PROVIDERS];
static GUID guids[GUIDS];
static ULONG step, checked_events;
static unsigned short random_state[3];
static struct __test_metadata *_metadata;

/* Covers the models' ids, levels, offered counts and ledgers. */
static pthread_mutex_t routing = PTHREAD_MUTEX_INITIALIZER;
static ULONG next_number, budget;
static bool done;

static ULONG pick(ULONG choices)
{
	return nrand48(random_state) % choices;
}

static void write_one(void)
{
	int provider = next_number % PROVIDERS;

	for (struct model *m = models; m < models + NAMES; m++) {
		if (m->id && (!m->level[provider] || m->level[provider] >= 4)) {
			m->ledger->places[0][next_number] = OFFERED;
			m->offered++;
		}
	}
	sources[provider].next = next_number++;
	source_write(&sources[provider], 1);
}

static void *keep_writing(void *unused)
{
	while (!__atomic_load_n(&done, __ATOMIC_RELAXED)) {
		pthread_mutex_lock(&routing);
		for (int i = 0; i < 40 && next_number < budget; i++)
			write_one();
		pthread_mutex_unlock(&routing);
		usleep(1000);
	}
	return NULL;
}

static const char *name_of(const struct model *m, bool upper)
{
	static char name[32];

	snprintf(name, sizeof(name), upper ? "MODEL-%td" : "model-%td",
		 m - models);
	return name;
}

/* With @suffix "%d", a name for new-file mode; with "*", for glob(). */
static const char *file_name(int file, const char *suffix)
{
	static char name[32];

	if (file == NO_FILE)
		return "";
	snprintf(name, sizeof(name), "%s%d-%s",
		 file == MISSING_DIRECTORY ? "missing/" : "", file, suffix);
	return name;
}

static const char *file_for(ULONG mode, int file)
{
	return file_name(file, mode & NEWFILE ? "%d" : "1");
}

static struct model *user_of(int file)
{
	for (struct model *m = models; m < models + NAMES; m++)
		if (m->id && m->file == file)
			return m;
	return NULL;
}

/*
 * A file to ask for, or none. The earlier files of a new-file session are not in
 * use, so to ask for one of those would overwrite events.
 */
static int pick_file(void)
{
	int file = pick(FILES + 1);
	struct model *user = user_of(file);

	return user && (user->mode & NEWFILE) ? MISSING_DIRECTORY : file;
}

static ULONG file_error(int file)
{
	if (file == MISSING_DIRECTORY)
		return ERROR_PATH_NOT_FOUND;
	return file != NO_FILE && user_of(file) ? ERROR_BAD_PATHNAME : 0;
}

static bool conflicts(ULONG mode)
{
	return (mode & SEQUENTIAL && mode & (CIRCULAR | NEWFILE)) ||
	       (mode & APPEND && mode & REAL_TIME) ||
	       (mode & BUFFERING && mode & (FILE_MODES | REAL_TIME));
}

static void expect_result(const char *call, ULONG expected, ULONG actual)
{
	ASSERT_EQ(expected, actual)
	TH_LOG("step %u, %s: %s", step, call, EtwGetLastErrorMessage());
}

static void expect_properties(const struct model *m, const struct props *got)
{
	const char *file =
		m->file == NO_FILE ? "" : absolute(file_name(m->file, ""));

	ASSERT_EQ(m->id, got->p.Wnode.HistoricalContext);
	ASSERT_STREQ(name_of(m, false), got->name);
	ASSERT_EQ(m->mode, got->p.LogFileMode);
	ASSERT_EQ(m->timer, got->p.FlushTimer);
	ASSERT_EQ(m->max_buffers, got->p.MaximumBuffers);
	ASSERT_GE(m->max_buffers, got->p.NumberOfBuffers);
	ASSERT_EQ(0, strncmp(file, got->file, strlen(file) ?: 1));
	ASSERT_TRUE(m->guid < 0 ||
		    IsEqualGUID(&guids[m->guid], &got->p.Wnode.Guid));
}

static void release_file(struct model *m, int file)
{
	if (file == NO_FILE)
		return;
	pthread_mutex_lock(&routing);
	EXPECT_LT(0, ledger_enter_files(m->ledger, file_name(file, "*")));
	pthread_mutex_unlock(&routing);
}

static void end_consumer(struct model *m)
{
	EXPECT_OK(trace_join(&m->live));
	pthread_mutex_lock(&routing);
	ledger_enter(m->ledger, &m->live, SEEN_LIVE);
	pthread_mutex_unlock(&routing);
}

/* Follow the session to its new mode and file. */
static void move(struct model *m, ULONG mode, int file)
{
	if (file != m->file)
		release_file(m, m->file);
	if (m->mode & ~mode & REAL_TIME)
		end_consumer(m);
	if (mode & ~m->mode & REAL_TIME)
		ASSERT_OK(trace_watch(&m->live, name_of(m, false), 0));
	m->mode = mode;
	m->file = file;
	if (mode & REAL_TIME && !m->timer)
		m->timer = 1;
	m->had_both |= mode & REAL_TIME && file != NO_FILE;
	m->had_nowhere |= !(mode & REAL_TIME) && file == NO_FILE;
}

static ULONG start_error(const struct model *m, ULONG mode, int guid, int file)
{
	if (conflicts(mode))
		return ERROR_INVALID_PARAMETER;
	if (file == NO_FILE &&
	    (mode & FILE_MODES || !(mode & (REAL_TIME | BUFFERING))))
		return ERROR_BAD_PATHNAME;
	for (struct model *other = models; other < models + NAMES; other++)
		if (other->id &&
		    (other == m || (guid >= 0 && other->guid == guid)))
			return ERROR_ALREADY_EXISTS;
	return file_error(file);
}

static void do_start(struct model *m)
{
	static const ULONG modes[] = {
		0,
		SEQUENTIAL,
		ONE_STREAM,
		CIRCULAR,
		APPEND,
		NEWFILE,
		REAL_TIME,
		REAL_TIME | NEWFILE,
		REAL_TIME,
		BUFFERING,
		SEQUENTIAL | CIRCULAR,
		REAL_TIME | APPEND,
	};
	ULONG mode = modes[pick(ARRAY_SIZE(modes))] | KBYTES, error;
	int file = mode & BUFFERING || !pick(4) ? NO_FILE : pick_file();
	int guid = pick(2) ? -1 : (int)pick(GUIDS);
	ULONG timer = pick(3);
	TRACEHANDLE id;

	small_buffers(mode, file_for(mode, file), mode & NEWFILE ? 32 : 100000);
	p->FlushTimer = timer;
	if (guid >= 0)
		p->Wnode.Guid = guids[guid];
	error = start_error(m, mode, guid, file);
	expect_result("start", error, StartTrace(&id, name_of(m, false), p));
	if (error)
		return;
	pthread_mutex_lock(&routing);
	*m = (struct model){
		.id = id,
		.guid = guid,
		.file = file,
		.timer = timer,
		.max_buffers = mode & BUFFERING ? 2 * get_nprocs_conf() : 1000,
		.level = { -1, -1, -1 },
		.ledger = calloc(1, sizeof(*m->ledger)),
	};
	pthread_mutex_unlock(&routing);
	move(m, mode, file);
	ASSERT_OK(session_query(id, &props));
	expect_properties(m, &props);
}

static void close_books(struct model *m, const EVENT_TRACE_PROPERTIES *final)
{
	LONGLONG missing;

	release_file(m, m->file);
	if (m->mode & REAL_TIME)
		end_consumer(m);
	missing = (LONGLONG)m->offered - m->ledger->found - final->EventsLost;
	ASSERT_EQ(0, m->ledger->wrong);
	ASSERT_TRUE(m->had_both || !m->ledger->in_both);
	ASSERT_EQ(0, final->LogBuffersLost);
	ASSERT_LE(0, missing);
	if (!(m->mode & BUFFERING)) {
		ULONG dropped = m->had_nowhere ? final->RealTimeBuffersLost : 0;

		ASSERT_GE(dropped * PER_BUFFER, missing)
		TH_LOG("step %u, mode %#x", step, m->mode);
	}
	checked_events += m->ledger->found;
	free(m->ledger);
}

/* A handle that no running session has, and the error that it gets. */
static TRACEHANDLE bad_handle(ULONG *error)
{
	TRACEHANDLE id = 1 + pick(MAX_ID + 8);

	for (struct model *m = models; m < models + NAMES; m++)
		if (m->id == id)
			id = 0;
	*error = id && id <= MAX_ID ? ERROR_WMI_INSTANCE_NOT_FOUND :
				      ERROR_INVALID_PARAMETER;
	return id;
}

/* By name or by handle; @error is what a running session would answer. */
static bool control(struct model *m, ULONG code, ULONG error)
{
	bool by_name = pick(2);
	TRACEHANDLE id = m->id;

	if (!m->id && !by_name)
		id = bad_handle(&error);
	else if (!m->id)
		error = ERROR_WMI_INSTANCE_NOT_FOUND;
	expect_result("control", error,
		      ControlTrace(id, by_name ? name_of(m, pick(2)) : NULL, p,
				   code));
	return !error;
}

static void do_stop(struct model *m)
{
	bool stopped;

	props_init(&props, 0, NULL);
	pthread_mutex_lock(&routing);
	stopped = control(m, STOP, 0);
	if (stopped)
		expect_properties(m, &props);
	m->id = 0;
	pthread_mutex_unlock(&routing);
	if (stopped)
		close_books(m, p);
}

static void do_query(struct model *m)
{
	props_init(&props, 0, NULL);
	if (control(m, QUERY, 0))
		expect_properties(m, &props);
}

/* Snapshots overlap, so each is checked by itself and then forgotten. */
static void check_snapshot(struct model *m, int file)
{
	release_file(m, file);
	pthread_mutex_lock(&routing);
	for (ULONG i = 0; m->ledger->found; i++) {
		m->ledger->found -= !!(m->ledger->places[0][i] & IN_FILE);
		m->ledger->places[0][i] &= OFFERED;
	}
	pthread_mutex_unlock(&routing);
}

static void do_flush(struct model *m)
{
	int file = pick(2) ? pick_file() : NO_FILE;
	bool buffering = m->mode & BUFFERING;
	ULONG error = file == NO_FILE ? ERROR_BAD_PATHNAME : file_error(file);

	props_init(&props, 0, file_for(0, file));
	if (!control(m, FLUSH, buffering ? error : 0))
		return;
	if (buffering)
		check_snapshot(m, file);
	expect_properties(m, &props);
}

static void do_update(struct model *m)
{
	ULONG mode = (m->mode & ~REAL_TIME) | (pick(2) ? REAL_TIME : 0);
	ULONG timer = pick(3), most = pick(2) * (m->max_buffers + pick(9));
	int file = pick(2) ? pick_file() : NO_FILE;
	ULONG error = file_error(file);

	props_init(&props, mode & REAL_TIME, file_for(mode, file));
	p->FlushTimer = timer;
	p->MaximumBuffers = most;
	p->EnableFlags = !pick(12);
	if (conflicts(mode) || p->EnableFlags ||
	    (file != NO_FILE && file == m->file))
		error = ERROR_INVALID_PARAMETER;
	if (!control(m, UPDATE, error))
		return;
	m->timer = timer ?: m->timer;
	if (!(mode & BUFFERING)) {
		m->max_buffers = most ?: m->max_buffers;
		move(m, mode, file == NO_FILE ? m->file : file);
	} else if (file != NO_FILE) {
		check_snapshot(m, file);
	}
	expect_properties(m, &props);
}

static void do_increment(struct model *m)
{
	props_init(&props, 0, NULL);
	if (control(m, INCREMENT,
		    m->mode & NEWFILE ? 0 : ERROR_INVALID_PARAMETER))
		expect_properties(m, &props);
}

static void do_convert(struct model *m)
{
	props_init(&props, 0, NULL);
	if (!control(m, CONVERT,
		     m->file == NO_FILE ? ERROR_INVALID_PARAMETER : 0))
		return;
	move(m, (m->mode & ~FILE_MODES) | REAL_TIME, NO_FILE);
	expect_properties(m, &props);
}

static void do_enable(struct model *m)
{
	int provider = pick(PROVIDERS), level = pick(6);
	bool enable = pick(4);
	TRACEHANDLE id = m->id;
	ULONG error = 0;

	if (!id)
		id = bad_handle(&error);
	pthread_mutex_lock(&routing);
	expect_result("enable", error,
		      EnableTraceEx2(id, &sources[provider].guid, enable, level,
				     0, 0, 0, NULL));
	m->level[provider] = enable ? level : -1;
	m->enabled_at[provider] = step;
	pthread_mutex_unlock(&routing);
}

static void do_list_sessions(struct model *unused)
{
	static struct props blocks[NAMES];
	EVENT_TRACE_PROPERTIES *array[NAMES];
	ULONG room = 1 + pick(NAMES), running = 0, count, error;

	for (int i = 0; i < NAMES; i++) {
		array[i] = props_init(&blocks[i], 0, NULL);
		running += !!models[i].id;
	}
	error = QueryAllTraces(array, room, &count);
	expect_result("list", running > room ? ERROR_MORE_DATA : 0, error);
	ASSERT_EQ(running, count);
	for (struct model *m = models; m < models + NAMES; m++) {
		ULONG rank = 0;

		for (int i = 0; i < NAMES; i++)
			rank += models[i].id && models[i].id < m->id;
		if (m->id && rank < room)
			expect_properties(m, &blocks[rank]);
	}
}

static void do_list_providers(struct model *unused)
{
	TRACE_GUID_PROPERTIES entries[PROVIDERS], *array[PROVIDERS];
	ULONG count;

	for (int i = 0; i < PROVIDERS; i++)
		array[i] = &entries[i];
	ASSERT_OK(EnumerateTraceGuids(array, PROVIDERS, &count));
	ASSERT_EQ(PROVIDERS, count);
	for (int e = 0; e < PROVIDERS; e++) {
		const struct model *latest = NULL;
		int i = 0;

		while (i < PROVIDERS - 1 &&
		       !IsEqualGUID(&entries[e].Guid, &sources[i].guid))
			i++;
		for (struct model *m = models; m < models + NAMES; m++)
			if (m->id && m->level[i] >= 0 &&
			    (!latest ||
			     m->enabled_at[i] > latest->enabled_at[i]))
				latest = m;
		ASSERT_EQ(latest ? latest->id : 0, entries[e].LoggerId);
		ASSERT_EQ(latest ? latest->level[i] : 0,
			  entries[e].EnableLevel);
	}
}

static void (*const actions[])(struct model *) = {
	do_start,	  do_start,	     do_start,	   do_stop,
	do_query,	  do_flush,	     do_update,	   do_update,
	do_update,	  do_enable,	     do_enable,	   do_enable,
	do_enable,	  do_enable,	     do_increment, do_convert,
	do_list_sessions, do_list_providers,
};

static ULONG setting(const char *name, ULONG usual)
{
	return getenv(name) ? strtoul(getenv(name), NULL, 0) : usual;
}

static void run(struct __test_metadata *test)
{
	ULONG seed = setting("ETW_SEED", 1), calls = setting("ETW_CALLS", 3000);
	pthread_t writer;

	_metadata = test;
	random_state[1] = seed;
	random_state[2] = seed >> 16;
	for (int i = 0; i < GUIDS; i++)
		guids[i] = unique_guid();
	for (int i = 0; i < PROVIDERS; i++)
		ASSERT_OK(source_open(&sources[i], 0));
	ASSERT_EQ(0, pthread_create(&writer, NULL, keep_writing, NULL));
	for (step = 1; step <= calls; step++) {
		pthread_mutex_lock(&routing);
		budget = step * 20 < LEDGER_EVENTS ? step * 20 : LEDGER_EVENTS;
		pthread_mutex_unlock(&routing);
		actions[pick(ARRAY_SIZE(actions))](&models[pick(NAMES)]);
	}
	for (int i = 0; i < NAMES; i++)
		do_stop(&models[i]);
	__atomic_store_n(&done, true, __ATOMIC_RELAXED);
	pthread_join(writer, NULL);
	TH_LOG("seed %u: %u calls, %u events written, %u deliveries checked",
	       seed, calls, next_number, checked_events);
	EXPECT_LT(calls, checked_events);
}

TEST_F(etw, random_calls_agree_with_the_model)
{
	run(_metadata);
}

TEST_HARNESS_MAIN
