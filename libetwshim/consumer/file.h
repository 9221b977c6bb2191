/* SPDX-License-Identifier: MIT */
/*
 * An open .etl file, and one reading of it. Files are read with pread(), never
 * mapped, so that one that shrinks meanwhile gives an error and not SIGBUS.
 */
#ifndef ETW_CONSUMER_FILE_H
#define ETW_CONSUMER_FILE_H

#include "logfile.h"

/* Constant once open. */
struct etl_file {
	int fd;
	char *path;
	struct etl_logfile logfile;
	/* The file's first bytes, through the logfile header record. */
	struct etl_buffer_header *start;
};

ULONG etl_file_open(struct etl_file *file, const char *path);
void etl_file_close(struct etl_file *file);

/* Reading goes on past damage. The place nearest the start is reported. */
struct etl_input {
	const struct etl_file *file;
	ULONG error;
	__u64 damage_offset;
	__u64 nr_damaged;
	char damage[200];
};

/* Returns less than @size at the end of the file, or after noting an error. */
size_t etl_input_read(struct etl_input *input, void *to, size_t size,
		      __u64 offset);

/* Note trouble. The text must name an offset. */
void etl_input_note(struct etl_input *input, ULONG error, __u64 offset,
		    const char *fmt, ...)
	__attribute__((format(printf, 4, 5), cold));

#define etl_input_damaged(input, offset, ...) \
	etl_input_note(input, ERROR_FILE_CORRUPT, offset, __VA_ARGS__)

/* Note that the file ends at @end, within the buffer at offset @buffer. */
static inline void etl_input_cut(struct etl_input *input, __u64 end,
				 __u64 buffer)
{
	etl_input_damaged(
		input, end,
		"the file is cut short at offset %llu, in the buffer at offset %llu",
		end, buffer);
}

/* ERROR_SUCCESS, or a failure with what was noted as its sentence. */
ULONG etl_input_result(const struct etl_input *input);

#endif /* ETW_CONSUMER_FILE_H */
