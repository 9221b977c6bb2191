// SPDX-License-Identifier: MIT
/* TdhFormatProperty: the size and the text of one value of each type. */
#include <float.h>
#include <kselftest_harness.h>
#include <math.h>

#include "render.h"

#define IN(type) TDH_INTYPE_##type
#define OUT(type) TDH_OUTTYPE_##type
#define RAW(literal)                         \
	{                                    \
		literal, sizeof(literal) - 1 \
	}
#define SYSTEM_SID "\x01\x01\0\0\0\0\0\x05\x12\0\0\0"
#define ADDRESS6 "\x20\x01\x0d\xb8\0\0\0\0\0\0\0\0\0\0\0\x01"

struct value {
	USHORT in, out;
	struct bytes bytes;
	const char *text;
	USHORT length;
	bool narrow; /* pointers take 4 bytes */
};

static const struct value values[] = {
	{ IN(INT8), 0, RAW("\x80"), "-128" },
	{ IN(UINT8), 0, RAW("\xff"), "255" },
	{ IN(INT16), 0, RAW("\xfe\xff"), "-2" },
	{ IN(UINT16), 0, RAW("\0\0"), "0" },
	{ IN(INT32), 0, RAW("\0\0\0\x80"), "-2147483648" },
	{ IN(UINT32), 0, RAW("\xff\xff\xff\xff"), "4294967295" },
	{ IN(INT64), 0, RAW("\0\0\0\0\0\0\0\x80"), "-9223372036854775808" },
	{ IN(UINT64), 0, RAW("\xff\xff\xff\xff\xff\xff\xff\xff"),
	  "18446744073709551615" },
	{ IN(HEXINT32), 0, RAW("\xbc\x0a\0\0"), "0xABC" },
	{ IN(HEXINT64), 0, RAW("\0\0\0\0\0\0\0\0"), "0x0" },
	{ IN(INT8), OUT(HEXINT8), RAW("\xff"), "0xFF" },
	{ IN(INT32), OUT(HRESULT), RAW("\x05\0\x07\x80"), "0x80070005" },
	{ IN(UINT32), OUT(NTSTATUS), RAW("\x22\0\0\xc0"), "0xC0000022" },
	{ IN(UINT32), OUT(WIN32ERROR), RAW("\x57\0\0\0"), "87" },
	{ IN(POINTER), 0, RAW("\x01\0\0\0\xff\x7f\0\0"), "0x7FFF00000001" },
	{ IN(POINTER), 0, RAW("\x01\0\0\xf0"), "0xF0000001", 0, true },
	{ IN(SIZET), 0, RAW("\x10\0\0\0\0\0\0\0"), "0x10" },
	{ IN(SIZET), 0, RAW("\x10\0\0\0"), "0x10", 0, true },
	{ IN(BOOLEAN), 0, RAW("\0\0\x01\0"), "true" },
	{ IN(UINT8), OUT(BOOLEAN), RAW("\0"), "false" },
	{ IN(FLOAT), 0, RAW("\xc3\xf5\x48\x40"), "3.14" },
	{ IN(FLOAT), 0, RAW("\0\0\x80\xff"), "-Infinity" },
	{ IN(DOUBLE), 0, RAW("\x9a\x99\x99\x99\x99\x99\xb9\x3f"), "0.1" },
	{ IN(DOUBLE), 0, RAW("\0\0\0\0\0\0\xf8\x7f"), "NaN" },
	{ IN(GUID), 0,
	  RAW("\x24\xa6\x1e\xa6\x44\x49\xfc\x55\xc2\xa8\x37\x83\x88\x29\x43\x0d"),
	  "{A61EA624-4944-55FC-C2A8-37838829430D}" },
	{ IN(FILETIME), 0, RAW("\x01\x80\x3e\xd5\xde\xb1\x9d\x01"),
	  "1970-01-01T00:00:00.0000001Z" },
	{ IN(FILETIME), 0, RAW("\0\0\0\0\0\0\0\0"),
	  "1601-01-01T00:00:00.0000000Z" },
	{ IN(SYSTEMTIME), 0,
	  RAW("\xe8\x07\x02\0\x04\0\x1d\0\x17\0\x3b\0\x05\0\x07\0"),
	  "2024-02-29T23:59:05.007Z" },
	{ IN(SID), 0, RAW(SYSTEM_SID), "S-1-5-18" },
	{ IN(SID), 0, RAW("\x01\0\x01\0\0\0\0\x02"), "S-1-0x010000000002" },
	{ IN(WBEMSID), 0, RAW("TOKEN_USER......" SYSTEM_SID), "S-1-5-18" },
	{ IN(WBEMSID), 0, RAW("TOKEN_US" SYSTEM_SID), "S-1-5-18", 0, true },
	{ IN(WBEMSID), 0, RAW("\0\0\0\0"), "" },
	{ IN(ANSISTRING), 0, RAW("é😀\0"), "é😀" },
	{ IN(ANSISTRING), 0, RAW("a\xff!\0"), "a\uFFFD!" },
	{ IN(ANSISTRING), 0, RAW("ab\0x"), "ab", 4 },
	{ IN(UNICODESTRING), 0, RAW("\0\x01\x3d\xd8\0\xde\0\0"), "Ā😀" },
	{ IN(UNICODESTRING), 0, RAW("\x3d\xd8!\0\0\0"), "\uFFFD!" },
	{ IN(UNICODESTRING), 0, RAW("x\0y\0"), "xy", 2 },
	{ IN(UINT8), OUT(STRING), RAW("M"), "M" },
	{ IN(UNICODECHAR), 0, RAW("\xac\x20"), "€" },
	{ IN(ANSICHAR), 0, RAW("c"), "c" },
	{ IN(MANIFEST_COUNTEDSTRING), 0, RAW("\x04\0h\0i\0"), "hi" },
	{ IN(MANIFEST_COUNTEDANSISTRING), 0, RAW("\x02\0hi"), "hi" },
	{ IN(COUNTEDSTRING), 0, RAW("\0\0"), "" },
	{ IN(COUNTEDANSISTRING), 0, RAW("\x01\0h"), "h" },
	{ IN(REVERSEDCOUNTEDSTRING), 0, RAW("\0\x02h\0"), "h" },
	{ IN(REVERSEDCOUNTEDANSISTRING), 0, RAW("\0\x02hi"), "hi" },
	{ IN(MANIFEST_COUNTEDBINARY), 0, RAW("\x02\0\0\xab"), "0x00AB" },
	{ IN(HEXDUMP), 0, RAW("\x01\0\0\0\x0f"), "0x0F" },
	{ IN(BINARY), 0, RAW("\x01\x02\xfe"), "0x0102FE", 3 },
	{ IN(UINT16), OUT(PORT), RAW("\x01\xbb"), "443" },
	{ IN(UINT32), OUT(IPV4), RAW("\xc0\0\x02\x01"), "192.0.2.1" },
	{ IN(BINARY), OUT(IPV6), RAW(ADDRESS6), "2001:db8::1" },
	{ IN(BINARY), OUT(SOCKETADDRESS), RAW("\x02\0\0\x50\xc0\0\x02\x01"),
	  "192.0.2.1:80", 8 },
	{ IN(BINARY), OUT(SOCKETADDRESS),
	  RAW("\x17\0\0\x50\0\0\0\0" ADDRESS6 "\x03\0\0\0"),
	  "[2001:db8::1%3]:80", 28 },
	{ IN(BINARY), OUT(SOCKETADDRESS), RAW("\x01\0/"), "0x01002F", 3 },
	/* Out-types that are unknown, or do not suit. */
	{ IN(INT16), 999, RAW("\xff\xff"), "-1" },
	{ IN(UINT8), OUT(IPV4), RAW("\x07"), "7" },
};

static WCHAR text[64];
static ULONG text_size;
static USHORT used;

static ULONG format(const struct value *value, const void *data, size_t size)
{
	text_size = sizeof(text) - sizeof(*text);
	return TdhFormatProperty(NULL, NULL, value->narrow ? 4 : 8, value->in,
				 value->out, value->length, size, data,
				 &text_size, text + 1, &used);
}

static const char *formatted(void)
{
	return text_at(text, sizeof(*text));
}

TEST(TD_5_TD_8_TD_9_each_type_has_its_size_and_text)
{
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		const struct value *value = &values[i];
		char data[64];

		memset(data, 0x5a, sizeof(data));
		memcpy(data, value->bytes.data, value->bytes.size);
		ASSERT_EQ(0, format(value, data, sizeof(data)));
		EXPECT_STREQ(value->text, formatted());
		EXPECT_EQ(value->bytes.size, used);
	}
}

TEST(TD_8_a_value_cut_anywhere_is_invalid)
{
	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		for (size_t size = 0; size < values[i].bytes.size; size++)
			EXPECT_EQ(ERROR_EVT_INVALID_EVENT_DATA,
				  format(&values[i], values[i].bytes.data,
					 size));
	EXPECT_EQ(ERROR_EVT_INVALID_EVENT_DATA,
		  format(&(struct value){ 99 }, "12345678", 8));
}

TEST(unterminated_types_take_the_rest)
{
	ASSERT_EQ(0, format(&(struct value){ IN(NONNULLTERMINATEDSTRING) },
			    "o\0k\0", 4));
	EXPECT_STREQ("ok", formatted());
	ASSERT_EQ(0, format(&(struct value){ IN(NONNULLTERMINATEDANSISTRING) },
			    "ok", 2));
	EXPECT_STREQ("ok", formatted());
}

static ULONG format_byte(ULONG pointer_size, const BYTE *byte, ULONG *size,
			 WCHAR *buffer, USHORT *consumed)
{
	return TdhFormatProperty(NULL, NULL, pointer_size, IN(UINT8), 0, 0, 1,
				 byte, size, buffer, consumed);
}

TEST(TD_8_the_size_is_in_bytes_and_can_be_asked_for)
{
	const BYTE byte = 123;
	ULONG size = 0;

	EXPECT_EQ(ERROR_INSUFFICIENT_BUFFER,
		  format_byte(8, &byte, &size, NULL, &used));
	EXPECT_EQ(8, size);
	size = 7;
	text[3] = 'x';
	EXPECT_EQ(ERROR_INSUFFICIENT_BUFFER,
		  format_byte(8, &byte, &size, text, &used));
	EXPECT_EQ('x', text[3]);
	size = sizeof(text);
	EXPECT_EQ(0, format_byte(8, &byte, &size, text, &used));
	EXPECT_EQ(8, size);
	EXPECT_EQ(0, memcmp(text, u"123", 8));

	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  format_byte(2, &byte, &size, text, &used));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  format_byte(8, NULL, &size, text, &used));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  format_byte(8, &byte, NULL, text, &used));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  format_byte(8, &byte, &size, NULL, &used));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  format_byte(8, &byte, &size, text, NULL));
}

TEST(reals_read_back_exactly)
{
	for (int i = 0; i < 40000; i++) {
		uint64_t bits = (uint64_t)mrand48() << 32 ^ lrand48();
		double real = (double)(mrand48() >> i % 32) / pow(10, i % 9);
		float single;

		if (i % 2)
			memcpy(&real, &bits, sizeof(real));
		single = real;
		ASSERT_EQ(0, format(&(struct value){ IN(DOUBLE) }, &real, 8));
		ASSERT_TRUE(isnan(real) || strtod(formatted(), NULL) == real);
		ASSERT_EQ(0, format(&(struct value){ IN(FLOAT) }, &single, 4));
		ASSERT_TRUE(isnan(real) || strtof(formatted(), NULL) == single);
	}
}

TEST_HARNESS_MAIN
