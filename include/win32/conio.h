/* SPDX-License-Identifier: MIT */
#ifndef ETW_WIN32_CONIO_H
#define ETW_WIN32_CONIO_H

#include "etwcrt.h"

/* One byte of standard input, without echo or a wait for Enter; or EOF. */
EXTERN_C int _getch(void);

#endif /* ETW_WIN32_CONIO_H */
