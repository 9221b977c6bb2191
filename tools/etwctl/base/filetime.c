// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <stdlib.h>

#include "base/filetime.h"

/* The text of the second printed last. */
static struct {
	int64_t second;
	bool local;
	size_t len;
	char text[40];
	char zone[32];
} cache;

int64_t clock_ticks(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	if (clock == CLOCK_REALTIME)
		now.tv_sec += UNIX_EPOCH_SECONDS;
	return now.tv_sec * TICKS_PER_SECOND + now.tv_nsec / 100;
}

static void cache_second(int64_t second, bool local)
{
	time_t unix_time = second - UNIX_EPOCH_SECONDS;
	struct tm tm = {};

	if (local) {
		localtime_r(&unix_time, &tm);
		snprintf(cache.zone, sizeof(cache.zone), "%c%02ld:%02ld",
			 tm.tm_gmtoff < 0 ? '-' : '+',
			 labs(tm.tm_gmtoff) / 3600,
			 labs(tm.tm_gmtoff) / 60 % 60);
	} else {
		gmtime_r(&unix_time, &tm);
		strcpy(cache.zone, "Z");
	}
	cache.len = strftime(cache.text, sizeof(cache.text), "%FT%T.", &tm);
	cache.second = second;
	cache.local = local;
}

void put_time(struct buf *buf, int64_t time, bool local)
{
	if (time < 0)
		time = 0;
	if (!cache.len || cache.second != time / TICKS_PER_SECOND ||
	    cache.local != local)
		cache_second(time / TICKS_PER_SECOND, local);
	put_mem(buf, cache.text, cache.len);
	put_digits(buf, time % TICKS_PER_SECOND, 7);
	put_str(buf, cache.zone);
}

void put_seconds(struct buf *buf, int64_t time, int64_t origin)
{
	uint64_t ticks = (uint64_t)time - origin;

	if (time < origin) {
		put_char(buf, '-');
		ticks = -ticks;
	}
	put_number(buf, ticks / TICKS_PER_SECOND);
	put_char(buf, '.');
	put_digits(buf, ticks % TICKS_PER_SECOND, 7);
}

void put_duration(struct buf *buf, int64_t ticks)
{
	long long s = ticks / TICKS_PER_SECOND;

	if (ticks <= 0)
		put_str(buf, "0s");
	else if (!s)
		put_format(buf, "%.4gms", (double)ticks / TICKS_PER_MS);
	else if (s < 60)
		put_format(buf, "%.4gs", (double)ticks / TICKS_PER_SECOND);
	else if (s < 3600)
		put_format(buf, "%lldm%02llds", s / 60, s % 60);
	else if (s < 86400)
		put_format(buf, "%lldh%02lldm", s / 3600, s / 60 % 60);
	else
		put_format(buf, "%lldd%02lldh", s / 86400, s / 3600 % 24);
}
