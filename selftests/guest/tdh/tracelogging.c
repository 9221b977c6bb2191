// SPDX-License-Identifier: MIT
/* TraceLoggingProvider.h, through the module and back. */
#include <TraceLoggingProvider.h>
#include <kselftest_harness.h>
#include <winmeta.h>

#include "render.h"
#include "session.h"
#include "trace.h"

TRACELOGGING_DEFINE_PROVIDER(provider, "MyProvider",
			     (0xb3864c38, 0x4273, 0x58c5, 0x54, 0x5b, 0x8b,
			      0x36, 0x08, 0x34, 0x34, 0x71));
TRACELOGGING_DEFINE_PROVIDER_STORAGE(member, "Member",
				     (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11),
				     TraceLoggingOptionGroup(0xa1b2c3d4, 0xe5f6,
							     0x718, 1, 2, 3, 4,
							     5, 6, 7, 8));

FIXTURE(logged)
{
	TRACEHANDLE session;
	const char *file;
	struct trace trace;
	GUID id;
};

FIXTURE_SETUP(logged)
{
	self->id = TraceLoggingProviderId(provider);
	self->file = temp_path(".etl");
	self->session = session_start(NULL, 0, self->file);
	ASSERT_NE(0, self->session);
	ASSERT_EQ(0, session_enable(self->session, &self->id));
}

FIXTURE_TEARDOWN(logged)
{
	TraceLoggingUnregister(provider);
	stop_all_sessions();
	trace_free(&self->trace);
}

/* Stop the session, and return the number of its events. */
static size_t collect(FIXTURE_DATA(logged) * self)
{
	if (session_stop(self->session, NULL) ||
	    trace_read(&self->trace, self->file, 0))
		abort();
	return self->trace.count;
}

static bool comes_back_equal(FIXTURE_DATA(logged) * self, const char *writer)
{
	char line[1024];
	bool equal = true;
	FILE *expected;
	size_t i;

	sprintf(line, "%s >expected", writer);
	if (system(line))
		return false;
	collect(self);
	expected = fopen("expected", "r");
	for (i = 0; fgets(line, sizeof(line), expected); i++) {
		char *fields = line;

		if (i == self->trace.count)
			return false;
		*strchr(line, '\n') = '\0';
		equal &= !strcmp(strsep(&fields, " "),
				 render_names(&self->trace.events[i]));
		equal &= renders_as(&self->trace.events[i], fields);
	}
	fclose(expected);
	return equal && i == self->trace.count && i >= 49;
}

TEST_F(logged, TD_10_TD_11_TD_12_each_field_type_from_c)
{
	EXPECT_TRUE(comes_back_equal(self, "tl-fields"));
}

TEST_F(logged, each_field_type_from_cxx)
{
	EXPECT_TRUE(comes_back_equal(self, "tl-fields-cxx"));
}

/* These are the bytes that Windows writes for such an event. */
TEST_F(logged, TD_10_metadata_has_no_spare_bytes)
{
	static const char metadata[] = "\x17\0\0TestEvent\0a\0\x98\x02"
				       "b\0\x01"
				       "c\0\x01";
	const void *item;
	size_t size;

	ASSERT_EQ(0, TraceLoggingRegister(provider));
	TraceLoggingWrite(provider, "TestEvent", TraceLoggingStruct(2, "a"),
			  TraceLoggingWideString(u"Hello", "b"),
			  TraceLoggingWideString(u"World!", "c"));
	ASSERT_EQ(1, collect(self));
	item = trace_item(self->trace.events,
			  EVENT_HEADER_EXT_TYPE_EVENT_SCHEMA_TL, &size);
	ASSERT_EQ(sizeof(metadata) - 1, size);
	EXPECT_EQ(0, memcmp(item, metadata, size));
	EXPECT_EQ(26, self->trace.events->UserDataLength);
}

TEST_F(logged, settings_reach_the_header)
{
	const EVENT_DESCRIPTOR plain = { .Channel = 11, .Level = 5 };
	const EVENT_DESCRIPTOR set = { .Channel = 16,
				       .Level = 2,
				       .Opcode = 1,
				       .Keyword = 0x800000000003 };
	const GUID activity = { 1 }, related = { 2 };
	const TRACE_EVENT_INFO *info;
	EVENT_RECORD *event;

	ASSERT_EQ(0, TraceLoggingRegister(provider));
	TraceLoggingWrite(provider, "Plain");
	TraceLoggingWriteActivity(provider, "Set", &activity, &related,
				  TraceLoggingLevel(4), TraceLoggingKeyword(1),
				  TraceLoggingEventTag(0x8000001),
				  TraceLoggingInt8(1, "n", "", 0x1234567),
				  TraceLoggingLevel(WINEVENT_LEVEL_ERROR),
				  TraceLoggingKeyword(0x800000000000 | 2),
				  TraceLoggingEventTag(0x4080),
				  TraceLoggingOpcode(WINEVENT_OPCODE_START),
				  TraceLoggingChannel(16));
	ASSERT_EQ(2, collect(self));
	event = self->trace.events;
	EXPECT_EQ(0, memcmp(&event++->EventHeader.EventDescriptor, &plain,
			    sizeof(plain)));
	EXPECT_EQ(0, memcmp(&event->EventHeader.EventDescriptor, &set,
			    sizeof(set)));
	EXPECT_TRUE(IsEqualGUID(&activity, &event->EventHeader.ActivityId));
	EXPECT_TRUE(IsEqualGUID(
		&related,
		trace_item(event, EVENT_HEADER_EXT_TYPE_RELATED_ACTIVITYID,
			   NULL)));
	info = event_info(event);
	ASSERT_NE(NULL, info);
	EXPECT_EQ(0x8004081, (ULONG)info->Tags);
	EXPECT_EQ(0x1234567, (ULONG)info->EventPropertyInfoArray[0].Tags);
}

static void count_if_wanted(int *count)
{
	TraceLoggingWrite(provider, "Count", TraceLoggingLevel(4),
			  TraceLoggingKeyword(2),
			  TraceLoggingInt32(++*count, "n"));
}

static ULONG enable(FIXTURE_DATA(logged) * self, UCHAR level,
		    ULONGLONG keywords)
{
	return EnableTraceEx2(self->session, &self->id,
			      EVENT_CONTROL_CODE_ENABLE_PROVIDER, level,
			      keywords, 0, 0, NULL);
}

TEST_F(logged, arguments_are_evaluated_once_and_only_if_wanted)
{
	int count = 0;

	count_if_wanted(&count);
	ASSERT_EQ(0, TraceLoggingRegister(provider));
	EXPECT_EQ((HRESULT)0x800700b7, TraceLoggingRegister(provider));
	ASSERT_EQ(0, enable(self, 3, 0));
	count_if_wanted(&count);
	ASSERT_EQ(0, enable(self, 5, 1));
	count_if_wanted(&count);
	EXPECT_FALSE(TraceLoggingProviderEnabled(provider, 4, 2));
	EXPECT_EQ(0, count);

	ASSERT_EQ(0, enable(self, 4, 2));
	EXPECT_TRUE(TraceLoggingProviderEnabled(provider, 4, 2));
	count_if_wanted(&count);
	TraceLoggingUnregister(provider);
	count_if_wanted(&count);
	ASSERT_EQ(0, TraceLoggingRegister(provider));
	count_if_wanted(&count);
	ASSERT_EQ(2, collect(self));
	count_if_wanted(&count);
	EXPECT_EQ(2, count);
	EXPECT_TRUE(renders_as(&self->trace.events[1], "n=2"));
}

static void write_state(const GUID *source, ULONG code, UCHAR level,
			ULONGLONG any, ULONGLONG all,
			EVENT_FILTER_DESCRIPTOR *filter, void *context)
{
	TraceLoggingWrite(provider, "State", TraceLoggingUInt32(code),
			  TraceLoggingString((char *)context, "context"));
}

TEST_F(logged, a_callback_can_write_even_during_registration)
{
	ASSERT_EQ(0, TraceLoggingRegisterEx(provider, write_state, "mine"));
	ASSERT_EQ(0, EnableTraceEx2(self->session, &self->id,
				    EVENT_CONTROL_CODE_CAPTURE_STATE, 0, 0, 0,
				    INFINITE, NULL));
	ASSERT_EQ(2, collect(self));
	EXPECT_STREQ("MyProvider/State", render_names(&self->trace.events[0]));
	EXPECT_TRUE(renders_as(&self->trace.events[0], "code=1 context=mine"));
	EXPECT_TRUE(renders_as(&self->trace.events[1], "code=2 context=mine"));
}

TEST_F(logged, a_provider_joins_its_group)
{
	const GUID group = {
		0xa1b2c3d4, 0xe5f6, 0x718, { 1, 2, 3, 4, 5, 6, 7, 8 }
	};
	ENABLE_TRACE_PARAMETERS parameters = {
		.Version = ENABLE_TRACE_PARAMETERS_VERSION_2,
		.EnableProperty = EVENT_ENABLE_PROPERTY_PROVIDER_GROUP,
	};

	ASSERT_EQ(0, EnableTraceEx2(self->session, &group,
				    EVENT_CONTROL_CODE_ENABLE_PROVIDER, 0, 0, 0,
				    0, &parameters));
	ASSERT_EQ(0, TraceLoggingRegister(&member));
	TraceLoggingWrite(&member, "Joined");
	TraceLoggingUnregister(&member);
	ASSERT_EQ(1, collect(self));
	EXPECT_STREQ("Member/Joined", render_names(self->trace.events));
}

/* Enough events to take the staged path too. */
TEST_F(logged, a_count_that_is_too_large_is_never_cut_down)
{
	static char large[0x10002];

	ASSERT_EQ(0, TraceLoggingRegister(provider));
	for (int i = 0; i < 500; i++) {
		TraceLoggingWrite(provider, "Large",
				  TraceLoggingBinary(large, sizeof(large)));
		TraceLoggingWrite(provider, "Negative",
				  TraceLoggingInt64Array((INT64 *)large,
							 -i - 1));
		TraceLoggingWrite(provider, "Small", TraceLoggingInt32(i),
				  TraceLoggingBinary(large, 1));
	}
	ASSERT_EQ(500, collect(self));
	EXPECT_TRUE(renders_as(&self->trace.events[499], "i=499 large=0x00"));
}

/* Letters stand for ids in order of appearance, and '-' for none. */
static char letter_of(const GUID *id)
{
	static GUID seen[16];
	size_t i = 0;

	while (id && !IsEqualGUID(&seen[i], id) &&
	       (!i || !IsEqualGUID(&seen[i], seen)))
		i++;
	if (i)
		seen[i] = *id;
	return "-ABCDEFGHIJKLMNO"[i];
}

TEST_F(logged, activities_nest)
{
	static const char *const expected[] = {
		"Outer 1 4 10 A-",
		"Inner 1 4 11 BA",
		"InInner 0 5 0 B-",
		"Inner 2 4 10 B-",
		"Job 1 5 0 CB",
		"Tagged 0 5 0 C-",
		"InJob 0 5 0 C-",
		"InOuter 0 5 0 A-",
		"Outer 2 4 10 A-",
		"InNone 0 5 0 --",
		"ActivityStoppedAutomatically 2 5 0 C-",
	};

	ASSERT_EQ(0, system("tl-activities"));
	ASSERT_EQ(ARRAY_SIZE(expected), collect(self));
	for (size_t i = 0; i < ARRAY_SIZE(expected); i++) {
		const EVENT_RECORD *event = &self->trace.events[i];
		const EVENT_DESCRIPTOR *about =
			&event->EventHeader.EventDescriptor;
		char line[80], own = letter_of(&event->EventHeader.ActivityId);

		sprintf(line, "%s %u %u %llx %c%c",
			strchr(render_names(event), '/') + 1, about->Opcode,
			about->Level, about->Keyword, own,
			letter_of(trace_item(
				event, EVENT_HEADER_EXT_TYPE_RELATED_ACTIVITYID,
				NULL)));
		EXPECT_STREQ(expected[i], line);
	}
}

TEST_HARNESS_MAIN
