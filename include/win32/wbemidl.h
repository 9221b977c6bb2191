/* SPDX-License-Identifier: MIT */
/*
 * There is no WMI or COM. Consumers often include this header and comdef.h yet
 * use nothing from them; code that does use them will not compile.
 */
#include "windows.h"
