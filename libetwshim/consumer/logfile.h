/* SPDX-License-Identifier: MIT */
/* The logfile header record, which opens a file or a connection; its clock. */
#ifndef ETW_CONSUMER_LOGFILE_H
#define ETW_CONSUMER_LOGFILE_H

#include "record.h"

struct etl_logfile {
	TRACE_LOGFILE_HEADER header; /* the 64-bit form, with NULL names */
	struct etl_frame frame; /* of the record */
	bool kernel_logger;
	bool clock_unknown; /* stamps are then taken for 100 ns units */

	/* FILETIME = stamp * numerator / denominator + bias */
	__s64 numerator, denominator;
	__u64 bias;
};

/* Returns false if @record, of which @room bytes exist, is no such header. */
bool etl_logfile_parse(struct etl_logfile *logfile, const void *record,
		       size_t room);

static inline __s64 etl_filetime(const struct etl_logfile *logfile, __s64 stamp)
{
	if (logfile->numerator != logfile->denominator)
		stamp = (__int128)stamp * logfile->numerator /
			logfile->denominator;
	return stamp + logfile->bias;
}

#endif /* ETW_CONSUMER_LOGFILE_H */
