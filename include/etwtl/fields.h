/* SPDX-License-Identifier: MIT */
/* Part of TraceLoggingProvider.h: field types, and fields of varying size. */
#ifndef ETW_TL_FIELDS_H
#define ETW_TL_FIELDS_H

#include "event.h"

/* How a field is stored. */
enum TlgIn_t {
	TlgInNULL,
	TlgInUNICODESTRING,
	TlgInANSISTRING,
	TlgInINT8,
	TlgInUINT8,
	TlgInINT16,
	TlgInUINT16,
	TlgInINT32,
	TlgInUINT32,
	TlgInINT64,
	TlgInUINT64,
	TlgInFLOAT,
	TlgInDOUBLE,
	TlgInBOOL32,
	TlgInBINARY,
	TlgInGUID,
	TlgInFILETIME = 17,
	TlgInSYSTEMTIME,
	TlgInSID,
	TlgInHEXINT32,
	TlgInHEXINT64,
	TlgInCOUNTEDSTRING,
	TlgInCOUNTEDANSISTRING,
	TlgInCOUNTEDBINARY = 25,
	TlgInINTPTR = sizeof(void *) == 8 ? TlgInINT64 : TlgInINT32,
	TlgInUINTPTR = sizeof(void *) == 8 ? TlgInUINT64 : TlgInUINT32,
	TlgInPOINTER = sizeof(void *) == 8 ? TlgInHEXINT64 : TlgInHEXINT32,
	TlgInLONG = TlgInINT32,
	TlgInULONG = TlgInUINT32,
	TlgInHEXLONG = TlgInHEXINT32,
	/* Added to a type: an array whose count is in the payload. */
	TlgInVcount = 0x40
};

/* How it is shown. */
enum TlgOut_t {
	TlgOutNULL,
	TlgOutNOPRINT,
	TlgOutSTRING,
	TlgOutBOOLEAN,
	TlgOutHEX,
	TlgOutPID,
	TlgOutTID,
	TlgOutPORT,
	TlgOutIPV4,
	TlgOutIPV6,
	TlgOutSOCKETADDRESS,
	TlgOutXML,
	TlgOutJSON,
	TlgOutWIN32ERROR,
	TlgOutNTSTATUS,
	TlgOutHRESULT,
	TlgOutFILETIME,
	TlgOutSIGNED,
	TlgOutUNSIGNED,
	TlgOutDATETIME_CULTURE_INSENSITIVE = 33,
	TlgOutUTF8 = 35,
	TlgOutPKCS7_WITH_TYPE_INFO,
	TlgOutCODE_POINTER,
	TlgOutDATETIME_UTC
};

#define ETW_TL_IN_STRUCT 24
#define ETW_TL_IN_FIXED 0x20
#define ETW_TL_IN_CUSTOM 0x60

/* clang-format off */

#define ETW_TL_FIRST(...) ETW_TL_FIRST_(__VA_ARGS__, ~)
#define ETW_TL_FIRST_(first, ...) first
#define ETW_TL_TAIL(first, ...) __VA_ARGS__

/* The data of a field, for event.h. */
#define ETW_TL_COPY(type, value) (sizeof(type), 1, type, ETW_TL_PUT_COPY, value)
#define ETW_TL_CALL(...) (0, 1, char, ETW_TL_PUT_CALL, __VA_ARGS__)
#define ETW_TL_BYTES(data, size) ETW_TL_CALL(etw_tl_refer, (data), (size_t)(size), 0)
#define ETW_TL_COUNTED(items, count, unit, scale) \
	(2, 2, char, ETW_TL_PUT_CALL, etw_tl_counted, (items), (size_t)(count), unit, scale)

/*
 * The shapes of fields. @type is (C type, in[, out]), @text is the default name,
 * and the variable arguments are the last required one and the optional ones.
 */
#define ETW_TL_SCALAR(type, text, ...) \
	ETW_TL_FIELD((ETW_TL_TAIL type), (), \
		     ETW_TL_COPY(ETW_TL_FIRST type, ETW_TL_FIRST(__VA_ARGS__)), text, __VA_ARGS__)
#define ETW_TL_ARRAY(type, text, items, ...) \
	ETW_TL_FIELD((TlgInVcount | ETW_TL_TAIL type), (), \
		     ETW_TL_COUNTED(ETW_TL_ITEMS(ETW_TL_FIRST type, (items)), \
				    ETW_TL_FIRST(__VA_ARGS__), sizeof(ETW_TL_FIRST type), 1), \
		     text, __VA_ARGS__)
#define ETW_TL_FIXED(type, text, items, ...) \
	ETW_TL_FIELD((ETW_TL_IN_FIXED | ETW_TL_TAIL type), \
		     (, ETW_TL_U16(ETW_TL_FIRST(__VA_ARGS__))), \
		     ETW_TL_BYTES(ETW_TL_ITEMS(ETW_TL_FIRST type, (items)), \
				  (ETW_TL_FIRST(__VA_ARGS__)) * sizeof(ETW_TL_FIRST type)), \
		     text, __VA_ARGS__)
#define ETW_TL_STRING(type, text, ...) \
	ETW_TL_FIELD((ETW_TL_TAIL type), (), \
		     ETW_TL_CALL(etw_tl_string, \
				 ETW_TL_ITEMS(ETW_TL_FIRST type, (ETW_TL_FIRST(__VA_ARGS__))), \
				 sizeof(ETW_TL_FIRST type)), \
		     text, __VA_ARGS__)
#define ETW_TL_SPAN(type, text, items, ...) \
	ETW_TL_FIELD((ETW_TL_TAIL type), (), \
		     ETW_TL_COUNTED(ETW_TL_ITEMS(ETW_TL_FIRST type, (items)), \
				    ETW_TL_FIRST(__VA_ARGS__), \
				    sizeof(ETW_TL_FIRST type), sizeof(ETW_TL_FIRST type)), \
		     text, __VA_ARGS__)
/* These take (in[, out]). */
#define ETW_TL_BINARY(type, text, data, size, ...) \
	ETW_TL_FIELD(type, (), ETW_TL_COUNTED(data, size, 1, 1), text, __VA_ARGS__)
#define ETW_TL_BUFFER(type, text, pointer, holder, ...) \
	ETW_TL_FIELD(type, (), (2, 2, const holder *, ETW_TL_PUT_BUFFER, pointer), \
		     text, __VA_ARGS__)
#define ETW_TL_METADATA(type, ...) ETW_TL_FIELD(type, (), ETW_TL_NO_DATA, "", __VA_ARGS__)

/* Each of the following also takes [, name[, description[, tags]]]. */

/* (text) */
#define TraceLoggingString(...) ETW_TL_STRING((char, TlgInANSISTRING), #__VA_ARGS__, __VA_ARGS__)
#define TraceLoggingUtf8String(...) \
	ETW_TL_STRING((char, TlgInANSISTRING, TlgOutUTF8), #__VA_ARGS__, __VA_ARGS__)
#define TraceLoggingWideString(...) \
	ETW_TL_STRING((WCHAR, TlgInUNICODESTRING), #__VA_ARGS__, __VA_ARGS__)
#define TraceLoggingString16 TraceLoggingWideString

/* (text, characters) */
#define TraceLoggingCountedString(p, ...) \
	ETW_TL_SPAN((char, TlgInCOUNTEDANSISTRING), #p, p, __VA_ARGS__)
#define TraceLoggingCountedUtf8String(p, ...) \
	ETW_TL_SPAN((char, TlgInCOUNTEDANSISTRING, TlgOutUTF8), #p, p, __VA_ARGS__)
#define TraceLoggingCountedWideString(p, ...) \
	ETW_TL_SPAN((WCHAR, TlgInCOUNTEDSTRING), #p, p, __VA_ARGS__)
#define TraceLoggingCountedString16 TraceLoggingCountedWideString

/* (pointer), to a structure with Buffer and, in bytes, Length */
#define TraceLoggingAnsiString(...) \
	ETW_TL_BUFFER((TlgInCOUNTEDANSISTRING), #__VA_ARGS__, ETW_TL_FIRST(__VA_ARGS__), \
		      __typeof__(*(ETW_TL_FIRST(__VA_ARGS__))), __VA_ARGS__)
#define TraceLoggingUnicodeString(...) \
	ETW_TL_BUFFER((TlgInCOUNTEDSTRING), #__VA_ARGS__, ETW_TL_FIRST(__VA_ARGS__), \
		      __typeof__(*(ETW_TL_FIRST(__VA_ARGS__))), __VA_ARGS__)
/* (pointer, structure's type[, out-type]) */
#define TraceLoggingBinaryBuffer(p, ...) \
	ETW_TL_BUFFER((TlgInBINARY), #p, p, ETW_TL_FIRST(__VA_ARGS__), __VA_ARGS__)
#define TraceLoggingBinaryBufferEx(p, holder, ...) \
	ETW_TL_BUFFER((TlgInBINARY, ETW_TL_FIRST(__VA_ARGS__)), #p, p, holder, __VA_ARGS__)

/* (pointer) */
#define TraceLoggingSid(...) \
	ETW_TL_FIELD((TlgInSID), (), ETW_TL_CALL(etw_tl_sid, (ETW_TL_FIRST(__VA_ARGS__))), \
		     #__VA_ARGS__, __VA_ARGS__)
#define TraceLoggingIPv6Address(...) \
	ETW_TL_BINARY((TlgInBINARY, TlgOutIPV6), #__VA_ARGS__, ETW_TL_FIRST(__VA_ARGS__), 16, \
		      __VA_ARGS__)

/* (pointer, bytes[, out-type]) */
#define TraceLoggingBinary(p, ...) \
	ETW_TL_BINARY((TlgInBINARY), #p, p, ETW_TL_FIRST(__VA_ARGS__), __VA_ARGS__)
#define TraceLoggingBinaryEx(p, size, ...) \
	ETW_TL_BINARY((TlgInBINARY, ETW_TL_FIRST(__VA_ARGS__)), #p, p, size, __VA_ARGS__)
#define TraceLoggingSocketAddress(p, ...) \
	ETW_TL_BINARY((TlgInBINARY, TlgOutSOCKETADDRESS), #p, p, ETW_TL_FIRST(__VA_ARGS__), \
		      __VA_ARGS__)

/* (pointer, bytes, protocol, (schema's bytes...), their number) */
#define TraceLoggingCustom(p, size, protocol, schema, ...) \
	ETW_TL_FIELD((ETW_TL_IN_CUSTOM | (protocol)), \
		     (, ETW_TL_U16(ETW_TL_FIRST(__VA_ARGS__)), ETW_TL_OPEN schema), \
		     ETW_TL_COUNTED(p, size, 1, 1), #p, __VA_ARGS__)

/* (number of the fields that follow and belong to it) */
#define TraceLoggingStruct(...) \
	ETW_TL_METADATA((ETW_TL_IN_STRUCT, ETW_TL_FIRST(__VA_ARGS__)), __VA_ARGS__)
#define TraceLoggingPackedStruct TraceLoggingStruct
#define TraceLoggingPackedStructArray(...) \
	ETW_TL_METADATA((ETW_TL_IN_STRUCT | TlgInVcount, ETW_TL_FIRST(__VA_ARGS__)), __VA_ARGS__)

/* (in-type[, out-type]): a field whose bytes TraceLoggingPackedData supplies */
#define TraceLoggingPackedMetadata(...) ETW_TL_METADATA((ETW_TL_FIRST(__VA_ARGS__)), __VA_ARGS__)
#define TraceLoggingPackedMetadataEx(in, ...) \
	ETW_TL_METADATA((in, ETW_TL_FIRST(__VA_ARGS__)), __VA_ARGS__)

/* (pointer, bytes, in-type[, out-type]): a field that is already encoded */
#define TraceLoggingPackedField(p, size, ...) \
	ETW_TL_FIELD((ETW_TL_FIRST(__VA_ARGS__)), (), ETW_TL_BYTES(p, size), #p, __VA_ARGS__)
#define TraceLoggingPackedFieldEx(p, size, in, ...) \
	ETW_TL_FIELD((in, ETW_TL_FIRST(__VA_ARGS__)), (), ETW_TL_BYTES(p, size), #p, __VA_ARGS__)

/* These two have no name. */
#define TraceLoggingPackedData(p, size) TraceLoggingPackedDataEx(p, size, 0)
#define TraceLoggingPackedDataEx(p, size, type) \
	(ETW_TL_NO_SETTINGS, ETW_TL_NO_METADATA, \
	 ETW_TL_CALL(etw_tl_refer, (p), (size_t)(size), (type)))

/* clang-format on */

#endif /* ETW_TL_FIELDS_H */
