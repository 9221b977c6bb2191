// SPDX-License-Identifier: MIT
/* What a write puts in the log, by each of the three ways there. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>

#include "kselftest_harness.h"
#include "rig.h"

static const EVENT_DESCRIPTOR plain = {
	7, 1, 16, 4, 10, 300, 0x8000000000000001
};
static const char schema[] = "\x0b\0\0Name\0x\0\x07";
static char bytes[70000];

FIXTURE(path)
{
	struct rig rig;
};

FIXTURE_VARIANT(path)
{
	ULONG mode;
	bool direct, staged;
};

FIXTURE_VARIANT_ADD(path, direct){ .direct = true };
FIXTURE_VARIANT_ADD(path, staged){ .staged = true };
FIXTURE_VARIANT_ADD(path, private){ .mode = RIG_PRIVATE };

/* A thread that writes often maps a ring, and stays direct only if that fails. */
static bool refuse_rings(void)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mmap, 0, 3),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 offsetof(struct seccomp_data, args[5])),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETW_RING_OFFSET, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOMEM),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	struct sock_fprog program = { ARRAY_SIZE(code), code };

	return !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

FIXTURE_SETUP(path)
{
	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = i % 251 + 1;
	if (variant->direct)
		ASSERT_TRUE(refuse_rings());
	ASSERT_TRUE(rig_start_enabled(&self->rig, variant->mode, 128));
	if (variant->staged) {
		rig_pin(0);
		ASSERT_NE(NULL, rig_warm_up(self->rig.handle));
	}
}

FIXTURE_TEARDOWN(path)
{
	/* A thread keeps its ring, so without one now it never had one. */
	if (variant->direct)
		EXPECT_EQ(0, rig_rings(NULL));
	rig_end(&self->rig);
}

static EVENT_DATA_DESCRIPTOR piece(const void *data, ULONG size, UCHAR type)
{
	return (EVENT_DATA_DESCRIPTOR){ .Ptr = (uintptr_t)data,
					.Size = size,
					.Reserved = type };
}

static ULONG write_bytes(REGHANDLE handle, ULONG size)
{
	EVENT_DATA_DESCRIPTOR data = piece(bytes, size, 0);

	return EventWrite(handle, &plain, 1, &data);
}

static bool has_payload(const EVENT_RECORD *event, const void *data,
			size_t size)
{
	return event->UserDataLength == size &&
	       (!size || !memcmp(event->UserData, data, size));
}

static bool has_item(const EVENT_RECORD *event, USHORT type, const void *data,
		     size_t size)
{
	size_t found;
	const void *item = trace_item(event, type, &found);

	return item && found == size && !memcmp(item, data, size);
}

TEST_F(path, PV_10_three_calls_write_the_same_event)
{
	EVENT_DATA_DESCRIPTOR data[] = { piece("a", 1, 0), piece(NULL, 0, 0),
					 piece("bcdefghi", 8, 0),
					 piece("jkl", 3, 0) };
	struct rig *rig = &self->rig;

	errno = EDOM;
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 4, data));
	EXPECT_EQ(0,
		  EventWriteTransfer(rig->handle, &plain, NULL, NULL, 4, data));
	EXPECT_EQ(0,
		  EventWriteEx(rig->handle, &plain, 0, 0, NULL, NULL, 4, data));
	EXPECT_EQ(EDOM, errno);
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(3, rig->count);
	for (int i = 0; i < 3; i++) {
		const EVENT_HEADER *header = &rig->events[i]->EventHeader;

		EXPECT_TRUE(has_payload(rig->events[i], "abcdefghijkl", 12));
		EXPECT_EQ(0, memcmp(&plain, &header->EventDescriptor, 16));
		EXPECT_TRUE(IsEqualGUID(&rig->guid, &header->ProviderId));
		EXPECT_TRUE(IsEqualGUID(&(GUID){}, &header->ActivityId));
		EXPECT_EQ(getpid(), header->ProcessId);
		EXPECT_EQ(gettid(), header->ThreadId);
		EXPECT_EQ(0, rig->events[i]->ExtendedDataCount);
	}
}

static ULONG size_number(int i)
{
	return i < 70 ? i : (i - 69) * 277;
}

/* Every way of copying a field, and a ring's end at ever different places. */
TEST_F(path, PV_10_fields_of_any_size_arrive_whole)
{
	struct rig *rig = &self->rig;

	for (int i = 0; i < 140; i++) {
		ULONG size = size_number(i);
		EVENT_DATA_DESCRIPTOR data[] = {
			piece(bytes, 3, 0), piece(bytes + 3, size, 0),
			piece(bytes + 3 + size, i % 9, 0)
		};

		ASSERT_EQ(0, EventWrite(rig->handle, &plain, 3, data));
	}
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(140, rig->count);
	for (int i = 0; i < 140; i++)
		EXPECT_TRUE(has_payload(rig->events[i], bytes,
					3 + size_number(i) + i % 9));
}

TEST_F(path, PV_11_bad_arguments)
{
	EVENT_DATA_DESCRIPTOR data[129];
	struct rig *rig = &self->rig;

	for (int i = 0; i < 129; i++)
		data[i] = piece(bytes + i, 1, 0);
	EXPECT_EQ(ERROR_INVALID_HANDLE,
		  EventWrite(rig->handle + 0x10000, &plain, 0, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventWrite(rig->handle, NULL, 0, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventWrite(rig->handle, &plain, 129, data));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventWrite(rig->handle, &plain, ~0U, data));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventWrite(rig->handle, &plain, 1, NULL));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 128, data));

	/* PV-10: nobody looks at the data of an event that nobody wants. */
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ .all = 6 }));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 129, NULL));
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(1, rig->count);
	EXPECT_TRUE(has_payload(rig->events[0], bytes, 128));
	EXPECT_EQ(0, rig->props.p.EventsLost);
}

/* PV-21: a thread with a ring learns of size errors at once too. */
TEST_F(path, PV_12_largest_event)
{
	EVENT_DATA_DESCRIPTOR wrap[] = { piece(bytes, 0xfffffff8, 0),
					 piece(bytes, 16, 0) };
	struct rig *rig = &self->rig;

	EXPECT_EQ(ERROR_ARITHMETIC_OVERFLOW, write_bytes(rig->handle, 65456));
	EXPECT_EQ(ERROR_ARITHMETIC_OVERFLOW,
		  EventWrite(rig->handle, &plain, 2, wrap));
	EXPECT_EQ(0, write_bytes(rig->handle, 65455));
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(1, rig->count);
	EXPECT_TRUE(has_payload(rig->events[0], bytes, 65455));
	EXPECT_EQ(0, rig->props.p.EventsLost);
}

/* The traits and the related id count too, although a ring holds less. */
TEST_F(path, PV_12_PV_21_event_above_the_buffer_size)
{
	const ULONG fits = 4096 - 72 - 80 - 16 - 24;
	struct rig *rig = &self->rig;
	char traits[64];

	rig_end(rig);
	ASSERT_TRUE(rig_start_enabled(rig, variant->mode, 4));
	ASSERT_EQ(0, EventSetInformation(rig->handle, EventProviderSetTraits,
					 traits,
					 rig_traits(traits, "Five5", NULL)));
	for (ULONG size = fits - 40; size <= fits + 40; size++) {
		EVENT_DATA_DESCRIPTOR data = piece(bytes, size, 0);

		EXPECT_EQ(size <= fits ? 0 : ERROR_MORE_DATA,
			  EventWriteTransfer(rig->handle, &plain, NULL,
					     &rig->guid, 1, &data));
		rig_write(rig->handle, RIG_FILLER, 0, 0);
	}
	ASSERT_TRUE(rig_read(rig, 0));
	EXPECT_EQ(41, rig->count);
	EXPECT_EQ(40, rig->props.p.EventsLost);
}

TEST_F(path, PV_14_activity_ids)
{
	GUID mine = unique_guid(), given = unique_guid(),
	     parent = unique_guid();
	EVENT_DATA_DESCRIPTOR data = piece("abc", 3, 0);
	const GUID *expected[] = { &mine, &given, &mine, &given, &(GUID){} };
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, EventActivityIdControl(EVENT_ACTIVITY_CTRL_SET_ID, &mine));
	EventWrite(rig->handle, &plain, 1, &data);
	EventWriteTransfer(rig->handle, &plain, &given, NULL, 1, &data);
	EventWriteTransfer(rig->handle, &plain, NULL, &parent, 1, &data);
	EventWriteEx(rig->handle, &plain, 0, EVENT_WRITE_FLAG_INPRIVATE, &given,
		     &parent, 1, &data);
	EventActivityIdControl(EVENT_ACTIVITY_CTRL_SET_ID, &(GUID){});
	EventWrite(rig->handle, &plain, 1, &data);
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(5, rig->count);
	for (int i = 0; i < 5; i++) {
		const EVENT_RECORD *event = rig->events[i];

		EXPECT_TRUE(IsEqualGUID(expected[i],
					&event->EventHeader.ActivityId));
		EXPECT_EQ(i == 2 || i == 3,
			  has_item(event,
				   EVENT_HEADER_EXT_TYPE_RELATED_ACTIVITYID,
				   &parent, 16));
		EXPECT_TRUE(has_payload(event, "abc", 3));
	}
}

TEST_F(path, PV_15_string)
{
	static const WCHAR text[] = u"Gr\u00fc\u00dfe \U0001F600";
	static WCHAR endless[40000];
	const EVENT_DESCRIPTOR expected = { .Level = 3, .Keyword = 0x50 };
	struct rig *rig = &self->rig;

	memset(endless, 1, sizeof(endless) - sizeof(WCHAR));
	EXPECT_EQ(0, EventWriteString(rig->handle, 3, 0x50, text));
	EXPECT_EQ(0, EventWriteString(rig->handle, 3, 0x50, u""));
	EXPECT_EQ(ERROR_ARITHMETIC_OVERFLOW,
		  EventWriteString(rig->handle, 3, 0x50, endless));
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(2, rig->count);
	EXPECT_TRUE(has_payload(rig->events[0], text, sizeof(text)));
	EXPECT_TRUE(has_payload(rig->events[1], "\0", 2));
	EXPECT_TRUE(rig->events[0]->EventHeader.Flags &
		    EVENT_HEADER_FLAG_STRING_ONLY);
	EXPECT_EQ(0, memcmp(&expected,
			    &rig->events[0]->EventHeader.EventDescriptor, 16));
}

TEST_F(path, PV_17_traits_go_with_later_events)
{
	struct rig *rig = &self->rig;
	char traits[64];
	USHORT size = rig_traits(traits, "Some.Provider", NULL);

	write_bytes(rig->handle, 5);
	ASSERT_EQ(0, EventSetInformation(rig->handle, EventProviderSetTraits,
					 traits, size));
	EXPECT_EQ(ERROR_ALREADY_EXISTS,
		  EventSetInformation(rig->handle, EventProviderSetTraits,
				      traits, size));
	write_bytes(rig->handle, 5);
	write_bytes(rig->handle, 5);
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(3, rig->count);
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(i > 0, has_item(rig->events[i],
					  EVENT_HEADER_EXT_TYPE_PROV_TRAITS,
					  traits, size));
		EXPECT_TRUE(has_payload(rig->events[i], bytes, 5));
	}
}

TEST_F(path, PV_18_descriptor_types)
{
	struct rig *rig = &self->rig;
	char own[64], set[64];
	USHORT own_size = rig_traits(own, "Own", NULL);
	USHORT set_size = rig_traits(set, "Set once", NULL);
	EVENT_DATA_DESCRIPTOR data[] = { piece(own, own_size, 2),
					 piece(schema, 11, 1),
					 piece("abcd", 4, 0) };

	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 3, data));
	ASSERT_EQ(0, EventSetInformation(rig->handle,
					 EventProviderUseDescriptorType,
					 &(BOOLEAN){ TRUE }, 1));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 3, data));
	ASSERT_EQ(0, EventSetInformation(rig->handle, EventProviderSetTraits,
					 set, set_size));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 3, data));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 2, data + 1));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 2, data + 1));
	data[2].Type = 4;
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventWrite(rig->handle, &plain, 3, data));
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(5, rig->count);
	EXPECT_EQ(own_size + 11 + 4, rig->events[0]->UserDataLength);
	EXPECT_EQ(0, rig->events[0]->ExtendedDataCount);
	for (int i = 1; i < 5; i++) {
		const EVENT_RECORD *event = rig->events[i];

		EXPECT_TRUE(has_payload(event, "abcd", 4));
		EXPECT_EQ(2, event->ExtendedDataCount);
		EXPECT_TRUE(has_item(event,
				     EVENT_HEADER_EXT_TYPE_EVENT_SCHEMA_TL,
				     schema, 11));
		EXPECT_TRUE(has_item(event, EVENT_HEADER_EXT_TYPE_PROV_TRAITS,
				     i == 1 ? own : set,
				     i == 1 ? own_size : set_size));
	}
}

static ULONG use_types(REGHANDLE handle)
{
	return EventSetInformation(handle, EventProviderUseDescriptorType,
				   &(BOOLEAN){ TRUE }, 1);
}

TEST_F(path, PV_18_schemas_are_joined)
{
	EVENT_DATA_DESCRIPTOR data[] = {
		piece(schema, 5, 1),	 piece("ab", 2, 0),
		piece(schema + 5, 4, 1), piece(NULL, 0, 1),
		piece(schema + 9, 2, 1), piece("cd", 2, 0)
	};
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, use_types(rig->handle));
	/* The first write after a change may go direct although there is a ring. */
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(0, EventWrite(rig->handle, &plain, 6, data));
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(3, rig->count);
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(1, rig->events[i]->ExtendedDataCount);
		EXPECT_TRUE(has_item(rig->events[i],
				     EVENT_HEADER_EXT_TYPE_EVENT_SCHEMA_TL,
				     schema, 11));
		EXPECT_TRUE(has_payload(rig->events[i], "abcd", 4));
	}
}

TEST_F(path, PV_18_traits_are_joined)
{
	char traits[64];
	USHORT size = rig_traits(traits, "In.Pieces", NULL);
	EVENT_DATA_DESCRIPTOR data[] = { piece(traits, 5, 2),
					 piece(schema, 11, 1),
					 piece("abcd", 4, 0),
					 piece(traits + 5, size - 5, 2) };
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, use_types(rig->handle));
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(0, EventWrite(rig->handle, &plain, 4, data));
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(3, rig->count);
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(2, rig->events[i]->ExtendedDataCount);
		EXPECT_TRUE(has_item(rig->events[i],
				     EVENT_HEADER_EXT_TYPE_PROV_TRAITS, traits,
				     size));
		EXPECT_TRUE(has_payload(rig->events[i], "abcd", 4));
	}
}

TEST_F(path, PV_18_time_stamps)
{
	LONGLONG before = ticks(CLOCK_MONOTONIC), past = before - 1000, after;
	EVENT_DATA_DESCRIPTOR data[] = { piece("ab", 2, 0),
					 piece(&past, 8, 3) };
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, use_types(rig->handle));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 2, data));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 1, data));
	after = ticks(CLOCK_MONOTONIC);
	ASSERT_TRUE(rig_read(rig, TRACE_RAW));
	ASSERT_EQ(2, rig->count);
	EXPECT_EQ(past, rig->events[0]->EventHeader.TimeStamp.QuadPart);
	EXPECT_TRUE(has_payload(rig->events[0], "ab", 2));
	EXPECT_LE(before, rig->events[1]->EventHeader.TimeStamp.QuadPart);
	EXPECT_GE(after, rig->events[1]->EventHeader.TimeStamp.QuadPart);
}

TEST_F(path, PV_18_a_time_stamp_of_0_means_now)
{
	LONGLONG before = ticks(CLOCK_MONOTONIC), zero = 0, after;
	EVENT_DATA_DESCRIPTOR data[] = { piece("ab", 2, 0),
					 piece(&zero, 8, 3) };
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, use_types(rig->handle));
	EXPECT_EQ(0, EventWrite(rig->handle, &plain, 2, data));
	after = ticks(CLOCK_MONOTONIC);
	ASSERT_TRUE(rig_read(rig, TRACE_RAW));
	ASSERT_EQ(1, rig->count);
	EXPECT_TRUE(has_payload(rig->events[0], "ab", 2));
	EXPECT_LE(before, rig->events[0]->EventHeader.TimeStamp.QuadPart);
	EXPECT_GE(after, rig->events[0]->EventHeader.TimeStamp.QuadPart);
}

/* An event passes by what held when it was written, not when it is drained. */
TEST_F(path, EN_4_EN_15_levels)
{
	struct rig *rig = &self->rig;

	rig_write(rig->handle, 1, 255, 0);
	ASSERT_EQ(0, EnableTraceEx2(rig->session, &rig->guid, 1, 3, 0, 0, 0,
				    NULL));
	rig_write(rig->handle, 2, 0, 0);
	rig_write(rig->handle, 3, 3, 0);
	rig_write(rig->handle, 4, 4, 0);
	EXPECT_TRUE(EventProviderEnabled(rig->handle, 3, 0));
	EXPECT_FALSE(EventProviderEnabled(rig->handle, 4, 0));
	ASSERT_EQ(0, EnableTraceEx2(rig->session, &rig->guid, 0, 0, 0, 0, 0,
				    NULL));
	EXPECT_FALSE(EventProviderEnabled(rig->handle, 0, 0));
	EXPECT_EQ(0, rig_write(rig->handle, 5, 0, 0));
	EXPECT_STREQ("1 2 3", rig_ids(rig));
}

TEST_F(path, EN_5_PV_9_keywords)
{
	static const ULONGLONG keywords[] = {
		0, 0x1, 0x10, 0x11, 0x12, 0x14, 0x8000000000000010
	};
	struct rig *rig = &self->rig;
	struct rig_wish wish = { .any = 0x8000000000000003, .all = 0x10 };

	ASSERT_EQ(0, rig_enable(rig, wish));
	for (int i = 0; i < ARRAY_SIZE(keywords); i++) {
		EVENT_DESCRIPTOR event = { .Id = i, .Keyword = keywords[i] };
		bool wanted = i == 0 || i == 3 || i == 4 || i == 6;

		EXPECT_EQ(wanted, EventEnabled(rig->handle, &event));
		EXPECT_EQ(wanted,
			  EventProviderEnabled(rig->handle, 0, keywords[i]));
		EXPECT_EQ(0, EventWrite(rig->handle, &event, 0, NULL));
	}
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ .all = 0x10 }));
	rig_write(rig->handle, 7, 0, 0x14);
	rig_write(rig->handle, 8, 0, 0x4);
	EXPECT_STREQ("0 3 4 6 7", rig_ids(rig));
}

TEST_F(path, EN_18_keyword_0_and_inprivate)
{
	const EVENT_DESCRIPTOR first = { .Id = 1 }, last = { 4, .Keyword = 1 };
	const ULONG flag = EVENT_WRITE_FLAG_INPRIVATE;
	struct rig_wish wish = {
		.property = EVENT_ENABLE_PROPERTY_IGNORE_KEYWORD_0 |
			    EVENT_ENABLE_PROPERTY_EXCLUDE_INPRIVATE
	};
	struct rig *rig = &self->rig;

	EXPECT_EQ(0, EventWriteEx(rig->handle, &first, 0, flag, NULL, NULL, 0,
				  NULL));
	ASSERT_EQ(0, rig_enable(rig, wish));
	EXPECT_FALSE(EventProviderEnabled(rig->handle, 0, 0));
	rig_write(rig->handle, 2, 0, 0);
	rig_write(rig->handle, 3, 0, 1);
	EXPECT_EQ(0, EventWriteEx(rig->handle, &last, 0, flag, NULL, NULL, 0,
				  NULL));
	EXPECT_STREQ("1 3", rig_ids(rig));
}

TEST_F(path, FT_4_event_ids)
{
	USHORT ids[] = { TRUE, 2, 2, 13 }; /* an EVENT_FILTER_EVENT_ID */
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)ids, sizeof(ids),
					   EVENT_FILTER_TYPE_EVENT_ID };
	struct rig_wish wish = { .filters = &filter, .nr_filters = 1 };
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, rig_enable(rig, wish));
	for (int id = 1; id <= 3; id++)
		EXPECT_EQ(0, rig_write(rig->handle, id, 0, 0));
	rig_write_named(rig->handle, 4, 0, "NotById");
	ids[0] = FALSE;
	ASSERT_EQ(0, rig_enable(rig, wish));
	for (int id = 12; id <= 14; id++)
		rig_write(rig->handle, id, 0, 0);
	EXPECT_STREQ("2 4 12 14", rig_ids(rig));
	EXPECT_EQ(0, rig->props.p.EventsLost);
}

TEST_F(path, FT_5_event_names)
{
	union {
		EVENT_FILTER_EVENT_NAME names;
		char room[40];
	} data = { { .Level = 4, .FilterIn = TRUE, .NameCount = 2 } };
	const size_t start = offsetof(EVENT_FILTER_EVENT_NAME, Names);
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)&data, start + 10,
					   EVENT_FILTER_TYPE_EVENT_NAME };
	struct rig_wish wish = { .filters = &filter, .nr_filters = 1 };
	struct rig *rig = &self->rig;

	memcpy(data.room + start, "Open\0Read", 10);
	ASSERT_EQ(0, rig_enable(rig, wish));
	rig_write_named(rig->handle, 1, 4, "Read");
	rig_write_named(rig->handle, 2, 4, "Rea");
	rig_write_named(rig->handle, 3, 4, "Opened");
	rig_write_named(rig->handle, 4, 5, "AboveTheFiltersLevel");
	rig_write(rig->handle, 5, 4, 0);
	data.names.FilterIn = FALSE;
	ASSERT_EQ(0, rig_enable(rig, wish));
	rig_write_named(rig->handle, 6, 4, "Open");
	rig_write_named(rig->handle, 7, 4, "Close");
	EXPECT_STREQ("1 4 5 7", rig_ids(rig));
}

/* The schema is cut in the middle of the name, which is "Na" and then @rest. */
static ULONG write_cut_name(REGHANDLE handle, USHORT id, const char *rest)
{
	EVENT_DATA_DESCRIPTOR data[] = { piece(schema, 5, 1), piece(rest, 2, 1),
					 piece(schema + 7, 4, 1) };

	return EventWrite(handle, &(EVENT_DESCRIPTOR){ .Id = id }, 3, data);
}

TEST_F(path, FT_5_PV_18_names_in_joined_schemas)
{
	union {
		EVENT_FILTER_EVENT_NAME names;
		char room[40];
	} data = { { .FilterIn = TRUE, .NameCount = 1 } };
	const size_t start = offsetof(EVENT_FILTER_EVENT_NAME, Names);
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)&data, start + 5,
					   EVENT_FILTER_TYPE_EVENT_NAME };
	struct rig_wish wish = { .filters = &filter, .nr_filters = 1 };
	struct rig *rig = &self->rig;

	memcpy(data.room + start, "Name", 5);
	ASSERT_EQ(0, use_types(rig->handle));
	ASSERT_EQ(0, rig_enable(rig, wish));
	EXPECT_EQ(0, write_cut_name(rig->handle, 1, "me"));
	EXPECT_EQ(0, write_cut_name(rig->handle, 2, "pe"));
	EXPECT_EQ(0, write_cut_name(rig->handle, 3, "me"));
	data.names.FilterIn = FALSE;
	ASSERT_EQ(0, rig_enable(rig, wish));
	EXPECT_EQ(0, write_cut_name(rig->handle, 4, "me"));
	EXPECT_EQ(0, write_cut_name(rig->handle, 5, "pe"));
	EXPECT_EQ(0, write_cut_name(rig->handle, 6, "me"));
	EXPECT_STREQ("1 3 5", rig_ids(rig));
}

TEST_HARNESS_MAIN
