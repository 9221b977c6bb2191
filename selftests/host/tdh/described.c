// SPDX-License-Identifier: MIT
/* Events that carry TraceLogging metadata, which is written out here by hand. */
#include <kselftest_harness.h>

#include "render.h"
#include "session.h"

#define EVENT(fields, payload) \
	described_event(BYTES("\0E\0" fields), BYTES(payload))
#define INVALID "!ERROR_EVT_INVALID_EVENT_DATA"
#define PATH(name, index)                  \
	{                                  \
		(uintptr_t) u##name, index \
	}

/* n, an array of structures with an array inside, and z. */
static EVENT_RECORD *nested(void)
{
	return EVENT("n\0\x04"
		     "rows\0\xd8\x02"
		     "s\0\x02"
		     "v\0\x46"
		     "z\0\x04",
		     "\x09"
		     "\x02\0"
		     "p\0\x01\0\x05\0"
		     "qr\0\x02\0\x06\0\x07\0"
		     "\x08");
}

TEST(TD_1_the_size_can_be_asked_for)
{
	static ULONGLONG room[128];
	TRACE_EVENT_INFO *info = (TRACE_EVENT_INFO *)room;
	EVENT_RECORD *event = nested();
	ULONG needed = 0, size;

	ASSERT_EQ(ERROR_INSUFFICIENT_BUFFER,
		  TdhGetEventInformation(event, 0, NULL, NULL, &needed));
	ASSERT_LT(needed, sizeof(room));
	for (ULONG given = 1; given < needed; given++) {
		size = given;
		memset(room, 0x5a, sizeof(room));
		ASSERT_EQ(ERROR_INSUFFICIENT_BUFFER,
			  TdhGetEventInformation(event, 0, NULL, info, &size));
		ASSERT_EQ(needed, size);
		ASSERT_EQ(0x5a, ((BYTE *)room)[given]);
	}
	size = sizeof(room);
	EXPECT_EQ(0, TdhGetEventInformation(event, 0, NULL, info, &size));
	EXPECT_EQ(needed, size);
}

TEST(TD_1_bad_arguments_and_unknown_events_are_told_apart)
{
	TDH_CONTEXT context = { 3, TDH_CONTEXT_POINTERSIZE };
	EVENT_RECORD *event = nested();
	ULONG size = 0;

	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TdhGetEventInformation(NULL, 0, NULL, NULL, &size));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TdhGetEventInformation(event, 0, NULL, NULL, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TdhGetEventInformation(event, 0, NULL, NULL, &(ULONG){ 1 }));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TdhGetEventInformation(event, 1, NULL, NULL, &size));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TdhGetEventInformation(event, 1, &context, NULL, &size));
	event->ExtendedDataCount = 1;
	EXPECT_EQ(ERROR_NOT_FOUND,
		  TdhGetEventInformation(event, 0, NULL, NULL, &size));
	EXPECT_STREQ("Prov/-", render_names(event));
}

TEST(TD_2_messages_have_no_schema_and_strings_need_none)
{
	EVENT_RECORD *event =
		manifest_event(&(GUID){ 9 }, 0, 0, BYTES("h\0i\0\0\0"));

	event->EventHeader.Flags = EVENT_HEADER_FLAG_TRACE_MESSAGE;
	EXPECT_TRUE(renders_as(event, "!ERROR_NOT_FOUND"));
	EXPECT_TRUE(error_says("WPP"));
	event->EventHeader.Flags = EVENT_HEADER_FLAG_STRING_ONLY;
	EXPECT_TRUE(renders_as(event, "Message=hi"));
}

TEST(TD_2_TD_3_TD_4_members_follow_the_top_level)
{
	static const char *const names[] = { "n", "rows.Count", "rows", "z",
					     "s", "v.Count",	"v" };
	const TRACE_EVENT_INFO *info = event_info(nested());
	const EVENT_PROPERTY_INFO *property;

	ASSERT_NE(NULL, info);
	property = info->EventPropertyInfoArray;
	EXPECT_EQ(DecodingSourceTlg, info->DecodingSource);
	EXPECT_STREQ("Prov", text_at(info, info->ProviderNameOffset));
	EXPECT_EQ(0, info->EventMessageOffset);
	EXPECT_EQ(4, info->TopLevelPropertyCount);
	ASSERT_EQ(7, info->PropertyCount);
	for (int i = 0; i < 7; i++)
		EXPECT_STREQ(names[i], text_at(info, property[i].NameOffset));
	EXPECT_EQ(0, property[0].Flags);
	EXPECT_EQ(1, property[0].count);
	EXPECT_EQ(PropertyStruct | PropertyParamCount, property[2].Flags);
	EXPECT_EQ(1, property[2].countPropertyIndex);
	EXPECT_EQ(4, property[2].structType.StructStartIndex);
	EXPECT_EQ(3, property[2].structType.NumOfStructMembers);
	EXPECT_EQ(5, property[6].countPropertyIndex);
	EXPECT_TRUE(renders_as(nested(),
			       "n=9 rows=[{s=p v=[5]} {s=qr v=[6 7]}] z=8"));
}

/* The property's bytes in hexadecimal, or the name of the error. */
static const char *fetch(EVENT_RECORD *event, PROPERTY_DATA_DESCRIPTOR *path,
			 ULONG count)
{
	static char text[65];
	BYTE bytes[32];
	ULONG size,
		error = TdhGetPropertySize(event, 0, NULL, count, path, &size);

	if (error !=
	    TdhGetProperty(event, 0, NULL, count, path, sizeof(bytes), bytes))
		return "the two calls disagree";
	for (ULONG i = 0; !error && i < size; i++)
		sprintf(text + 2 * i, "%02x", bytes[i]);
	return error ? EtwErrorName(error) : text;
}

#define FETCH(event, ...)                                         \
	fetch(event, (PROPERTY_DATA_DESCRIPTOR[]){ __VA_ARGS__ }, \
	      ARRAY_SIZE(((PROPERTY_DATA_DESCRIPTOR[]){ __VA_ARGS__ })))

TEST(TD_6_properties_are_found_by_path)
{
	EVENT_RECORD *event = nested();

	EXPECT_STREQ("08", FETCH(event, PATH("z", ~0U)));
	EXPECT_STREQ("08", FETCH(event, PATH("z", 0)));
	EXPECT_STREQ("700001000500", FETCH(event, PATH("rows", 0)));
	EXPECT_STREQ("700001000500717200020006000700",
		     FETCH(event, PATH("rows", ~0U)));
	EXPECT_STREQ("717200", FETCH(event, PATH("rows", 1), PATH("s", ~0U)));
	EXPECT_STREQ("06000700", FETCH(event, PATH("rows", 1), PATH("v", ~0U)));
	EXPECT_STREQ("0700", FETCH(event, PATH("rows", 1), PATH("v", 1)));
	EXPECT_STREQ("ERROR_NOT_FOUND", FETCH(event, PATH("Z", ~0U)));
}

TEST(TD_7_each_fault_has_its_error)
{
	PROPERTY_DATA_DESCRIPTOR row = PATH("rows", 0);
	EVENT_RECORD *event = nested();
	BYTE bytes[5];

	EXPECT_STREQ("ERROR_NOT_FOUND", FETCH(event, PATH("s", ~0U)));
	EXPECT_STREQ("ERROR_NOT_FOUND",
		     FETCH(event, PATH("n", 0), PATH("z", 0)));
	EXPECT_STREQ("ERROR_INVALID_PARAMETER", FETCH(event, PATH("rows", 2)));
	EXPECT_STREQ("ERROR_INVALID_PARAMETER", FETCH(event, PATH("z", 1)));
	EXPECT_STREQ("ERROR_INVALID_PARAMETER",
		     FETCH(event, PATH("rows", 0), PATH("v", 1)));
	EXPECT_STREQ("ERROR_INVALID_PARAMETER", FETCH(event, { 0, 0 }));
	EXPECT_STREQ("ERROR_INVALID_PARAMETER", fetch(event, &row, 0));
	EXPECT_EQ(ERROR_INSUFFICIENT_BUFFER,
		  TdhGetProperty(event, 0, NULL, 1, &row, sizeof(bytes),
				 bytes));
	event->UserDataLength -= 2;
	EXPECT_STREQ("09", FETCH(event, PATH("n", ~0U)));
	EXPECT_STREQ("ERROR_EVT_INVALID_EVENT_DATA",
		     FETCH(event, PATH("z", ~0U)));
	EXPECT_TRUE(renders_as(event,
			       "n=9 rows=[{s=p v=[5]} {s=qr v=[6]}] " INVALID));
	event->ExtendedDataCount = 0;
	EXPECT_STREQ("ERROR_NOT_FOUND", FETCH(event, PATH("n", ~0U)));
}

TEST(TD_10_TD_12_tags_and_names_are_read)
{
	EVENT_RECORD *event = described_event(BYTES("\x81\x80\x80\x05"
						    "Größe😀\0"
						    "é😀\0\x84\x84\x01"
						    "\0\x04"),
					      BYTES("\x1f\x02"));
	const TRACE_EVENT_INFO *info = event_info(event);

	ASSERT_NE(NULL, info);
	EXPECT_EQ(0x200005, (ULONG)info->Tags);
	EXPECT_STREQ("Größe😀", text_at(info, info->EventNameOffset));
	EXPECT_STREQ("Größe😀", text_at(info, info->TaskNameOffset));
	EXPECT_EQ(PropertyHasTags, info->EventPropertyInfoArray[0].Flags);
	EXPECT_EQ(0x200000, (ULONG)info->EventPropertyInfoArray[0].Tags);
	EXPECT_TRUE(renders_as(event, "é😀=0x1F =2"));
	EXPECT_TRUE(renders_as(EVENT("\xff\0\x04", "\x01\x02"), "\uFFFD=1 +1"));
}

TEST(TD_11_each_shape_is_read)
{
	const TRACE_EVENT_INFO *info;
	const EVENT_PROPERTY_INFO *second;
	const char *custom;

	EXPECT_TRUE(renders_as(EVENT("x\0\x0e", "\x02\0\x01\x02"), "x=0x0102"));
	EXPECT_TRUE(renders_as(EVENT("x\0\x24\x02\0"
				     "y\0\x24\0\0",
				     "\x01\x02"),
			       "x=[1 2] y=[]"));
	EXPECT_TRUE(renders_as(EVENT("x\0\x42", "\x02\0p\0q\0"), "x=[p q]"));
	EXPECT_TRUE(
		renders_as(EVENT("x\0\x4e", "\x01\0\x01\0\x07"), "x=[0x07]"));
	EXPECT_TRUE(renders_as(EVENT("x\0\xc4\x02", "\x02\0hi"), "x=hi"));
	EXPECT_TRUE(renders_as(EVENT("s\0\x98\x02"
				     "t\0\x98\x01"
				     "x\0\x04"
				     "y\0\x04"
				     "z\0\x04",
				     "\x01\x02\x03"),
			       "s={t={x=1} y=2} z=3"));
	EXPECT_TRUE(
		renders_as(EVENT("x\0\x65\x03\0xyz", "\x01\0\x09"), "x=0x09"));

	info = event_info(EVENT("x\0\x65\x03\0xyz", "\x01\0\x09"));
	ASSERT_NE(NULL, info);
	second = info->EventPropertyInfoArray + 1;
	EXPECT_EQ(PropertyParamLength | PropertyHasCustomSchema, second->Flags);
	custom = (const char *)info +
		 second->customSchemaType.CustomSchemaOffset;
	EXPECT_EQ(0, memcmp(custom, "\x05\0\x03\0xyz", 7));
}

TEST(TD_12_out_types_become_those_of_tdh)
{
	static const USHORT expected[40] = {
		[1] = TDH_OUTTYPE_NOPRINT,
		TDH_OUTTYPE_STRING,
		TDH_OUTTYPE_BOOLEAN,
		TDH_OUTTYPE_HEXINT32,
		TDH_OUTTYPE_PID,
		TDH_OUTTYPE_TID,
		TDH_OUTTYPE_PORT,
		TDH_OUTTYPE_IPV4,
		TDH_OUTTYPE_IPV6,
		TDH_OUTTYPE_SOCKETADDRESS,
		TDH_OUTTYPE_XML,
		TDH_OUTTYPE_JSON,
		TDH_OUTTYPE_WIN32ERROR,
		TDH_OUTTYPE_NTSTATUS,
		TDH_OUTTYPE_HRESULT,
		TDH_OUTTYPE_DATETIME,
		TDH_OUTTYPE_INT,
		TDH_OUTTYPE_UNSIGNEDINT,
		[33] = 33,
		[35] = 35,
		36,
		37,
		38,
	};

	for (size_t out = 0; out < ARRAY_SIZE(expected); out++) {
		char metadata[] = { 0, 0, 0, '\x88', out };
		const TRACE_EVENT_INFO *info = event_info(described_event(
			(struct bytes){ metadata, sizeof(metadata) },
			BYTES("")));

		ASSERT_NE(NULL, info);
		EXPECT_EQ(
			expected[out],
			info->EventPropertyInfoArray[0].nonStructType.OutType);
	}
}

static EVENT_RECORD *repeated(struct bytes field, size_t count)
{
	static char metadata[60000];

	for (size_t i = 0; i < count; i++)
		memcpy(metadata + 2 + i * field.size, field.data, field.size);
	memcpy(metadata + 2 + count * field.size, "\0\x04", 2);
	return described_event((struct bytes){ metadata,
					       4 + count * field.size },
			       BYTES("\x01"));
}

TEST(damaged_metadata_is_refused_with_the_cause)
{
	EVENT_RECORD *event;

	EXPECT_TRUE(renders_as(EVENT("x\0", ""), INVALID));
	EXPECT_TRUE(error_says("cut short"));
	EXPECT_TRUE(renders_as(EVENT("s\0\x98\x02"
				     "x\0\x04",
				     "\x01"),
			       INVALID));
	EXPECT_TRUE(renders_as(EVENT("x\0\x1f", ""), INVALID));
	EXPECT_TRUE(error_says("unknown type"));
	event = nested();
	event->ExtendedData[1].DataSize--;
	EXPECT_TRUE(renders_as(event, INVALID));
	EXPECT_TRUE(error_says("wrong size"));
}

TEST(limits_are_as_stated)
{
	EXPECT_NE(NULL, strstr(render_tdh(repeated(BYTES("\0\x98\x01"), 32)),
			       "{=1}"));
	EXPECT_TRUE(renders_as(repeated(BYTES("\0\x98\x01"), 33), INVALID));
	EXPECT_TRUE(error_says("32 deep"));
	EXPECT_NE(NULL, event_info(repeated(BYTES("\0\x04"), 8191)));
	EXPECT_TRUE(renders_as(repeated(BYTES("\0\x04"), 8192), INVALID));
	EXPECT_TRUE(error_says("8192"));
	/* 2^48 structures that take no bytes. */
	EXPECT_NE(
		NULL,
		strstr(render(EVENT(
			       "\0\xb8\x01\xff\xff\0\xb8\x01\xff\xff\0\xb8\0\xff\xff",
			       "")),
		       INVALID));
}

/* Enough different schemas to make the cache start afresh several times. */
TEST(the_cache_never_confuses_schemas)
{
	for (int i = 0; i < 100000; i++) {
		char metadata[32] = "", expected[32];
		int size = 2 + sprintf(metadata + 2, "f%d", i % 60000) + 1;

		metadata[size++] = TDH_INTYPE_UINT8;
		sprintf(expected, "f%d=7", i % 60000);
		ASSERT_STREQ(expected, render(described_event(
					       (struct bytes){ metadata, size },
					       BYTES("\x07"))));
	}
}

TEST_HARNESS_MAIN
