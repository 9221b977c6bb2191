// SPDX-License-Identifier: MIT
/* Activity ids. A new one is the process's random GUID plus a count. */
#include <evntprov.h>

#include "base/error.h"
#include "base/guid.h"
#include "process.h"
#include "thread.h"

static GUID base;
static __u64 created;

void etw_activity_seed(void)
{
	etw_guid_generate(&base);
}

static GUID create(void)
{
	__u64 low;
	GUID id;

	etw_process_check();
	id = base;
	memcpy(&low, id.Data4, sizeof(low));
	/* Counting from the last byte leaves the variant's bits alone. */
	low ^= __builtin_bswap64(
		__atomic_add_fetch(&created, 1, __ATOMIC_RELAXED));
	memcpy(id.Data4, &low, sizeof(low));
	return id;
}

static void install(GUID id)
{
	/* A signal handler's event gets no id rather than half of one. */
	etw_thread.has_activity = false;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	etw_thread.activity = etw_guid_from_win32(&id);
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	etw_thread.has_activity = !etw_guid_is_zero(&id);
}

ULONG EVNTAPI EventActivityIdControl(ULONG ControlCode, LPGUID ActivityId)
{
	GUID old = etw_guid_to_win32(&etw_thread.activity);

	if (!ActivityId)
		return etw_fail_literal(ERROR_INVALID_PARAMETER,
					"ActivityId is NULL");

	switch (ControlCode) {
	case EVENT_ACTIVITY_CTRL_GET_ID:
		break;
	case EVENT_ACTIVITY_CTRL_SET_ID:
		install(*ActivityId);
		return ERROR_SUCCESS;
	case EVENT_ACTIVITY_CTRL_CREATE_ID:
		*ActivityId = create();
		return ERROR_SUCCESS;
	case EVENT_ACTIVITY_CTRL_GET_SET_ID:
		install(*ActivityId);
		break;
	case EVENT_ACTIVITY_CTRL_CREATE_SET_ID:
		install(create());
		break;
	default:
		return etw_fail_literal(ERROR_INVALID_PARAMETER,
					"the activity control code is unknown");
	}
	*ActivityId = old;
	return ERROR_SUCCESS;
}
