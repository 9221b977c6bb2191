// SPDX-License-Identifier: MIT
/* Rights, as real users and from other namespaces. */
#include <linux/capability.h>
#include <sys/mman.h>

#include "fixture.h"

#define ALL_RIGHTS 0x1fff
#define CONTAINER (CLONE_NEWUSER | CLONE_NEWPID | CLONE_NEWNET | CLONE_NEWNS)

struct sid {
	BYTE revision, count, authority[6];
	DWORD part[2];
};

#define SID1(authority, a) (&(struct sid){ 1, 1, { [5] = authority }, { a } })
#define SID2(authority, a, b) \
	(&(struct sid){ 1, 2, { [5] = authority }, { a, b } })
#define USER(id) SID2(22, 1, id)
#define GROUP(id) SID2(22, 2, id)
#define EVERYONE SID1(1, 0)
#define ADMINISTRATORS SID2(5, 32, 544)
#define LOG_USERS SID2(5, 32, 559)

static const struct user profiler = { 4003, .caps = 1ULL << CAP_PERFMON };

static ULONG only(GUID guid, struct sid *sid, ULONG rights)
{
	return EventAccessControl(&guid, EventSecuritySetDACL, sid, rights,
				  TRUE);
}

static ULONG add(GUID guid, struct sid *sid, ULONG rights, bool allow)
{
	return EventAccessControl(&guid, EventSecurityAddDACL, sid, rights,
				  allow);
}

static ULONG start_guid(const char *name, GUID guid, ULONG mode,
			const char *file)
{
	props_init(&props, mode, file)->Wnode.Guid = guid;
	return try_start(name);
}

static ULONG consume(const char *name)
{
	struct trace live;
	ULONG error = trace_watch(&live, name, 0);

	trace_free(&live);
	return error;
}

static ULONG visible_sessions(void)
{
	EVENT_TRACE_PROPERTIES *block = props_init(&props, 0, NULL);
	ULONG count, error = QueryAllTraces(&block, 1, &count);

	return !error || error == ERROR_MORE_DATA ? count : RUN_FAILED;
}

/* What anyone who may start a session may do to a running, live one. */
static void expect_control(struct __test_metadata *_metadata,
			   TRACEHANDLE session, ULONG result)
{
	EXPECT_EQ(result, session_flush(session, NULL));
	EXPECT_EQ(result, session_update(session, REAL_TIME, NULL));
	EXPECT_EQ(result,
		  TraceSetInformation(session, TraceSetDisallowList, NULL, 0));
}

/* Everything that by default takes an administrator or a log user. */
static void expect_all(struct __test_metadata *_metadata, const char *name,
		       TRACEHANDLE session, ULONG result)
{
	const char *file = unique_name();
	GUID provider = unique_guid();
	ULONG streams;

	EXPECT_EQ(!result, visible_sessions() > 0);
	EXPECT_EQ(result, try_mode(0, file));
	EXPECT_EQ(!result, file_size(file) > 0);
	EXPECT_EQ(result, try_mode(REAL_TIME, NULL));
	EXPECT_EQ(result, QueryTrace(0, name, props_init(&props, 0, NULL)));
	EXPECT_EQ(result, TraceQueryInformation(session, TraceStreamCount,
						&streams, 4, NULL));
	EXPECT_EQ(result, session_enable(session, &provider));
	EXPECT_EQ(result, session_disable(session, &provider));
	EXPECT_EQ(result, consume(name));
	expect_control(_metadata, session, result);
	EXPECT_EQ(result, session_stop(session, NULL));
}

/* With ST-10, CT-13, QT-7 and QA-7. */
TEST_F(etw, AC_1_AC_3_who_controls_sessions_by_default)
{
	const struct {
		struct user user;
		bool allowed;
	} cases[] = {
		{ plain_user, false },
		{ log_user, true },
		{ { 4004, .caps = 1ULL << CAP_SYS_ADMIN }, true },
		{ { 4004, .caps = 0x1ffffffffff & ~(1ULL << CAP_SYS_ADMIN) },
		  false },
		{ { 4004, .namespaces = CLONE_NEWUSER }, false },
		{ { 4004, .namespaces = CONTAINER }, false },
		{ { 0, .namespaces = CLONE_NEWUSER }, false },
		{ { 4004, true, .namespaces = CONTAINER }, true },
		{ { 0, .namespaces = CONTAINER & ~CLONE_NEWUSER }, true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		TRACEHANDLE session = session_start("host", REAL_TIME, NULL);

		TH_LOG("case %zu", i);
		while (as_user(&cases[i].user))
			expect_all(_metadata, "host", session,
				   cases[i].allowed ? ERROR_SUCCESS :
						      ERROR_ACCESS_DENIED);
		stop_all_sessions();
	}
}

TEST_F(etw, ST_10_a_refusal_comes_early_and_says_what_to_do)
{
	TRACEHANDLE session = session_start("taken", 0, "log.etl");

	while (as_user(&plain_user)) {
		props_init(&props, 0, "missing/log.etl");
		EXPECT_ERROR(ACCESS_DENIED, try_start("taken"));
		EXPECT_TRUE(error_says("group"));
		EXPECT_ERROR(ACCESS_DENIED, session_stop(session, NULL));
		EXPECT_TRUE(error_says("group"));
		EXPECT_ERROR(BAD_PATHNAME, try_mode(0, NULL));
	}
}

TEST_F(etw, AC_2_sids)
{
	const struct {
		struct sid *sid;
		bool plain, logger;
	} cases[] = {
		{ USER(plain_user.uid), true, false },
		{ GROUP(plain_user.uid), true, false },
		{ GROUP(strtoul(getenv("ETW_LOG_GID"), NULL, 10)), false,
		  true },
		{ EVERYONE, true, true },
		{ LOG_USERS, false, true },
		{ ADMINISTRATORS, false, false },
		{ SID1(5, 18), false, false },
	};
	GUID guid = unique_guid();

	ASSERT_OK(start_guid(NULL, guid, REAL_TIME, NULL));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_OK(only(guid, cases[i].sid, WMIGUID_QUERY));
		while (as_user(&plain_user))
			EXPECT_EQ(cases[i].plain, visible_sessions());
		while (as_user(&log_user))
			EXPECT_EQ(cases[i].logger, visible_sessions());
	}
	EXPECT_ERROR(NONE_MAPPED, only(guid, SID2(5, 32, 545), 1));
	EXPECT_ERROR(NONE_MAPPED, only(guid, SID2(22, 3, 1), 1));
	EXPECT_ERROR(NONE_MAPPED, only(guid, SID1(22, 1), 1));
	EXPECT_ERROR(NONE_MAPPED, only(guid, SID2(1, 0, 0), 1));
	EXPECT_ERROR(INVALID_SID, only(guid, &(struct sid){}, 1));
}

TEST_F(etw, AC_4_the_kernel_logger_is_for_administrators)
{
	const struct user all_but = { 4003, true, 1ULL << CAP_PERFMON };
	TRACEHANDLE session;

	ASSERT_OK(add(SystemTraceControlGuid, EVERYONE, ALL_RIGHTS, true));
	while (as_user(&all_but)) {
		props_init(&props, REAL_TIME, NULL);
		EXPECT_ERROR(ACCESS_DENIED, try_start(KERNEL_LOGGER_NAME));
	}
	session = session_start(KERNEL_LOGGER_NAME, REAL_TIME, NULL);
	while (as_user(&all_but)) {
		expect_control(_metadata, session, ERROR_ACCESS_DENIED);
		EXPECT_ERROR(ACCESS_DENIED, session_stop(session, NULL));
	}
	ASSERT_OK(EventAccessRemove((GUID *)&SystemTraceControlGuid));
	while (as_user(&log_user)) {
		EXPECT_OK(session_query(session, NULL));
		EXPECT_ERROR(ACCESS_DENIED, consume(KERNEL_LOGGER_NAME));
	}
}

static void expect_system(struct __test_metadata *_metadata,
			  const struct user *user, GUID guid, ULONG result)
{
	TRACEHANDLE session;

	while (as_user(user))
		EXPECT_EQ(result,
			  start_guid(NULL, guid, SYSTEM | REAL_TIME, ""));
	stop_all_sessions();
	ASSERT_OK(start_guid("system", guid, SYSTEM | REAL_TIME, NULL));
	session = p->Wnode.HistoricalContext;
	while (as_user(user)) {
		EXPECT_EQ(result, consume("system"));
		expect_control(_metadata, session, result);
	}
	stop_all_sessions();
}

TEST_F(etw, AC_5_other_system_loggers)
{
	GUID guid = unique_guid(), system = SystemTraceControlGuid;

	expect_system(_metadata, &log_user, guid, ERROR_ACCESS_DENIED);
	ASSERT_OK(add(guid, EVERYONE, ALL_RIGHTS, true));
	expect_system(_metadata, &profiler, guid, ERROR_ACCESS_DENIED);
	ASSERT_OK(add(system, EVERYONE, ALL_RIGHTS, true));
	expect_system(_metadata, &profiler, guid, ERROR_SUCCESS);
	expect_system(_metadata, &log_user, guid, ERROR_ACCESS_DENIED);
	expect_system(_metadata, &profiler, unique_guid(), ERROR_ACCESS_DENIED);
	ASSERT_OK(EventAccessRemove(&system));
}

TEST_F(etw, AC_6_AC_7_rights_to_create_are_rights_to_control)
{
	static const struct {
		ULONG mode;
		const char *file;
		ULONG needs;
	} kinds[] = {
		{ REAL_TIME, NULL, TRACELOG_CREATE_REALTIME },
		{ 0, "log.etl", TRACELOG_CREATE_ONDISK },
		{ BUFFERING, NULL, TRACELOG_CREATE_ONDISK },
		{ REAL_TIME, "log.etl", TRACELOG_CREATE_REALTIME },
		{ REAL_TIME, "log.etl", TRACELOG_CREATE_ONDISK },
	};
	GUID guid = unique_guid(), provider = unique_guid();
	TRACEHANDLE session;

	ASSERT_OK(only(provider, EVERYONE, TRACELOG_GUID_ENABLE));
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		ULONG mode = kinds[i].mode;

		ASSERT_OK(only(guid, EVERYONE, ALL_RIGHTS));
		while (as_user(&plain_user))
			ASSERT_OK(
				start_guid("mine", guid, mode, kinds[i].file));
		ASSERT_OK(QueryTrace(0, "mine", props_init(&props, 0, NULL)));
		session = p->Wnode.HistoricalContext;
		ASSERT_OK(only(guid, EVERYONE, ALL_RIGHTS & ~kinds[i].needs));
		while (as_user(&plain_user)) {
			EXPECT_ERROR(ACCESS_DENIED, start_guid(NULL, guid, mode,
							       kinds[i].file));
			expect_control(_metadata, session, ERROR_ACCESS_DENIED);
			EXPECT_ERROR(ACCESS_DENIED,
				     session_enable(session, &provider));
			EXPECT_ERROR(ACCESS_DENIED,
				     session_stop(session, NULL));
		}
		ASSERT_OK(
			add(guid, USER(plain_user.uid), kinds[i].needs, true));
		while (as_user(&plain_user)) {
			EXPECT_OK(session_enable(session, &provider));
			EXPECT_OK(session_stop(session, NULL));
		}
	}
}

TEST_F(etw, AC_6_a_transition_needs_the_rights_for_its_result)
{
	GUID disk = unique_guid(), live = unique_guid();

	ASSERT_OK(only(disk, EVERYONE, TRACELOG_CREATE_ONDISK));
	ASSERT_OK(only(live, EVERYONE, TRACELOG_CREATE_REALTIME));
	while (as_user(&plain_user)) {
		TRACEHANDLE session;

		ASSERT_OK(start_guid(NULL, disk, 0, "log.etl"));
		session = p->Wnode.HistoricalContext;
		EXPECT_ERROR(ACCESS_DENIED,
			     session_update(session, REAL_TIME, NULL));
		EXPECT_ERROR(ACCESS_DENIED,
			     session_control(session, CONVERT, NULL));
		ASSERT_OK(start_guid(NULL, live, REAL_TIME, NULL));
		session = p->Wnode.HistoricalContext;
		EXPECT_ERROR(ACCESS_DENIED,
			     session_update(session, REAL_TIME, "new.etl"));
	}
}

TEST_F(etw, AC_6_AC_7_QT_7_QA_5_QA_7_rights_to_look)
{
	GUID guid = unique_guid();
	TRACEHANDLE session;
	ULONG streams;

	ASSERT_OK(try_mode(REAL_TIME, NULL));
	ASSERT_OK(start_guid("granted", guid, REAL_TIME, NULL));
	session = p->Wnode.HistoricalContext;
	ASSERT_OK(only(guid, USER(plain_user.uid), WMIGUID_QUERY));
	while (as_user(&plain_user)) {
		EXPECT_EQ(1, visible_sessions());
		EXPECT_STREQ("granted", props.name);
		EXPECT_OK(QueryTrace(session, NULL, p));
		EXPECT_OK(TraceQueryInformation(session, TraceStreamCount,
						&streams, 4, NULL));
		EXPECT_ERROR(ACCESS_DENIED, consume("granted"));
	}
	ASSERT_OK(only(guid, USER(plain_user.uid), TRACELOG_ACCESS_REALTIME));
	while (as_user(&plain_user)) {
		EXPECT_ERROR(ACCESS_DENIED, session_query(session, NULL));
		EXPECT_OK(consume("granted"));
	}
}

static ULONG join(const GUID *group)
{
	struct __attribute__((packed)) {
		USHORT size;
		char name[2];
		USHORT trait_size;
		UCHAR type;
		GUID group;
	} traits = { sizeof(traits), "m", 19, 1, *group };
	struct source source;
	ULONG error;

	error = source_open(&source, 0);
	if (error)
		return error;
	return EventSetInformation(source.handle, EventProviderSetTraits,
				   &traits, sizeof(traits));
}

TEST_F(etw, AC_6_AC_8_rights_on_providers_and_groups)
{
	TRACEHANDLE session = session_start(NULL, REAL_TIME, NULL);
	GUID guid = unique_guid();
	REGHANDLE handle;

	while (as_user(&plain_user)) {
		EXPECT_OK(EventRegister(&guid, NULL, NULL, &handle));
		EXPECT_OK(join(&guid));
	}
	ASSERT_OK(only(guid, LOG_USERS, TRACELOG_REGISTER_GUIDS));
	while (as_user(&plain_user))
		EXPECT_ERROR(ACCESS_DENIED,
			     EventRegister(&guid, NULL, NULL, &handle));
	while (as_user(&log_user)) {
		EXPECT_OK(EventRegister(&guid, NULL, NULL, &handle));
		EXPECT_ERROR(ACCESS_DENIED, join(&guid));
		EXPECT_ERROR(ACCESS_DENIED, session_enable(session, &guid));
	}
	ASSERT_OK(only(guid, LOG_USERS,
		       TRACELOG_JOIN_GROUP | TRACELOG_GUID_ENABLE));
	while (as_user(&log_user)) {
		EXPECT_OK(join(&guid));
		EXPECT_OK(session_enable(session, &guid));
	}
}

TEST_F(etw, AC_6_AC_8_LM_8_who_writes_to_a_secure_session)
{
	const struct user users[] = { plain_user, log_user, profiler };
	TRACEHANDLE secure, open = session_start(NULL, 0, "open.etl");
	GUID guid = unique_guid();
	struct source source = { .guid = unique_guid() };

	ASSERT_OK(add(guid, USER(profiler.uid), TRACELOG_LOG_EVENT, true));
	ASSERT_OK(
		start_guid(NULL, guid, EVENT_TRACE_SECURE_MODE, "secure.etl"));
	secure = p->Wnode.HistoricalContext;
	ASSERT_OK(session_enable(secure, &source.guid));
	ASSERT_OK(session_enable(open, &source.guid));
	for (source.writer = 0; source.writer < 3; source.writer++) {
		while (as_user(&users[source.writer])) {
			ASSERT_OK(EventRegister(&source.guid, NULL, NULL,
						&source.handle));
			source_write(&source, 200);
			EXPECT_EQ(source.writer ? 0 : ERROR_ACCESS_DENIED,
				  TraceMessage(secure, TRACE_MESSAGE_GUID,
					       &guid, 1, NULL, 0));
		}
	}
	stop_all_sessions();
	for (source.writer = 0; source.writer < 3; source.writer++) {
		EXPECT_TRUE(file_holds("open.etl", &source, 0, 200));
		EXPECT_TRUE(file_holds("secure.etl", &source, 0,
				       source.writer ? 200 : 0));
	}
}

static void expect_visible(struct __test_metadata *_metadata, ULONG to_plain,
			   ULONG to_logger)
{
	while (as_user(&plain_user))
		EXPECT_EQ(to_plain, visible_sessions());
	while (as_user(&log_user))
		EXPECT_EQ(to_logger, visible_sessions());
	EXPECT_EQ(1, visible_sessions());
}

TEST_F(etw, AC_9_AC_10_changing_lists)
{
	GUID guid = unique_guid();

	ASSERT_OK(start_guid(NULL, guid, REAL_TIME, NULL));
	ASSERT_OK(add(guid, USER(plain_user.uid), WMIGUID_QUERY, true));
	expect_visible(_metadata, 1, 1);
	ASSERT_OK(only(guid, EVERYONE, ALL_RIGHTS));
	ASSERT_OK(add(guid, LOG_USERS, WMIGUID_QUERY, false));
	expect_visible(_metadata, 1, 0);
	while (as_user(&log_user)) {
		EXPECT_ERROR(ACCESS_DENIED, only(guid, EVERYONE, ALL_RIGHTS));
		EXPECT_ERROR(ACCESS_DENIED, add(guid, EVERYONE, 1, true));
		EXPECT_ERROR(ACCESS_DENIED, EventAccessRemove(&guid));
	}
	while (as_user(&(struct user){ .namespaces = CLONE_NEWUSER }))
		EXPECT_ERROR(ACCESS_DENIED, EventAccessRemove(&guid));
	ASSERT_OK(EventAccessControl(&guid, EventSecuritySetDACL, EVERYONE,
				     ALL_RIGHTS, FALSE));
	expect_visible(_metadata, 0, 0);
	ASSERT_OK(EventAccessRemove(&guid));
	expect_visible(_metadata, 0, 1);
	EXPECT_OK(EventAccessRemove(&guid));

	EXPECT_ERROR(NOT_SUPPORTED,
		     EventAccessControl(&guid, 1, EVERYONE, 1, 1));
	EXPECT_ERROR(NOT_SUPPORTED,
		     EventAccessControl(&guid, 3, EVERYONE, 1, 1));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EventAccessControl(&guid, 4, EVERYONE, 1, 1));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EventAccessControl(NULL, 0, EVERYONE, 1, 1));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EventAccessControl(&guid, 0, NULL, 1, 1));
}

/* The rights that a descriptor's entries allow to @sid. */
static DWORD allowed(const DWORD *descriptor, const struct sid *sid)
{
	const DWORD *list = descriptor + descriptor[4] / 4, *entry = list + 2;
	DWORD rights = 0;

	for (DWORD i = 0; i < list[1]; i++, entry += (entry[0] >> 16) / 4)
		if (!(entry[0] & 0xff) &&
		    !memcmp(entry + 2, sid, 8 + 4 * sid->count))
			rights |= entry[1];
	return rights;
}

TEST_F(etw, AC_11_security_descriptors)
{
	static const DWORD expected[] = {
		/* Self-relative with a DACL; owner, group, no SACL, DACL. */
		0x80040001, 20, 36, 0, 52,
		/* Administrators, twice. */
		0x201, 0x05000000, 32, 544, 0x201, 0x05000000, 32, 544,
		/* The list: revision 2, 52 bytes, 2 entries. */
		0x00340002, 2,
		/* Deny 0x20 to user 7. */
		0x00180001, 0x20, 0x201, 0x16000000, 1, 7,
		/* Allow 0x21 to everyone. */
		0x00140000, 0x21, 0x101, 0x01000000, 0
	};
	GUID guid = unique_guid();
	DWORD descriptor[100];
	ULONG size = sizeof(descriptor);

	ASSERT_OK(EventAccessQuery(&guid, descriptor, &size));
	EXPECT_EQ(TRACELOG_REGISTER_GUIDS | TRACELOG_JOIN_GROUP,
		  allowed(descriptor, EVERYONE));
	EXPECT_EQ(0x6e1, allowed(descriptor, LOG_USERS) & 0x6e1);

	ASSERT_OK(only(guid, EVERYONE, 0x21));
	ASSERT_OK(add(guid, USER(7), 0x20, false));
	size = 0;
	EXPECT_ERROR(MORE_DATA, EventAccessQuery(&guid, NULL, &size));
	EXPECT_EQ(sizeof(expected), size--);
	EXPECT_ERROR(MORE_DATA, EventAccessQuery(&guid, descriptor, &size));
	ASSERT_OK(EventAccessQuery(&guid, descriptor, &size));
	EXPECT_EQ(sizeof(expected), size);
	EXPECT_SAME(expected, descriptor, sizeof(expected));
	EXPECT_ERROR(INVALID_PARAMETER, EventAccessQuery(&guid, NULL, &size));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EventAccessQuery(&guid, descriptor, NULL));
}

TEST_F(etw, AC_12_files_go_by_their_permissions)
{
	GUID guid = unique_guid();
	struct trace trace;

	ASSERT_OK(only(guid, ADMINISTRATORS, ALL_RIGHTS));
	ASSERT_OK(start_guid(NULL, guid, 0, "log.etl"));
	ASSERT_EQ(0, chmod("log.etl", 0644));
	while (as_user(&plain_user))
		EXPECT_OK(trace_read(&trace, "log.etl", 0));
	ASSERT_EQ(0, chmod("log.etl", 0600));
	while (as_user(&log_user))
		EXPECT_ERROR(ACCESS_DENIED, trace_read(&trace, "log.etl", 0));
}

TEST_F(etw, logs_with_kernel_addresses_are_not_for_everyone)
{
	static const char *const names[] = { "new.etl", "old.etl", "1.etl",
					     "snapshot.etl" };
	struct stat st;

	umask(0);
	ASSERT_TRUE(make_file("old.etl", "", 0666));
	ASSERT_OK(try_mode(SYSTEM, "new.etl"));
	ASSERT_OK(try_mode(SYSTEM, "old.etl"));
	small_buffers(SYSTEM | NEWFILE, "%d.etl", 64);
	ASSERT_OK(try_start(NULL));
	ASSERT_OK(session_flush_to(
		session_start(NULL, SYSTEM | BUFFERING, NULL), "snapshot.etl"));
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		ASSERT_EQ(0, stat(names[i], &st));
		EXPECT_EQ(0600, st.st_mode & 0777);
	}
}

/* /proc is still the host's, so it knows the caller by its host pid. */
static pid_t host_pid(void)
{
	char link[16] = "";

	if (readlink("/proc/self", link, sizeof(link) - 1) < 0)
		return 0;
	return strtol(link, NULL, 10);
}

TEST_F(etw, AC_8_a_provider_in_a_container_is_logged_under_its_host_pid)
{
	const struct user contained = { 4004, .namespaces = CONTAINER };
	TRACEHANDLE session = session_start(NULL, 0, "log.etl");
	struct source source = { .guid = unique_guid() };
	pid_t *pid = mmap(NULL, sizeof(*pid), PROT_READ | PROT_WRITE,
			  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	struct trace trace;

	ASSERT_OK(EnableTraceEx(&source.guid, NULL, session, 1, 0, 0, 0,
				EVENT_ENABLE_PROPERTY_SID, NULL));
	while (as_user(&contained)) {
		ASSERT_EQ(1, getpid());
		*pid = host_pid();
		ASSERT_OK(EventRegister(&source.guid, NULL, NULL,
					&source.handle));
		ASSERT_OK(source_write(&source, 300));
	}
	ASSERT_OK(session_stop(session, NULL));
	ASSERT_OK(trace_read(&trace, "log.etl", 0));
	ASSERT_TRUE(trace_holds(&trace, &source, 0, 300));
	for (size_t i = 0; i < trace.count; i++) {
		const EVENT_RECORD *event = &trace.events[i];
		const void *sid = trace_item(event, 2, NULL);

		ASSERT_EQ(*pid, event->EventHeader.ProcessId);
		ASSERT_EQ(*pid, event->EventHeader.ThreadId);
		ASSERT_TRUE(sid &&
			    !memcmp(sid, USER(4004), sizeof(struct sid)));
	}
	trace_free(&trace);
}

TEST_F(etw, a_container_sees_its_own_ids_and_files)
{
	const struct user contained = { 4004, true, .namespaces = CONTAINER };
	TRACEHANDLE host = session_start(NULL, REAL_TIME, NULL);
	struct ETW_SESSION_INFO info = { sizeof(info) };
	struct source source;

	while (as_user(&contained)) {
		TRACEHANDLE own;

		ASSERT_OK(EtwQuerySessionInfo(host, &info));
		EXPECT_EQ(0, info.OwnerPid);
		EXPECT_EQ(65534, info.OwnerUid);
		ASSERT_TRUE(mount_small("own", "1m"));
		small_buffers(NEWFILE, "own/%d.etl", 64);
		own = session_start_with(NULL, &props);
		EXPECT_EQ(NULL, p->LoggerThreadId);
		ASSERT_OK(EtwQuerySessionInfo(own, &info));
		EXPECT_EQ(1, info.OwnerPid);
		EXPECT_EQ(0, info.OwnerUid);
		ASSERT_OK(source_open(&source, own));
		ASSERT_OK(session_control(own, INCREMENT, NULL));
		ASSERT_OK(source_write(&source, 3));
		ASSERT_OK(session_stop(own, NULL));
		EXPECT_TRUE(file_holds("own/2.etl", &source, 0, 3));
	}
	EXPECT_EQ(0, rmdir("own"));
}

TEST_HARNESS_MAIN
