// SPDX-License-Identifier: MIT
/* Events that all.man describes, and manifests as people save them. */
#include <iconv.h>
#include <kselftest_harness.h>
#include <pthread.h>
#include <stdatomic.h>

#include "render.h"
#include "session.h"

#define ORDER "Drink=Café Extras=Milk | Zucker Größe=L"
#define NAME(info, member) text_at(info, (info)->member##Offset)

static const GUID cafe = { 0xcafe };

static EVENT_RECORD *order(void)
{
	return manifest_event(&cafe, 1, 0, BYTES("\x02\0\0\0\x05L\0\0\0"));
}

static EVENT_RECORD *shapes(void)
{
	return manifest_event(&cafe, 1, 1,
			      BYTES("\x02"
				    "\x02\0hi\x01\xff"
				    "\0\0\x03\x04"
				    "\x05\0\x06\0"
				    "O\0K\0"
				    "\x0a\x0b"));
}

static void save(const char *path, const void *data, size_t size)
{
	FILE *file = fopen(path, "w");

	if (!file || fwrite(data, 1, size, file) != size || fclose(file))
		abort();
}

/* The text of all.man, with @from replaced by @to. */
static char *source(const char *from, const char *to)
{
	static char text[8192], result[8192];
	char *at;
	FILE *file;

	snprintf(result, sizeof(result), "%s/selftests/host/tdh/all.man",
		 getenv("ETW_SRC"));
	file = fopen(result, "r");
	if (!file || !fread(text, 1, sizeof(text) - 1, file) || fclose(file))
		abort();
	at = strstr(text, from);
	if (!at)
		abort();
	snprintf(result, sizeof(result), "%.*s%s%s", (int)(at - text), text, to,
		 at + strlen(from));
	return result;
}

static ULONG load(const char *text)
{
	save("é.man", text, strlen(text));
	return TdhLoadManifest(u"é.man");
}

TEST(TD_2_TD_3_names_come_from_the_manifest)
{
	const TRACE_EVENT_INFO *info;

	EXPECT_EQ(NULL, event_info(order()));
	ASSERT_EQ(0, load(source("", "")));
	info = event_info(order());
	ASSERT_NE(NULL, info);
	EXPECT_EQ(DecodingSourceXMLFile, info->DecodingSource);
	EXPECT_EQ(7, info->EventGuid.Data1);
	EXPECT_STREQ("Test-Café", NAME(info, ProviderName));
	EXPECT_STREQ("The café", NAME(info, ProviderMessage));
	EXPECT_STREQ("Information", NAME(info, LevelName));
	EXPECT_STREQ("Order", NAME(info, TaskName));
	EXPECT_STREQ("Pour", NAME(info, OpcodeName));
	EXPECT_STREQ("Test-Café/Operational", NAME(info, ChannelName));
	EXPECT_STREQ("-", NAME(info, EventName));
	EXPECT_EQ(0, memcmp(TEI_KEYWORDS_NAME(info), u"Reading\0Write\0",
			    sizeof(u"Reading\0Write\0")));

	EXPECT_STREQ("Test-Café/Ordered", render_names(order()));
	EXPECT_STREQ("Test-Café/Reordered", render_names(shapes()));
	EXPECT_STREQ("Test-Café/Order/Start",
		     render_names(manifest_event(&cafe, 2, 0, BYTES(""))));
	EXPECT_TRUE(
		renders_as(manifest_event(&cafe, 65535, 255, BYTES("")), ""));
	EXPECT_TRUE(renders_as(manifest_event(&cafe, 1, 2, BYTES("")),
			       "!ERROR_NOT_FOUND"));
	EXPECT_TRUE(error_says("no event 1 version 2"));
}

TEST(TD_4_counts_and_lengths_name_properties)
{
	const EVENT_PROPERTY_INFO *property;

	ASSERT_EQ(0, load(source("", "")));
	EXPECT_TRUE(renders_as(
		shapes(),
		"N=2 Rows=[{Len=2 Text=hi Cells=[1 -1]} {Len=0 Text= Cells=[3 4]}] Pair=[5 6] Code=OK Blob=0x0A0B"));
	property = event_info(shapes())->EventPropertyInfoArray;
	EXPECT_EQ(PropertyParamFixedCount, property[2].Flags);
	EXPECT_EQ(2, property[2].count);
	EXPECT_EQ(PropertyParamLength, property[6].Flags);
	EXPECT_EQ(5, property[6].lengthPropertyIndex);
	EXPECT_EQ(PropertyParamCount, property[7].Flags);
	EXPECT_EQ(0, property[7].countPropertyIndex);
}

TEST(TD_5_the_header_gives_the_size_of_pointers)
{
	TDH_CONTEXT narrow = { 4, TDH_CONTEXT_POINTERSIZE };
	PROPERTY_DATA_DESCRIPTOR pointer = { (uintptr_t)u"Ptr", ~0U };
	EVENT_RECORD *event =
		manifest_event(&cafe, 2, 0,
			       BYTES("\x10\0\0\0"
				     "\x01\0\0\0"
				     "\x05\x40\0\x80"
				     "\0\x50"
				     "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01"
				     "\x01\x01\0\0\0\0\0\x01\0\0\0\0"
				     "\x02\0ok"));
	ULONG size;

	ASSERT_EQ(0, load(source("", "")));
	ASSERT_EQ(0, TdhGetPropertySize(event, 1, &narrow, 1, &pointer, &size));
	EXPECT_EQ(8, size);
	event->EventHeader.Flags = 0;
	ASSERT_EQ(0, TdhGetPropertySize(event, 1, &narrow, 1, &pointer, &size));
	EXPECT_EQ(4, size);
	event->EventHeader.Flags = EVENT_HEADER_FLAG_32_BIT_HEADER;
	EXPECT_TRUE(renders_as(
		event,
		"Ptr=0x10 Flag=true Hr=0x80004005 Port=80 V6=::1 Who=S-1-1-0 Counted=ok"));
}

TEST(TD_8_maps_turn_values_into_names)
{
	static ULONG room[64];
	EVENT_MAP_INFO *map = (EVENT_MAP_INFO *)room;
	ULONG size = sizeof(room);

	ASSERT_EQ(0, load(source("", "")));
	EXPECT_TRUE(renders_as(order(), ORDER));
	EXPECT_TRUE(renders_as(manifest_event(&cafe, 1, 0,
					      BYTES("\x01\0\0\0\x0b\0\0")),
			       "Drink=Tea Extras=Milk | 0xA Größe="));
	EXPECT_TRUE(renders_as(manifest_event(&cafe, 1, 0,
					      BYTES("\x09\0\0\0\0\0\0")),
			       "Drink=9 Extras=0 Größe="));

	ASSERT_EQ(0, TdhGetEventMapInformation(order(), u"Extras", map, &size));
	EXPECT_STREQ("Extras", NAME(map, Name));
	EXPECT_EQ(EVENTMAP_INFO_FLAG_MANIFEST_BITMAP, map->Flag);
	EXPECT_EQ(2, map->EntryCount);
	EXPECT_STREQ("Milk ", text_at(map, map->MapEntryArray[0].OutputOffset));
	EXPECT_EQ(ERROR_NOT_FOUND,
		  TdhGetEventMapInformation(order(), u"extras", map, &size));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TdhGetEventMapInformation(order(), NULL, map, &size));
}

TEST(messages_get_their_inserts)
{
	const ETW_EVENT_INFO *info;
	ETW_DECODER *decoder;

	ASSERT_EQ(0, load(source("", "")));
	ASSERT_EQ(0, EtwCreateDecoder(&decoder));
	ASSERT_EQ(0, EtwDecodeEvent(decoder, order(), &info));
	EXPECT_STREQ("Drink", EtwNextField(decoder)->Name);
	EXPECT_STREQ("L Café with Milk | Zucker:\n100% <%4>",
		     EtwFormatEventMessage(decoder)->Text);
	EXPECT_EQ(5, EtwNextField(decoder)->Number);
	ASSERT_EQ(0, EtwDecodeEvent(decoder, shapes(), &info));
	EXPECT_STREQ("rows 2, hi, 1, -1, 0, , 3, 4; pair 5, 6",
		     EtwFormatEventMessage(decoder)->Text);
	ASSERT_EQ(0, EtwDecodeEvent(decoder,
				    manifest_event(&cafe, 2, 0, BYTES("")),
				    &info));
	EXPECT_EQ(NULL, EtwFormatEventMessage(decoder));
	EtwCloseDecoder(decoder);
}

TEST(providers_and_their_terms_are_listed)
{
	static ULONGLONG room[512];
	PROVIDER_ENUMERATION_INFO *list = (void *)room;
	PROVIDER_FIELD_INFOARRAY *terms = (void *)room;
	const PROVIDER_FIELD_INFO *term = terms->FieldInfoArray;

#define ROOM (&(ULONG){ sizeof(room) })
	ASSERT_EQ(0, load(source("", "")));
	ASSERT_EQ(0, TdhEnumerateProviders(list, ROOM));
	EXPECT_STREQ(
		"Test-Café",
		text_at(list,
			list->TraceProviderInfoArray[0].ProviderNameOffset));
	EXPECT_EQ(0, list->TraceProviderInfoArray[0].SchemaSource);

	ASSERT_EQ(0, TdhEnumerateProviderFieldInformation(
			     &cafe, EventOpcodeInformation, terms, ROOM));
	ASSERT_EQ(2, terms->NumberOfElements);
	EXPECT_EQ(12 << 16 | 7, term[1].Value);
	ASSERT_EQ(0, TdhQueryProviderFieldInformation(&cafe, 0x800000000001,
						      EventKeywordInformation,
						      terms, ROOM));
	ASSERT_EQ(2, terms->NumberOfElements);
	EXPECT_STREQ("Reading", text_at(terms, term[0].DescriptionOffset));
	EXPECT_STREQ("High", text_at(terms, term[1].NameOffset));
	EXPECT_EQ(ERROR_NOT_FOUND,
		  TdhQueryProviderFieldInformation(
			  &cafe, 17, EventLevelInformation, terms, ROOM));
	EXPECT_EQ(ERROR_NOT_FOUND,
		  TdhEnumerateProviderFieldInformation(
			  &(GUID){ 1 }, EventLevelInformation, terms, ROOM));
}

TEST(loading_again_replaces_and_a_failure_changes_nothing)
{
	char *text;

	ASSERT_EQ(0, load(source("", "")));
	EXPECT_STREQ("Test-Café/Ordered", render_names(order()));
	ASSERT_EQ(0, load(source("\"Ordered\"", "\"Second\"")));
	EXPECT_EQ(ERROR_XML_PARSE_ERROR, load("<"));
	EXPECT_STREQ("Test-Café/Second", render_names(order()));

	text = source("\"Ordered\"", "\"Third\"");
	ASSERT_EQ(0, TdhLoadManifestFromMemory(text, strlen(text)));
	EXPECT_STREQ("Test-Café/Third", render_names(order()));
	EXPECT_EQ(0, TdhUnloadManifestFromMemory(text, strlen(text)));
	EXPECT_STREQ("Test-Café/Second", render_names(order()));
	EXPECT_EQ(0, TdhUnloadManifest(u"é.man"));
	EXPECT_STREQ("-/-", render_names(order()));
	EXPECT_EQ(ERROR_NOT_FOUND, TdhUnloadManifest(u"é.man"));
}

/* Save all.man in @encoding, after @mark and with this @declaration. */
static ULONG load_as(const char *encoding, const char *mark,
		     const char *declaration)
{
	static char text[16384], bytes[32768];
	char *in = stpcpy(text, mark), *out = bytes;
	size_t left, room = sizeof(bytes);
	iconv_t converter = iconv_open(encoding, "UTF-8");

	for (const char *c = source(
		     "<?xml version=\"1.0\" encoding=\"UTF-8\"?>", declaration);
	     *c; c++) {
		if (*c == '\n')
			*in++ = '\r';
		*in++ = *c;
	}
	left = in - text;
	in = text;
	if (iconv(converter, &in, &left, &out, &room) || iconv_close(converter))
		abort();
	save("saved.man", bytes, out - bytes);
	TdhUnloadManifest(u"saved.man");
	return EtwLoadManifest("saved.man");
}

#define DECLARED(encoding) "<?xml version='1.0' encoding='" encoding "'?>"

TEST(the_bytes_decide_between_unicode_encodings)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16LE",
						 "UTF-16BE" };
	static const char *const marks[] = { "", "\uFEFF", "\n \t",
					     "\uFEFF\n" };
	static const char *const declarations[] = { "", DECLARED("utf-8"),
						    DECLARED("UTF-16"),
						    DECLARED("unicode") };

	for (int i = 0; i < 3 * 4 * 4; i++) {
		ASSERT_EQ(0, load_as(encodings[i % 3], marks[i / 3 % 4],
				     declarations[i / 12]))
		TH_LOG("case %d: %s", i, EtwGetLastErrorMessage());
		EXPECT_TRUE(renders_as(order(), ORDER));
	}
}

TEST(a_code_page_must_be_declared)
{
	ASSERT_EQ(0, load_as("WINDOWS-1252", "", DECLARED("windows-1252")));
	EXPECT_TRUE(renders_as(order(), ORDER));
	EXPECT_EQ(ERROR_XML_PARSE_ERROR,
		  load_as("WINDOWS-1252", "\n\n", DECLARED("utf-8")));
	EXPECT_TRUE(error_says("saved.man, line 10: "));
	EXPECT_TRUE(error_says("save the file as UTF-8"));
}

TEST(errors_name_the_line_and_the_cause)
{
	static const char *const faults[][3] = {
		{ "</keywords>", "</keyword>", "line 19: mismatched tag" },
		{ "{0000CAFE", "{CAFE", "line 8: guid=\"{CAFE-" },
		{ " mask=\"0x2\"", "", "line 17: <keyword> has no mask" },
		{ "win:UInt32", "win:UInt33",
		  "line 38: inType=\"win:UInt33\" is not a type" },
		{ "count=\"N\"", "count=\"Pair\"",
		  "line 44: \"Pair\" is neither" },
		{ "length=\"2\"", "length=\"Pair\"",
		  "line 50: \"Pair\" is neither" },
		{ "template=\"Types\"", "template=\"T\"",
		  "line 69: there is no template \"T\"" },
		{ "0xffff", "65536",
		  "line 70: value=\"65536\" is not a number" },
		{ "<event value=\"2\"", "<event value=\"1\"",
		  "line 69: event 1 version 0 is also on line 64" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		EXPECT_EQ(ERROR_XML_PARSE_ERROR,
			  load(source(faults[i][0], faults[i][1])));
		EXPECT_TRUE(error_says(faults[i][2]));
	}
	EXPECT_EQ(ERROR_XML_PARSE_ERROR, load(""));
	EXPECT_EQ(ERROR_XML_PARSE_ERROR, load("<html/>"));
	EXPECT_TRUE(error_says("has no <provider>"));
	EXPECT_EQ(ERROR_XML_PARSE_ERROR, load("MZ\x90"));
	EXPECT_TRUE(error_says("Windows binary"));
	EXPECT_EQ(ERROR_XML_PARSE_ERROR, EtwLoadManifest("/dev/zero"));
	EXPECT_TRUE(error_says("64 MB"));
	EXPECT_EQ(ERROR_FILE_NOT_FOUND, TdhLoadManifest(u"absent.man"));
	EXPECT_TRUE(error_says("absent.man"));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, TdhLoadManifest(NULL));
	EXPECT_EQ(ERROR_NOT_SUPPORTED, TdhLoadManifestFromBinary(u"a.dll"));
}

static atomic_int reads;
static atomic_bool done;

static void *read_orders(void *event)
{
	PROPERTY_DATA_DESCRIPTOR name = { (uintptr_t)u"Größe", ~0U };
	ULONG size;

	for (; !done; reads++)
		if (TdhGetPropertySize(event, 0, NULL, 1, &name, &size) ||
		    size != 4)
			abort();
	return NULL;
}

TEST(other_threads_decode_while_a_manifest_is_replaced)
{
	EVENT_RECORD *event = order();
	pthread_t threads[2];

	ASSERT_EQ(0, load(source("", "")));
	for (int i = 0; i < 2; i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, read_orders,
					    event));
	for (int i = 0; i < 200 || reads < 1000; i++)
		EXPECT_EQ(0, TdhLoadManifest(u"é.man"));
	done = true;
	for (int i = 0; i < 2; i++)
		pthread_join(threads[i], NULL);
}

TEST_HARNESS_MAIN
