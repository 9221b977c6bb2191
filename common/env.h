/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The files in this directory are built into both the module and the shim, so
 * that shared and private sessions follow one set of rules and write one
 * format. This header gives them the same basics on either side.
 */
#ifndef ETW_COMMON_ENV_H
#define ETW_COMMON_ENV_H

#ifdef __KERNEL__
#include <linux/build_bug.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>
#else
#include <assert.h>
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <sys/cdefs.h>
#endif

#include <linux/etw.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "ETW's formats are little-endian, and so must the machine be"
#endif

#endif /* ETW_COMMON_ENV_H */
