// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/escape.h"
#include "base/memory.h"
#include "base/output.h"
#include "cli/options.h"
#include "session/listfile.h"

#define MAX_FILE_SIZE (1 << 20)
#define BLANKS " \t\f\v"

/* What editors and web pages put in place of plain characters. */
static const struct {
	const char *from, *to;
} lookalikes[] = {
	{ "\r\n", "\n" }, /* Windows */
	{ "\r", "\n" }, /* old Macs */
	{ "\x1a", "" }, /* Ctrl-Z */
	{ "\xef\xbb\xbf", "" }, /* byte-order mark */
	{ "\xe2\x80\x8b", "" }, /* zero-width space */
	{ "\xc2\xa0", " " }, /* no-break space */
	{ "\xe2\x80\xaf", " " }, /* narrow no-break space */
	{ "\xe3\x80\x80", " " }, /* ideographic space */
	{ "\xe2\x80\x9c", "\"" }, /* left quote */
	{ "\xe2\x80\x9d", "\"" }, /* right quote */
	{ "\xe2\x80\x9e", "\"" }, /* low quote */
	{ "\xe2\x80\x90", "-" }, /* hyphen */
	{ "\xe2\x80\x91", "-" }, /* no-break hyphen */
	{ "\xe2\x80\x93", "-" }, /* en dash */
};

static struct buf read_file(const char *path)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "rbe") : stdin;
	struct buf bytes = {};

	if (file)
		bytes.len = fread(buf_room(&bytes, MAX_FILE_SIZE + 1), 1,
				  MAX_FILE_SIZE + 1, file);
	if (!file || ferror(file))
		exit(fail_errno(errno, "cannot read %s", path));
	if (file != stdin)
		fclose(file);
	if (bytes.len > MAX_FILE_SIZE)
		exit(fail(ERROR_FILE_TOO_LARGE,
			  "%s is over 1 MB, too large for a list of providers",
			  path));
	return bytes;
}

/* UTF-16 has a byte-order mark, or else a zero in its first character. */
static bool convert_utf16(struct buf *bytes)
{
	uint8_t *at = (uint8_t *)bytes->data;
	size_t len = bytes->len;
	struct buf text = {};
	bool big;

	if (len < 2)
		return true;
	big = !at[0] || (at[0] == 0xfe && at[1] == 0xff);
	if (!big && at[1] && (at[0] != 0xff || at[1] != 0xfe))
		return true;
	for (size_t i = 0; i + 1 < len; i += 2) {
		uint8_t first = at[i];

		if (!first && !at[i + 1])
			return false;
		if (big) {
			at[i] = at[i + 1];
			at[i + 1] = first;
		}
	}
	put_utf16(&text, at, len);
	free(bytes->data);
	*bytes = text;
	return len % 2 == 0;
}

static void replace_lookalikes(char *text)
{
	char *to = text;

	while (*text) {
		size_t i = 0;

		while (i < ARRAY_SIZE(lookalikes) &&
		       strncmp(text, lookalikes[i].from,
			       strlen(lookalikes[i].from)) != 0)
			i++;
		if (i == ARRAY_SIZE(lookalikes)) {
			*to++ = *text++;
			continue;
		}
		text += strlen(lookalikes[i].from);
		if (*lookalikes[i].to)
			*to++ = *lookalikes[i].to;
	}
	*to = '\0';
}

static bool starts_comment(const char *text)
{
	return *text == '#' || *text == ';' || !strncmp(text, "//", 2);
}

/* Cut the next word, "quoted text" or (list) from a line; NULL at its end. */
static char *next_word(char **line)
{
	char *word = *line + strspn(*line, BLANKS), *end;

	if (!*word || starts_comment(word))
		return NULL;
	if (*word == '"' || *word == '(') {
		char closer = *word++ == '"' ? '"' : ')';

		end = strchr(word, closer);
		if (!end)
			usage_error("a closing %c is missing", closer);
	} else {
		end = word + strcspn(word, BLANKS);
	}
	*line = end + !!*end;
	*end = '\0';
	if (!is_utf8(word))
		usage_error(
			"'%s' is in a legacy code page; save the file as UTF-8 or UTF-16",
			word);
	return word;
}

static bool parse_line(char *line, struct provider_text *text)
{
	bool quoted = line[strspn(line, BLANKS)] == '"';
	const char *extra;

	*text = (struct provider_text){ .name = next_word(&line) };
	if (!text->name)
		return false;
	/* Hashed, such a name would quietly enable nothing. */
	if (strpbrk(text->name, ",;:") && !quoted)
		usage_error(
			"separate the provider, keywords and level with spaces, not as in '%s'",
			text->name);
	text->any = next_word(&line);
	text->level = next_word(&line);
	extra = next_word(&line);
	if (extra)
		usage_error(
			"unexpected '%s' after the provider, keywords and level; put a name with spaces in double quotes",
			extra);
	return true;
}

void read_provider_file(const char *path,
			void (*add)(const struct provider_text *text))
{
	struct buf bytes = read_file(path);
	struct provider_text text;
	size_t count = 0;
	char *rest;

	if (!convert_utf16(&bytes) || strlen(buf_text(&bytes)) != bytes.len)
		exit(fail(ERROR_INVALID_DATA,
			  "%s is not text in UTF-8 or UTF-16", path));
	rest = lasting_copy(bytes.data);
	free(bytes.data);
	replace_lookalikes(rest);

	for (unsigned int line = 1; rest; line++) {
		blame_file(path, line);
		if (parse_line(strsep(&rest, "\n"), &text)) {
			add(&text);
			count++;
		}
	}
	blame_file(NULL, 0);
	if (!count)
		exit(fail(ERROR_INVALID_DATA, "%s names no provider", path));
}
