/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The release of the module and, through the Makefile, of everything else. */
#ifndef ETW_COMMON_VERSION_H
#define ETW_COMMON_VERSION_H

#define ETW_VERSION "1.1.0"

#endif /* ETW_COMMON_VERSION_H */
