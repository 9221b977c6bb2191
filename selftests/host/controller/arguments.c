// SPDX-License-Identifier: MIT
/* What the controller calls refuse by looking at their arguments alone. */
#include <evntcons.h>

#include "expect.h"

#define FIXED sizeof(EVENT_TRACE_PROPERTIES)
#define FIXED_V2 sizeof(EVENT_TRACE_PROPERTIES_V2)
#define QUERY EVENT_TRACE_CONTROL_QUERY
#define REAL_TIME EVENT_TRACE_REAL_TIME_MODE
#define SEQUENTIAL EVENT_TRACE_FILE_MODE_SEQUENTIAL
#define CIRCULAR EVENT_TRACE_FILE_MODE_CIRCULAR
#define APPEND EVENT_TRACE_FILE_MODE_APPEND
#define NEWFILE EVENT_TRACE_FILE_MODE_NEWFILE
#define PREALLOCATE EVENT_TRACE_FILE_MODE_PREALLOCATE
#define BUFFERING EVENT_TRACE_BUFFERING_MODE
#define PRIVATE EVENT_TRACE_PRIVATE_LOGGER_MODE
#define SYSTEM EVENT_TRACE_SYSTEM_LOGGER_MODE
#define PAGED EVENT_TRACE_USE_PAGED_MEMORY

static const ULONG conflicts[] = {
	SEQUENTIAL | CIRCULAR,
	SEQUENTIAL | NEWFILE,
	CIRCULAR | APPEND,
	CIRCULAR | NEWFILE,
	APPEND | NEWFILE,
	APPEND | REAL_TIME,
	APPEND | PRIVATE,
	BUFFERING | SEQUENTIAL,
	BUFFERING | CIRCULAR,
	BUFFERING | APPEND,
	BUFFERING | NEWFILE,
	BUFFERING | REAL_TIME,
	PRIVATE | REAL_TIME,
	PRIVATE | PREALLOCATE,
	PRIVATE | EVENT_TRACE_INDEPENDENT_SESSION_MODE,
	EVENT_TRACE_USE_GLOBAL_SEQUENCE | EVENT_TRACE_USE_LOCAL_SEQUENCE,
	SYSTEM | PAGED,
};

static struct props props;
static EVENT_TRACE_PROPERTIES *const p = &props.p;

/* A start that must fail, and so leave the handle 0 and the block alone. */
static ULONG start(const char *name)
{
	struct props before = props;
	TRACEHANDLE handle = 1;
	ULONG error = StartTraceA(&handle, name, p);

	return handle || memcmp(&before, &props, sizeof(props)) ? RUN_FAILED :
								  error;
}

static ULONG start_mode(ULONG mode, const char *file, ULONG megabytes)
{
	props_init(&props, mode, file)->MaximumFileSize = megabytes;
	return start("name");
}

static ULONG control(TRACEHANDLE handle, const char *name, ULONG code)
{
	struct props before = props;
	ULONG error = ControlTraceA(handle, name, p, code);

	return memcmp(&before, &props, sizeof(props)) ? RUN_FAILED : error;
}

static const char *repeated(char c, size_t count)
{
	static char text[2048];

	memset(text, c, count);
	text[count] = '\0';
	return text;
}

TEST(ST_1_ST_2_missing_arguments)
{
	TRACEHANDLE handle = 1;

	props_init(&props, REAL_TIME, NULL);
	EXPECT_ERROR(INVALID_PARAMETER, StartTraceA(NULL, "name", p));
	EXPECT_ERROR(INVALID_PARAMETER, StartTraceA(&handle, "name", NULL));
	EXPECT_EQ(0, handle);
	EXPECT_ERROR(INVALID_PARAMETER, StartTraceW(&handle, NULL, p));
	EXPECT_ERROR(INVALID_PARAMETER, StartTraceW(&handle, u"", p));
	/* The name is checked before the size. */
	p->Wnode.BufferSize = 0;
	EXPECT_ERROR(INVALID_PARAMETER, start(NULL));
	EXPECT_ERROR(INVALID_PARAMETER, start(""));
	EXPECT_ERROR(INVALID_PARAMETER, start("\xff"));
	EXPECT_TRUE(error_says("not UTF-8"));
}

TEST(PB_2_ST_3_CT_7_block_too_small)
{
	props_init(&props, REAL_TIME, NULL);
	p->Wnode.BufferSize = 0;
	EXPECT_ERROR(BAD_LENGTH, start("name"));
	p->Wnode.BufferSize = FIXED - 1;
	EXPECT_ERROR(BAD_LENGTH, start("name"));
	EXPECT_ERROR(BAD_LENGTH, control(0, "name", QUERY));
	EXPECT_ERROR(BAD_LENGTH, control(1, NULL, EVENT_TRACE_CONTROL_STOP));
	EXPECT_TRUE(error_says("Wnode.BufferSize is 119"));
}

TEST(PB_3_PB_4_ST_4_CT_8_wrong_offsets)
{
	static const ULONG wrong[][2] = {
		{ 1, 0 },	  { 0, 1 },	{ FIXED - 1, 0 },
		{ 0, FIXED - 1 }, { 501, 0 },	{ 0, 501 },
		{ ~0U, 200 },	  { 200, ~0U }, { 200, 200 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		props_init(&props, REAL_TIME, NULL)->Wnode.BufferSize = 500;
		p->LoggerNameOffset = wrong[i][0];
		p->LogFileNameOffset = wrong[i][1];
		EXPECT_ERROR(INVALID_PARAMETER, start("name"));
		EXPECT_ERROR(INVALID_PARAMETER, control(0, "name", QUERY));
		EXPECT_TRUE(error_says("NameOffset"));
	}
}

TEST(PB_4_unterminated_file_name)
{
	TRACEHANDLE handle;

	props_init(&props, 0, "abcd");
	p->Wnode.BufferSize = p->LogFileNameOffset + 4;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
	EXPECT_ERROR(INVALID_PARAMETER,
		     control(0, "name", EVENT_TRACE_CONTROL_UPDATE));
	/* Half a terminator is none. */
	p->Wnode.BufferSize++;
	EXPECT_ERROR(INVALID_PARAMETER, StartTraceW(&handle, u"name", p));
	EXPECT_TRUE(error_says("not terminated"));
}

TEST(PB_7_PB_8_ST_2_names_too_long)
{
	props_init(&props, REAL_TIME, NULL);
	EXPECT_ERROR(INVALID_PARAMETER, start(repeated('n', 1025)));
	EXPECT_ERROR(INVALID_PARAMETER, control(0, repeated('n', 1025), QUERY));
	EXPECT_TRUE(error_says("session name is longer than 1024"));
	EXPECT_ERROR(INVALID_PARAMETER, start_mode(0, repeated('/', 1025), 0));
	EXPECT_ERROR(INVALID_PARAMETER, start_mode(0, repeated('f', 1024), 0));
	EXPECT_TRUE(error_says("with the working directory"));
}

TEST(PB_13_PB_14_ST_4_versioned_block)
{
	EVENT_TRACE_PROPERTIES_V2 *v2 = (void *)&props;
	ULONG pid = 1;
	EVENT_FILTER_DESCRIPTOR filters[2] = {
		{ (uintptr_t)&pid, sizeof(pid), EVENT_FILTER_TYPE_PID },
		{ (uintptr_t)&pid, sizeof(pid), EVENT_FILTER_TYPE_PID },
	};

	props_init(&props, PRIVATE, "log.etl");
	p->Wnode.Flags |= WNODE_FLAG_VERSIONED_PROPERTIES;
	v2->VersionNumber = 2;
	p->LoggerNameOffset = FIXED_V2 - 1;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
	p->LoggerNameOffset = 0;
	p->Wnode.BufferSize = FIXED_V2 - 1;
	EXPECT_ERROR(BAD_LENGTH, start("name"));
	p->Wnode.BufferSize = sizeof(props);
	v2->VersionNumber = 3;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
	v2->VersionNumber = 2;
	v2->FilterDescCount = 2;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
	v2->FilterDesc = filters;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
	EXPECT_TRUE(error_says("two filters of one type"));
	filters[1].Type = EVENT_FILTER_TYPE_PAYLOAD;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));

	v2->FilterDescCount = 1;
	p->LogFileMode = PRIVATE | EVENT_TRACE_PRIVATE_IN_PROC;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
	p->LogFileMode = SEQUENTIAL;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
	EXPECT_ERROR(INVALID_PARAMETER, control(0, "name", QUERY));
	EXPECT_TRUE(error_says("private session"));
}

TEST(ST_5_name_needs_room_before_the_mode_is_checked)
{
	TRACEHANDLE handle;

	props_init(&props, SEQUENTIAL | CIRCULAR, NULL);
	p->LoggerNameOffset = p->LogFileNameOffset - 4;
	EXPECT_ERROR(BAD_LENGTH, start("name"));
	EXPECT_ERROR(BAD_LENGTH, start("éé"));
	EXPECT_ERROR(INVALID_PARAMETER, start("abc"));
	EXPECT_ERROR(BAD_LENGTH, StartTraceW(&handle, u"ab", p));
	EXPECT_ERROR(INVALID_PARAMETER, StartTraceW(&handle, u"a", p));
}

TEST(LM_23_ST_6_CT_9_modes_that_exclude_each_other)
{
	for (size_t i = 0; i < ARRAY_SIZE(conflicts); i++) {
		EXPECT_ERROR(INVALID_PARAMETER,
			     start_mode(conflicts[i], "log%d.etl", 10));
		for (ULONG code = 0; code <= 5; code++)
			EXPECT_ERROR(INVALID_PARAMETER,
				     control(0, "name", code));
	}
}

TEST(LM_7_LM_22_reserved_modes)
{
	static const ULONG modes[] = {
		EVENT_TRACE_NONSTOPPABLE_MODE,
		EVENT_TRACE_RELOG_MODE,
		EVENT_TRACE_MODE_RESERVED,
		0x40000,
		0x80000,
		0x200000,
		0x20000000,
		0x40000000,
	};

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++)
		EXPECT_ERROR(INVALID_PARAMETER,
			     start_mode(modes[i], "log.etl", 0));
}

TEST(LM_24_modes_that_need_more)
{
	EXPECT_ERROR(INVALID_PARAMETER, start_mode(CIRCULAR, "log.etl", 0));
	EXPECT_ERROR(INVALID_PARAMETER, start_mode(NEWFILE, "log%d.etl", 0));
	EXPECT_ERROR(INVALID_PARAMETER, start_mode(PREALLOCATE, "log.etl", 0));
	EXPECT_ERROR(INVALID_PARAMETER, start_mode(NEWFILE, "log.etl", 1));
	EXPECT_ERROR(INVALID_PARAMETER,
		     start_mode(EVENT_TRACE_PRIVATE_IN_PROC, "log.etl", 0));
	props_init(&props, NEWFILE, "log%d.etl")->MaximumFileSize = 1;
	EXPECT_ERROR(INVALID_PARAMETER, start(KERNEL_LOGGER_NAMEA));
	props_init(&props, PAGED, "log.etl");
	EXPECT_ERROR(INVALID_PARAMETER, start(KERNEL_LOGGER_NAMEA));
	p->Wnode.Guid = GlobalLoggerGuid;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
}

TEST(LM_25_meaningless_modes)
{
	static const char *const patterns[] = { "%d%d", "%s%d",	  "%d%",
						"%02d", "%d/log", "%d/" };

	EXPECT_ERROR(INVALID_PARAMETER, start_mode(PRIVATE | SYSTEM, "log", 0));
	EXPECT_ERROR(INVALID_PARAMETER,
		     start_mode(EVENT_TRACE_STOP_ON_HYBRID_SHUTDOWN |
					EVENT_TRACE_PERSIST_ON_HYBRID_SHUTDOWN,
				"log", 0));
	EXPECT_ERROR(INVALID_PARAMETER,
		     start_mode(BUFFERING | PREALLOCATE, "log", 1));
	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++)
		EXPECT_ERROR(INVALID_PARAMETER,
			     start_mode(NEWFILE, patterns[i], 1));
	EXPECT_ERROR(INVALID_PARAMETER,
		     start_mode(EVENT_TRACE_USE_KBYTES_FOR_SIZE, "log", 127));
	EXPECT_TRUE(error_says("two buffers"));
}

/* Without a destination too, which is checked later. */
TEST(ST_7_ST_8_guid_and_clock)
{
	props_init(&props, 0, NULL)->Wnode.Guid = SystemTraceControlGuid;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
	props_init(&props, 0, NULL)->Wnode.ClientContext = 4;
	EXPECT_ERROR(INVALID_PARAMETER, start("name"));
}

TEST(ST_9_nowhere_to_log)
{
	props_init(&props, 0, NULL)->LogFileNameOffset = 0;
	EXPECT_ERROR(BAD_PATHNAME, start("name"));
	EXPECT_ERROR(BAD_PATHNAME, start_mode(0, "", 0));
	EXPECT_ERROR(BAD_PATHNAME, start_mode(SEQUENTIAL | REAL_TIME, "", 0));
	EXPECT_ERROR(BAD_PATHNAME, start_mode(NEWFILE, "", 1));
	EXPECT_ERROR(BAD_PATHNAME, start_mode(EVENT_TRACE_SECURE_MODE, "", 0));
}

TEST(CT_3_CT_4_CT_5_QT_4_no_session_named)
{
	static const TRACEHANDLE wrong[] = { 0, 257, 0xffff, 1ULL << 32 | 1,
					     ~0ULL };

	props_init(&props, 0, NULL);
	EXPECT_ERROR(INVALID_PARAMETER, ControlTraceA(1, "name", NULL, QUERY));
	EXPECT_ERROR(INVALID_PARAMETER, QueryTraceW(1, u"name", NULL));
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		EXPECT_ERROR(INVALID_PARAMETER, control(wrong[i], NULL, QUERY));
		EXPECT_ERROR(INVALID_PARAMETER, QueryTraceA(wrong[i], NULL, p));
	}
}

/* Everything is wrong at first, and is put right in the order of the checks. */
TEST(CT_15_CT_14_CT_10_CT_11_order_of_checks)
{
	props_init(&props, SEQUENTIAL | CIRCULAR, NULL);
	p->Wnode.Guid = SystemTraceControlGuid;
	p->Wnode.BufferSize = 0;
	p->LoggerNameOffset = 1;
	EXPECT_ERROR(INVALID_PARAMETER, control(0, NULL, 6));
	EXPECT_ERROR(BAD_LENGTH, control(999, NULL, 6));
	p->Wnode.BufferSize = sizeof(props);
	EXPECT_ERROR(INVALID_PARAMETER, control(999, NULL, 6));
	EXPECT_TRUE(error_says("LoggerNameOffset"));
	p->LoggerNameOffset = sizeof(props);
	EXPECT_ERROR(INVALID_PARAMETER, control(999, NULL, 6));
	EXPECT_TRUE(error_says("control code"));
	EXPECT_ERROR(INVALID_PARAMETER, control(999, NULL, QUERY));
	EXPECT_TRUE(error_says("excludes"));
	p->LogFileMode = 0;
	EXPECT_ERROR(INVALID_PARAMETER, control(999, NULL, QUERY));
	EXPECT_TRUE(error_says("not a session handle"));
	EXPECT_ERROR(INVALID_PARAMETER, control(0, "", QUERY));
	EXPECT_TRUE(error_says("SystemTraceControlGuid"));
	p->Wnode.Guid = unique_guid();
	EXPECT_ERROR(BAD_LENGTH, control(0, "", QUERY));
	p->LoggerNameOffset = 0;
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, control(0, "", QUERY));
}

TEST(QA_3_EG_3_EX_3_missing_arrays)
{
	EVENT_TRACE_PROPERTIES *blocks[] = { props_init(&props, 0, NULL) };
	TRACE_GUID_PROPERTIES entry, *entries[] = { &entry };
	GUID guid = unique_guid();
	ULONG n;

	EXPECT_ERROR(INVALID_PARAMETER, QueryAllTracesA(NULL, 1, &n));
	EXPECT_ERROR(INVALID_PARAMETER, QueryAllTracesW(blocks, 0, &n));
	EXPECT_ERROR(INVALID_PARAMETER, EnumerateTraceGuids(NULL, 1, &n));
	EXPECT_ERROR(INVALID_PARAMETER, EnumerateTraceGuids(entries, 0, &n));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EnumerateTraceGuidsEx(0, NULL, 0, NULL, 0, NULL));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EnumerateTraceGuidsEx(0, NULL, 0, NULL, 16, &n));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EnumerateTraceGuidsEx(1, NULL, 16, NULL, 0, &n));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EnumerateTraceGuidsEx(1, &guid, 15, NULL, 0, &n));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EnumerateTraceGuidsEx(13, &guid, 17, NULL, 0, &n));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EnumerateTraceGuidsEx(11, NULL, 0, NULL, 0, &n));
}

static ULONG enable_with(ULONG type, const void *data, ULONG size)
{
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)data, size, type };
	GUID provider = unique_guid();

	return EnableTraceEx(&provider, NULL, 1, 1, 0, 0, 0, 0, &filter);
}

/* A filter's counts must not lead beyond its size. */
TEST(FT_1_malformed_filters)
{
	static const char zeros[4097];
	static const USHORT ids[] = { 1, 3, 7, 8 };
	struct {
		ULONGLONG any, all;
		UCHAR level, in;
		USHORT count;
		char names[4];
	} names = { .count = 2, .names = { 'a', 0, 'b', 'c' } };
	const struct {
		ULONG type;
		const void *data;
		ULONG size;
	} wrong[] = {
		{ EVENT_FILTER_TYPE_PID, NULL, 4 },
		{ EVENT_FILTER_TYPE_PID, zeros, 36 },
		{ EVENT_FILTER_TYPE_EXECUTABLE_NAME, u";;", 6 },
		{ EVENT_FILTER_TYPE_EXECUTABLE_NAME, u"ab", 3 },
		{ EVENT_FILTER_TYPE_EXECUTABLE_NAME, repeated('a', 1026),
		  1026 },
		{ EVENT_FILTER_TYPE_EVENT_ID, ids, sizeof(ids) },
		{ EVENT_FILTER_TYPE_EVENT_ID, ids, 3 },
		{ EVENT_FILTER_TYPE_STACKWALK, zeros, 4 },
		{ EVENT_FILTER_TYPE_EVENT_NAME, &names, sizeof(names) },
		{ EVENT_FILTER_TYPE_EVENT_NAME, &names, 22 },
		{ EVENT_FILTER_TYPE_STACKWALK_NAME, &names, 19 },
		{ EVENT_FILTER_TYPE_STACKWALK_LEVEL_KW, zeros, 17 },
		{ 1, zeros, 1025 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		EXPECT_ERROR(INVALID_PARAMETER,
			     enable_with(wrong[i].type, wrong[i].data,
					 wrong[i].size));
		EXPECT_TRUE(error_says("filter 0: "));
	}
}

/* The first is the example in Microsoft's documentation of TraceLogging. */
TEST(guids_from_names)
{
	static const GUID example = { 0xce5fa4ea,
				      0xab00,
				      0x5402,
				      { 0x8b, 0x76, 0x9f, 0x76, 0xac, 0x85,
					0x8f, 0xb5 } };
	/* From Python's hashlib, for lengths around the end of a block. */
	static const struct {
		size_t length;
		ULONG data1;
	} hashes[] = { { 19, 0xa7021459 },
		       { 20, 0x4a7e753b },
		       { 24, 0xb99c9125 },
		       { 1000, 0x88c74e09 } };
	GUID guid, other;

	ASSERT_OK(EtwProviderGuidFromName("MyCompany.MyComponent", &guid));
	EXPECT_SAME(&example, &guid, sizeof(guid));
	ASSERT_OK(EtwProviderGuidFromName("éa", &guid));
	ASSERT_OK(EtwProviderGuidFromName("ÉA", &other));
	EXPECT_SAME(&other, &guid, sizeof(guid));
	for (size_t i = 0; i < ARRAY_SIZE(hashes); i++) {
		ASSERT_OK(EtwProviderGuidFromName(
			repeated('a', hashes[i].length), &guid));
		EXPECT_EQ(hashes[i].data1, guid.Data1);
	}
	EXPECT_ERROR(INVALID_PARAMETER, EtwProviderGuidFromName("", &guid));
	EXPECT_ERROR(INVALID_PARAMETER, EtwProviderGuidFromName("\xc3", &guid));
	EXPECT_ERROR(INVALID_PARAMETER, EtwProviderGuidFromName("a", NULL));
}

TEST_HARNESS_MAIN
