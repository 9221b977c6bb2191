// SPDX-License-Identifier: MIT
/*
 * A provider's GUID from its name: SHA-1 of a fixed prefix and the name in upper
 * case, as big-endian UTF-16. The hash is here so that a provider need not link
 * a cryptographic library; nothing depends on its strength.
 */
#include <stdlib.h>

#include <etwext.h>

#include "base/error.h"
#include "base/guid.h"
#include "base/utf.h"
#include "common/name.h"

#define BLOCK_BYTES 64

struct sha1 {
	__u32 state[5];
	__u32 block[BLOCK_BYTES / 4]; /* bytes are shifted in from the right */
	__u64 bytes;
};

static __u32 rotate(__u32 word, int bits)
{
	return word << bits | word >> (32 - bits);
}

/* The function and the constant of FIPS 180-4 for one of the 80 steps. */
static __u32 mix(int step, __u32 b, __u32 c, __u32 d)
{
	if (step < 20)
		return ((b & c) | (~b & d)) + 0x5a827999;
	if (step < 40)
		return (b ^ c ^ d) + 0x6ed9eba1;
	if (step < 60)
		return ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc;
	return (b ^ c ^ d) + 0xca62c1d6;
}

static void compress(struct sha1 *sha1)
{
	__u32 w[80], v[5];

	memcpy(w, sha1->block, sizeof(sha1->block));
	for (int i = 16; i < 80; i++)
		w[i] = rotate(w[i - 3] ^ w[i - 8] ^ w[i - 14] ^ w[i - 16], 1);
	memcpy(v, sha1->state, sizeof(v));
	for (int i = 0; i < 80; i++) {
		__u32 next = rotate(v[0], 5) + mix(i, v[1], v[2], v[3]) + v[4] +
			     w[i];

		v[1] = rotate(v[1], 30);
		memmove(v + 1, v, 4 * sizeof(*v));
		v[0] = next;
	}
	for (int i = 0; i < 5; i++)
		sha1->state[i] += v[i];
}

/* Hash the low @size bytes of @value, the most significant first. */
static void add(struct sha1 *sha1, __u64 value, int size)
{
	while (size--) {
		__u32 *word = &sha1->block[sha1->bytes % BLOCK_BYTES / 4];

		*word = *word << 8 | (__u8)(value >> 8 * size);
		if (++sha1->bytes % BLOCK_BYTES == 0)
			compress(sha1);
	}
}

static struct etw_guid hash_name(const WCHAR *name)
{
	struct sha1 sha1 = { { 0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476,
			       0xc3d2e1f0 } };
	struct etw_guid guid;
	__u64 bits;

	add(&sha1, 0x482c2db2c39047c8, 8);
	add(&sha1, 0x87f81a15bfc130fb, 8);
	for (; *name; name++)
		add(&sha1, etw_upcase(*name), sizeof(*name));
	bits = 8 * sha1.bytes;
	add(&sha1, 0x80, 1);
	while (sha1.bytes % BLOCK_BYTES != BLOCK_BYTES - sizeof(bits))
		add(&sha1, 0, 1);
	add(&sha1, bits, sizeof(bits));

	for (size_t i = 0; i < sizeof(guid.b); i++)
		guid.b[i] = sha1.state[i / 4] >> (24 - 8 * (i % 4));
	guid.b[7] = (guid.b[7] & 0x0f) | 0x50; /* version 5 */
	return guid;
}

ULONG WINAPI EtwProviderGuidFromName(const char *Name, GUID *ProviderId)
{
	struct etw_guid guid;
	WCHAR *wide;

	if (!Name || !ProviderId)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"Name or ProviderId is NULL");
	if (!*Name || !etw_utf8_valid(Name, strlen(Name)))
		return etw_fail(ERROR_INVALID_PARAMETER,
				"the provider's name is empty or not UTF-8");
	wide = etw_utf16_from_utf8(Name);
	if (!wide)
		return etw_fail_literal(ERROR_NOT_ENOUGH_MEMORY,
					"out of memory");
	guid = hash_name(wide);
	free(wide);
	*ProviderId = etw_guid_to_win32(&guid);
	return ERROR_SUCCESS;
}
