/* SPDX-License-Identifier: MIT */
/*
 * A controller's request as the data of an order. The two ends can be different
 * builds of the shim, so a reader checks everything.
 */
#ifndef ETW_PRIVATE_MESSAGE_H
#define ETW_PRIVATE_MESSAGE_H

#include <linux/etw_private.h>

#include "base/request.h"

enum etw_message_type {
	ETW_MESSAGE_SESSION = 1, /* a StartTrace or ControlTrace call */
	ETW_MESSAGE_ENABLE,
	ETW_MESSAGE_CAPTURE, /* the periodic kind */
};

struct etw_message {
	__u32 size;
	__u32 read; /* bytes so far */
	bool broken; /* too long, or too short */
	char data[ETW_MAX_ORDER];
};

/* Each of these starts a message afresh. */
void etw_message_put_session(struct etw_message *message, __u32 code,
			     const struct etw_session_request *request);
void etw_message_put_enable(struct etw_message *message,
			    const struct etw_enable_request *request);
void etw_message_put_capture(struct etw_message *message,
			     const struct etw_guid_list *providers,
			     __u32 period_s);

/* Start to read a message of @size bytes. Returns its type. */
__u32 etw_message_open(struct etw_message *message, __u32 size);

/*
 * What these fill in points into the message. They return a Win32 code, and on
 * failure have set the error sentence.
 */
ULONG etw_message_get_session(struct etw_message *message, __u32 *code,
			      struct etw_session_request *request);
ULONG etw_message_get_enable(struct etw_message *message,
			     struct etw_enable_request *request);
ULONG etw_message_get_capture(struct etw_message *message,
			      struct etw_guid_list *providers, __u32 *period_s);

/* The failure for a message that cannot be understood. */
ULONG etw_message_refuse(void);

#endif /* ETW_PRIVATE_MESSAGE_H */
