/* SPDX-License-Identifier: MIT */
/* Times and durations, both in the 100 ns ticks of a FILETIME. */
#ifndef ETWCTL_FILETIME_H
#define ETWCTL_FILETIME_H

#include <stdbool.h>
#include <time.h>

#include "base/buf.h"

#define TICKS_PER_MS 10000LL
#define TICKS_PER_SECOND 10000000LL
#define UNIX_EPOCH_SECONDS 11644473600LL

/* CLOCK_REALTIME as a FILETIME; any other clock from its own zero. */
int64_t clock_ticks(clockid_t clock);

/* ISO 8601, in UTC or with the local offset. One thread at a time. */
void put_time(struct buf *buf, int64_t time, bool local);

/* How far time is from origin, in seconds with seven decimals. */
void put_seconds(struct buf *buf, int64_t time, int64_t origin);

/* A duration for people: "250ms", "3.5s", "2h05m". */
void put_duration(struct buf *buf, int64_t ticks);

#endif
