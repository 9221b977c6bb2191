// SPDX-License-Identifier: MIT
/* Clocks and calendars. A tick is 100 ns. */
#include <time.h>
#include <unistd.h>

#include "fail.h"

#define TICKS_PER_SECOND 10000000LL
#define TICKS_PER_MS 10000
#define SECONDS_BEFORE_1970 11644473600LL
#define LAST_YEAR 30827

static LONGLONG read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * TICKS_PER_SECOND + now.tv_nsec / 100;
}

static ULONGLONG ticks_of(const FILETIME *time)
{
	return (ULONGLONG)time->dwHighDateTime << 32 | time->dwLowDateTime;
}

static FILETIME filetime_of(ULONGLONG ticks)
{
	return (FILETIME){ (DWORD)ticks, ticks >> 32 };
}

void Sleep(DWORD milliseconds)
{
	struct timespec left = { milliseconds / 1000,
				 milliseconds % 1000 * 1000000L };

	if (milliseconds == INFINITE)
		for (;;)
			pause();
	while (nanosleep(&left, &left) && errno == EINTR)
		continue;
}

ULONGLONG GetTickCount64(void)
{
	return read_clock(CLOCK_BOOTTIME) / TICKS_PER_MS;
}

DWORD GetTickCount(void)
{
	return GetTickCount64();
}

BOOL QueryPerformanceCounter(LARGE_INTEGER *count)
{
	count->QuadPart = read_clock(CLOCK_MONOTONIC);
	return TRUE;
}

BOOL QueryPerformanceFrequency(LARGE_INTEGER *frequency)
{
	frequency->QuadPart = TICKS_PER_SECOND;
	return TRUE;
}

void GetSystemTimeAsFileTime(FILETIME *time)
{
	*time = filetime_of(read_clock(CLOCK_REALTIME) +
			    SECONDS_BEFORE_1970 * TICKS_PER_SECOND);
}

void GetSystemTime(SYSTEMTIME *time)
{
	FILETIME now;

	GetSystemTimeAsFileTime(&now);
	FileTimeToSystemTime(&now, time);
}

BOOL FileTimeToSystemTime(const FILETIME *from, SYSTEMTIME *to)
{
	LONGLONG ticks = ticks_of(from);
	time_t seconds = ticks / TICKS_PER_SECOND - SECONDS_BEFORE_1970;
	struct tm tm;

	if (ticks < 0 || !gmtime_r(&seconds, &tm))
		return fail(ERROR_INVALID_PARAMETER);
	*to = (SYSTEMTIME){
		.wYear = tm.tm_year + 1900,
		.wMonth = tm.tm_mon + 1,
		.wDayOfWeek = tm.tm_wday,
		.wDay = tm.tm_mday,
		.wHour = tm.tm_hour,
		.wMinute = tm.tm_min,
		.wSecond = tm.tm_sec,
		.wMilliseconds = ticks % TICKS_PER_SECOND / TICKS_PER_MS,
	};
	return TRUE;
}

BOOL SystemTimeToFileTime(const SYSTEMTIME *from, FILETIME *to)
{
	struct tm tm = {
		.tm_year = from->wYear - 1900,
		.tm_mon = from->wMonth - 1,
		.tm_mday = from->wDay,
		.tm_hour = from->wHour,
		.tm_min = from->wMinute,
		.tm_sec = from->wSecond,
	};
	LONGLONG seconds = timegm(&tm) + SECONDS_BEFORE_1970;

	/* timegm() carries whatever is out of range into the next member. */
	if (seconds < 0 || from->wYear > LAST_YEAR ||
	    from->wMilliseconds > 999 || tm.tm_mon != from->wMonth - 1 ||
	    tm.tm_mday != from->wDay || tm.tm_hour != from->wHour ||
	    tm.tm_min != from->wMinute)
		return fail(ERROR_INVALID_PARAMETER);
	*to = filetime_of(seconds * TICKS_PER_SECOND +
			  from->wMilliseconds * TICKS_PER_MS);
	return TRUE;
}

/* Like Windows, this uses today's offset from UTC, whatever the date. */
BOOL FileTimeToLocalFileTime(const FILETIME *from, FILETIME *to)
{
	time_t now = time(NULL);
	struct tm tm;

	tzset();
	if (!localtime_r(&now, &tm))
		return fail(ERROR_INVALID_PARAMETER);
	*to = filetime_of(ticks_of(from) + tm.tm_gmtoff * TICKS_PER_SECOND);
	return TRUE;
}
