/* SPDX-License-Identifier: MIT */
#ifndef ETW_CONSUMER_CLASSES_H
#define ETW_CONSUMER_CLASSES_H

#include <evntrace.h>

/* What SetTraceCallback() set for a class, or NULL. */
PEVENT_CALLBACK etw_class_callback(const GUID *guid);

#endif /* ETW_CONSUMER_CLASSES_H */
