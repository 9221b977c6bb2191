// SPDX-License-Identifier: MIT
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "file.h"

#define MAX_START (ETL_BUFFER_START + ETL_MAX_PADDED_RECORD)

size_t etl_input_read(struct etl_input *input, void *to, size_t size,
		      __u64 offset)
{
	size_t done = 0;

	while (done < size) {
		ssize_t got = pread(input->file->fd, (char *)to + done,
				    size - done, offset + done);

		if (got > 0) {
			done += got;
		} else if (!got) {
			break;
		} else if (errno != EINTR) {
			etl_input_note(input, ERROR_READ_FAULT, offset + done,
				       "cannot read at offset %llu: %m",
				       offset + done);
			break;
		}
	}
	return done;
}

void etl_input_note(struct etl_input *input, ULONG error, __u64 offset,
		    const char *fmt, ...)
{
	va_list args;

	if (input->error && offset == input->damage_offset)
		return;
	if (input->nr_damaged++ && offset > input->damage_offset)
		return;
	input->error = error;
	input->damage_offset = offset;
	va_start(args, fmt);
	vsnprintf(input->damage, sizeof(input->damage), fmt, args);
	va_end(args);
}

ULONG etl_input_result(const struct etl_input *input)
{
	if (!input->error)
		return ERROR_SUCCESS;
	return etw_fail(input->error, "%s: %s%s", input->file->path,
			input->damage,
			input->nr_damaged > 1 ? "; more damage follows" : "");
}

static ULONG read_start(struct etl_file *file)
{
	struct etl_input input = { .file = file };
	size_t size = etl_input_read(&input, file->start, MAX_START, 0);
	size_t room = size > ETL_BUFFER_START ? size - ETL_BUFFER_START : 0;
	struct etl_frame frame;

	if (etl_logfile_parse(&file->logfile, file->start + 1, room))
		return ERROR_SUCCESS;
	if (input.error)
		return etl_input_result(&input);
	if (!room ||
	    etl_frame_record(&frame, file->start + 1, room) == ETL_FRAME_LONG)
		return etw_fail(
			ERROR_BAD_FORMAT,
			"%s is not a trace file: it ends at offset %zu, before a logfile header does",
			file->path, size);
	return etw_fail(
		ERROR_BAD_FORMAT,
		"%s is not a trace file: it has no logfile header at offset %u",
		file->path, ETL_BUFFER_START);
}

static ULONG open_regular(struct etl_file *file)
{
	struct stat status;

	/* O_NONBLOCK, or a FIFO would keep us waiting for its writer. */
	file->fd =
		open(file->path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	if (file->fd < 0 || fstat(file->fd, &status))
		return etw_fail_errno(etw_error_from_read_errno(errno), errno,
				      "cannot open %s", file->path);
	if (!S_ISREG(status.st_mode))
		return etw_fail(
			ERROR_BAD_FORMAT,
			"%s is not a trace file: it is not a regular file",
			file->path);
	return ERROR_SUCCESS;
}

ULONG etl_file_open(struct etl_file *file, const char *path)
{
	ULONG error;

	*file = (struct etl_file){
		.fd = -1,
		.path = strdup(path),
		.start = malloc(MAX_START),
	};
	if (!file->path || !file->start)
		error = etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				 "no memory to open %s", path);
	else
		error = open_regular(file) ?: read_start(file);
	if (error)
		etl_file_close(file);
	return error;
}

void etl_file_close(struct etl_file *file)
{
	if (file->fd >= 0)
		close(file->fd);
	free(file->start);
	free(file->path);
	*file = (struct etl_file){ .fd = -1 };
}
