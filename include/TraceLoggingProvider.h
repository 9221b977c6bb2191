/* SPDX-License-Identifier: MIT */
/*
 * Events that carry their own names and types, for C11 and C++11 with GCC or
 * Clang. Link with libetwshim. Documentation/tracelogging.md is the manual.
 * The field macros are in etwtl/scalars.h, fields.h and value.h.
 */
#ifndef ETW_TRACELOGGINGPROVIDER_H
#define ETW_TRACELOGGINGPROVIDER_H

#include "etwtl/value.h"

/* Programs hold it by its handle, and touch no member. */
struct etw_tl_provider {
	/* What writes use: 0 until the traits are set, and after unregistering. */
	REGHANDLE handle;
	REGHANDLE registration;
	PENABLECALLBACK callback;
	void *context;
	const void *traits;
	ULONG traits_size;
	GUID id;
};

typedef const struct etw_tl_provider *TraceLoggingHProvider;
typedef PENABLECALLBACK TLG_PENABLECALLBACK;

/* clang-format off */

/* As on Windows, a handle belongs to one program or shared library. */
#define TRACELOGGING_DECLARE_PROVIDER(handle) \
	extern __attribute__((__visibility__("hidden"))) const TraceLoggingHProvider handle

/* (variable, "name", (the GUID's 11 numbers)[, TraceLoggingOptionGroup(...)]) */
#define TRACELOGGING_DEFINE_PROVIDER(handle, ...) \
	TRACELOGGING_DEFINE_PROVIDER_STORAGE(etw_tl_storage_##handle, __VA_ARGS__); \
	TRACELOGGING_DECLARE_PROVIDER(handle); \
	const TraceLoggingHProvider handle = &etw_tl_storage_##handle
#define TRACELOGGING_DEFINE_PROVIDER_STORAGE(storage, ...) \
	ETW_TL_WITH(ETW_TL_PROVIDER, storage, etw_tl_traits_##storage, __VA_ARGS__, ETW_TL_PADDING)

#define ETW_TL_PROVIDER(storage, traits, text, id, ...) \
	static const struct { \
		UCHAR size[2]; \
		char name[sizeof("" text)]; \
		ETW_TL_EACH(ETW_TL_MEMBERS, __VA_ARGS__) \
	} traits = { { ETW_TL_U16(sizeof(traits)) }, text, \
		     ETW_TL_EACH(ETW_TL_VALUES, __VA_ARGS__) }; \
	static struct etw_tl_provider storage = { \
		0, 0, NULL, NULL, &traits, sizeof(traits), ETW_TL_GUID id }
#define ETW_TL_GUID(l, w1, w2, ...) { l, w1, w2, { __VA_ARGS__ } }

#define TraceLoggingOptionGroup(l, w1, w2, ...) \
	(ETW_TL_NO_SETTINGS, \
	 (_BYTES, ~, ETW_TL_U16(19), 1, ETW_TL_U16(l), ETW_TL_U16((l) >> 16), \
	  ETW_TL_U16(w1), ETW_TL_U16(w2), __VA_ARGS__), \
	 ETW_TL_NO_DATA)

/* (provider, "name", wrapper macros...) */
#define TraceLoggingWrite(provider, ...) \
	ETW_TL_WRITE(provider, NULL, NULL, __VA_ARGS__, ETW_TL_PADDING)
/* (provider, "name", activity's GUID, related activity's GUID, wrapper macros...) */
#define TraceLoggingWriteActivity(provider, name, activity, ...) \
	ETW_TL_WRITE_RELATED(provider, activity, name, __VA_ARGS__, ETW_TL_PADDING)
#define ETW_TL_WRITE_RELATED(provider, activity, name, related, ...) \
	ETW_TL_WRITE(provider, activity, related, name, __VA_ARGS__)

/* All take constants. Keywords and tags add up; of the others, the last counts. */
#define TraceLoggingLevel(level) ETW_TL_SETTING(* 0 + (UCHAR)(level), , , , )
#define TraceLoggingOpcode(opcode) ETW_TL_SETTING(, * 0 + (UCHAR)(opcode), , , )
#define TraceLoggingChannel(channel) ETW_TL_SETTING(, , * 0 + (UCHAR)(channel), , )
#define TraceLoggingKeyword(keyword) ETW_TL_SETTING(, , , | (ULONGLONG)(keyword), )
#define TraceLoggingEventTag(tag) ETW_TL_SETTING(, , , , | (ULONG)(tag))

/* On Windows these go to the debug symbols. Here they are comments. */
#define TraceLoggingDescription(description) ETW_TL_SETTING(, , , , )
#define TraceLoggingCustomAttribute(key, value) ETW_TL_SETTING(, , , , )

/* clang-format on */

ETW_TL_INLINE REGHANDLE etw_tl_handle_of(TraceLoggingHProvider provider)
{
	return __atomic_load_n(&provider->handle, __ATOMIC_RELAXED);
}

static inline HRESULT etw_tl_result(ULONG error)
{
	return error ? (HRESULT)(0x80070000 | error) : 0;
}

/* Let writes in, now that the library can tell metadata from payload. */
static inline ULONG etw_tl_publish(struct etw_tl_provider *provider)
{
	ULONG error;

	if (etw_tl_handle_of(provider))
		return ERROR_SUCCESS;
	error = EventSetInformation(provider->registration,
				    EventProviderSetTraits,
				    (void *)provider->traits,
				    provider->traits_size);
	/* The registering thread and a callback may both get here. */
	if (error && error != ERROR_ALREADY_EXISTS)
		return error;
	__atomic_store_n(&provider->handle, provider->registration,
			 __ATOMIC_RELEASE);
	return ERROR_SUCCESS;
}

/* The first call can come from inside EventRegister, and may want to write. */
static inline void NTAPI etw_tl_notify(LPCGUID source, ULONG code, UCHAR level,
				       ULONGLONG any, ULONGLONG all,
				       PEVENT_FILTER_DESCRIPTOR filter,
				       void *context)
{
	struct etw_tl_provider *provider = (struct etw_tl_provider *)context;

	if (!etw_tl_publish(provider))
		provider->callback(source, code, level, any, all, filter,
				   provider->context);
}

/* Harmless if the provider is not registered. */
static inline void TraceLoggingUnregister(TraceLoggingHProvider Provider)
{
	struct etw_tl_provider *provider = (struct etw_tl_provider *)Provider;

	if (!provider->registration)
		return;
	EventUnregister(provider->registration);
	__atomic_store_n(&provider->handle, 0, __ATOMIC_RELAXED);
	provider->registration = 0;
}

/* After a failure, the provider's writes do nothing. */
static inline HRESULT TraceLoggingRegisterEx(TraceLoggingHProvider Provider,
					     TLG_PENABLECALLBACK Callback,
					     void *Context)
{
	struct etw_tl_provider *provider = (struct etw_tl_provider *)Provider;
	ULONG error;

	if (provider->registration)
		return etw_tl_result(ERROR_ALREADY_EXISTS);
	provider->callback = Callback;
	provider->context = Context;
	error = EventRegister(&provider->id, Callback ? etw_tl_notify : NULL,
			      provider, &provider->registration);
	if (!error)
		error = etw_tl_publish(provider);
	if (error)
		TraceLoggingUnregister(provider);
	return etw_tl_result(error);
}

static inline HRESULT TraceLoggingRegister(TraceLoggingHProvider Provider)
{
	return TraceLoggingRegisterEx(Provider, NULL, NULL);
}

static inline HRESULT TraceLoggingSetInformation(TraceLoggingHProvider Provider,
						 EVENT_INFO_CLASS Class,
						 void *Information, ULONG Size)
{
	return etw_tl_result(EventSetInformation(etw_tl_handle_of(Provider),
						 Class, Information, Size));
}

ETW_TL_INLINE BOOLEAN TraceLoggingProviderEnabled(
	TraceLoggingHProvider Provider, UCHAR Level, ULONGLONG Keyword)
{
	return EventProviderEnabled(etw_tl_handle_of(Provider), Level, Keyword);
}

static inline GUID TraceLoggingProviderId(TraceLoggingHProvider Provider)
{
	return Provider->id;
}

#endif /* ETW_TRACELOGGINGPROVIDER_H */
