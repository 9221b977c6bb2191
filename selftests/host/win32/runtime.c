// SPDX-License-Identifier: MIT
/* The functions of libetwwin32. */
#include <kselftest_harness.h>
#include <limits.h>
#include <sddl.h>
#include <strsafe.h>
#include <windows.h>

#define EXPECT_WIDE(expected, seen) EXPECT_EQ(0, wcscmp(expected, seen))

/* Each result lasts until the next call. */
static const char *narrow(const char *format, ...)
{
	static char text[128];
	va_list args;

	va_start(args, format);
	if (vsprintf_s(text, sizeof(text), format, args) < 0)
		strcpy(text, "refused");
	va_end(args);
	return text;
}

static const WCHAR *wide(const WCHAR *format, ...)
{
	static WCHAR text[128];
	va_list args;

	va_start(args, format);
	StringCbVPrintf(text, sizeof(text), format, args);
	va_end(args);
	return text;
}

TEST(GN_2_long_is_32_bits_in_formats)
{
	EXPECT_STREQ("-1 4294967295 ffffffff",
		     narrow("%ld %lu %lx", (LONG)-1, (ULONG)-1, (ULONG)-1));
	EXPECT_STREQ("-5000000000 12A05F200 5000000000 7",
		     narrow("%I64d %llX %Iu %I32u", -5000000000LL, 5000000000LL,
			    (SIZE_T)5000000000, 7));
	EXPECT_STREQ("5000000000", narrow("%" PRIu64, UINT64_C(5000000000)));
	EXPECT_STREQ("-1 255", narrow("%hd %hhu", 0xffff, 0x1ff));
}

TEST(flags_widths_and_precisions)
{
	EXPECT_STREQ("+0042|7  |0x1f|  1.50|%",
		     narrow("%+05d|%*d|%#x|%6.2f|%%", 42, -3, 7, 31, 1.5));
	EXPECT_STREQ("0000000000000ABC", narrow("%p", (void *)0xabc));
	EXPECT_WIDE(L"  ab|c  |", wide(L"%4.2s|%-3hs|", L"abc", "c"));
}

TEST(plain_strings_are_as_wide_as_their_format)
{
	EXPECT_STREQ("a b é d e f", narrow("%s %hs %S %ls %ws %C", "a", "b",
					   L"é", L"d", L"e", L'f'));
	EXPECT_WIDE(L"a é 🍵 d é (null)", wide(L"%s %hs %S %ws %c %s", L"a", "é",
					      "🍵", L"d", L'é', NULL));
}

TEST(bad_formats_are_refused)
{
	int count = 5;

	EXPECT_STREQ("refused", narrow("ab%n", &count));
	EXPECT_EQ(5, count);
	EXPECT_STREQ("refused", narrow("%"));
	EXPECT_STREQ("refused", narrow("%99999999999d", 1));
	EXPECT_STREQ("refused", narrow(NULL));
}

TEST(formatting_without_room)
{
	WCHAR text[4];
	char bytes[4];

	EXPECT_EQ(5, snprintf(bytes, sizeof(bytes), "%d", 12345));
	EXPECT_STREQ("123", bytes);
	EXPECT_EQ(-1, sprintf_s(bytes, sizeof(bytes), "%d", 1234));
	EXPECT_STREQ("", bytes);
	EXPECT_EQ(-1, swprintf(text, 4, L"%d", 1234));
	EXPECT_EQ(3, swprintf_s(text, 4, L"%d", 123));
	EXPECT_EQ(STRSAFE_E_INSUFFICIENT_BUFFER,
		  StringCchPrintf(text, 4, L"%d", 9876));
	EXPECT_WIDE(L"987", text);
}

TEST(narrow_and_wide_output_share_a_stream)
{
	char text[32] = "";
	FILE *file = fmemopen(text, sizeof(text), "w");

	EXPECT_EQ(3, fwprintf(file, L"é%s", L"🍵"));
	EXPECT_EQ(2, fprintf(file, "%d", 12));
	fclose(file);
	EXPECT_STREQ("é🍵12", text);
}

TEST(bounded_copies)
{
	WCHAR text[4];
	size_t size;

	EXPECT_EQ(S_OK, StringCbCopy(text, sizeof(text), L"ab"));
	EXPECT_EQ(STRSAFE_E_INSUFFICIENT_BUFFER, StringCchCat(text, 4, L"cd"));
	EXPECT_WIDE(L"abc", text);
	EXPECT_EQ(S_OK, StringCbLength(text, sizeof(text), &size));
	EXPECT_EQ(6, size);
	EXPECT_EQ(STRSAFE_E_INVALID_PARAMETER, StringCchLength(text, 3, &size));
	EXPECT_EQ(STRSAFE_E_INVALID_PARAMETER, StringCbCopy(text, 1, L""));

	EXPECT_EQ(ERANGE, wcscpy_s(text, 4, L"abcd"));
	EXPECT_WIDE(L"", text);
	EXPECT_EQ(STRUNCATE, wcsncpy_s(text, 4, L"abcd", _TRUNCATE));
	EXPECT_WIDE(L"abc", text);
	EXPECT_EQ(0, wcsncpy_s(text, 4, L"xyz", 1));
	EXPECT_EQ(0, wcscat_s(text, 4, L"12"));
	EXPECT_WIDE(L"x12", text);
	EXPECT_EQ(EINVAL, wcscpy_s(text, 4, NULL));
	EXPECT_EQ(ERANGE, memcpy_s(text, 2, L"ab", 4));
}

TEST(wide_strings)
{
	const WCHAR *text = L"a/b/🍵";
	WCHAR *end, *copy = _wcsdup(text);

	EXPECT_EQ(6, wcslen(copy));
	EXPECT_EQ(0, _wcsicmp(copy, L"A/B/🍵"));
	free(copy);
	EXPECT_GT(0, wcscmp(L"a", L"ab"));
	EXPECT_EQ(text + 1, wcschr(text, '/'));
	EXPECT_EQ(text + 3, wcsrchr(text, '/'));
	EXPECT_EQ(text + 2, wcsstr(text, L"b/"));
	EXPECT_EQ(NULL, wcsstr(text, L"bb"));
	EXPECT_EQ(-31, wcstol(L" -0x1Fz", &end, 0));
	EXPECT_WIDE(L"z", end);
	EXPECT_EQ(INT_MAX, _wtoi(L"99999999999"));
}

TEST(code_pages)
{
	WCHAR text[4];
	char bytes[8];

	EXPECT_EQ(4, MultiByteToWideChar(CP_ACP, 0, "é🍵", -1, NULL, 0));
	EXPECT_EQ(4, MultiByteToWideChar(CP_UTF8, 0, "é🍵", -1, text, 4));
	EXPECT_EQ(7, WideCharToMultiByte(CP_UTF8, 0, text, -1, bytes, 8, NULL,
					 NULL));
	EXPECT_STREQ("é🍵", bytes);
	EXPECT_EQ(0, MultiByteToWideChar(CP_UTF8, 0, "abcd", -1, text, 4));
	EXPECT_EQ(ERROR_INSUFFICIENT_BUFFER, GetLastError());
	EXPECT_EQ(0, MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, "\xff",
					 1, text, 4));
	EXPECT_EQ(ERROR_NO_UNICODE_TRANSLATION, GetLastError());
	EXPECT_EQ(0, MultiByteToWideChar(1252, 0, "a", 1, text, 4));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, GetLastError());
}

TEST(guids_as_text)
{
	const WCHAR *spelled = L"{0000ABCD-0002-0003-0405-060708090A0B}";
	WCHAR text[39];
	GUID guid;

	ASSERT_EQ(S_OK, CLSIDFromString(spelled, &guid));
	EXPECT_EQ(0xabcd, guid.Data1);
	EXPECT_EQ(0, StringFromGUID2(&guid, text, 38));
	EXPECT_EQ(39, StringFromGUID2(&guid, text, 39));
	EXPECT_WIDE(spelled, text);
	EXPECT_EQ(CO_E_CLASSSTRING, CLSIDFromString(spelled + 1, &guid));
}

TEST(sids_as_text)
{
	WCHAR *text;
	PSID sid;

	ASSERT_TRUE(ConvertStringSidToSid(L"S-1-22-1-4294967295", &sid));
	EXPECT_EQ(16, GetLengthSid(sid));
	ASSERT_TRUE(ConvertSidToStringSid(sid, &text));
	EXPECT_WIDE(L"S-1-22-1-4294967295", text);
	LocalFree(text);
	LocalFree(sid);
	EXPECT_FALSE(ConvertStringSidToSidA("S-1-22-1-4294967296", &sid));
	EXPECT_EQ(ERROR_INVALID_SID, GetLastError());
}

TEST(calendar)
{
	SYSTEMTIME leap = { 2000, 2, 2, 29, 23, 59, 58, 999 }, back;
	ULONGLONG ticks;
	FILETIME time;

	ASSERT_TRUE(SystemTimeToFileTime(&leap, &time));
	CopyMemory(&ticks, &time, sizeof(ticks));
	EXPECT_EQ(125963423989990000, ticks);
	ASSERT_TRUE(FileTimeToSystemTime(&time, &back));
	EXPECT_EQ(0, memcmp(&leap, &back, sizeof(leap)));

	setenv("TZ", "EAST-2", 1);
	ASSERT_TRUE(FileTimeToLocalFileTime(&time, &time));
	ASSERT_TRUE(FileTimeToSystemTime(&time, &back));
	EXPECT_EQ(1, back.wHour);

	leap.wYear = 1900;
	EXPECT_FALSE(SystemTimeToFileTime(&leap, &time));
}

TEST_HARNESS_MAIN
