// SPDX-License-Identifier: MIT
/* Microsoft's format strings. glibc does the digits. */
#include "format.h"

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/utf.h"

struct formatter {
	size_t unit;
	const char *at; /* in the format */
	va_list args;
	FILE *out;
	int error;
};

/* One conversion. */
struct spec {
	char flags[6];
	int width;
	int precision; /* negative if there is none */
	int bits;
	size_t unit; /* of text, if the size says; else 0 */
};

static unsigned int peek(const struct formatter *f, size_t ahead)
{
	WCHAR wide;

	if (f->unit == 1)
		return (UCHAR)f->at[ahead];
	memcpy(&wide, f->at + ahead * sizeof(wide), sizeof(wide));
	return wide;
}

/* Pass over @word if it comes next. */
static bool accept(struct formatter *f, const char *word)
{
	size_t length = 0;

	for (; word[length]; length++)
		if (peek(f, length) != (UCHAR)word[length])
			return false;
	f->at += length * f->unit;
	return true;
}

/* The analyzer loses track of a va_list in a structure. */
/* NOLINTBEGIN(clang-analyzer-valist.Uninitialized) */
static int next_int(struct formatter *f)
{
	return va_arg(f->args, int);
}

static long long next_long_long(struct formatter *f)
{
	return va_arg(f->args, long long);
}

/* NOLINTEND(clang-analyzer-valist.Uninitialized) */

static int read_number(struct formatter *f)
{
	int number = 0;

	if (accept(f, "*"))
		return next_int(f);
	for (; peek(f, 0) - '0' < 10; f->at += f->unit)
		if (__builtin_mul_overflow(number, 10, &number) ||
		    __builtin_add_overflow(number, peek(f, 0) - '0', &number))
			f->error = EOVERFLOW;
	return number;
}

static void add_flag(struct spec *spec, char flag)
{
	if (!strchr(spec->flags, flag))
		spec->flags[strlen(spec->flags)] = flag;
}

static void read_spec(struct formatter *f, struct spec *spec)
{
	static const struct {
		const char *prefix;
		int bits;
		size_t unit;
	} sizes[] = {
		{ "hh", 8, 1 },	     { "h", 16, 1 },	  { "ll", 64 },
		{ "l", 32, 2 },	     { "w", 32, 2 },	  { "I64", 64 },
		{ "I32", 32 },	     { "I", SIZE_WIDTH }, { "z", SIZE_WIDTH },
		{ "t", SIZE_WIDTH }, { "j", 64 },	  { "L", 64 },
		{ "", 32 },
	};
	size_t i = 0;

	for (; peek(f, 0) - 1 < 0x7f && strchr("-+ #0", peek(f, 0));
	     f->at += f->unit)
		add_flag(spec, peek(f, 0));
	spec->width = read_number(f);
	if (spec->width == INT_MIN) {
		f->error = EOVERFLOW;
	} else if (spec->width < 0) {
		add_flag(spec, '-');
		spec->width = -spec->width;
	}
	spec->precision = accept(f, ".") ? read_number(f) : -1;
	while (!accept(f, sizes[i].prefix))
		i++;
	spec->bits = sizes[i].bits;
	spec->unit = sizes[i].unit;
}

static void pad(struct formatter *f, size_t length, int width)
{
	for (; length < (size_t)width; length++)
		fwrite(L" ", f->unit, 1, f->out);
}

/* Write @length characters of @unit bytes, converted if need be. */
static void put(struct formatter *f, const struct spec *spec, const void *text,
		size_t length, size_t unit)
{
	bool left = strchr(spec->flags, '-');
	char *converted = NULL;

	if (unit != f->unit) {
		converted = calloc(length + 1, 3);
		if (!converted) {
			f->error = ENOMEM;
			return;
		}
		length = unit == 1 ? etw_utf8_to_utf16(converted, length, text,
						       length) :
				     etw_utf16_to_utf8(converted, 3 * length,
						       text, length);
	}
	pad(f, length, left ? 0 : spec->width);
	fwrite(converted ?: text, f->unit, length, f->out);
	pad(f, length, left ? spec->width : 0);
	free(converted);
}

static void put_string(struct formatter *f, const struct spec *spec,
		       size_t unit)
{
	size_t most = spec->precision < 0 ? INT_MAX : spec->precision;
	const void *text = va_arg(f->args, const void *);

	if (!text) {
		text = "(null)";
		unit = 1;
	}
	put(f, spec, text,
	    unit == 1 ? strnlen(text, most) : etw_utf16_nlen(text, most), unit);
}

static unsigned long long take_integer(struct formatter *f, int bits,
				       bool is_signed)
{
	unsigned long long number, sign = 1ULL << (bits - 1);

	if (bits == 64)
		return next_long_long(f);
	number = (unsigned int)next_int(f) & (2 * sign - 1);
	return is_signed ? (number ^ sign) - sign : number;
}

static void put_number(struct formatter *f, const struct spec *spec, char type)
{
	bool real = !strchr("diouxX", type);
	char format[16], *digits;
	int length;

	snprintf(format, sizeof(format), "%%%s*.*%s%c", spec->flags,
		 real ? "" : "ll", type);
	/* On Windows, a long double is a double. */
	if (real)
		length = asprintf(&digits, format, spec->width, spec->precision,
				  va_arg(f->args, double));
	else
		length = asprintf(&digits, format, spec->width, spec->precision,
				  take_integer(f, spec->bits,
					       strchr("di", type)));
	if (length < 0) {
		f->error = errno;
		return;
	}
	put(f, spec, digits, length, 1);
	free(digits);
}

static void convert(struct formatter *f)
{
	struct spec spec = {};
	unsigned int type;
	size_t unit;

	read_spec(f, &spec);
	type = peek(f, 0);
	if (type - 1 >= 0x7f || !strchr("%cCsSpdiouxXeEfFgGaA", type))
		f->error = EINVAL;
	if (f->error)
		return;
	f->at += f->unit;
	/* Plain %s and %c are as wide as the format, %S and %C the other way. */
	unit = spec.unit ?: type == 'S' || type == 'C' ? 3 - f->unit : f->unit;

	if (type == '%') {
		fwrite(L"%", f->unit, 1, f->out);
	} else if (type == 'c' || type == 'C') {
		put(f, &spec, &(WCHAR){ va_arg(f->args, int) }, 1, unit);
	} else if (type == 's' || type == 'S') {
		put_string(f, &spec, unit);
	} else if (type == 'p') {
		spec.bits = SIZE_WIDTH;
		spec.precision = SIZE_WIDTH / 4;
		put_number(f, &spec, 'X');
	} else {
		put_number(f, &spec, type);
	}
}

static void run(struct formatter *f)
{
	while (!f->error && peek(f, 0)) {
		size_t length = 0;

		while (peek(f, length) && peek(f, length) != '%')
			length++;
		fwrite(f->at, f->unit, length, f->out);
		f->at += length * f->unit;
		if (accept(f, "%"))
			convert(f);
	}
	if (ferror(f->out))
		f->error = ENOMEM;
}

int etw_format(size_t unit, char **text, const void *format, va_list args)
{
	struct formatter f = { .unit = unit, .at = format };
	size_t size;

	*text = NULL;
	if (!format) {
		errno = EINVAL;
		return -1;
	}
	f.out = open_memstream(text, &size);
	if (!f.out)
		return -1;
	va_copy(f.args, args);
	run(&f);
	va_end(f.args);
	if (fclose(f.out) || !*text)
		f.error = ENOMEM;
	else if (size / unit > INT_MAX)
		f.error = EOVERFLOW;
	if (!f.error)
		return size / unit;
	free(*text);
	*text = NULL;
	errno = f.error;
	return -1;
}

int etw_format_into(size_t unit, void *to, size_t room, const void *format,
		    va_list args)
{
	char *text;
	int length = etw_format(unit, &text, format, args);
	size_t kept = length < 0 ? 0 : length;

	if (room) {
		kept = kept < room ? kept : room - 1;
		if (kept)
			memcpy(to, text, kept * unit);
		memset((char *)to + kept * unit, 0, unit);
	}
	free(text);
	return length;
}
