/* SPDX-License-Identifier: MIT */
/* Events made by hand, and the fields of any event as one line of text. */
#ifndef SELFTESTS_RENDER_H
#define SELFTESTS_RENDER_H

#include <stdbool.h>

#include <etwdecode.h>

#ifdef __cplusplus
extern "C" {
#endif

struct bytes {
	const void *data;
	size_t size;
};

/* A string literal without its terminator. */
#define BYTES(literal) ((struct bytes){ literal, sizeof(literal) - 1 })

/*
 * Each gives an event from a 64-bit writer, which lasts until the next call. Its
 * bytes are copies of just their size, so a sanitizer sees any overrun.
 */
EVENT_RECORD *manifest_event(const GUID *provider, USHORT id, UCHAR version,
			     struct bytes payload);
EVENT_RECORD *classic_event(const GUID *guid, UCHAR opcode, UCHAR version,
			    struct bytes payload);
/* @metadata is all that follows its size. The provider is called "Prov". */
EVENT_RECORD *described_event(struct bytes metadata, struct bytes payload);

/*
 * The fields by way of etwdecode.h, as in "n=1 list=[2 3] s={a=x}". It ends in
 * "+N" if N bytes are left over, or in "!" and the name of an error.
 */
const char *render(const EVENT_RECORD *event);

/*
 * The same by way of TdhGetEventInformation and TdhFormatProperty, with "?" after
 * a value whose bytes TdhGetProperty does not confirm.
 */
const char *render_tdh(EVENT_RECORD *event);

/* "Provider/Event". These three results last until their function's next call. */
const char *render_names(const EVENT_RECORD *event);

/* TdhGetEventInformation's result until the next call, or NULL. */
TRACE_EVENT_INFO *event_info(EVENT_RECORD *event);

/* UTF-8 for what an offset in @base points to, until the next call; 0 is "-". */
const char *text_at(const void *base, ULONG offset);

/* Whether both ways give @expected. If not, all three are printed. */
bool renders_as(EVENT_RECORD *event, const char *expected);

#ifdef __cplusplus
}
#endif

#endif /* SELFTESTS_RENDER_H */
