/* SPDX-License-Identifier: MIT */
/* Part of TraceLoggingProvider.h: TraceLoggingValue, which needs C++. */
#ifndef ETW_TL_VALUE_H
#define ETW_TL_VALUE_H

#include "scalars.h"

#ifdef __cplusplus
extern "C++" {
/* A value, with its field's types. The overloads below choose them. */
template <class Type, int In, int Out = TlgOutNULL> struct etw_tl_typed {
	enum {
		in = In,
		out = Out
	};
	Type value;
};

template <class Type, int In, int Out>
ETW_TL_INLINE void etw_tl_put(etw_tl_payload *payload,
			      const etw_tl_typed<Type, In, Out> &field)
{
	static_assert(Out != TlgOutSTRING || sizeof(Type) <= 2,
		      ETW_TL_WRONG_ITEMS);
	etw_tl_copy(payload, &field.value, sizeof(Type));
}

template <class Item, int In, int Out>
ETW_TL_INLINE void etw_tl_put(etw_tl_payload *payload,
			      const etw_tl_typed<const Item *, In, Out> &field)
{
	static_assert(In == TlgInSID || sizeof(Item) <= 2, ETW_TL_WRONG_ITEMS);
	if (In == TlgInSID)
		etw_tl_sid(payload, field.value);
	else
		etw_tl_string(payload, field.value, sizeof(Item));
}

#define ETW_TL_DEDUCE(type, ...)                                        \
	inline etw_tl_typed<type, __VA_ARGS__> etw_tl_value(type value) \
	{                                                               \
		return { value };                                       \
	}

ETW_TL_DEDUCE(bool, TlgInUINT8, TlgOutBOOLEAN)
ETW_TL_DEDUCE(char, TlgInUINT8, TlgOutSTRING)
ETW_TL_DEDUCE(char16_t, TlgInUINT16, TlgOutSTRING)
ETW_TL_DEDUCE(wchar_t, TlgInUINT16, TlgOutSTRING)
ETW_TL_DEDUCE(signed char, TlgInINT8)
ETW_TL_DEDUCE(unsigned char, TlgInUINT8)
ETW_TL_DEDUCE(short, TlgInINT16)
ETW_TL_DEDUCE(unsigned short, TlgInUINT16)
ETW_TL_DEDUCE(int, TlgInINT32)
ETW_TL_DEDUCE(unsigned int, TlgInUINT32)
ETW_TL_DEDUCE(long, TlgInINTPTR)
ETW_TL_DEDUCE(unsigned long, TlgInUINTPTR)
ETW_TL_DEDUCE(long long, TlgInINT64)
ETW_TL_DEDUCE(unsigned long long, TlgInUINT64)
ETW_TL_DEDUCE(float, TlgInFLOAT)
ETW_TL_DEDUCE(double, TlgInDOUBLE)
ETW_TL_DEDUCE(GUID, TlgInGUID)
ETW_TL_DEDUCE(FILETIME, TlgInFILETIME)
ETW_TL_DEDUCE(SYSTEMTIME, TlgInSYSTEMTIME)
ETW_TL_DEDUCE(const SID *, TlgInSID)
ETW_TL_DEDUCE(const char *, TlgInANSISTRING)
ETW_TL_DEDUCE(const char16_t *, TlgInUNICODESTRING)
ETW_TL_DEDUCE(const wchar_t *, TlgInUNICODESTRING)

inline etw_tl_typed<UINT_PTR, TlgInPOINTER> etw_tl_value(const void *value)
{
	return { reinterpret_cast<UINT_PTR>(value) };
}
}

/* clang-format off */
#define ETW_TL_DEDUCED(value) \
	(decltype(etw_tl_value(value))::in, decltype(etw_tl_value(value))::out), (), \
	(16, 1, char, ETW_TL_PUT_CALL, etw_tl_put, etw_tl_value(value))
#define ETW_TL_VALUE(...) ETW_TL_FIELD(__VA_ARGS__)

/* (value[, name[, description[, tags]]]) */
#define TraceLoggingValue(...) \
	ETW_TL_VALUE(ETW_TL_DEDUCED(ETW_TL_FIRST(__VA_ARGS__)), #__VA_ARGS__, __VA_ARGS__)
/* clang-format on */

#endif /* __cplusplus */

#endif /* ETW_TL_VALUE_H */
