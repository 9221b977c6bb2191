/* SPDX-License-Identifier: MIT */
/*
 * A header for shop.man with the constructs that mc.exe's output is made of:
 * selectany variables with and without a value, and its three kinds of inline
 * function.
 */
#pragma once

#include <wmistr.h>
#include <evntrace.h>
#include "evntprov.h"

#ifndef ETW_INLINE
#define ETW_INLINE __inline
#endif

#ifdef __cplusplus
extern "C" {
#endif

#if WINVER < 0x0602 || !defined(EVENT_FILTER_TYPE_SCHEMATIZED)
#error "a generated header would look for EventSetInformation at run time"
#endif

#define MCGEN_TRACE_CONTEXT_DEF
typedef struct {
	TRACEHANDLE Handle;
	PULONG Wanted;
} SHOP_STATE;

EXTERN_C __declspec(selectany) const GUID ShopProvider = {
	0x5a0b1c2d, 0x3e4f, 0x4a5b, { 0x8c, 0x6d, 0x7e, 0x8f, 0x90, 0xa1, 0xb2, 0xc3 }
};
EXTERN_C __declspec(selectany) const EVENT_DESCRIPTOR Sale = { 1, 0, 0, 4, 0, 0, 0x1 };
EXTERN_C __declspec(selectany) DECLSPEC_CACHEALIGN ULONG ShopEnableBits[1];
EXTERN_C __declspec(selectany) SHOP_STATE ShopState = { 0, ShopEnableBits };

FORCEINLINE
BOOLEAN ShopWants(_In_ PCEVENT_DESCRIPTOR Event, _In_ UCHAR Level, _In_ ULONGLONG Any)
{
	return Event->Level <= Level && (Event->Keyword & Any);
}

#pragma warning(push)
#pragma warning(disable : 4100)
DECLSPEC_NOINLINE __inline VOID __stdcall
ShopCallback(_In_ LPCGUID Source, _In_ ULONG Code, _In_ UCHAR Level, _In_ ULONGLONG Any,
	     _In_ ULONGLONG All, _In_opt_ PEVENT_FILTER_DESCRIPTOR Filter,
	     _Inout_opt_ PVOID State)
{
	UNREFERENCED_PARAMETER(Source);
	UNREFERENCED_PARAMETER(All);
	UNREFERENCED_PARAMETER(Filter);
	if (Code != EVENT_CONTROL_CODE_CAPTURE_STATE)
		*((SHOP_STATE *)State)->Wanted = ShopWants(&Sale, Level, Any);
}
#pragma warning(pop)

/* The first descriptor is kept for the provider's traits, and is empty. */
DECLSPEC_NOINLINE __inline ULONG __stdcall
ShopWrite(_In_ PCEVENT_DESCRIPTOR Event, _In_range_(1, 128) ULONG Count,
	  _Pre_cap_(Count) EVENT_DATA_DESCRIPTOR UNALIGNED *Data)
{
	RtlZeroMemory(Data, sizeof(*Data));
	return EventWriteTransfer(ShopState.Handle, Event, NULL, NULL, Count, Data);
}

ETW_INLINE ULONG ShopTemplate(_In_ PCEVENT_DESCRIPTOR Event, _In_opt_ PCWSTR Item,
			      _In_ const unsigned __int64 Cents, _In_ const unsigned int Days,
			      _In_ const unsigned short Count,
			      _In_reads_(Count) const signed int *Sizes)
{
	EVENT_DATA_DESCRIPTOR Data[6];

	EventDataDescCreate(&Data[1], Item, (ULONG)((wcslen(Item) + 1) * sizeof(WCHAR)));
	EventDataDescCreate(&Data[2], &Cents, sizeof(const unsigned __int64));
	EventDataDescCreate(&Data[3], &Days, sizeof(Days));
	EventDataDescCreate(&Data[4], &Count, sizeof(Count));
	EventDataDescCreate(&Data[5], Sizes, (ULONG)sizeof(*Sizes) * Count);
	return ShopWrite(Event, 6, Data);
}

#define EventRegisterShop() \
	EventRegister(&ShopProvider, ShopCallback, &ShopState, &ShopState.Handle)
#define EventUnregisterShop() EventUnregister(ShopState.Handle)
#define EventEnabledSale() (ShopEnableBits[0] & 1)
#define EventWriteSale(...) EventEnabledSale() ? ShopTemplate(&Sale, __VA_ARGS__) : 0

#ifdef __cplusplus
}
#endif
