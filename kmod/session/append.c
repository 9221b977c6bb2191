// SPDX-License-Identifier: GPL-2.0
/* Append mode: going on at the end of a file that an earlier session wrote. */
#include <linux/fs.h>

#include "files.h"

static bool read_at(struct file *file, void *data, size_t size,
		    const struct etw_logfile *log, u64 buffer)
{
	loff_t at = buffer * etw_logfile_buffer_size(log);

	return kernel_read(file, data, size, &at) == size;
}

static int check_appendable(const struct etw_logfile *log, struct file *file,
			    const struct etl_file_start *start,
			    struct etw_why *why)
{
	const struct etl_logfile_header *header = &start->log;

	if (start->record.marker != ETL_MARKER_TYPED ||
	    start->record.type != ETL_SYSTEM64 || start->record.group ||
	    start->record.opcode || start->buffer.size != header->buffer_size ||
	    i_size_read(file_inode(file)) < header->buffer_size ||
	    (header->mode & (ETW_MODE_CIRCULAR | ETW_MODE_COMPRESSED)))
		return etw_refuse(
			why, -EINVAL,
			"cannot append: the file is not a sequential, uncompressed, 64-bit trace");
	if (header->buffer_size != etw_logfile_buffer_size(log))
		return etw_refuse(
			why, -EINVAL,
			"cannot append: the file's buffer size is %u KB, the session's %u KB",
			header->buffer_size / 1024,
			etw_logfile_buffer_size(log) / 1024);
	if (header->nr_cpus != nr_cpu_ids)
		return etw_refuse(
			why, -EINVAL,
			"cannot append: the file is from %u processors, and this machine has %u",
			header->nr_cpus, nr_cpu_ids);
	if (header->clock != log->files->session.settings->clock)
		return etw_refuse(
			why, -EINVAL,
			"cannot append: the file uses clock %u, the session clock %u",
			header->clock, log->files->session.settings->clock);
	return 0;
}

/* After a crash the header may lag behind, and the tail be cut or empty. */
static u64 count_buffers(struct etw_logfile *log, struct file *file)
{
	u64 whole = div_u64(i_size_read(file_inode(file)),
			    etw_logfile_buffer_size(log));
	u64 count = clamp_t(u64, log->header.buffers_written, 1, whole);
	u32 size;

	while (count < whole &&
	       read_at(file, &size, sizeof(size), log, count) &&
	       size == etw_logfile_buffer_size(log)) {
		count++;
		cond_resched();
	}
	return count;
}

int etw_append_to(struct etw_logfile *log, struct file *file,
		  struct etw_why *why)
{
	struct etl_file_start start = {};
	struct etl_buffer_header last;
	int err;

	if (!read_at(file, &start, sizeof(start), log, 0))
		return etw_refuse(why, -EINVAL,
				  "cannot append: the file is not a trace");
	err = check_appendable(log, file, &start, why);
	if (err)
		return err;

	log->header = start.log;
	log->header.end_time = 0;
	log->events_lost_base = start.log.events_lost;
	log->buffers_lost_base = start.log.buffers_lost;
	log->present = count_buffers(log, file);
	if (log->present >= log->capacity)
		return etw_refuse(
			why, -ENOSPC,
			"cannot append: the file has reached the maximum file size");
	log->sequence_base = log->present;
	if (read_at(file, &last, sizeof(last), log, log->present - 1))
		log->sequence_base += last.sequence;
	log->next = log->present;
	return etw_logfile_commit(log, false, why);
}
