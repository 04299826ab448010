/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings a file, however an editor saved it, to UTF-8 with LF line endings. */
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "lib/config/config.h"
#include "lib/process/file.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define DOS_END_OF_FILE '\x1a'

/* Without a mark, the zeros around the first character tell: it is ASCII in any real file. */
static const char *wide_encoding(const char *data, size_t size)
{
	if (size >= 4 && !data[2] && !data[3] &&
	    (!memcmp(data, "\xff\xfe", 2) || (data[0] && !data[1])))
		return "UTF-32LE";
	if (size >= 4 && !data[0] && !data[1] && data[3])
		return "UTF-32BE";
	if (size >= 2 && (!memcmp(data, "\xff\xfe", 2) || (data[0] && !data[1])))
		return "UTF-16LE";
	if (size >= 2 && (!memcmp(data, "\xfe\xff", 2) || (!data[0] && data[1])))
		return "UTF-16BE";
	return NULL;
}

static char *to_utf8(const char *encoding, const char *data, size_t *size)
{
	size_t in_left = *size, out_left = *size * 2;
	char *text = xzalloc(out_left + 1), *in = (char *)data, *out = text;
	iconv_t converter = iconv_open("UTF-8", encoding);
	bool ok = (intptr_t)converter != -1;

	if (ok) {
		ok = iconv(converter, &in, &in_left, &out, &out_left) != (size_t)-1;
		iconv_close(converter);
	}
	*size = (size_t)(out - text);
	if (ok)
		return text;
	free(text);
	return NULL;
}

/* Returns the number of the first line that holds a NUL, or 0. */
static unsigned int unify_lines(char *text, size_t size)
{
	unsigned int line = 1;
	char *out = text;
	bool line_start = true;

	if (size && text[size - 1] == DOS_END_OF_FILE)
		text[--size] = '\0';
	for (const char *in = text; in < text + size; in++) {
		/* Files that were joined have a mark at the start of each part. */
		if (line_start && !strncmp(in, UTF8_MARK, 3)) {
			in += 2;
			continue;
		}
		if (!*in)
			return line;
		if (*in == '\r' && in[1] == '\n')
			continue;
		line_start = *in == '\r' || *in == '\n';
		line += line_start;
		*out++ = line_start ? (char)'\n' : *in;
	}
	*out = '\0';
	return 0;
}

char *config_decode(const char *name, const char *data, size_t size, struct error *error)
{
	const char *encoding = wide_encoding(data, size);
	char *text =
		encoding ? to_utf8(encoding, data, &size) : memcpy(xzalloc(size + 1), data, size);
	unsigned int bad_line;

	if (!text) {
		fail(error, "%s: starts like %s text, but is not", name, encoding);
		return NULL;
	}
	bad_line = unify_lines(text, size);
	if (!bad_line)
		return text;
	fail(error, "%s:%u: a NUL byte; this is not a text file", name, bad_line);
	free(text);
	return NULL;
}

char *config_read_file(const char *path, struct error *error)
{
	size_t size;
	char *data = file_read(path, CONFIG_TEXT_MAX, &size, error);
	char *text = data ? config_decode(path, data, size, error) : NULL;

	free(data);
	return text;
}
