/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/util.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *checked(void *memory)
{
	if (!memory) {
		fputs("out of memory\n", stderr);
		abort();
	}
	return memory;
}

void *xzalloc(size_t size)
{
	return checked(calloc(1, MAX(size, 1)));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
	return checked(reallocarray(old, MAX(count, 1), size));
}

void *xmemdup(const void *data, size_t size)
{
	void *copy = checked(malloc(MAX(size, 1)));

	return size ? memcpy(copy, data, size) : copy;
}

char *xstrdup(const char *text)
{
	return checked(strdup(text));
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	return checked(text);
}

void *array_grow(void *array, size_t count, size_t *capacity, size_t item_size)
{
	if (array && count < *capacity)
		return array;
	*capacity = MAX(count * 2, 8);
	return xreallocarray(array, *capacity, item_size);
}

bool parse_u32(const char *text, uint32_t *value)
{
	uint64_t sum = 0;

	if (!*text)
		return false;
	for (; *text; text++) {
		if (*text < '0' || *text > '9')
			return false;
		sum = sum * 10 + (uint64_t)(*text - '0');
		if (sum > UINT32_MAX)
			return false;
	}
	*value = (uint32_t)sum;
	return true;
}

/* The length of the printable character at `at`, or 0 (RFC 3629 section 4). */
static size_t printable_length(const unsigned char *at)
{
	static const uint32_t smallest[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	size_t length = *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : 2;
	uint32_t code = *at & (0x7fU >> length);

	if (*at < 0x80)
		return *at >= ' ' && *at != 0x7f;
	if (*at < 0xc0 || *at > 0xf4)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (at[i] & 0x3f);
	}
	if (code < smallest[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

void text_sanitize(char *text)
{
	while (*text) {
		size_t length = printable_length((unsigned char *)text);

		if (length)
			text += length;
		else
			*text++ = '?';
	}
}

FILE *text_stream_open(struct text_stream *stream)
{
	stream->file = checked(open_memstream(&stream->text, &stream->size));
	return stream->file;
}

char *text_stream_close(struct text_stream *stream)
{
	fclose(stream->file);
	return checked(stream->text);
}

bool fail(struct error *error, const char *format, ...)
{
	char text[sizeof(error->text)];
	va_list args;

	/* Through a copy, so that a caller may wrap the previous text. */
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	text_sanitize(text);
	memcpy(error->text, text, strlen(text) + 1);
	return false;
}
