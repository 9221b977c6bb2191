/* SPDX-License-Identifier: MIT */
#ifndef ETW_PROVIDER_UTIL_H
#define ETW_PROVIDER_UTIL_H

#define etw_likely(condition) __builtin_expect(!!(condition), 1)
#define etw_unlikely(condition) __builtin_expect(!!(condition), 0)

/* For variables that are read without a lock. */
#define etw_peek(variable) __atomic_load_n(&(variable), __ATOMIC_RELAXED)
#define etw_acquire(variable) __atomic_load_n(&(variable), __ATOMIC_ACQUIRE)
#define etw_publish(variable, value) \
	__atomic_store_n(&(variable), value, __ATOMIC_RELEASE)

/* Reached without the global offset table. */
#define ETW_HIDDEN __attribute__((visibility("hidden")))

#define ETW_NOINLINE __attribute__((__noinline__))

#endif /* ETW_PROVIDER_UTIL_H */
