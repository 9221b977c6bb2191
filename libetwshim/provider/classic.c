// SPDX-License-Identifier: MIT
/* Classic providers: registering, and writing straight into one session. */
#include "classic.h"

#include "base/error.h"
#include "base/guid.h"
#include "base/request.h"
#include "process.h"
#include "shared.h"
#include "common/writer.h"

#define MAX_CLASSES 4096

/*
 * Every event class that the process has registered, each once. A class handle
 * is the address of an entry. Entries are added under the registry lock, and
 * never change.
 */
static struct etw_guid classes[MAX_CLASSES];
static unsigned int nr_classes;

static HANDLE intern_class(const GUID *guid)
{
	for (unsigned int i = 0; i < nr_classes; i++)
		if (!memcmp(&classes[i], guid, sizeof(*guid)))
			return &classes[i];
	if (nr_classes == MAX_CLASSES)
		return NULL;
	classes[nr_classes] = etw_guid_from_win32(guid);
	etw_publish(nr_classes, nr_classes + 1);
	return &classes[nr_classes - 1];
}

static const struct etw_guid *find_class(HANDLE handle)
{
	uintptr_t offset = (uintptr_t)handle - (uintptr_t)classes;

	if (offset % sizeof(*classes) ||
	    offset / sizeof(*classes) >= etw_acquire(nr_classes))
		return NULL;
	return handle;
}

static ULONG register_classes(TRACE_GUID_REGISTRATION *list, ULONG count)
{
	for (ULONG i = 0; list && i < count; i++) {
		if (!list[i].Guid)
			return etw_fail(ERROR_INVALID_PARAMETER,
					"event class %u has no GUID", i);
		etw_registry_lock();
		list[i].RegHandle = intern_class(list[i].Guid);
		etw_registry_unlock();
		if (!list[i].RegHandle)
			return etw_fail(
				ERROR_OUTOFMEMORY,
				"a process registers at most %u event classes",
				MAX_CLASSES);
	}
	return ERROR_SUCCESS;
}

ULONG WMIAPI RegisterTraceGuidsA(WMIDPREQUEST RequestAddress,
				 PVOID RequestContext, LPCGUID ControlGuid,
				 ULONG GuidCount,
				 PTRACE_GUID_REGISTRATION TraceGuidReg,
				 LPCSTR MofImagePath, LPCSTR MofResourceName,
				 PTRACEHANDLE RegistrationHandle)
{
	const struct etw_callback callback = { .classic = RequestAddress,
					       .context = RequestContext };
	ULONG error, answer = ERROR_SUCCESS;

	if (RegistrationHandle)
		*RegistrationHandle = 0;
	if (!RequestAddress || !ControlGuid || !RegistrationHandle)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"RequestAddress, ControlGuid or RegistrationHandle is NULL");
	error = register_classes(TraceGuidReg, GuidCount);
	if (!error)
		error = etw_register(ControlGuid, &callback, RegistrationHandle,
				     &answer);
	if (answer)
		return etw_fail(
			answer,
			"the provider is registered, and its callback returned %u",
			answer);
	return error;
}

ULONG WMIAPI RegisterTraceGuidsW(WMIDPREQUEST RequestAddress,
				 PVOID RequestContext, LPCGUID ControlGuid,
				 ULONG GuidCount,
				 PTRACE_GUID_REGISTRATION TraceGuidReg,
				 LPCWSTR MofImagePath, LPCWSTR MofResourceName,
				 PTRACEHANDLE RegistrationHandle)
{
	return RegisterTraceGuidsA(RequestAddress, RequestContext, ControlGuid,
				   GuidCount, TraceGuidReg, NULL, NULL,
				   RegistrationHandle);
}

ULONG WMIAPI UnregisterTraceGuids(TRACEHANDLE RegistrationHandle)
{
	if (!etw_unregister(RegistrationHandle, true))
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"no classic provider is registered with that handle");
	return ERROR_SUCCESS;
}

TRACEHANDLE WMIAPI GetTraceLoggerHandle(PVOID Buffer)
{
	if (Buffer)
		return ((const WNODE_HEADER *)Buffer)->HistoricalContext;
	SetLastError(
		etw_fail_literal(ERROR_INVALID_PARAMETER, "Buffer is NULL"));
	return (TRACEHANDLE)(LONG_PTR)INVALID_HANDLE_VALUE;
}

/* The session in a logger handle, or 0 if none could have it. */
static TRACEHANDLE session_of(TRACEHANDLE logger)
{
	TRACEHANDLE session = logger & ETW_SESSION_HANDLE_BITS;

	if (session <= ETW_MAX_LOGGERS || etw_is_private_handle(session))
		return session;
	return 0;
}

static ULONG bad_logger(void)
{
	return etw_fail_literal(ERROR_INVALID_HANDLE,
				"that is no logger handle");
}

/* @logger if it is valid. If not, 0 and the last error is set. */
static TRACEHANDLE checked_logger(TRACEHANDLE logger)
{
	if (session_of(logger))
		return logger;
	SetLastError(bad_logger());
	return 0;
}

UCHAR WMIAPI GetTraceEnableLevel(TRACEHANDLE TraceHandle)
{
	return (checked_logger(TraceHandle) >> ETW_LOGGER_LEVEL_SHIFT) & 0xff;
}

ULONG WMIAPI GetTraceEnableFlags(TRACEHANDLE TraceHandle)
{
	return checked_logger(TraceHandle) >> ETW_LOGGER_FLAGS_SHIFT;
}

static ULONG write_classic(TRACEHANDLE logger, struct etw_write_classic *event)
{
	TRACEHANDLE session = session_of(logger);
	int err;

	if (!session)
		return bad_logger();
	etw_process_check();
	if (etw_is_private_handle(session))
		return etw_private.write_classic(session, event);
	event->logger_id = session;
	err = etw_device_call(ETW_IOC_WRITE_CLASSIC, event);
	if (err == ENODEV)
		return etw_fail_literal(
			ERROR_INVALID_HANDLE,
			"there is no such session, as the module is not loaded");
	if (err == ENOMEM)
		return etw_fail_literal(ERROR_OUTOFMEMORY,
					"the session's pool could not grow");
	if (err == EOVERFLOW)
		return etw_fail_literal(
			ERROR_MORE_DATA,
			"the event, with its header, is larger than 65535 bytes");
	return err ? etw_write_error(err) : ERROR_SUCCESS;
}

static ULONG bad_size(void)
{
	return etw_fail_literal(
		ERROR_INVALID_PARAMETER,
		"Size does not cover the header and its data, or at most 16 whole MOF_FIELDs");
}

/*
 * Write what an EVENT_TRACE_HEADER or an EVENT_INSTANCE_HEADER describes: they
 * agree as far as Flags, but for the GUID.
 */
static ULONG write_described(TRACEHANDLE logger,
			     const EVENT_TRACE_HEADER *header,
			     size_t header_size, struct etw_write_classic event)
{
	const char *rest = (const char *)header + header_size;
	size_t size = header->Size - header_size;
	struct etw_data data[MAX_MOF_FIELDS];

	event.opcode = header->Class.Type;
	event.level = header->Class.Level;
	event.version = header->Class.Version;
	event.data = (uintptr_t)data;
	if (header->Flags & WNODE_FLAG_USE_TIMESTAMP)
		event.time = header->TimeStamp.QuadPart;
	if (!(header->Flags & WNODE_FLAG_USE_MOF_PTR)) {
		data[event.count++] =
			(struct etw_data){ (uintptr_t)rest, size };
		return write_classic(logger, &event);
	}
	if (size % sizeof(MOF_FIELD) ||
	    size > MAX_MOF_FIELDS * sizeof(MOF_FIELD))
		return bad_size();
	for (size_t at = 0; at < size; at += sizeof(MOF_FIELD)) {
		MOF_FIELD field;

		memcpy(&field, rest + at, sizeof(field));
		data[event.count++] =
			(struct etw_data){ field.DataPtr, field.Length };
	}
	return write_classic(logger, &event);
}

static ULONG check_header(TRACEHANDLE logger, const EVENT_TRACE_HEADER *header,
			  size_t header_size, ULONG flags_error)
{
	if (!logger || !header)
		return etw_fail_literal(ERROR_INVALID_PARAMETER,
					"the handle is 0, or the event NULL");
	if (header->Size < header_size)
		return bad_size();
	if (!(header->Flags & WNODE_FLAG_TRACED_GUID))
		return etw_fail_literal(flags_error,
					"Flags lacks WNODE_FLAG_TRACED_GUID");
	return ERROR_SUCCESS;
}

ULONG WMIAPI TraceEvent(TRACEHANDLE TraceHandle, PEVENT_TRACE_HEADER EventTrace)
{
	struct etw_write_classic event = { .kind = ETW_CLASSIC_EVENT };
	ULONG error = check_header(TraceHandle, EventTrace, sizeof(*EventTrace),
				   ERROR_INVALID_FLAG_NUMBER);
	const GUID *class;

	if (error)
		return error;
	class = EventTrace->Flags & WNODE_FLAG_USE_GUID_PTR ?
			(const GUID *)(uintptr_t)EventTrace->GuidPtr :
			&EventTrace->Guid;
	if (!class)
		return etw_fail_literal(ERROR_INVALID_PARAMETER,
					"GuidPtr is NULL");
	event.guid = etw_guid_from_win32(class);
	return write_described(TraceHandle, EventTrace, sizeof(*EventTrace),
			       event);
}

ULONG WMIAPI CreateTraceInstanceId(HANDLE RegHandle,
				   PEVENT_INSTANCE_INFO InstInfo)
{
	static ULONG last;

	if (!RegHandle || !InstInfo)
		return etw_fail_literal(ERROR_INVALID_PARAMETER,
					"RegHandle or InstInfo is NULL");
	InstInfo->RegHandle = RegHandle;
	do
		InstInfo->InstanceId =
			__atomic_add_fetch(&last, 1, __ATOMIC_RELAXED);
	while (!InstInfo->InstanceId);
	return ERROR_SUCCESS;
}

static bool read_instance(const EVENT_INSTANCE_INFO *info,
			  struct etw_guid *guid, __u32 *id)
{
	const struct etw_guid *class = info ? find_class(info->RegHandle) :
					      NULL;

	if (!class)
		return false;
	*guid = *class;
	*id = info->InstanceId;
	return true;
}

ULONG WMIAPI TraceEventInstance(TRACEHANDLE TraceHandle,
				PEVENT_INSTANCE_HEADER EventTrace,
				PEVENT_INSTANCE_INFO InstInfo,
				PEVENT_INSTANCE_INFO ParentInstInfo)
{
	struct etw_write_classic event = { .kind = ETW_CLASSIC_INSTANCE };
	EVENT_TRACE_HEADER *header = (void *)EventTrace;
	ULONG error = check_header(TraceHandle, header, sizeof(*EventTrace),
				   ERROR_INVALID_FLAGS);

	if (error)
		return error;
	if (!read_instance(InstInfo, &event.guid, &event.instance_id) ||
	    (ParentInstInfo &&
	     !read_instance(ParentInstInfo, &event.parent_guid,
			    &event.parent_id)))
		return etw_fail_literal(
			ERROR_INVALID_PARAMETER,
			"an instance is missing, or its RegHandle is no event class's");
	return write_described(TraceHandle, header, sizeof(*EventTrace), event);
}

/* Collect the (pointer, size) pairs. False if there are too many. */
static bool read_arguments(va_list list, struct etw_data *data, __u32 *count)
{
	const void *pointer;

	while ((pointer = va_arg(list, const void *))) {
		size_t size = va_arg(list, size_t);

		if (*count == ETW_MAX_DATA)
			return false;
		/* Cut to a size that is still too large. */
		if (size > TRACE_MESSAGE_MAXIMUM_SIZE)
			size = TRACE_MESSAGE_MAXIMUM_SIZE;
		data[(*count)++] =
			(struct etw_data){ (uintptr_t)pointer, size };
	}
	return true;
}

ULONG WMIAPI TraceMessageVa(TRACEHANDLE LoggerHandle, ULONG MessageFlags,
			    LPCGUID MessageGuid, USHORT MessageNumber,
			    va_list MessageArgList)
{
	const ULONG ids = TRACE_MESSAGE_GUID | TRACE_MESSAGE_COMPONENTID;
	struct etw_data data[ETW_MAX_DATA];
	struct etw_write_classic event = {
		.data = (uintptr_t)data,
		.kind = ETW_CLASSIC_MESSAGE,
		.message_number = MessageNumber,
		.message_flags = MessageFlags,
	};

	if (!session_of(LoggerHandle))
		return bad_logger();
	if (MessageFlags > TRACE_MESSAGE_FLAG_MASK ||
	    !etl_classic_valid(&event) ||
	    ((MessageFlags & ids) && !MessageGuid))
		return etw_fail_literal(
			ERROR_INVALID_PARAMETER,
			"MessageFlags is invalid, or asks for a MessageGuid that is NULL");
	if (MessageFlags & ids)
		memcpy(&event.guid, MessageGuid,
		       MessageFlags & TRACE_MESSAGE_GUID ? sizeof(GUID) :
							   sizeof(ULONG));
	if (!read_arguments(MessageArgList, data, &event.count))
		return etw_fail_literal(ERROR_INVALID_PARAMETER,
					"a message has at most 128 arguments");
	return write_classic(LoggerHandle, &event);
}

ULONG WMIAPI TraceMessage(TRACEHANDLE LoggerHandle, ULONG MessageFlags,
			  LPCGUID MessageGuid, USHORT MessageNumber, ...)
{
	va_list list;
	ULONG error;

	/*
	 * Windows' signature ends in a type that is promoted. GCC and clang
	 * both find the rest without that parameter, but clang warns.
	 */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wvarargs"
	va_start(list, MessageNumber);
#pragma GCC diagnostic pop
	error = TraceMessageVa(LoggerHandle, MessageFlags, MessageGuid,
			       MessageNumber, list);
	va_end(list);
	return error;
}
