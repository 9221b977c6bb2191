/* SPDX-License-Identifier: MIT */
/* SIDs as text, in the S-1-... form only. Results are freed with LocalFree. */
#ifndef ETW_WIN32_SDDL_H
#define ETW_WIN32_SDDL_H

#include "windows.h"

EXTERN_C_START

BOOL ConvertSidToStringSidA(PSID Sid, char **Text);
BOOL ConvertSidToStringSidW(PSID Sid, WCHAR **Text);
BOOL ConvertStringSidToSidA(const char *Text, PSID *Sid);
BOOL ConvertStringSidToSidW(const WCHAR *Text, PSID *Sid);

EXTERN_C_END

#define ConvertSidToStringSid ETW_AW(ConvertSidToStringSid)
#define ConvertStringSidToSid ETW_AW(ConvertStringSidToSid)

#endif /* ETW_WIN32_SDDL_H */
