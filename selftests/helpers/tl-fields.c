// SPDX-License-Identifier: MIT
/*
 * Write events with every TraceLogging field macro, as provider MyProvider, and
 * print what tdh-fields should then show. This is C and also C++.
 */
#include <TraceLoggingProvider.h>
#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>

TRACELOGGING_DEFINE_PROVIDER(provider, "MyProvider",
			     (0xb3864c38, 0x4273, 0x58c5, 0x54, 0x5b, 0x8b,
			      0x36, 0x08, 0x34, 0x34, 0x71));

#define WRITE(name, expected, ...)                              \
	do {                                                    \
		puts("MyProvider/" name " " expected);          \
		TraceLoggingWrite(provider, name, __VA_ARGS__); \
	} while (0)

/* A value alone, then twice in each kind of array. */
#define TYPE(Name, type, value, one, two)                             \
	do {                                                          \
		type items[] = { value, value };                      \
		WRITE(#Name, "s=" one " v=" two " f=" two,            \
		      TraceLogging##Name(items[0], "s"),              \
		      TraceLogging##Name##Array(items, count, "v"),   \
		      TraceLogging##Name##FixedArray(items, 2, "f")); \
	} while (0)
#define ITEM(Name, type, value, text) \
	TYPE(Name, type, value, text, "[" text " " text "]")

static void integers(int count)
{
	ITEM(Int8, int8_t, INT8_MIN, "-128");
	ITEM(UInt8, uint8_t, UINT8_MAX, "255");
	ITEM(Int16, int16_t, INT16_MIN, "-32768");
	ITEM(UInt16, uint16_t, UINT16_MAX, "65535");
	ITEM(Int32, int32_t, INT32_MIN, "-2147483648");
	ITEM(UInt32, uint32_t, UINT32_MAX, "4294967295");
	ITEM(Int64, int64_t, INT64_MIN, "-9223372036854775808");
	ITEM(UInt64, uint64_t, UINT64_MAX, "18446744073709551615");
	ITEM(IntPtr, intptr_t, -5000000000, "-5000000000");
	ITEM(UIntPtr, size_t, SIZE_MAX, "18446744073709551615");
	ITEM(Long, LONG, -7, "-7");
	ITEM(ULong, ULONG, 4000000000, "4000000000");
	ITEM(HexInt8, INT8, -1, "0xFF");
	ITEM(HexUInt8, UINT8, 0xa, "0xA");
	ITEM(HexInt16, INT16, -2, "0xFFFE");
	ITEM(HexUInt16, UINT16, 0xabc, "0xABC");
	ITEM(HexInt32, INT32, -3, "0xFFFFFFFD");
	ITEM(HexUInt32, UINT32, 0xabcde, "0xABCDE");
	ITEM(HexInt64, INT64, -4, "0xFFFFFFFFFFFFFFFC");
	ITEM(HexUInt64, UINT64, 0xabcdef012, "0xABCDEF012");
	ITEM(HexIntPtr, INT_PTR, -5, "0xFFFFFFFFFFFFFFFB");
	ITEM(HexUIntPtr, UINT_PTR, 0x123456789, "0x123456789");
	ITEM(HexLong, LONG, -6, "0xFFFFFFFA");
	ITEM(HexULong, ULONG, 0x10, "0x10");
}

static const FILETIME epoch = { 0xd53e8000, 0x019db1de };
static const SYSTEMTIME leap_day = { 2024, 2, 4, 29, 1, 2, 3, 4 };
static const SID everyone = { 1, 1, { { 0, 0, 0, 0, 0, 1 } }, { 0 } };

#define EPOCH "1970-01-01T00:00:00.0000000Z"
#define LEAP_DAY "2024-02-29T01:02:03.004Z"
#define MY_GUID "{B3864C38-4273-58C5-545B-8B3608343471}"

static void other_scalars(int count)
{
	ITEM(Float32, float, -1.1f, "-1.1");
	ITEM(Float64, double, 1e300, "1e+300");
	ITEM(Boolean, BOOLEAN, 1, "true");
	ITEM(Bool, BOOL, 256, "true");
	TYPE(Char, char, 'c', "c", "cc");
	TYPE(Char16, WCHAR, 0x20ac, "€", "€€");
	TYPE(WChar, WCHAR, 0xe9, "é", "éé");
	ITEM(Pointer, void *, (void *)0x7f0000000001, "0x7F0000000001");
	ITEM(CodePointer, const void *, NULL, "0x0");
	ITEM(FileTime, FILETIME, epoch, EPOCH);
	ITEM(FileTimeUtc, FILETIME, epoch, EPOCH);
	ITEM(SystemTime, SYSTEMTIME, leap_day, LEAP_DAY);
	ITEM(SystemTimeUtc, SYSTEMTIME, leap_day, LEAP_DAY);
	ITEM(Guid, GUID, TraceLoggingProviderId(provider), MY_GUID);
	WRITE("Codes", "p=1 t=2 e=87 n=0xC0000022 h=0x80070005",
	      TraceLoggingPid(1, "p"), TraceLoggingTid(2, "t"),
	      TraceLoggingWinError(87, "e"),
	      TraceLoggingNTStatus((NTSTATUS)0xc0000022, "n"),
	      TraceLoggingHResult((HRESULT)0x80070005, "h"));
}

static void addresses(void)
{
	struct sockaddr_in6 peer = { AF_INET6, htons(443), 0,
				     IN6ADDR_LOOPBACK_INIT, 0 };

	WRITE("Addresses", "p=80 v4=127.0.0.1 v6=::1 s=[::1]:443 who=S-1-1-0",
	      TraceLoggingPort(htons(80), "p"),
	      TraceLoggingIPv4Address(htonl(INADDR_LOOPBACK), "v4"),
	      TraceLoggingIPv6Address(&peer.sin6_addr, "v6"),
	      TraceLoggingSocketAddress(&peer, sizeof(peer), "s"),
	      TraceLoggingSid(&everyone, "who"));
}

struct buffer {
	USHORT Length;
	const void *Buffer;
};

static void strings(void)
{
	const struct buffer narrow = { 2, "abc" }, wide = { 4, u"déf" };

	WRITE("Strings", "a=é😀 u=ü w=Ā😀 x=", TraceLoggingString("é😀", "a"),
	      TraceLoggingUtf8String("ü", "u"),
	      TraceLoggingWideString(u"Ā😀", "w"),
	      TraceLoggingString16(u"", "x"));
	WRITE("Nulls", "a= w= c= v=[] b=0x", TraceLoggingString(NULL, "a"),
	      TraceLoggingWideString(NULL, "w"),
	      TraceLoggingCountedString(NULL, 0, "c"),
	      TraceLoggingInt32Array(NULL, 0, "v"),
	      TraceLoggingBinary(NULL, 0, "b"));
	WRITE("Counted", "a=ab u=é w=dé x=d n=ab m=dé",
	      TraceLoggingCountedString("abc", 2, "a"),
	      TraceLoggingCountedUtf8String("éé", 2, "u"),
	      TraceLoggingCountedWideString(u"déf", 2, "w"),
	      TraceLoggingCountedString16(u"déf", 1, "x"),
	      TraceLoggingAnsiString(&narrow, "n"),
	      TraceLoggingUnicodeString(&wide, "m"));
	WRITE("Binary", "a=0x0001 b=::1 c=0x6162 d=0x6162 e=0x78",
	      TraceLoggingBinary("\0\1", 2, "a"),
	      TraceLoggingBinaryEx(&in6addr_loopback, 16, TlgOutIPV6, "b"),
	      TraceLoggingBinaryBuffer(&narrow, struct buffer, "c"),
	      TraceLoggingBinaryBufferEx(&narrow, struct buffer, TlgOutHEX,
					 "d"),
	      TraceLoggingCustom("x", 1, 5, (1, 2, 3), 3, "e"));
}

static void structures(void)
{
	WRITE("Struct", "s={a=1 t={b=x}} c=3", TraceLoggingStruct(2, "s"),
	      TraceLoggingInt8(1, "a"), TraceLoggingStruct(1, "t", "inner", 9),
	      TraceLoggingString("x", "b"), TraceLoggingInt8(3, "c"));
	WRITE("Packed", "r=[{n=1 h=0xA} {n=2 h=0xB}] s={l=[p q]} y=true",
	      TraceLoggingPackedStructArray(2, "r"),
	      TraceLoggingPackedMetadata(TlgInUINT8, "n"),
	      TraceLoggingPackedMetadataEx(TlgInUINT8, TlgOutHEX, "h"),
	      TraceLoggingPackedData("\2\0\1\n\2\v", 6),
	      TraceLoggingPackedStruct(1, "s"),
	      TraceLoggingPackedField("\2\0p\0q", 6,
				      TlgInANSISTRING | TlgInVcount, "l"),
	      TraceLoggingPackedFieldEx("\1", 1, TlgInUINT8, TlgOutBOOLEAN,
					"y"));
}

#define OWN_FIELD(value, ...) TraceLoggingInt32(value, __VA_ARGS__)
#define THREE(...) __VA_ARGS__, __VA_ARGS__, __VA_ARGS__
#define ELEVEN(...) THREE(THREE(__VA_ARGS__)), __VA_ARGS__, __VA_ARGS__
#define TEXT3(x) x x x
#define TEXT11(x) TEXT3(TEXT3(x)) x x

static void spellings(int count)
{
	const char *text = "hi";

	errno = 5;
	TraceLoggingWrite(provider, "Unnamed", TraceLoggingInt32(errno),
			  TraceLoggingInt32(count + 1),
			  TraceLoggingCountedString(text, count),
			  OWN_FIELD(count, ), );
	puts("MyProvider/Unnamed errno=5 count + 1=3 text=hi count=2");
	WRITE("Größe", "ü=1 t=2", TraceLoggingDescription("d"),
	      TraceLoggingInt8(1, "ü", "described"),
	      TraceLoggingCustomAttribute("k", "v"),
	      TraceLoggingUInt8(2, "t", "", 0xfffffff));
	WRITE("Many", TEXT3(TEXT3(TEXT11("n=2 "))) "z=x",
	      THREE(THREE(ELEVEN(TraceLoggingInt64(count, "n")))),
	      TraceLoggingString("x", "z"));
}

#ifdef __cplusplus
static void values(void);
#endif

int main(void)
{
	if (TraceLoggingRegister(provider))
		return 1;
	integers(2);
	other_scalars(2);
	addresses();
	strings();
	structures();
	spellings(2);
#ifdef __cplusplus
	values();
#endif
	TraceLoggingUnregister(provider);
	return 0;
}
