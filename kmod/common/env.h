/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The files in this directory are built into both the module and the shim, so
 * that shared and private sessions follow one set of rules and write one
 * format. This header gives them the same basics on either side.
 */
#ifndef ETW_COMMON_ENV_H
#define ETW_COMMON_ENV_H

#ifdef __KERNEL__
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/string.h>

#define etw_alloc(size) kvmalloc(size, GFP_KERNEL)
#define etw_free kvfree
#define etw_divide div_u64
#define etw_counter atomic_t
#define etw_count atomic_inc_return
#define ETW_ERROR_FORMAT "%pe"
#define ETW_ERROR_ARGUMENT ERR_PTR
#else
#include <assert.h>
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/cdefs.h>

#define etw_alloc malloc
#define etw_free free
#define etw_divide(dividend, divisor) ((dividend) / (divisor))
#define etw_counter __u32
#define etw_count(counter) __atomic_add_fetch(counter, 1, __ATOMIC_RELAXED)
#define ETW_ERROR_FORMAT "%s"
#define ETW_ERROR_ARGUMENT(err) strerror(-(err))
#endif

#include <linux/etw.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "ETW's formats are little-endian, and so must the machine be"
#endif

#endif /* ETW_COMMON_ENV_H */
