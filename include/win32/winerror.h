/* SPDX-License-Identifier: MIT */
/* HRESULTs. The ERROR_ codes are in etwtypes.h. */
#ifndef ETW_WIN32_WINERROR_H
#define ETW_WIN32_WINERROR_H

#include <etwtypes.h>

#define S_OK ((HRESULT)0)
#define S_FALSE ((HRESULT)1)
#define E_NOTIMPL ((HRESULT)0x80004001)
#define E_POINTER ((HRESULT)0x80004003)
#define E_ABORT ((HRESULT)0x80004004)
#define E_FAIL ((HRESULT)0x80004005)
#define E_UNEXPECTED ((HRESULT)0x8000ffff)
#define CO_E_CLASSSTRING ((HRESULT)0x800401f3)
#define E_ACCESSDENIED ((HRESULT)0x80070005)
#define E_HANDLE ((HRESULT)0x80070006)
#define E_OUTOFMEMORY ((HRESULT)0x8007000e)
#define E_INVALIDARG ((HRESULT)0x80070057)

#define SUCCEEDED(result) ((HRESULT)(result) >= 0)
#define FAILED(result) ((HRESULT)(result) < 0)
#define HRESULT_CODE(result) (0xffff & (result))

#ifdef __cplusplus
#define ETW_PURE constexpr
#else
#define ETW_PURE static inline
#endif

ETW_PURE HRESULT HRESULT_FROM_WIN32(ULONG error)
{
	return (HRESULT)((HRESULT)error <= 0 ? error :
					       0x80070000 | (0xffff & error));
}

#endif /* ETW_WIN32_WINERROR_H */
