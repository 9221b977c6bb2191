// SPDX-License-Identifier: MIT
/* Values come from small sets, so that separate requests meet in one object. */
#include <string.h>

#include "fuzz.h"

static __thread uint64_t state;

void seed_random(uint64_t seed)
{
	state = seed;
}

/* SplitMix64. */
uint64_t random64(void)
{
	uint64_t z = state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

uint32_t below(uint32_t limit)
{
	return random64() % limit;
}

bool one_in(uint32_t n)
{
	return !below(n);
}

void random_bytes(void *to, size_t size)
{
	for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
		uint64_t word = one_in(4) ? 0 : random64();

		memcpy((char *)to + at, &word,
		       size - at < sizeof(word) ? size - at : sizeof(word));
	}
}

uint64_t mostly(uint64_t usual)
{
	if (!one_in(40))
		return usual;
	switch (below(4)) {
	case 0:
		return (1ULL << below(33)) + below(3) - 1;
	case 1:
		return -(uint64_t)below(9);
	case 2:
		return usual + below(17) - 8;
	default:
		return random64();
	}
}

void perhaps_spoil(void *data, size_t size)
{
	unsigned char *bytes = data;

	if (!size || !one_in(12))
		return;
	do {
		bytes[below(size)] ^= one_in(2) ? 1 << below(8) : below(256);
	} while (one_in(2));
}

struct etw_guid nth_guid(unsigned int n)
{
	struct etw_guid guid;

	memset(&guid, 0xf0 + n, sizeof(guid));
	return guid;
}

struct etw_guid some_guid(void)
{
	static const struct etw_guid special[] = {
		{},
		/* SystemTraceControlGuid, and the process and profile classes. */
		{ "\xad\x4a\x81\x9e\x04\x32\xd2\x11\x9a\x82\x00\x60\x08\xa8\x69\x39" },
		{ "\xd0\xa8\x6f\x3d\x05\xfe\xd0\x11\x9d\xda\x00\xc0\x4f\xd7\xba\x7c" },
		{ "\xb4\xbf\x1d\xce\x7e\x13\xa6\x4d\x87\xb0\x3f\x59\xaa\x10\x2c\xbc" },
	};

	return one_in(10) ? PICK(special) : nth_guid(below(NR_GUIDS));
}

size_t widen(__u16 *to, const char *text)
{
	size_t length = strlen(text);

	for (size_t i = 0; i < length; i++)
		to[i] = (unsigned char)text[i];
	return length * sizeof(*to);
}

size_t some_name(__u16 *to)
{
	static const char *const names[] = {
		"a", "b", "c", "d", "e", "A", "f"
	};
	size_t length = ETW_MAX_NAME - 1 + below(3);

	if (one_in(40))
		return widen(to, "NT Kernel Logger");
	if (!one_in(30))
		return widen(to, PICK(names));
	for (size_t i = 0; i < length; i++)
		to[i] = 0xd7ff + i % 3;
	return length * sizeof(*to);
}
