// SPDX-License-Identifier: MIT
#include <windows.h>

#include "base/guid.h"
#include "base/utf.h"

/* With the braces and the terminator. */
#define BRACED_SIZE (ETW_GUID_TEXT_SIZE + 2)

int StringFromGUID2(REFGUID guid, WCHAR *text, int room)
{
	char plain[ETW_GUID_TEXT_SIZE];

	if (!guid || !text || room < BRACED_SIZE)
		return 0;
	for (char *c = etw_guid_format(plain, guid); *c; c++)
		*c = toupper(*c);
	return swprintf(text, BRACED_SIZE, L"{%hs}", plain) + 1;
}

HRESULT StringFromCLSID(REFCLSID guid, WCHAR **text)
{
	if (!guid || !text)
		return E_INVALIDARG;
	*text = calloc(BRACED_SIZE, sizeof(WCHAR));
	if (StringFromGUID2(guid, *text, BRACED_SIZE))
		return S_OK;
	free(*text);
	*text = NULL;
	return E_OUTOFMEMORY;
}

HRESULT IIDFromString(const WCHAR *text, IID *guid)
{
	char narrow[BRACED_SIZE] = "";

	if (!guid)
		return E_INVALIDARG;
	*guid = (GUID){};
	if (!text)
		return S_OK;
	if (etw_utf16_to_utf8(narrow, BRACED_SIZE - 1, text, wcslen(text)) !=
		    BRACED_SIZE - 1 ||
	    !etw_guid_parse(guid, narrow))
		return E_INVALIDARG;
	return S_OK;
}

HRESULT CLSIDFromString(const WCHAR *text, CLSID *guid)
{
	HRESULT result = IIDFromString(text, guid);

	return result && guid ? CO_E_CLASSSTRING : result;
}

HRESULT CoCreateGuid(GUID *guid)
{
	if (!guid)
		return E_INVALIDARG;
	etw_guid_generate(guid);
	return S_OK;
}

void CoTaskMemFree(void *memory)
{
	free(memory);
}
