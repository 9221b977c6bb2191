/* SPDX-License-Identifier: MIT */
/* GUIDs as text. There is no COM. */
#ifndef ETW_WIN32_OBJBASE_H
#define ETW_WIN32_OBJBASE_H

#include "etwcrt.h"
#include "winerror.h"

typedef GUID CLSID, IID, UUID;
typedef WCHAR OLECHAR, *LPOLESTR;
typedef const WCHAR *LPCOLESTR;
typedef REFGUID REFCLSID, REFIID;

EXTERN_C_START

/* Returns the characters stored, terminator included, or 0 without room. */
int StringFromGUID2(REFGUID Guid, WCHAR *Text, int Room);
/* The text is freed with CoTaskMemFree. */
HRESULT StringFromCLSID(REFCLSID Guid, WCHAR **Text);
HRESULT CLSIDFromString(const WCHAR *Text, CLSID *Guid);
HRESULT IIDFromString(const WCHAR *Text, IID *Guid);
HRESULT CoCreateGuid(GUID *Guid);
void CoTaskMemFree(void *Memory);

EXTERN_C_END

#endif /* ETW_WIN32_OBJBASE_H */
