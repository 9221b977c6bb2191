/* SPDX-License-Identifier: MIT */
/*
 * Part of windows.h: what the headers that mc.exe generates need. They rely on
 * Microsoft's compiler to make definitions of things that GCC and Clang take
 * for declarations. Two macros therefore change meaning once such a header has
 * defined its guard.
 */
#ifndef ETW_WIN32_MC_H
#define ETW_WIN32_MC_H

#include <etwtypes.h>

/* ETW_IF_MC(a, b) is a from that point on, and b before it. */
#define ETW_IF_MC(then, otherwise) \
	ETW_IF_EMPTY(MCGEN_TRACE_CONTEXT_DEF, then, otherwise)
#define ETW_IF_EMPTY(guard, then, otherwise) \
	ETW_SECOND(ETW_WAS_EMPTY guard(then), otherwise, ~)
#define ETW_WAS_EMPTY(then) ~, then

/*
 * "EXTERN_C __declspec(selectany) DECLSPEC_CACHEALIGN ULONG Bits[1];" would be a
 * weak reference to nothing. This spends the "extern" on a variable that is
 * never used, and whose type makes any use without "extern" an error.
 */
#define DECLSPEC_CACHEALIGN \
	ETW_IF_MC(ETW_MC_DEFINITION, ETW_MC_NOTHING)() DECLSPEC_ALIGN(64)
#define ETW_MC_NOTHING()
#define ETW_MC_DEFINITION()                                       \
	struct etw_undefined use_DECLSPEC_ALIGN_after_mc_headers; \
	DECLSPEC_SELECTANY

#ifdef __cplusplus
#define DECLSPEC_NOINLINE __declspec(noinline)
#else
/* Of "DECLSPEC_NOINLINE __inline" and "__inline", standard C emits no code. */
#define DECLSPEC_NOINLINE ETW_IF_MC(static, __declspec(noinline))
#ifndef ETW_INLINE
#define ETW_INLINE static __inline__
#endif
#endif

#endif /* ETW_WIN32_MC_H */
