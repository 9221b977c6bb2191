// SPDX-License-Identifier: MIT
/* Real-time sessions, by the consumer protocol of <linux/etw_device.h>. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/etw_device.h>

#include "base/error.h"
#include "base/guid.h"
#include "base/utf.h"
#include "sink.h"

#define LOST_EVENTS_OPCODE 32
#define LOST_BUFFERS_OPCODE 33
#define LOST_EVENT_VERSION 2

struct connection {
	int device;
	USHORT logger_id;
	struct etl_logfile logfile;
	__u64 header[ETW_MAX_HEADER_RECORD / sizeof(__u64)];
};

struct consumer {
	struct connection connection;
	struct etw_sink sink;
	struct etl_frame frame; /* of the last record */
	struct etw_batch losses; /* not yet announced */
	ULONG filled; /* bytes delivered since the last BufferCallback */
	__u64 batch[ETW_BATCH_BYTES / sizeof(__u64)];
};

static ULONG cannot_open(int err)
{
	if (err == ENOENT || err == ENODEV || err == ENXIO)
		return etw_fail(
			ERROR_SERVICE_NOT_ACTIVE,
			"the etw module is not loaded, or %s is missing; try \"modprobe etw\"",
			ETW_DEVICE);
	return etw_fail_errno(etw_error_from_read_errno(err), err,
			      "cannot open %s", ETW_DEVICE);
}

static ULONG cannot_attach(const char *name, int err)
{
	ULONG error = etw_error_from_errno(err);

	if (error == ERROR_WMI_INSTANCE_NOT_FOUND)
		return etw_fail(error,
				"no real-time session named \"%s\" is running",
				name);
	if (error == ERROR_ACCESS_DENIED)
		return etw_fail(
			error,
			"no right to consume session \"%s\": that takes an administrator, the log users' group or a grant, and for kernel events CAP_PERFMON too",
			name);
	return etw_fail_errno(error, err, "cannot attach to session \"%s\"",
			      name);
}

static ULONG bad_reply(const struct etw_trace *trace)
{
	return etw_fail(ERROR_INVALID_DATA,
			"the module sent malformed data for session \"%s\"",
			trace->name);
}

static ULONG attach(struct connection *connection,
		    const struct etw_trace *trace, __u32 flags)
{
	struct etw_attach request = {
		.name = (uintptr_t)trace->wide_name,
		.name_size = etw_utf16_len(trace->wide_name) * sizeof(WCHAR),
		.header = (uintptr_t)connection->header,
		.flags = flags,
	};
	int device = TEMP_FAILURE_RETRY(open(ETW_DEVICE, O_RDWR | O_CLOEXEC));
	ULONG error = ERROR_SUCCESS;

	if (device < 0)
		return cannot_open(errno);
	if (TEMP_FAILURE_RETRY(ioctl(device, ETW_IOC_ATTACH, &request)))
		error = cannot_attach(trace->name, errno);
	else if (request.header_size > sizeof(connection->header) ||
		 !etl_logfile_parse(&connection->logfile, connection->header,
				    request.header_size))
		error = bad_reply(trace);
	if (error || flags & ETW_ATTACH_PEEK) {
		close(device);
		return error;
	}
	connection->device = device;
	connection->logger_id = request.logger_id;
	return ERROR_SUCCESS;
}

ULONG etw_live_peek(const struct etw_trace *trace, struct etl_logfile *logfile)
{
	struct connection connection = {};
	ULONG error;

	if (!etw_utf8_valid(trace->name, strlen(trace->name)))
		return etw_fail(ERROR_INVALID_PARAMETER,
				"the session's name is not UTF-8");
	if (etw_utf16_len(trace->wide_name) > ETW_MAX_NAME)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"the session's name has over %d characters",
				ETW_MAX_NAME);

	error = attach(&connection, trace, ETW_ATTACH_PEEK);
	if (error == ERROR_SERVICE_NOT_ACTIVE ||
	    error == ERROR_WMI_INSTANCE_NOT_FOUND)
		return ERROR_SUCCESS;
	*logfile = connection.logfile;
	return error;
}

static ETW_BUFFER_CONTEXT context_of(const struct consumer *consumer, __u32 cpu)
{
	return (ETW_BUFFER_CONTEXT){
		.ProcessorIndex = cpu,
		.LoggerId = consumer->connection.logger_id,
	};
}

static void announce_loss(struct consumer *consumer, __u8 opcode)
{
	struct etl_classic_header record = {
		.size = sizeof(record),
		.type = ETL_CLASSIC64,
		.marker = ETL_MARKER_TYPED,
		.opcode = opcode,
		.version = LOST_EVENT_VERSION,
		.tid = -1,
		.pid = -1,
		.guid = etw_guid_from_win32(&LostEventGuid),
	};
	struct etl_frame frame = { consumer->frame.stamp, sizeof(record) };

	etw_sink_record(&consumer->sink, &record, &frame,
			context_of(consumer, 0));
}

/* With the stamp of the record that follows, or else of the one before. */
static void announce_losses(struct consumer *consumer)
{
	if (consumer->losses.events_lost)
		announce_loss(consumer, LOST_EVENTS_OPCODE);
	if (consumer->losses.buffers_lost)
		announce_loss(consumer, LOST_BUFFERS_OPCODE);
	consumer->losses = (struct etw_batch){};
}

/* To a consumer a batch is a buffer, or several if one would not hold it. */
static void end_buffer(struct consumer *consumer)
{
	etw_sink_buffer(&consumer->sink, ETL_BUFFER_START + consumer->filled);
	consumer->filled = 0;
}

static bool deliver_run(struct consumer *consumer, struct etw_run *run)
{
	ULONG capacity = consumer->connection.logfile.header.BufferSize -
			 ETL_BUFFER_START;
	ETW_BUFFER_CONTEXT context = context_of(consumer, run->cpu);
	struct etl_frame *frame = &consumer->frame;
	char *record = (char *)(run + 1);

	for (size_t step, left = run->size; left; left -= step) {
		if (etl_frame_record(frame, record, left) != ETL_FRAME_OK)
			return false;
		step = etl_frame_step(frame, left);
		if (consumer->filled + step > capacity)
			end_buffer(consumer);
		if (consumer->sink.pass->cancelled)
			break;
		announce_losses(consumer);
		if (!etw_sink_record(&consumer->sink, record, frame, context))
			return false;
		consumer->filled += step;
		record += step;
	}
	return true;
}

static bool deliver_batch(struct consumer *consumer, size_t size)
{
	char *batch = (char *)consumer->batch;
	size_t at = sizeof(struct etw_batch);

	if (size < at || size % 8)
		return false;
	memcpy(&consumer->losses, batch, at);
	while (at < size) {
		struct etw_run *run = (void *)(batch + at);

		at += sizeof(*run);
		if (run->size % 8 || run->size > size - at ||
		    !deliver_run(consumer, run))
			return false;
		if (consumer->sink.pass->cancelled)
			return true;
		at += run->size;
	}
	announce_losses(consumer);
	end_buffer(consumer);
	return true;
}

static ULONG consume(struct consumer *consumer, struct etw_pass *pass)
{
	struct connection *connection = &consumer->connection;
	const struct etw_trace *trace = pass->traces[0];

	etw_pass_set_device(pass, connection->device);
	etw_sink_init(&consumer->sink, pass, trace, &connection->logfile);
	etw_sink_header(&consumer->sink, connection->header,
			context_of(consumer, 0));
	consumer->frame = connection->logfile.frame;

	while (!pass->cancelled) {
		ssize_t size = TEMP_FAILURE_RETRY(
			read(pass->device, consumer->batch, ETW_BATCH_BYTES));

		if (!size)
			break;
		if (size < 0)
			return etw_fail_errno(etw_error_from_read_errno(errno),
					      errno,
					      "cannot read session \"%s\"",
					      trace->name);
		if (!deliver_batch(consumer, size))
			return bad_reply(trace);
	}
	return ERROR_SUCCESS;
}

ULONG etw_live_process(struct etw_pass *pass)
{
	struct consumer *consumer = calloc(1, sizeof(*consumer));
	ULONG error;

	if (!consumer)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				"no memory to consume a session");
	error = attach(&consumer->connection, pass->traces[0], 0);
	error = error ?: consume(consumer, pass);
	free(consumer);
	return error;
}
