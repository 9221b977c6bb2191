/* SPDX-License-Identifier: MIT */
/* Filling TDH's structures, which end in UTF-16 text found by offset. */
#ifndef ETW_TDH_PACK_H
#define ETW_TDH_PACK_H

#include <stdbool.h>
#include <stddef.h>

#include "etwtypes.h"

/* What does not fit in @room is not stored, but still counts in @used. */
struct etw_pack {
	void *data;
	size_t room;
	size_t used;
};

/* Start on a caller's buffer; false, with a sentence, if it is unusable. */
bool etw_pack_start(struct etw_pack *pack, void *buffer, const ULONG *size);

/* Store bytes at an offset below @pack->used. */
void etw_pack_put(struct etw_pack *pack, size_t at, const void *data,
		  size_t size);

/* Append bytes, and return their offset. */
ULONG etw_pack_bytes(struct etw_pack *pack, const void *data, size_t size);

/* Append @size bytes of UTF-8 as UTF-16, and return its offset. */
ULONG etw_pack_utf8(struct etw_pack *pack, const char *text, size_t size);

/* The same for a string, with its terminator. NULL gives 0. */
ULONG etw_pack_text(struct etw_pack *pack, const char *text);

/* Tell the caller the size, and whether it fitted (TD-1). */
ULONG etw_pack_finish(const struct etw_pack *pack, ULONG *size);

#endif
