/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/codec/integrity.h"

#include <nettle/hmac.h>
#include <nettle/memops.h>

#define DIGEST_OFFSET (RSVP_HEADER_SIZE + INTEGRITY_SIZE - MD5_DIGEST_SIZE)
#define DIGEST_END (RSVP_HEADER_SIZE + INTEGRITY_SIZE)
#define KEY_ID_MASK 0xffffffffffffULL

static const uint8_t zeros[MD5_DIGEST_SIZE];

/* RFC 2747 section 4.1: the checksum and the digest count as zero. */
static void digest_of(struct reader message, const struct integrity_key *key,
		      uint8_t digest[MD5_DIGEST_SIZE])
{
	struct hmac_md5_ctx context;

	hmac_md5_set_key(&context, key->size, key->secret);
	hmac_md5_update(&context, 2, message.at);
	hmac_md5_update(&context, 2, zeros);
	hmac_md5_update(&context, DIGEST_OFFSET - 4, message.at + 4);
	hmac_md5_update(&context, sizeof(zeros), zeros);
	hmac_md5_update(&context, message.left - DIGEST_END, message.at + DIGEST_END);
	hmac_md5_digest(&context, MD5_DIGEST_SIZE, digest);
}

static void write_u64(struct writer *out, uint64_t value)
{
	write_u32(out, (uint32_t)(value >> 32));
	write_u32(out, (uint32_t)value);
}

static bool read_u64(struct reader *in, uint64_t *value)
{
	uint32_t high, low;

	if (!read_u32(in, &high) || !read_u32(in, &low))
		return false;
	*value = (uint64_t)high << 32 | low;
	return true;
}

/* The flags stay clear: this router answers no challenge. */
void integrity_write(struct writer *out, const struct integrity_key *key, uint64_t sequence)
{
	size_t begin = object_begin(out, CLASS_INTEGRITY, 1);

	write_u64(out, key->id ?: 1);
	write_u64(out, sequence);
	write_bytes(out, zeros, sizeof(zeros));
	object_end(out, begin);
}

void integrity_sign(struct writer *out, const struct integrity_key *key)
{
	if (!out->overflow)
		digest_of(written(out), key, out->data + DIGEST_OFFSET);
}

bool integrity_take(struct reader *objects, struct object *object)
{
	struct reader rest = *objects;

	/* In a Bundle, a message may stand here, and starts with its version. */
	if (!rest.left || *rest.at || !object_next(&rest, object) ||
	    object->class != CLASS_INTEGRITY)
		return false;
	*objects = rest;
	return true;
}

const char *integrity_check(const struct header *header, const struct integrity_key *key,
			    uint64_t *sequence)
{
	struct reader objects = header->objects;
	uint8_t digest[MD5_DIGEST_SIZE];
	struct object object;
	uint64_t id;

	if (!integrity_take(&objects, &object))
		return "it has no INTEGRITY object";
	if (object.c_type != 1 || !read_u64(&object.value, &id) ||
	    !read_u64(&object.value, sequence) || object.value.left != MD5_DIGEST_SIZE)
		return "its INTEGRITY object is not for HMAC-MD5";
	if (key->id && key->id != (id & KEY_ID_MASK))
		return "it names another key";
	digest_of(header->whole, key, digest);
	return memeql_sec(digest, object.value.at, sizeof(digest)) ? NULL : "its digest is wrong";
}
