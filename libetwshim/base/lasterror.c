// SPDX-License-Identifier: MIT
/* Each thread's last error and last sentence. */
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

#include <etwext.h>

#include "error.h"

/*
 * Initial-exec, so that a signal handler's first access allocates nothing. That
 * space is scarce after dlopen(): the text itself is on the heap, owned by
 * text_key.
 */
static __thread struct {
	const char *sentence;
	DWORD error;
} last __attribute__((tls_model("initial-exec")));

static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static pthread_key_t text_key;
static bool have_key;

static void free_text(void *text)
{
	last.sentence = NULL;
	free(text);
}

static void make_key(void)
{
	have_key = !pthread_key_create(&text_key, free_text);
}

DWORD WINAPI GetLastError(void)
{
	return last.error;
}

void WINAPI SetLastError(DWORD Error)
{
	last.error = Error;
}

const char *WINAPI EtwGetLastErrorMessage(void)
{
	return last.sentence ?: "";
}

void WINAPI EtwSetLastErrorMessage(const char *Message)
{
	char *text, *old;

	pthread_once(&key_once, make_key);
	old = have_key ? pthread_getspecific(text_key) : NULL;
	text = strdup(Message ?: "");
	if (!text || !have_key || pthread_setspecific(text_key, text)) {
		last.sentence = "out of memory";
		free(text);
		return;
	}
	last.sentence = text;
	free(old);
}

ULONG etw_fail_literal(ULONG code, const char *sentence)
{
	last.sentence = sentence;
	return code;
}
