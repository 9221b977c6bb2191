/* SPDX-License-Identifier: MIT */
/* GUID and DEFINE_GUID, which needs no INITGUID here. */
#include <etwtypes.h>
