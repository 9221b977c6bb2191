// SPDX-License-Identifier: MIT
#include "clock.h"

#include <dlfcn.h>
#include <errno.h>

#if defined(__x86_64__) && defined(__LP64__)
#define VDSO_GETTIME "__vdso_clock_gettime"
#elif defined(__aarch64__)
#define VDSO_GETTIME "__kernel_clock_gettime"
#endif

int (*etw_gettime)(clockid_t clock, struct timespec *time) = clock_gettime;

void etw_clock_init(void)
{
#ifdef VDSO_GETTIME
	void *vdso = dlopen("linux-vdso.so.1", RTLD_LAZY | RTLD_NOLOAD);
	void *function = vdso ? dlsym(vdso, VDSO_GETTIME) : NULL;

	if (function)
		etw_gettime = function;
	else
		dlerror();
#endif
}

void etw_sleep_ns(__u64 ns)
{
	struct timespec left = etw_timespec(ns);

	while (clock_nanosleep(CLOCK_MONOTONIC, 0, &left, &left) == EINTR)
		;
}
