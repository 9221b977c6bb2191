/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Event providers in other modules. Sessions enable them by GUID, as they do any
 * provider. See Documentation/kernel-events.md and tools/examples/kmod/.
 */
#ifndef ETW_KERNEL_PROVIDER_H
#define ETW_KERNEL_PROVIDER_H

#include <linux/etw.h>
#include <linux/uio.h>
#include <linux/uuid.h>

enum etw_kernel_request {
	ETW_KERNEL_DISABLED, /* no session enables the provider any more */
	ETW_KERNEL_ENABLED,
	ETW_KERNEL_CAPTURE_STATE, /* it is asked to log its state */
};

/* The level and keywords are those of all enabling sessions together. */
struct etw_kernel_control {
	enum etw_kernel_request request;
	guid_t source; /* the controller's, or zeros */
	u64 match_any;
	u64 match_all;
	u8 level;
};

/**
 * struct etw_kernel_provider - a provider; zero what you do not set
 * @guid: what sessions enable
 * @name: goes with every event, and into lists of providers; may be NULL
 * @callback: told of each change, unless NULL. It may sleep and write events. It
 *	holds up all controllers, and runs under a lock that nests inside
 *	mmap_lock: it must not register or unregister, touch user memory, or wait
 *	for anyone who does.
 */
struct etw_kernel_provider {
	guid_t guid;
	const char *name;
	void (*callback)(struct etw_kernel_provider *provider,
			 const struct etw_kernel_control *control);

	/* private: */
	unsigned int levels; /* all that are wanted lie below this */
	struct etw_kernel_registration __rcu *registration;
};

/**
 * struct etw_kernel_event - an event; zero what you do not set
 * @descriptor: its id, level, keyword and so on
 * @schema: its name and fields, from ETW_KERNEL_SCHEMA(); may be NULL
 * @activity: may be NULL
 * @related_activity: may be NULL
 * @data: the pieces of the payload, which are joined without padding
 * @count: their number
 */
struct etw_kernel_event {
	struct etw_descriptor descriptor;
	const void *schema;
	const guid_t *activity;
	const guid_t *related_activity;
	const struct kvec *data;
	unsigned int count;
};

/* Fields for a schema. A string is UTF-8, and is written with its terminator. */
#define ETW_FIELD_STRING(name) name "\0\x82\x23"
#define ETW_FIELD_U8(name) name "\0\x04"
#define ETW_FIELD_U16(name) name "\0\x06"
#define ETW_FIELD_S32(name) name "\0\x07"
#define ETW_FIELD_U32(name) name "\0\x08"
#define ETW_FIELD_S64(name) name "\0\x09"
#define ETW_FIELD_U64(name) name "\0\x0a"
#define ETW_FIELD_GUID(name) name "\0\x0f"
#define ETW_FIELD_HEX32(name) name "\0\x14"
#define ETW_FIELD_HEX64(name) name "\0\x15"

/* The size counts itself, and not the terminator that C adds. */
#define __ETW_KERNEL_SCHEMA(variable, string) \
	static const struct {                 \
		u16 size;                     \
		char text[sizeof(string)];    \
	} variable = { sizeof(string) + 1, string }

/*
 * Define @variable as the TraceLogging schema of an event, by which any reader
 * decodes it. @fields are ETW_FIELD_*() side by side, without commas.
 */
#define ETW_KERNEL_SCHEMA(variable, name, fields) \
	__ETW_KERNEL_SCHEMA(variable, "\0" name "\0" fields)

/**
 * etw_kernel_register() - make a provider known
 * @provider: must last until it is unregistered
 *
 * If sessions enable it already, its callback runs before this returns.
 *
 * Context: may sleep.
 * Return: 0, -ENOMEM, -EBUSY if it is registered, or -EINVAL for a name that is
 * longer than 1021 bytes.
 */
int etw_kernel_register(struct etw_kernel_provider *provider);

/**
 * etw_kernel_unregister() - withdraw a provider
 * @provider: need not be registered
 *
 * What it wrote before is logged. Afterwards no callback runs, and writing does
 * nothing.
 *
 * Context: may sleep.
 */
void etw_kernel_unregister(struct etw_kernel_provider *provider);

bool __etw_kernel_enabled(const struct etw_kernel_provider *provider, u8 level,
			  u64 keyword);

/**
 * etw_kernel_enabled() - whether any session wants such an event
 * @provider: need not be registered
 * @level: of the event
 * @keyword: of the event
 *
 * Context: any. While nobody wants the level, it is one load and a branch.
 * Return: true if some session's level and keywords let it pass.
 */
static inline bool
etw_kernel_enabled(const struct etw_kernel_provider *provider, u8 level,
		   u64 keyword)
{
	return unlikely(level < READ_ONCE(provider->levels)) &&
	       __etw_kernel_enabled(provider, level, keyword);
}

/**
 * etw_kernel_write() - log an event in the sessions that want it
 * @provider: need not be registered
 * @event: is copied before this returns
 *
 * The event reaches the sessions' buffers a little later. If one has no room by
 * then, it counts the event as lost.
 *
 * Context: any in which RCU is watching, the scheduler and NMIs included.
 * Return: 0, also if nobody wants it; -EOVERFLOW if it exceeds 64 KB; or
 * -ENOBUFS if it was counted as lost at once.
 */
int etw_kernel_write(const struct etw_kernel_provider *provider,
		     const struct etw_kernel_event *event);

#endif /* ETW_KERNEL_PROVIDER_H */
