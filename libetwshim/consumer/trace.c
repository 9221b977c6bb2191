// SPDX-License-Identifier: MIT
/* Handles and their lifetimes. */
#include <pthread.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/etw_device.h>

#include "base/error.h"
#include "trace.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t fork_once = PTHREAD_ONCE_INIT;
static struct etw_trace *traces;
static struct etw_pass *passes;

/* Handles are never reused, and none looks like a session's. */
static TRACEHANDLE last_handle = 0x10000;

static void before_fork(void)
{
	pthread_mutex_lock(&lock);
}

/* A child must neither end its parent's connections nor keep them alive. */
static void in_forked_child(void)
{
	for (struct etw_pass *pass = passes; pass; pass = pass->next) {
		if (pass->device < 0)
			continue;
		close(pass->device);
		pass->device = -1;
	}
	etw_consumer_unlock();
}

static void watch_forks(void)
{
	pthread_atfork(before_fork, etw_consumer_unlock, in_forked_child);
}

void etw_consumer_lock(void)
{
	pthread_once(&fork_once, watch_forks);
	pthread_mutex_lock(&lock);
}

void etw_consumer_unlock(void)
{
	pthread_mutex_unlock(&lock);
}

void etw_request_describe(union etw_request *request,
			  const struct etl_logfile *logfile)
{
	request->narrow.LogfileHeader = logfile->header;
	request->narrow.BufferSize = logfile->header.BufferSize;
	request->narrow.IsKernelTrace = logfile->kernel_logger;
}

TRACEHANDLE etw_trace_publish(struct etw_trace *trace)
{
	TRACEHANDLE handle;

	etw_consumer_lock();
	handle = ++last_handle;
	trace->handle = handle;
	trace->users = 1;
	trace->next = traces;
	traces = trace;
	etw_consumer_unlock();
	return handle;
}

void etw_trace_free(struct etw_trace *trace)
{
	etl_file_close(&trace->file);
	free(trace->wide_name);
	free(trace->name);
	free(trace);
}

static void put_trace(struct etw_trace *trace)
{
	if (!--trace->users)
		etw_trace_free(trace);
}

/* The link that points to the trace, or the one at the end of the list. */
static struct etw_trace **find_trace(TRACEHANDLE handle)
{
	struct etw_trace **link = &traces;

	while (*link && (*link)->handle != handle)
		link = &(*link)->next;
	return link;
}

static ULONG not_open(TRACEHANDLE handle)
{
	return etw_fail(ERROR_INVALID_HANDLE,
			"%#llx is not the handle of an open trace", handle);
}

ULONG etw_pass_begin(struct etw_pass *pass, const TRACEHANDLE *handles,
		     size_t count)
{
	ULONG error = ERROR_SUCCESS;

	pass->device = -1;
	etw_consumer_lock();
	pass->next = passes;
	passes = pass;
	for (size_t i = 0; i < count; i++) {
		struct etw_trace *trace = *find_trace(handles[i]);

		if (!trace) {
			error = not_open(handles[i]);
			break;
		}
		trace->users++;
		pass->traces[pass->nr_traces++] = trace;
	}
	etw_consumer_unlock();
	return error;
}

/* A file stops at once. A session first delivers what is already queued. */
static void stop_pass(struct etw_pass *pass)
{
	pass->stop = true;
	if (pass->device >= 0)
		ioctl(pass->device, ETW_IOC_FINISH);
}

void etw_pass_set_device(struct etw_pass *pass, int device)
{
	etw_consumer_lock();
	pass->device = device;
	if (pass->stop)
		stop_pass(pass);
	etw_consumer_unlock();
}

void etw_pass_end(struct etw_pass *pass)
{
	struct etw_pass **link = &passes;

	etw_consumer_lock();
	while (*link != pass)
		link = &(*link)->next;
	*link = pass->next;
	for (size_t i = 0; i < pass->nr_traces; i++)
		put_trace(pass->traces[i]);
	if (pass->device >= 0)
		close(pass->device);
	etw_consumer_unlock();
}

static void stop_passes_of(const struct etw_trace *trace)
{
	for (struct etw_pass *pass = passes; pass; pass = pass->next)
		for (size_t i = 0; i < pass->nr_traces; i++)
			if (pass->traces[i] == trace)
				stop_pass(pass);
}

ULONG WMIAPI CloseTrace(TRACEHANDLE TraceHandle)
{
	struct etw_trace **link, *trace;
	bool in_use = false;

	etw_consumer_lock();
	link = find_trace(TraceHandle);
	trace = *link;
	if (trace) {
		*link = trace->next;
		in_use = trace->users > 1;
		stop_passes_of(trace);
		put_trace(trace);
	}
	etw_consumer_unlock();
	if (!trace)
		return not_open(TraceHandle);
	return in_use ? ERROR_CTX_CLOSE_PENDING : ERROR_SUCCESS;
}
