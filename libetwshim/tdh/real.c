// SPDX-License-Identifier: MIT
/* Floating-point numbers as text that does not depend on the locale. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "value.h"

#define PLACES 6
#define SCALE 1000000

static bool same_value(double candidate, double real, bool single)
{
	return single ? (float)candidate == (float)real : candidate == real;
}

/*
 * Most logged numbers have few decimal places, and need no printf. Division
 * rounds as strtod() does, so it shows whether the digits read back.
 */
static bool format_short(struct etw_text *text, double real, bool single)
{
	double size = real < 0 ? -real : real;
	unsigned int places = PLACES;
	uint64_t scaled, fraction;

	if (size >= (single ? 1e6 : 1e9))
		return false;
	scaled = (uint64_t)(size * SCALE + 0.5);
	/* Of a float's digits, only the first few mean anything. */
	if (single && size >= 1 && scaled % (SCALE / 4))
		return false;
	if (!same_value((double)scaled / SCALE, size, single))
		return false;
	if (signbit(real))
		etw_text_char(text, '-');
	etw_text_decimal(text, scaled / SCALE, 1);
	fraction = scaled % SCALE;
	if (!fraction)
		return true;
	for (; fraction % 10 == 0; fraction /= 10)
		places--;
	etw_text_char(text, '.');
	etw_text_decimal(text, fraction, places);
	return true;
}

static void format_long(struct etw_text *text, double real, bool single)
{
	int most = single ? FLT_DECIMAL_DIG : DBL_DECIMAL_DIG;
	bool in_radix = false;
	char digits[48];

	for (int n = single ? FLT_DIG : DBL_DIG; n <= most; n++) {
		snprintf(digits, sizeof(digits), "%.*g", n, real);
		if (same_value(strtod(digits, NULL), real, single))
			break;
	}
	/* Whatever the locale has for a decimal point becomes one. */
	for (const char *c = digits; *c; c++) {
		bool radix = !strchr("0123456789+-e", *c);

		if (!radix || !in_radix)
			etw_text_char(text, (char)(radix ? '.' : *c));
		in_radix = radix;
	}
}

ETW_TEXT_KIND etw_format_real(struct etw_text *text, double real, bool single)
{
	if (isnan(real)) {
		etw_text_string(text, "NaN");
		return EtwTextPlain;
	}
	if (isinf(real)) {
		etw_text_string(text, real < 0 ? "-Infinity" : "Infinity");
		return EtwTextPlain;
	}
	if (!format_short(text, real, single))
		format_long(text, real, single);
	return EtwTextNumber;
}
