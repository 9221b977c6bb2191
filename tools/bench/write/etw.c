// SPDX-License-Identifier: MIT
#include <err.h>
#include <string.h>

#include "driver.h"
#include "session.h"

#define PRIVATE (EVENT_TRACE_PRIVATE_LOGGER_MODE | EVENT_TRACE_PRIVATE_IN_PROC)

static size_t text_size;

/* As generated code does it: check, describe each field, write. */
static void burst_small(uint64_t mark, uint64_t count)
{
	for (uint64_t i = 0; i < count; i++) {
		if (EventEnabled(provider, &event)) {
			const uint64_t a = mark, b = i, c = count, d = ~i;
			EVENT_DATA_DESCRIPTOR data[4];

			EventDataDescCreate(&data[0], &a, sizeof(a));
			EventDataDescCreate(&data[1], &b, sizeof(b));
			EventDataDescCreate(&data[2], &c, sizeof(c));
			EventDataDescCreate(&data[3], &d, sizeof(d));
			EventWrite(provider, &event, 4, data);
		}
	}
}

static void burst_text(uint64_t mark, uint64_t count)
{
	for (uint64_t i = 0; i < count; i++) {
		if (EventEnabled(provider, &event)) {
			EVENT_DATA_DESCRIPTOR data[2];

			EventDataDescCreate(&data[0], &mark, sizeof(mark));
			EventDataDescCreate(&data[1], text, text_size);
			EventWrite(provider, &event, 2, data);
		}
	}
}

/* For the cost of EventWrite itself when it turns an event away. */
static void burst_unchecked(uint64_t mark, uint64_t count)
{
	EVENT_DATA_DESCRIPTOR data;

	EventDataDescCreate(&data, &mark, sizeof(mark));
	for (uint64_t i = 0; i < count; i++)
		EventWrite(provider, &event, 1, &data);
}

burst_fn tracer_open(size_t payload, char *const *arguments)
{
	UCHAR level = event.Level;
	ULONGLONG keywords = 0;
	const char *file = NULL;
	burst_fn burst = NULL;
	ULONG mode = 0;

	for (; *arguments; arguments++) {
		if (!strcmp(*arguments, "private"))
			mode |= PRIVATE;
		else if (!strcmp(*arguments, "ring"))
			mode |= EVENT_TRACE_BUFFERING_MODE;
		else if (!strcmp(*arguments, "below"))
			level--;
		else if (!strcmp(*arguments, "aside"))
			keywords = ~event.Keyword;
		else if (!strcmp(*arguments, "unchecked"))
			burst = burst_unchecked;
		else if (strchr(*arguments, '/'))
			file = *arguments;
		else
			errx(2,
			     "arguments: [private] [ring] [below] [aside] [unchecked] [PATH]");
	}
	must(EventRegister(&provider_id, NULL, NULL, &provider),
	     "EventRegister");
	if (file)
		session_start(mode, file, level, keywords, TRUE);
	text_size = payload - sizeof(uint64_t);
	return burst ?: payload == SMALL_PAYLOAD ? burst_small : burst_text;
}

uint64_t tracer_close(void)
{
	return session_stop();
}
