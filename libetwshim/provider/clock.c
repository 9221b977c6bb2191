// SPDX-License-Identifier: MIT
#include "clock.h"

#include <dlfcn.h>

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
