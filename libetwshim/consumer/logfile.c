// SPDX-License-Identifier: MIT
#include "common/name.h"
#include "logfile.h"

#define TICKS_PER_MICROSECOND (ETL_TICKS_PER_SEC / 1000000)

/* The two forms differ only in the size of two unused pointers. */
static void copy_header(TRACE_LOGFILE_HEADER *header, const char *payload,
			size_t size)
{
	const size_t head = offsetof(TRACE_LOGFILE_HEADER, LoggerName);
	const size_t tail =
		sizeof(*header) - offsetof(TRACE_LOGFILE_HEADER, TimeZone);

	memcpy(header, payload, head);
	memcpy((char *)(header + 1) - tail, payload + size - tail, tail);
}

static bool is_kernel_logger(const WCHAR *text, size_t room)
{
	struct etw_name name = { .len = strlen(KERNEL_LOGGER_NAMEA) };

	if (room / sizeof(*text) <= name.len || text[name.len])
		return false;
	memcpy(name.text, text, name.len * sizeof(*text));
	return etw_name_is_kernel_logger(&name);
}

static void set_clock(struct etl_logfile *logfile)
{
	const TRACE_LOGFILE_HEADER *header = &logfile->header;
	__s64 numerator = ETL_TICKS_PER_SEC;
	__s64 denominator = header->PerfFreq.QuadPart;

	if (header->ReservedFlags == ETW_CLOCK_SYSTEM) {
		denominator = numerator;
	} else if (header->ReservedFlags == ETW_CLOCK_CYCLES) {
		numerator = TICKS_PER_MICROSECOND;
		denominator = header->CpuSpeedInMHz;
	}
	logfile->clock_unknown = denominator <= 0;
	logfile->numerator = numerator;
	logfile->denominator = logfile->clock_unknown ? numerator : denominator;
	logfile->bias = (__u64)header->StartTime.QuadPart -
			etl_filetime(logfile, logfile->frame.stamp);
}

bool etl_logfile_parse(struct etl_logfile *logfile, const void *record,
		       size_t room)
{
	const struct etl_system_header *system = record;
	const char *payload = (const char *)record + sizeof(*system);
	size_t size, fixed;

	*logfile = (struct etl_logfile){};
	if (etl_frame_record(&logfile->frame, record, room) != ETL_FRAME_OK ||
	    system->marker != ETL_MARKER_TYPED ||
	    (system->type != ETL_SYSTEM32 && system->type != ETL_SYSTEM64) ||
	    system->group || system->opcode)
		return false;

	size = logfile->frame.size - sizeof(*system);
	fixed = system->type == ETL_SYSTEM32 ? sizeof(TRACE_LOGFILE_HEADER32) :
					       sizeof(TRACE_LOGFILE_HEADER64);
	if (size < fixed)
		return false;
	copy_header(&logfile->header, payload, fixed);
	logfile->kernel_logger = is_kernel_logger(
		(const WCHAR *)(payload + fixed), size - fixed);
	set_clock(logfile);
	return true;
}
