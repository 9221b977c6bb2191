// SPDX-License-Identifier: MIT
/* The process's ids, heap and console. */
#include <conio.h>
#include <stdbool.h>
#include <termios.h>
#include <unistd.h>

#include "fail.h"

DWORD GetCurrentProcessId(void)
{
	return getpid();
}

DWORD GetCurrentThreadId(void)
{
	return gettid();
}

HLOCAL LocalAlloc(UINT flags, SIZE_T size)
{
	void *memory = calloc(1, size ?: 1);

	if (!memory)
		SetLastError(ERROR_NOT_ENOUGH_MEMORY);
	return memory;
}

HLOCAL LocalFree(HLOCAL memory)
{
	free(memory);
	return NULL;
}

/* As on Windows, Ctrl-C is a key here, so the caller gets to clean up. */
int _getch(void)
{
	struct termios before, raw;
	bool terminal = !tcgetattr(STDIN_FILENO, &before);
	int key;

	if (terminal) {
		raw = before;
		raw.c_lflag &= ~(ICANON | ECHO | ISIG);
		raw.c_iflag &= ~ICRNL;
		raw.c_cc[VMIN] = 1;
		raw.c_cc[VTIME] = 0;
		tcsetattr(STDIN_FILENO, TCSANOW, &raw);
	}
	fflush(stdout);
	key = getchar();
	if (terminal)
		tcsetattr(STDIN_FILENO, TCSANOW, &before);
	return key;
}
