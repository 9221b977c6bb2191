// SPDX-License-Identifier: MIT
#include "pack.h"

#include "base/utf.h"
#include "util.h"

bool etw_pack_start(struct etw_pack *pack, void *buffer, const ULONG *size)
{
	if (!size || (!buffer && *size)) {
		etw_fail_null(size ? "the buffer" : "the buffer's size");
		return false;
	}
	*pack = (struct etw_pack){ .data = buffer, .room = *size };
	return true;
}

void etw_pack_put(struct etw_pack *pack, size_t at, const void *data,
		  size_t size)
{
	if (size && at + size <= pack->room)
		memcpy((char *)pack->data + at, data, size);
}

ULONG etw_pack_bytes(struct etw_pack *pack, const void *data, size_t size)
{
	size_t at = pack->used;

	etw_pack_put(pack, at, data, size);
	pack->used += size;
	return at;
}

ULONG etw_pack_utf8(struct etw_pack *pack, const char *text, size_t size)
{
	size_t at = pack->used;
	size_t room = at < pack->room ? (pack->room - at) / sizeof(WCHAR) : 0;
	char *out = room ? (char *)pack->data + at : NULL;

	pack->used += etw_utf8_to_utf16(out, room, text, size) * sizeof(WCHAR);
	return at;
}

ULONG etw_pack_text(struct etw_pack *pack, const char *text)
{
	return text ? etw_pack_utf8(pack, text, strlen(text) + 1) : 0;
}

ULONG etw_pack_finish(const struct etw_pack *pack, ULONG *size)
{
	if (pack->used > UINT32_MAX)
		return etw_fail(ERROR_ARITHMETIC_OVERFLOW,
				"the result is larger than 4 GB");
	*size = pack->used;
	if (pack->used > pack->room)
		return etw_fail(ERROR_INSUFFICIENT_BUFFER,
				"the buffer is too small for the result");
	return ERROR_SUCCESS;
}
