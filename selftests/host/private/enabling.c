// SPDX-License-Identifier: MIT
/* What reaches a private session, and what its providers are told. */
#include <semaphore.h>

#include "private.h"
#include "sessions/enabling.h"

#define ENABLE EVENT_CONTROL_CODE_ENABLE_PROVIDER
#define FILTER(type, data) \
	((EVENT_FILTER_DESCRIPTOR){ (uintptr_t) & (data), sizeof(data), type })

static struct {
	int calls;
	ULONG code;
	UCHAR level;
	ULONGLONG any, all;
	GUID source;
	EVENT_FILTER_DESCRIPTOR filter;
	EVENT_FILTER_HEADER data[8];
} told;

static void NTAPI remember(LPCGUID source, ULONG code, UCHAR level,
			   ULONGLONG any, ULONGLONG all,
			   PEVENT_FILTER_DESCRIPTOR filter, PVOID gate)
{
	told.code = code;
	told.level = level;
	told.any = any;
	told.all = all;
	told.source = *source;
	told.filter = filter ? *filter : (EVENT_FILTER_DESCRIPTOR){};
	if (filter)
		memcpy(told.data, (void *)(uintptr_t)filter->Ptr, filter->Size);
	__atomic_add_fetch(&told.calls, 1, __ATOMIC_RELEASE);
	if (gate)
		sem_wait(gate);
}

static int calls(void)
{
	return __atomic_load_n(&told.calls, __ATOMIC_ACQUIRE);
}

static ULONG enable(TRACEHANDLE session, UCHAR level, ULONGLONG any,
		    ULONGLONG all)
{
	return EnableTraceEx2(session, &provider_id, ENABLE, level, any, all,
			      INFINITE, NULL);
}

static ULONG enable_with(TRACEHANDLE session, ULONG property,
			 EVENT_FILTER_DESCRIPTOR filter)
{
	ENABLE_TRACE_PARAMETERS parameters = { .Version = 2,
					       .EnableProperty = property,
					       .EnableFilterDesc = &filter,
					       .FilterDescCount = 1 };

	return EnableTraceEx2(session, &provider_id, ENABLE, 0, 0, 0, INFINITE,
			      &parameters);
}

static ULONG set_property(TRACEHANDLE session, ULONG property)
{
	return enable_with(session, property, (EVENT_FILTER_DESCRIPTOR){});
}

static ULONG write_id(USHORT id, UCHAR level, ULONGLONG keyword)
{
	const EVENT_DESCRIPTOR event = { .Id = id,
					 .Level = level,
					 .Keyword = keyword };

	return EventWrite(provider, &event, 0, NULL);
}

/* A TraceLogging event with a name of one letter. */
static ULONG write_named(USHORT id, char name)
{
	const char schema[] = { 5, 0, 0, name, 0 };
	const EVENT_DESCRIPTOR event = { .Id = id };
	EVENT_DATA_DESCRIPTOR data;
	BOOLEAN typed = TRUE;

	EventSetInformation(provider, EventProviderUseDescriptorType, &typed,
			    1);
	EventDataDescCreate(&data, schema, sizeof(schema));
	data.Type = 1;
	return EventWrite(provider, &event, 1, &data);
}

FIXTURE(two)
{
	TRACEHANDLE session[2];
	const char *file[2];
	struct trace trace[2];
	char ids[2][32];
};

FIXTURE_SETUP(two)
{
	for (int i = 0; i < 2; i++) {
		self->file[i] = temp_path(".etl");
		self->session[i] = session_start(NULL, IN_PROC, self->file[i]);
		ASSERT_NE(0, self->session[i]);
	}
	ASSERT_EQ(0, EventRegister(&provider_id, remember, NULL, &provider));
}

FIXTURE_TEARDOWN(two)
{
	trace_free(&self->trace[0]);
	trace_free(&self->trace[1]);
}

/* Read a session's events so far, and return their ids as digits; n if numbered. */
static const char *ids(FIXTURE_DATA(two) * self, int which)
{
	struct trace *trace = &self->trace[which];
	char *digit = self->ids[which];

	trace_free(trace);
	if (session_flush(self->session[which], NULL) ||
	    trace_read(trace, self->file[which], TRACE_RAW) ||
	    trace->count > 31)
		return "unreadable";
	for (size_t i = 0; i < trace->count; i++) {
		USHORT id = trace->events[i].EventHeader.EventDescriptor.Id;

		*digit++ = id == NUMBERED_ID ? 'n' : '0' + id;
	}
	*digit = '\0';
	return self->ids[which];
}

TEST_F(two, EN_4_EN_5_EN_6_PV_9_levels_and_keywords)
{
	ASSERT_EQ(0, enable(self->session[0], 3, 0x6, 0x2));
	ASSERT_EQ(0, enable(self->session[1], 5, 0x8, 0));
	write_id(1, 3, 0x2);
	write_id(2, 4, 0x2);
	write_id(3, 3, 0x4);
	write_id(4, 5, 0x8);
	write_id(5, 0, 0);
	write_id(6, 6, 0);
	write_id(7, 1, 0xa);
	EXPECT_STREQ("157", ids(self, 0));
	EXPECT_STREQ("457", ids(self, 1));
	EXPECT_TRUE(EventProviderEnabled(provider, 3, 0x2));
	EXPECT_FALSE(EventProviderEnabled(provider, 4, 0x2));
	EXPECT_FALSE(EventProviderEnabled(provider, 3, 0x4));
}

TEST_F(two, PV_5_PV_6_PV_7_EN_12_CT_23_callbacks)
{
	ENABLE_TRACE_PARAMETERS parameters = { 2, .SourceId = unique_guid() };

	ASSERT_EQ(0, enable(self->session[0], 3, 0x6, 0x6));
	ASSERT_EQ(0, EnableTraceEx2(self->session[1], &provider_id, ENABLE, 5,
				    0x8, 0x2, INFINITE, &parameters));
	EXPECT_EQ(2, calls());
	EXPECT_EQ(5, told.level);
	EXPECT_EQ(0xe, told.any);
	EXPECT_EQ(0x2, told.all);
	EXPECT_TRUE(IsEqualGUID(&told.source, &parameters.SourceId));

	ASSERT_EQ(0, session_disable(self->session[1], &provider_id));
	ASSERT_EQ(0, session_disable(self->session[1], &provider_id));
	EXPECT_EQ(3, calls());
	EXPECT_EQ(1, told.code);
	EXPECT_EQ(3, told.level);

	ASSERT_EQ(0, session_stop(self->session[0], NULL));
	EXPECT_FALSE(EventProviderEnabled(provider, 0, 0));
	ASSERT_TRUE(EVENTUALLY(calls() == 4));
	EXPECT_EQ(0, told.code);
}

TEST_F(two, EN_11_level_of_an_absent_provider)
{
	ASSERT_EQ(0, EventUnregister(provider));
	ASSERT_EQ(0, enable(self->session[0], 3, 1, 0));
	EXPECT_EQ(ERROR_INVALID_FUNCTION, enable(self->session[0], 4, 1, 0));
	EXPECT_EQ(0, enable(self->session[0], 3, 2, 0));
	EXPECT_EQ(ERROR_INVALID_FUNCTION,
		  EnableTrace(TRUE, 4, 3, &provider_id, self->session[0]));
	ASSERT_EQ(0, EventRegister(&provider_id, remember, NULL, &provider));
	EXPECT_EQ(1, calls());
	EXPECT_EQ(2, told.any);
}

TEST_F(two, EN_14_EN_15_timeout)
{
	static sem_t gate;

	sem_init(&gate, 0, 0);
	ASSERT_EQ(0, EventRegister(&provider_id, remember, &gate, &provider));
	EXPECT_EQ(ERROR_TIMEOUT, EnableTraceEx2(self->session[0], &provider_id,
						ENABLE, 0, 0, 0, 20, NULL));
	write_id(1, 0, 0);
	EXPECT_STREQ("1", ids(self, 0));
	sem_post(&gate);
}

TEST_F(two, EN_13_IC_16_capture_state)
{
	struct {
		TRACE_PERIODIC_CAPTURE_STATE_INFO info;
		GUID provider;
	} periodic = { { 1, 1 }, provider_id };

	ASSERT_EQ(0, enable(self->session[0], 3, 0, 0));
	for (int i = 0; i < 2; i++)
		ASSERT_EQ(0, EnableTraceEx2(self->session[i], &provider_id,
					    EVENT_CONTROL_CODE_CAPTURE_STATE, 0,
					    0, 0, INFINITE, NULL));
	EXPECT_EQ(2, calls());
	EXPECT_EQ(EVENT_CONTROL_CODE_CAPTURE_STATE, told.code);

	ASSERT_EQ(0, TraceSetInformation(self->session[0],
					 TracePeriodicCaptureStateListInfo,
					 &periodic, sizeof(periodic)));
	EXPECT_TRUE(EVENTUALLY(calls() >= 4));
}

TEST_F(two, EN_16_items_that_properties_add)
{
	const ULONG keys = EVENT_ENABLE_PROPERTY_EVENT_KEY |
			   EVENT_ENABLE_PROPERTY_PROCESS_START_KEY;
	const ULONGLONG *key[2][2], *start_key;
	const EVENT_RECORD *event;
	const ULONG *sid;
	size_t size;

	ASSERT_EQ(0, set_property(self->session[0],
				  keys | EVENT_ENABLE_PROPERTY_SID |
					  EVENT_ENABLE_PROPERTY_TS_ID));
	ASSERT_EQ(0, set_property(self->session[1], keys));
	write_range(0, 2);
	for (int i = 0; i < 2; i++) {
		ASSERT_STREQ("nn", ids(self, i));
		EXPECT_EQ(1, number_of(&self->trace[i].events[1]));
		for (int n = 0; n < 2; n++) {
			key[i][n] = trace_item(&self->trace[i].events[n],
					       EVENT_HEADER_EXT_TYPE_EVENT_KEY,
					       NULL);
			ASSERT_NE(NULL, key[i][n]);
		}
	}
	EXPECT_EQ(*key[0][0], *key[1][0]);
	EXPECT_NE(*key[0][0], *key[0][1]);

	event = self->trace[0].events;
	sid = trace_item(event, EVENT_HEADER_EXT_TYPE_SID, &size);
	ASSERT_EQ(16, size);
	EXPECT_EQ(geteuid(), sid[3]);
	EXPECT_NE(NULL, trace_item(event, EVENT_HEADER_EXT_TYPE_TS_ID, NULL));
	start_key = trace_item(event, EVENT_HEADER_EXT_TYPE_PROCESS_START_KEY,
			       NULL);
	ASSERT_NE(NULL, start_key);
	EXPECT_NE(0, *start_key);
	EXPECT_EQ(NULL, trace_item(self->trace[1].events,
				   EVENT_HEADER_EXT_TYPE_SID, NULL));
}

/* Returns the address that it returns to. */
static uintptr_t __attribute__((noinline)) write_from_depth(int depth)
{
	const EVENT_DESCRIPTOR event = { .Id = 1 };
	volatile uintptr_t caller = (uintptr_t)__builtin_return_address(0);

	if (depth)
		write_from_depth(depth - 1);
	else
		EventWrite(provider, &event, 0, NULL);
	return caller;
}

TEST_F(two, EN_17_FT_6_stacks)
{
	const EVENT_FILTER_EVENT_ID only = { TRUE, 0, 1, { 1 } };
	const USHORT type = EVENT_HEADER_EXT_TYPE_STACK_TRACE64;
	static const char large[65535 - 80];
	const ULONGLONG *stack;
	uintptr_t caller;
	size_t size;

	ASSERT_EQ(0, enable_with(self->session[0],
				 EVENT_ENABLE_PROPERTY_STACK_TRACE,
				 FILTER(EVENT_FILTER_TYPE_STACKWALK, only)));
	caller = write_from_depth(0);
	write_from_depth(300);
	write_id(2, 0, 0);
	EXPECT_EQ(ERROR_ARITHMETIC_OVERFLOW,
		  write_bytes(&(EVENT_DESCRIPTOR){ 1 }, large, sizeof(large)));
	ASSERT_STREQ("112", ids(self, 0));

	stack = trace_item(&self->trace[0].events[0], type, &size);
	ASSERT_NE(NULL, stack);
	EXPECT_EQ(caller, stack[2]);
	ASSERT_NE(NULL, trace_item(&self->trace[0].events[1], type, &size));
	EXPECT_EQ(8 + 192 * 8, size);
	EXPECT_EQ(NULL, trace_item(&self->trace[0].events[2], type, NULL));
	ASSERT_EQ(0, session_query(self->session[0], &props));
	EXPECT_EQ(1, props.p.EventsLost);
}

TEST_F(two, EN_18_keyword_0_and_in_private)
{
	const EVENT_DESCRIPTOR event = { .Id = 2, .Keyword = 1 };

	ASSERT_EQ(0, set_property(self->session[0],
				  EVENT_ENABLE_PROPERTY_IGNORE_KEYWORD_0));
	EXPECT_FALSE(EventProviderEnabled(provider, 0, 0));
	ASSERT_EQ(0, set_property(self->session[1],
				  EVENT_ENABLE_PROPERTY_EXCLUDE_INPRIVATE));
	write_id(1, 0, 0);
	EventWriteEx(provider, &event, 0, EVENT_WRITE_FLAG_INPRIVATE, NULL,
		     NULL, 0, NULL);
	EXPECT_STREQ("2", ids(self, 0));
	EXPECT_STREQ("1", ids(self, 1));
}

TEST_F(two, FT_4_FT_5_EN_10_id_and_name_filters)
{
	const EVENT_FILTER_EVENT_ID drop = { FALSE, 0, 1, { 1 } };
	union {
		EVENT_FILTER_EVENT_NAME filter;
		char room[32];
	} keep = { .room = "" };

	keep.filter.FilterIn = TRUE;
	keep.filter.NameCount = 1;
	keep.filter.Names[0] = 'a';
	ASSERT_EQ(0, enable_with(self->session[0], 0,
				 FILTER(EVENT_FILTER_TYPE_EVENT_ID, drop)));
	ASSERT_EQ(0, enable_with(self->session[1], 0,
				 FILTER(EVENT_FILTER_TYPE_EVENT_NAME, keep)));
	write_id(1, 0, 0);
	write_id(2, 0, 0);
	write_named(1, 'b');
	write_named(3, 'a');
	EXPECT_STREQ("213", ids(self, 0));
	EXPECT_STREQ("123", ids(self, 1));

	ASSERT_EQ(0, enable(self->session[0], 0, 0, 0));
	write_id(1, 0, 0);
	EXPECT_STREQ("2131", ids(self, 0));
}

TEST_F(two, FT_2_FT_3_process_filters)
{
	const WCHAR ours[] = u"other;enabling", theirs[] = u"Enabling";
	const ULONG type = EVENT_FILTER_TYPE_EXECUTABLE_NAME, pid = getpid();

	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  enable_with(self->session[0], 0,
			      FILTER(EVENT_FILTER_TYPE_PID, pid)));
	ASSERT_EQ(0, enable_with(self->session[1], 0, FILTER(type, theirs)));
	EXPECT_EQ(0, calls());
	ASSERT_EQ(0, enable_with(self->session[0], 0, FILTER(type, ours)));
	write_id(1, 0, 0);
	EXPECT_STREQ("1", ids(self, 0));
	EXPECT_STREQ("", ids(self, 1));
}

TEST_F(two, FT_7_FT_8_PV_14_filters_for_the_provider)
{
	const EVENT_FILTER_HEADER *first = told.data, *second;
	const EVENT_DESCRIPTOR event = { .Id = 1 };

	ASSERT_EQ(0, enable_with(self->session[0], 0, FILTER(7, "own")));
	EXPECT_EQ(7, told.filter.Type);
	EXPECT_STREQ("own", (char *)told.data);

	for (int i = 0; i < 2; i++) {
		EVENT_FILTER_HEADER header = { .Id = i,
					       .Size = sizeof(header) };

		ASSERT_EQ(0, enable_with(self->session[i], 0,
					 FILTER(EVENT_FILTER_TYPE_SCHEMATIZED,
						header)));
	}
	ASSERT_EQ(sizeof(*first), first->NextOffset);
	second = first + 1;
	EXPECT_EQ(0, second->NextOffset);
	ASSERT_EQ(1, first->Id + second->Id);
	EventWriteEx(provider, &event, first->InstanceId, 0, NULL, NULL, 0,
		     NULL);
	EXPECT_STREQ("", ids(self, first->Id));
	EXPECT_STREQ("1", ids(self, second->Id));
}

TEST_F(two, PV_14_PV_15_PV_17_PV_18_what_an_event_carries)
{
	static const char traits[] = { 6, 0, 'a', 'b', 'c', 0 };
	const GUID activity = unique_guid(), related = unique_guid();
	const EVENT_DESCRIPTOR event = { .Id = 1 };
	const EVENT_RECORD *events;
	EVENT_DATA_DESCRIPTOR data[3];
	const LONGLONG stamp = 5;
	const void *item;
	size_t size;

	ASSERT_EQ(0, enable(self->session[0], 0, 0, 0));
	ASSERT_EQ(0, EventSetInformation(provider, EventProviderSetTraits,
					 (void *)traits, sizeof(traits)));
	EventDataDescCreate(&data[0], "xy", 2);
	EventDataDescCreate(&data[1], "z", 2);
	EventDataDescCreate(&data[2], &stamp, sizeof(stamp));
	data[2].Type = 3;
	ASSERT_EQ(0, EventWriteTransfer(provider, &event, &activity, &related,
					3, data));
	ASSERT_EQ(0, EventWriteString(provider, 0, 0, u"text"));
	ASSERT_EQ(0, write_named(2, 'n'));
	ASSERT_STREQ("102", ids(self, 0));

	events = self->trace[0].events;
	EXPECT_EQ(4, events[0].UserDataLength);
	EXPECT_STREQ("xyz", events[0].UserData);
	EXPECT_EQ(stamp, events[0].EventHeader.TimeStamp.QuadPart);
	EXPECT_TRUE(IsEqualGUID(&events[0].EventHeader.ActivityId, &activity));
	item = trace_item(events, EVENT_HEADER_EXT_TYPE_RELATED_ACTIVITYID,
			  NULL);
	EXPECT_TRUE(item && !memcmp(item, &related, sizeof(related)));
	item = trace_item(events, EVENT_HEADER_EXT_TYPE_PROV_TRAITS, NULL);
	EXPECT_TRUE(item && !memcmp(item, traits, sizeof(traits)));
	EXPECT_NE(0,
		  events[1].EventHeader.Flags & EVENT_HEADER_FLAG_STRING_ONLY);
	EXPECT_EQ(10, events[1].UserDataLength);
	ASSERT_NE(NULL,
		  trace_item(&events[2], EVENT_HEADER_EXT_TYPE_EVENT_SCHEMA_TL,
			     &size));
	EXPECT_EQ(5, size);
	EXPECT_EQ(0, events[2].UserDataLength);
}

TEST_F(two, PV_11_PV_12_PV_13_sizes)
{
	const char *file = temp_path(".etl");
	const EVENT_DESCRIPTOR event = { .Id = 1 };
	const ULONG most = 4096 - 72 - 80;
	static const char bytes[65536];
	TRACEHANDLE narrow = begin(0, file);

	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventWrite(provider, &event, 1, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, write_bytes(&event, NULL, 1));
	EXPECT_EQ(ERROR_ARITHMETIC_OVERFLOW,
		  write_bytes(&event, bytes, 65536 - 80));
	EXPECT_EQ(ERROR_ARITHMETIC_OVERFLOW, write_bytes(&event, bytes, ~0U));
	EXPECT_EQ(ERROR_MORE_DATA, write_bytes(&event, bytes, most + 1));

	ASSERT_EQ(0, enable(self->session[0], 0, 0, 0));
	EXPECT_EQ(ERROR_MORE_DATA, write_bytes(&event, bytes, most + 1));
	EXPECT_EQ(0, write_bytes(&event, bytes, most));
	EXPECT_STREQ("1", ids(self, 0));
	ASSERT_EQ(0, session_stop(narrow, &props));
	EXPECT_EQ(2, props.p.EventsLost);
	EXPECT_EQ(8192, file_size(file));
	ASSERT_EQ(0, session_query(self->session[0], &props));
	EXPECT_EQ(1, props.p.EventsLost);
}

TEST_HARNESS_MAIN
