/* SPDX-License-Identifier: MIT */
/*
 * Part of TraceLoggingProvider.h: from a list of wrapper macros to an event.
 *
 * Each wrapper becomes an item of three lists, and ETW_TL_WRITE goes over the
 * items once for each thing that it has to make.
 *
 *   settings  (level, opcode, channel, keyword, tag): each is empty, or
 *             continues the expression of that value
 *   metadata  (kind, name, bytes...): the kind says which of the two are there
 *   data      (copied, descriptors, type, put, arguments...): room to reserve,
 *             the type of a local variable, and put(local, arguments...)
 */
#ifndef ETW_TL_EVENT_H
#define ETW_TL_EVENT_H

#include "each.h"
#include "payload.h"

#define ETW_TL_NO_SETTINGS (, , , , )
#define ETW_TL_NO_METADATA (_NONE, ~, ~)
#define ETW_TL_NO_DATA (0, 0, char, ETW_TL_PUT_NONE, ~)
#define ETW_TL_SETTING(...) ((__VA_ARGS__), ETW_TL_NO_METADATA, ETW_TL_NO_DATA)

#define ETW_TL_U16(n) (UCHAR)(0xff & (n)), (UCHAR)(0xff & (n) >> 8)
#define ETW_TL_TAG(tag, shift, more) (UCHAR)((more) | (0x7f & (tag) >> (shift)))

/* clang-format off */

/*
 * ETW_TL_FIELD((in[, out]), (, bytes...), data, text, value[, name[, description
 * [, tags]]]) is the item of a field. Without a name, it is called @text.
 */
#define ETW_TL_FIELD(type, more, data, text, ...) \
	ETW_TL_FIFTH(__VA_ARGS__, ETW_TL_TAGGED, ETW_TL_NAMED, ETW_TL_NAMED, \
		     ETW_TL_UNNAMED, ~)(type, more, data, text, __VA_ARGS__, ~)
#define ETW_TL_UNNAMED(type, more, data, text, ...) \
	(ETW_TL_NO_SETTINGS, (_FIELD, text, ETW_TL_TYPE type ETW_TL_OPEN more), data)
#define ETW_TL_NAMED(type, more, data, text, value, name, ...) \
	ETW_TL_UNNAMED(type, more, data, ETW_TL_NAME(name, value), ~)
#define ETW_TL_TAGGED(type, more, data, text, value, name, description, tags, ...) \
	(ETW_TL_NO_SETTINGS, \
	 (_FIELD, name, ETW_TL_TYPE_TAGGED(tags, ETW_TL_OPEN type, 0, ~) ETW_TL_OPEN more), \
	 data)

/* A caller's own macro may hand on an empty __VA_ARGS__ as the name. */
#define ETW_TL_NAME(name, value) \
	name ETW_SECOND(ETW_TL_IF_EMPTY name(), ETW_TL_NOTHING, ~)(value)
#define ETW_TL_IF_EMPTY() ~, ETW_TL_TEXT
#define ETW_TL_TEXT(...) #__VA_ARGS__

#define ETW_TL_TYPE(...) \
	ETW_TL_FIFTH(__VA_ARGS__, ~, ~, ETW_TL_TYPE_OUT, ETW_TL_TYPE_IN, ~)(__VA_ARGS__)
#define ETW_TL_TYPE_IN(in) (UCHAR)(in)
#define ETW_TL_TYPE_OUT(in, out) (UCHAR)(0x80 | (in)), (UCHAR)(out)
#define ETW_TL_TYPE_TAGGED(...) ETW_TL_TYPE_TAGGED_(__VA_ARGS__)
#define ETW_TL_TYPE_TAGGED_(tags, in, out, ...) \
	ETW_TL_TYPE_OUT(in, 0x80 | (out)), ETW_TL_TAG(tags, 21, 0x80), \
	ETW_TL_TAG(tags, 14, 0x80), ETW_TL_TAG(tags, 7, 0x80), ETW_TL_TAG(tags, 0, 0)

/* The passes over the settings. */
#define ETW_TL_LEVEL(n, settings, ...) ETW_TL_LEVEL_ settings
#define ETW_TL_LEVEL_(level, opcode, channel, keyword, tag) level
#define ETW_TL_OPCODE(n, settings, ...) ETW_TL_OPCODE_ settings
#define ETW_TL_OPCODE_(level, opcode, channel, keyword, tag) opcode
#define ETW_TL_CHANNEL(n, settings, ...) ETW_TL_CHANNEL_ settings
#define ETW_TL_CHANNEL_(level, opcode, channel, keyword, tag) channel
#define ETW_TL_KEYWORD(n, settings, ...) ETW_TL_KEYWORD_ settings
#define ETW_TL_KEYWORD_(level, opcode, channel, keyword, tag) keyword
#define ETW_TL_EVENT_TAG(n, settings, ...) ETW_TL_EVENT_TAG_ settings
#define ETW_TL_EVENT_TAG_(level, opcode, channel, keyword, tag) tag

/* Over the metadata: members of a structure of bytes, and their values. */
#define ETW_TL_BY_KIND(...) ETW_TL_BY_KIND_(__VA_ARGS__)
#define ETW_TL_BY_KIND_(pass, n, kind, ...) pass##kind(n, __VA_ARGS__)
#define ETW_TL_MEMBERS(n, settings, metadata, data) \
	ETW_TL_BY_KIND(ETW_TL_MEMBERS_OF, n, ETW_TL_OPEN metadata)
#define ETW_TL_MEMBERS_OF_NONE(...)
#define ETW_TL_MEMBERS_OF_BYTES(n, name, ...) \
	UCHAR bytes##n[__extension__ sizeof((const UCHAR[]){ __VA_ARGS__ })];
#define ETW_TL_MEMBERS_OF_FIELD(n, text, ...) \
	char name##n[sizeof("" text)]; ETW_TL_MEMBERS_OF_BYTES(n, ~, __VA_ARGS__)
#define ETW_TL_VALUES(n, settings, metadata, data) \
	ETW_TL_BY_KIND(ETW_TL_VALUES_OF, n, ETW_TL_OPEN metadata)
#define ETW_TL_VALUES_OF_NONE(...)
#define ETW_TL_VALUES_OF_BYTES(n, name, ...) { __VA_ARGS__ },
#define ETW_TL_VALUES_OF_FIELD(n, name, ...) name, { __VA_ARGS__ },

/* Over the data. */
#define ETW_TL_WITH(macro, ...) macro(__VA_ARGS__)
#define ETW_TL_COPIED(n, settings, metadata, data) ETW_TL_COPIED_ data
#define ETW_TL_COPIED_(copied, ...) + (copied)
#define ETW_TL_PIECES(n, settings, metadata, data) ETW_TL_PIECES_ data
#define ETW_TL_PIECES_(copied, descriptors, ...) + (descriptors)
#define ETW_TL_LOCAL(n, settings, metadata, data) \
	ETW_TL_LOCAL_ data etw_tl_##n __attribute__((__unused__));
#define ETW_TL_LOCAL_(copied, descriptors, type, ...) type
#define ETW_TL_PUT(n, settings, metadata, data) \
	ETW_TL_WITH(ETW_TL_PUT_, etw_tl_##n, ETW_TL_OPEN data)
#define ETW_TL_PUT_(local, copied, descriptors, type, put, ...) put(local, __VA_ARGS__),

#define ETW_TL_PUT_NONE(...) (void)0
#define ETW_TL_PUT_CALL(local, function, ...) function(&etw_tl_out, __VA_ARGS__)
#define ETW_TL_PUT_COPY(local, value) \
	(void)(local = (value)), etw_tl_copy(&etw_tl_out, &local, sizeof(local))
#define ETW_TL_PUT_BUFFER(local, pointer) \
	(void)(local = (pointer)), etw_tl_counted(&etw_tl_out, local->Buffer, local->Length, 1, 1)

/*
 * The metadata starts with its size and the event's tag, which takes one byte if
 * it is 0 and four if not. In the first case the head has three bytes to spare.
 */
#define ETW_TL_HEAD(size, tag) { \
	ETW_TL_U16(size), \
	ETW_TL_TAG(tag, 21, 0x80), \
	(UCHAR)((tag) != 0 ? ETW_TL_TAG(tag, 14, 0x80) : 0xff & ((size) - 3)), \
	(UCHAR)((tag) != 0 ? ETW_TL_TAG(tag, 7, 0x80) : 0xff & ((size) - 3) >> 8), \
	ETW_TL_TAG(tag, 0, 0) }

/* The values and the write are one expression, so C++ temporaries last. */
#define ETW_TL_WRITE(...) ETW_TL_WRITE_(__VA_ARGS__)
#define ETW_TL_WRITE_(provider, activity, related, text, ...) do { \
	enum { \
		etw_tl_tag = 0xfffffff & (0 ETW_TL_EACH(ETW_TL_EVENT_TAG, __VA_ARGS__)), \
		etw_tl_spare = etw_tl_tag != 0 ? 0 : 3, \
		etw_tl_pieces = 1 ETW_TL_EACH(ETW_TL_PIECES, __VA_ARGS__) \
	}; \
	ETW_TL_CONSTANT EVENT_DESCRIPTOR etw_tl_event = { \
		0, 0, \
		(UCHAR)(11 ETW_TL_EACH(ETW_TL_CHANNEL, __VA_ARGS__)), \
		(UCHAR)(5 ETW_TL_EACH(ETW_TL_LEVEL, __VA_ARGS__)), \
		(UCHAR)(0 ETW_TL_EACH(ETW_TL_OPCODE, __VA_ARGS__)), \
		0, 0ULL ETW_TL_EACH(ETW_TL_KEYWORD, __VA_ARGS__) \
	}; \
	struct etw_tl_layout { \
		UCHAR head[6]; \
		char name[sizeof("" text)]; \
		ETW_TL_EACH(ETW_TL_MEMBERS, __VA_ARGS__) \
	}; \
	ETW_TL_CONSTANT struct etw_tl_layout etw_tl_metadata = { \
		ETW_TL_HEAD(sizeof(struct etw_tl_layout), (int)etw_tl_tag), text, \
		ETW_TL_EACH(ETW_TL_VALUES, __VA_ARGS__) \
	}; \
	ETW_TL_ASSERT(etw_tl_pieces <= MAX_EVENT_DATA_DESCRIPTORS, \
		      "the event has too many arrays and counted fields"); \
	ETW_TL_ASSERT(sizeof(etw_tl_metadata) < 0x10000, "the event's names are too long"); \
	const REGHANDLE etw_tl_handle = etw_tl_handle_of(provider); \
	if (EventProviderEnabled(etw_tl_handle, etw_tl_event.Level, etw_tl_event.Keyword)) { \
		EVENT_DATA_DESCRIPTOR etw_tl_data[etw_tl_pieces]; \
		UCHAR etw_tl_copies[1 ETW_TL_EACH(ETW_TL_COPIED, __VA_ARGS__)]; \
		struct etw_tl_payload etw_tl_out = { etw_tl_data, etw_tl_copies, 0 }; \
		ETW_TL_EACH(ETW_TL_LOCAL, __VA_ARGS__) \
		etw_tl_refer(&etw_tl_out, (const UCHAR *)&etw_tl_metadata + etw_tl_spare, \
			     sizeof(etw_tl_metadata) - etw_tl_spare, \
			     EVENT_DATA_DESCRIPTOR_TYPE_EVENT_METADATA); \
		(ETW_TL_EACH(ETW_TL_PUT, __VA_ARGS__) \
		 (void)EventWriteTransfer(etw_tl_handle, &etw_tl_event, (activity), (related), \
					  (ULONG)(etw_tl_out.next - etw_tl_data), etw_tl_data)); \
	} \
} while (0)

/* clang-format on */

#endif /* ETW_TL_EVENT_H */
