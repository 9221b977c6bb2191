// SPDX-License-Identifier: MIT
#include "module.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

bool module_load(const char *parameters)
{
	int fd = open(getenv("ETW_KO") ?: "", O_RDONLY);
	int result = syscall(SYS_finit_module, fd, parameters, 0);

	close(fd);
	return !result;
}

/* A dead process's files close a little after it is gone. */
bool module_unload(void)
{
	for (int tries = 0; tries < 60000; tries++) {
		if (!syscall(SYS_delete_module, "etw", O_NONBLOCK) ||
		    errno == ENOENT)
			return true;
		usleep(1000);
	}
	return false;
}
