/* SPDX-License-Identifier: MIT */
/* Small helpers that all of libetwtdh uses. */
#ifndef ETW_TDH_UTIL_H
#define ETW_TDH_UTIL_H

#include "base/error.h"

#define ETW_COUNT(array) (sizeof(array) / sizeof(*(array)))

static inline ULONG etw_fail_memory(void)
{
	etw_fail(ERROR_NOT_ENOUGH_MEMORY, "out of memory");
	return ERROR_NOT_ENOUGH_MEMORY;
}

static inline ULONG etw_fail_null(const char *what)
{
	etw_fail(ERROR_INVALID_PARAMETER, "%s is NULL", what);
	return ERROR_INVALID_PARAMETER;
}

/* Win32 structures carry pointers as 64-bit numbers. */
static inline const void *etw_pointer(ULONGLONG address)
{
	return (const void *)(uintptr_t)address;
}

/* An unaligned number of 1, 2, 4 or 8 bytes. */
static inline uint64_t etw_load(const void *data, size_t size)
{
	uint16_t half;
	uint32_t word;
	uint64_t whole;

	switch (size) {
	case 1:
		return *(const uint8_t *)data;
	case 2:
		memcpy(&half, data, sizeof(half));
		return half;
	case 4:
		memcpy(&word, data, sizeof(word));
		return word;
	default:
		memcpy(&whole, data, sizeof(whole));
		return whole;
	}
}

static inline unsigned int etw_load_be16(const uint8_t *data)
{
	return data[0] << 8 | data[1];
}

/* Widen a signed number of @size bytes. */
static inline uint64_t etw_sign_extend(uint64_t number, size_t size)
{
	uint64_t sign = 1ULL << ((8 * size - 1) % 64);

	return (number ^ sign) - sign;
}

#endif
