/* SPDX-License-Identifier: MIT */
/* Part of TraceLoggingProvider.h: gathering the values of an event. */
#ifndef ETW_TL_PAYLOAD_H
#define ETW_TL_PAYLOAD_H

#include "../evntprov.h"

#define ETW_TL_INLINE static inline __attribute__((__always_inline__))

/*
 * Scalars and counts are copied side by side, so that a run of them takes one
 * descriptor. An optimizer works out all of this structure while compiling.
 */
struct etw_tl_payload {
	EVENT_DATA_DESCRIPTOR *next;
	UCHAR *copies;
	int in_run; /* the last descriptor ends at @copies */
};

/* A size that no event can have stays one, so the write is refused. */
ETW_TL_INLINE ULONG etw_tl_size(size_t count, size_t unit)
{
	return (ULONG)((count > 0xffff ? 0x10000 : count) * unit);
}

ETW_TL_INLINE void etw_tl_refer(struct etw_tl_payload *payload,
				const void *data, size_t size, UCHAR type)
{
	EventDataDescCreate(payload->next, data, etw_tl_size(size, 1));
	payload->next++->Type = type;
	payload->in_run = 0;
}

ETW_TL_INLINE void etw_tl_copy(struct etw_tl_payload *payload,
			       const void *value, ULONG size)
{
	if (!payload->in_run)
		EventDataDescCreate(payload->next++, payload->copies, 0);
	payload->next[-1].Size += size;
	memcpy(payload->copies, value, size);
	payload->copies += size;
	payload->in_run = 1;
}

/* @count items of @unit bytes, after their number times @scale. */
ETW_TL_INLINE void etw_tl_counted(struct etw_tl_payload *payload,
				  const void *items, size_t count, size_t unit,
				  size_t scale)
{
	USHORT prefix = (USHORT)(count * scale);

	etw_tl_copy(payload, &prefix, sizeof(prefix));
	etw_tl_refer(payload, items, etw_tl_size(count, unit), 0);
}

/* Terminated text in characters of @unit bytes. NULL is empty. */
ETW_TL_INLINE void etw_tl_string(struct etw_tl_payload *payload,
				 const void *text, size_t unit)
{
	const char *bytes = text ? (const char *)text : "\0";
	size_t size = 0;

	if (unit == 1)
		size = strlen(bytes);
	else
		while (bytes[size] | bytes[size + 1])
			size += 2;
	etw_tl_refer(payload, bytes, size + unit, 0);
}

ETW_TL_INLINE void etw_tl_sid(struct etw_tl_payload *payload, const void *sid)
{
	etw_tl_refer(payload, sid, 8 + 4U * ((const UCHAR *)sid)[1], 0);
}

/*
 * ETW_TL_ITEMS(type, pointer) is the pointer, if its items have the size of the
 * type. Comparing types would refuse int64_t, which is not INT64 on Linux.
 */
#define ETW_TL_WRONG_ITEMS \
	"wrong item size for this macro; for wide text use u\"\" or -fshort-wchar"

#ifndef __cplusplus

#define ETW_TL_CONSTANT static const
#define ETW_TL_ASSERT _Static_assert
#define ETW_TL_ITEMS(type, pointer)                                            \
	(__extension__(void) sizeof(struct {                                   \
		 _Static_assert(sizeof(*(pointer)) == sizeof(type) ||          \
					__builtin_types_compatible_p(          \
						__typeof__(*(pointer)), void), \
				ETW_TL_WRONG_ITEMS);                           \
		 char unused;                                                  \
	 }),                                                                   \
	 (pointer))

#else

#define ETW_TL_CONSTANT static constexpr
#define ETW_TL_ASSERT static_assert
#define ETW_TL_ITEMS(type, pointer) etw_tl_items<type>::of(pointer)

extern "C++" {
template <class Type> struct etw_tl_items {
	static const void *of(const Type *items)
	{
		return items;
	}

	template <class Other> static const void *of(const Other *items)
	{
		static_assert(sizeof(Other) == sizeof(Type),
			      ETW_TL_WRONG_ITEMS);
		return items;
	}
};
}

#endif

#endif /* ETW_TL_PAYLOAD_H */
