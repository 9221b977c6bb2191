// SPDX-License-Identifier: MIT
/* The process's callbacks for classes of classic events. */
#include <stdatomic.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/guid.h"
#include "trace.h"

struct event_class {
	struct event_class *next;
	GUID guid;
	PEVENT_CALLBACK callback;
};

/* Under etw_consumer_lock(), which readers skip while the count is 0. */
static struct event_class *classes;
static atomic_uint nr_classes;

/* The link that points to the class, or the one at the end of the list. */
static struct event_class **find_class(const GUID *guid)
{
	struct event_class **link = &classes;

	while (*link && !IsEqualGUID(&(*link)->guid, guid))
		link = &(*link)->next;
	return link;
}

PEVENT_CALLBACK etw_class_callback(const GUID *guid)
{
	PEVENT_CALLBACK callback;
	struct event_class *class;

	if (!nr_classes)
		return NULL;
	etw_consumer_lock();
	class = *find_class(guid);
	callback = class ? class->callback : NULL;
	etw_consumer_unlock();
	return callback;
}

ULONG WMIAPI SetTraceCallback(LPCGUID Guid, PEVENT_CALLBACK EventCallback)
{
	struct event_class **link, *class;

	if (!Guid || !EventCallback)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"the class GUID or the callback is NULL");
	etw_consumer_lock();
	link = find_class(Guid);
	class = *link ?: calloc(1, sizeof(*class));
	if (class) {
		class->guid = *Guid;
		class->callback = EventCallback;
		nr_classes += !*link;
		*link = class;
	}
	etw_consumer_unlock();
	if (!class)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				"no memory for a class callback");
	return ERROR_SUCCESS;
}

ULONG WMIAPI RemoveTraceCallback(LPCGUID Guid)
{
	struct event_class **link, *class;
	char text[ETW_GUID_TEXT_SIZE];

	if (!Guid)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"the class GUID is NULL");
	etw_consumer_lock();
	link = find_class(Guid);
	class = *link;
	if (class) {
		*link = class->next;
		nr_classes--;
	}
	etw_consumer_unlock();
	if (!class)
		return etw_fail(ERROR_WMI_GUID_NOT_FOUND,
				"class %s has no callback",
				etw_guid_format(text, Guid));
	free(class);
	return ERROR_SUCCESS;
}
