/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/checkpoint/journal.h"

#include <zlib.h>

#include "lib/containers.h"

#define MAGIC "WAYBILLC"
#define MAGIC_SIZE 8
#define FRAME_SIZE 12 /* the length, its checksum, and the body's */
#define BODY_FIXED_SIZE 4

struct node {
	struct journal_record record;
	UT_hash_handle hh;
};

static uint32_t checksum(const uint8_t *data, size_t size)
{
	return (uint32_t)crc32_z(0, data, size);
}

static uint8_t *extend(struct journal_buffer *buffer, size_t size)
{
	if (buffer->size + size > buffer->capacity) {
		buffer->capacity = MAX(2 * buffer->capacity, buffer->size + size);
		buffer->data = xreallocarray(buffer->data, buffer->capacity, 1);
	}
	buffer->size += size;
	return buffer->data + buffer->size - size;
}

void journal_add_header(struct journal_buffer *buffer)
{
	struct writer out = writer_over(extend(buffer, JOURNAL_HEADER_SIZE), JOURNAL_HEADER_SIZE);

	write_bytes(&out, MAGIC, MAGIC_SIZE);
	write_u32(&out, JOURNAL_VERSION);
}

void journal_add(struct journal_buffer *buffer, const struct journal_record *record)
{
	size_t size = BODY_FIXED_SIZE + record->owner.left + record->key.left + record->value.left;
	struct writer frame = writer_over(extend(buffer, FRAME_SIZE + size), FRAME_SIZE);
	struct writer body = writer_over(frame.data + FRAME_SIZE, size);

	write_u8(&body, record->kind);
	write_u8(&body, (uint8_t)record->owner.left);
	write_u16(&body, (uint16_t)record->key.left);
	write_bytes(&body, record->owner.at, record->owner.left);
	write_bytes(&body, record->key.at, record->key.left);
	write_bytes(&body, record->value.at, record->value.left);
	write_u32(&frame, (uint32_t)size);
	write_u32(&frame, checksum(frame.data, frame.used));
	write_u32(&frame, checksum(body.data, size));
}

static bool read_header(struct reader *bytes, struct error *error)
{
	char magic[MAGIC_SIZE];
	uint32_t version;

	if (!read_bytes(bytes, magic, sizeof(magic)) || memcmp(magic, MAGIC, MAGIC_SIZE) != 0 ||
	    !read_u32(bytes, &version) || !version)
		return fail(error, "it is damaged: it lacks the header");
	return version <= JOURNAL_VERSION ||
	       fail(error, "it has version %u, and this release reads up to %u", version,
		    JOURNAL_VERSION);
}

enum reading {
	READ_RECORD,
	READ_END, /* also in the middle of a record, where the writer was killed */
	READ_DAMAGE
};

/* The length has a checksum of its own, or damage to it could pass for the end. */
static enum reading read_record(struct reader *bytes, struct journal_record *record)
{
	const uint8_t *frame = bytes->at;
	uint32_t size, size_sum, body_sum;
	uint8_t owner_size;
	uint16_t key_size;

	if (!read_u32(bytes, &size) || !read_u32(bytes, &size_sum) || !read_u32(bytes, &body_sum))
		return READ_END;
	if (size_sum != checksum(frame, sizeof(size)))
		return READ_DAMAGE;
	if (!read_slice(bytes, size, &record->value))
		return READ_END;
	if (body_sum != checksum(record->value.at, size) ||
	    !read_u8(&record->value, &record->kind) || !read_u8(&record->value, &owner_size) ||
	    !read_u16(&record->value, &key_size) ||
	    !read_slice(&record->value, owner_size, &record->owner) ||
	    !read_slice(&record->value, key_size, &record->key))
		return READ_DAMAGE;
	return READ_RECORD;
}

/* All of the body that precedes the value names the record. */
static void apply(struct node **nodes, const struct journal_record *record)
{
	const uint8_t *name = record->owner.at - BODY_FIXED_SIZE;
	size_t size = (size_t)(record->value.at - name);
	struct node *node;

	HASH_FIND(hh, *nodes, name, size, node);
	if (node)
		HASH_DEL(*nodes, node);
	if (reader_done(&record->value)) {
		free(node);
		return;
	}
	node = node ?: xzalloc(sizeof(*node));
	node->record = *record;
	HASH_ADD_KEYPTR(hh, *nodes, name, size, node);
}

bool journal_parse(struct reader bytes, struct journal_contents *contents, struct error *error)
{
	size_t size = bytes.left, offset = JOURNAL_HEADER_SIZE;
	struct journal_record record;
	struct node *nodes = NULL;
	enum reading reading;

	*contents = (struct journal_contents){ 0 };
	if (!read_header(&bytes, error))
		return false;
	while ((reading = read_record(&bytes, &record)) == READ_RECORD) {
		apply(&nodes, &record);
		offset = size - bytes.left;
	}
	if (reading == READ_END) {
		contents->records = xreallocarray(NULL, HASH_COUNT(nodes) + 1, sizeof(record));
		for (const struct node *node = nodes; node; node = node->hh.next)
			contents->records[contents->count++] = node->record;
	}
	HASH_FREE_ALL(nodes);
	return reading == READ_END ||
	       fail(error, "it is damaged in the record at byte %zu", offset);
}
