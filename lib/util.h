/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Small helpers. Allocation never returns NULL: a daemon that is out of memory exits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/param.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))
#define UNUSED __attribute__((unused))
#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

void *xzalloc(size_t size) __attribute__((malloc, returns_nonnull));
void *xreallocarray(void *old, size_t count, size_t size) __attribute__((returns_nonnull));
void *xmemdup(const void *data, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *text) __attribute__((malloc, returns_nonnull));
char *xasprintf(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));

/* Makes room for item number `count` in a growing array, and returns the array. */
void *array_grow(void *array, size_t count, size_t *capacity, size_t item_size)
	__attribute__((returns_nonnull));

/* Plain decimal only: no sign, space or suffix. */
bool parse_u32(const char *text, uint32_t *value);

/* Replaces control characters and invalid UTF-8 by '?', so that text stays text. */
void text_sanitize(char *text);

/* Collects what is printed to a stream; closing it returns the text, for the caller to free. */
struct text_stream {
	FILE *file;
	char *text;
	size_t size;
};

FILE *text_stream_open(struct text_stream *stream) __attribute__((returns_nonnull));
char *text_stream_close(struct text_stream *stream) __attribute__((returns_nonnull));

/* The cause of a failure, in words for an operator. */
struct error {
	char text[400];
};

/* Returns false, for `return fail(error, ...)`. */
bool fail(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
