/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Bounds-checked cursors over network-order bytes. A read that does not fit fails and moves
 * nothing. A write that does not fit sets `overflow`, which the caller checks once at the end.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct reader {
	const uint8_t *at;
	size_t left;
};

struct writer {
	uint8_t *data;
	size_t size;
	size_t used;
	bool overflow;
};

static inline struct reader reader_over(const void *data, size_t size)
{
	return (struct reader){ .at = data, .left = size };
}

static inline bool reader_done(const struct reader *reader)
{
	return reader->left == 0;
}

static inline bool read_skip(struct reader *reader, size_t size)
{
	if (size > reader->left)
		return false;
	if (size) /* An empty cursor may have no address. */
		reader->at += size;
	reader->left -= size;
	return true;
}

/* Splits the next `size` bytes off as a cursor of their own. */
static inline bool read_slice(struct reader *reader, size_t size, struct reader *slice)
{
	const uint8_t *start = reader->at;

	if (!read_skip(reader, size))
		return false;
	*slice = reader_over(start, size);
	return true;
}

static inline bool read_bytes(struct reader *reader, void *out, size_t size)
{
	if (size > reader->left)
		return false;
	if (size)
		memcpy(out, reader->at, size);
	return read_skip(reader, size);
}

static inline bool read_u8(struct reader *reader, uint8_t *value)
{
	return read_bytes(reader, value, 1);
}

static inline bool read_u16(struct reader *reader, uint16_t *value)
{
	uint8_t b[2];

	if (!read_bytes(reader, b, sizeof(b)))
		return false;
	*value = (uint16_t)(b[0] << 8 | b[1]);
	return true;
}

static inline bool read_u32(struct reader *reader, uint32_t *value)
{
	uint8_t b[4];

	if (!read_bytes(reader, b, sizeof(b)))
		return false;
	*value = (uint32_t)b[0] << 24 | (uint32_t)b[1] << 16 | (uint32_t)b[2] << 8 | b[3];
	return true;
}

static inline struct writer writer_over(void *data, size_t size)
{
	return (struct writer){ .data = data, .size = size };
}

static inline void write_bytes(struct writer *writer, const void *bytes, size_t size)
{
	if (writer->overflow || size > writer->size - writer->used) {
		writer->overflow = true;
		return;
	}
	if (size)
		memcpy(writer->data + writer->used, bytes, size);
	writer->used += size;
}

static inline void write_u8(struct writer *writer, uint8_t value)
{
	write_bytes(writer, &value, 1);
}

static inline void write_u16(struct writer *writer, uint16_t value)
{
	uint8_t b[] = { value >> 8, value & 0xff };

	write_bytes(writer, b, sizeof(b));
}

static inline void write_u32(struct writer *writer, uint32_t value)
{
	uint8_t b[] = { value >> 24, (value >> 16) & 0xff, (value >> 8) & 0xff, value & 0xff };

	write_bytes(writer, b, sizeof(b));
}

/* Reserves a 16-bit length field; write_length_end() fills it with the bytes written since. */
static inline size_t write_length_begin(struct writer *writer)
{
	write_u16(writer, 0);
	return writer->used;
}

static inline void write_length_end(struct writer *writer, size_t begin)
{
	size_t length = writer->used - begin;

	if (length > UINT16_MAX)
		writer->overflow = true;
	if (writer->overflow)
		return;
	writer->data[begin - 2] = (uint8_t)(length >> 8);
	writer->data[begin - 1] = (uint8_t)length;
}
