// SPDX-License-Identifier: MIT
/* A consumer: print the events of a file, with the help of any manifests. */
#include <etwdecode.h>
#include <etwext.h>
#include <stdio.h>

/* A trace's text is not to be trusted with the terminal. */
static void print(const char *before, const char *text)
{
	fputs(before, stdout);
	for (const UCHAR *c = (const UCHAR *)text; c && *c; c++) {
		if (c[0] == 0xc2 && c[1] < 0xa0)
			printf("\\x%02x", *++c);
		else
			printf(*c < ' ' || *c == 0x7f ? "\\x%02x" : "%c", *c);
	}
}

static void WINAPI on_event(EVENT_RECORD *event)
{
	ETW_DECODER *decoder = event->UserContext;
	const ETW_EVENT_INFO *info;
	const ETW_FIELD *field;

	if (EtwDecodeEvent(decoder, event, &info)) {
		printf("(%s)\n", EtwGetLastErrorMessage());
		return;
	}
	print("", info->ProviderName);
	print("/", info->EventName);
	while ((field = EtwNextField(decoder))) {
		if (field->Kind != EtwFieldValue)
			continue;
		print(" ", field->Name);
		print("=", EtwFormatField(decoder)->Text);
	}
	putchar('\n');
}

int main(int argc, char **argv)
{
	EVENT_TRACE_LOGFILEA file = {
		.LogFileName = argv[1],
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = on_event,
	};
	ETW_DECODER *decoder;
	TRACEHANDLE trace;
	ULONG error;

	if (argc < 2) {
		fputs("usage: consumer FILE.etl [MANIFEST...]\n", stderr);
		return 2;
	}
	error = EtwCreateDecoder(&decoder);
	for (int i = 2; !error && i < argc; i++)
		error = EtwLoadManifest(argv[i]);
	if (!error) {
		file.Context = decoder;
		trace = OpenTraceA(&file);
		if (trace == INVALID_PROCESSTRACE_HANDLE) {
			error = GetLastError();
		} else {
			error = ProcessTrace(&trace, 1, NULL, NULL);
			CloseTrace(trace);
		}
	}
	if (error)
		fprintf(stderr, "consumer: %s\n", EtwGetLastErrorMessage());
	EtwCloseDecoder(decoder);
	return error ? 1 : 0;
}
