// SPDX-License-Identifier: MIT
/* ProcessTrace. */
#include <stdlib.h>

#include "base/error.h"
#include "trace.h"

static __u64 ticks(const FILETIME *time)
{
	return time ? (__u64)time->dwHighDateTime << 32 | time->dwLowDateTime :
		      0;
}

static ULONG run_pass(struct etw_pass *pass)
{
	ULONG error;

	for (size_t i = 0; i < pass->nr_traces; i++)
		if (pass->traces[i]->live && pass->nr_traces > 1)
			return etw_fail(
				ERROR_INVALID_PARAMETER,
				"a real-time session cannot be merged with another trace");
	if (pass->until < pass->from)
		return etw_fail(ERROR_INVALID_TIME,
				"EndTime is before StartTime");

	error = pass->traces[0]->live ? etw_live_process(pass) :
					etw_merge_files(pass);
	if (pass->cancelled)
		return etw_fail(ERROR_CANCELLED,
				"BufferCallback returned FALSE");
	return error;
}

ULONG WMIAPI ProcessTrace(PTRACEHANDLE HandleArray, ULONG HandleCount,
			  LPFILETIME StartTime, LPFILETIME EndTime)
{
	struct etw_pass *pass;
	ULONG error;

	if (!HandleCount || HandleCount > ETW_MAX_TRACES)
		return etw_fail(
			ERROR_BAD_LENGTH,
			"%u traces were given; 1 to %d can be processed",
			HandleCount, ETW_MAX_TRACES);
	if (!HandleArray)
		return etw_fail(ERROR_INVALID_PARAMETER, "HandleArray is NULL");
	pass = calloc(1, sizeof(*pass));
	if (!pass)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				"no memory to process a trace");

	/* Callers also pass a zeroed FILETIME for "no limit". */
	pass->from = ticks(StartTime);
	pass->until = ticks(EndTime);
	if (!EndTime || (!pass->until && !pass->from))
		pass->until = UINT64_MAX;
	error = etw_pass_begin(pass, HandleArray, HandleCount);
	if (!error)
		error = run_pass(pass);
	etw_pass_end(pass);
	free(pass);
	return error;
}
