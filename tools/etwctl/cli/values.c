// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/filetime.h"
#include "cli/options.h"
#include "cli/values.h"

#define DIGITS "0123456789"
#define MAX_QUANTITY (1ULL << 60)

/* The spellings are separated by spaces. */
struct unit {
	const char *spellings;
	uint64_t scale;
};

static const struct unit size_units[] = {
	{ "b", 1 },
	{ "k kb kib", 1ULL << 10 },
	{ "m mb mib", 1ULL << 20 },
	{ "g gb gib", 1ULL << 30 },
	{ "t tb tib", 1ULL << 40 },
	{},
};

static const struct unit time_units[] = {
	{ "us", 10 },
	{ "ms", TICKS_PER_MS },
	{ "s sec", TICKS_PER_SECOND },
	{ "m min", 60 * TICKS_PER_SECOND },
	{ "h", 3600 * TICKS_PER_SECOND },
	{ "d", 86400 * TICKS_PER_SECOND },
	{},
};

uint64_t parse_number(const char *text, uint64_t max)
{
	uint64_t value;
	char *end;

	errno = 0;
	value = strtoull(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);
	if (!isdigit((unsigned char)*text) || *end)
		usage_error("'%s' is not a number; write it as 16 or 0x10",
			    text);
	if (errno || value > max)
		usage_error("%s is too large; the most is %" PRIu64, text, max);
	return value;
}

static uint64_t find_unit(const struct unit *unit, const char *name)
{
	for (; unit->spellings; unit++) {
		for (const char *at = unit->spellings; *at;) {
			size_t len = strcspn(at, " ");

			if (len == strlen(name) && !strncasecmp(at, name, len))
				return unit->scale;
			at += len + !!at[len];
		}
	}
	return 0;
}

/* The value of the len digits after a decimal point, times scale. */
static uint64_t fraction(const char *digits, size_t len, uint64_t scale)
{
	uint64_t value = 0;

	while (len--)
		value = (value + (digits[len] - '0') * scale) / 10;
	return value;
}

static uint64_t parse_quantity(const char *text, const struct unit *units,
			       uint64_t scale, const char *expected)
{
	const char *decimals = text + strspn(text, DIGITS), *unit;
	uint64_t whole = strtoull(text, NULL, 10);
	size_t places = 0;

	if (*decimals == '.')
		places = strspn(++decimals, DIGITS);
	unit = decimals + places;
	unit += strspn(unit, " ");
	if (*unit)
		scale = find_unit(units, unit);
	if (!scale || !(isdigit((unsigned char)*text) || places))
		usage_error("'%s' is not %s", text, expected);
	if (whole >= MAX_QUANTITY / scale)
		usage_error("%s is too large", text);
	return whole * scale + fraction(decimals, places, scale);
}

uint64_t parse_size(const char *text, uint64_t bare_unit)
{
	return parse_quantity(text, size_units, bare_unit,
			      "a size such as 64K, 100M or 1.5G");
}

int64_t parse_duration(const char *text)
{
	return (int64_t)parse_quantity(text, time_units, TICKS_PER_SECOND,
				       "a time such as 250ms, 10s or 5m");
}

void set_count(void *target, const char *text)
{
	*(uint32_t *)target = parse_number(text, UINT32_MAX);
}

static void add_one_number(void *target, const char *text)
{
	add_number(target, parse_number(text, UINT32_MAX));
}

void add_numbers(void *target, const char *text)
{
	for_each_item(text, add_one_number, target);
}

void set_duration(void *target, const char *text)
{
	int64_t ticks = parse_duration(text);

	if (!ticks)
		usage_error("the time must be above zero");
	*(int64_t *)target = ticks;
}

/* Returns what is left of text, or NULL. */
static const char *parse_time_of_day(const char *text, struct tm *tm,
				     int64_t *ticks)
{
	text = strptime(text, "%H:%M", tm);
	if (text && *text == ':')
		text = strptime(text, ":%S", tm);
	if (text && *text == '.') {
		size_t places = strspn(++text, DIGITS);

		*ticks = (int64_t)fraction(text, places, TICKS_PER_SECOND);
		text += places;
	}
	return text && *text ? strptime(text, "%z", tm) : text;
}

static bool parse_date(const char *text, int64_t *ticks)
{
	struct tm tm = {};
	int64_t seconds;
	int day;

	*ticks = 0;
	text = strptime(text, "%Y-%m-%d", &tm);
	if (text && (*text == 'T' || *text == ' '))
		text = parse_time_of_day(text + 1, &tm, ticks);
	if (!text || *text || tm.tm_year + 1900 < 1601)
		return false;
	day = tm.tm_mday;
	seconds = UNIX_EPOCH_SECONDS - tm.tm_gmtoff;
	seconds += timegm(&tm);
	*ticks += seconds * TICKS_PER_SECOND;
	return tm.tm_mday == day;
}

void set_moment(void *target, const char *text)
{
	struct moment *moment = target;

	moment->given = true;
	moment->relative = !strpbrk(text, "-:/");
	if (moment->relative)
		moment->ticks = parse_duration(text + (*text == '+'));
	else if (!parse_date(text, &moment->ticks))
		usage_error(
			"'%s' is neither a time such as 2025-01-31T12:00:05Z nor an offset such as 1.5s",
			text);
}
