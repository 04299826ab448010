/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/attributes.h"

#include "lib/containers.h"
#include "lib/util.h"

#define FORWARDED_SIZE_MAX 1024

/* The key is the entropy flag, the hop count, the counted path vector, and the other TLVs. */
struct attributes {
	UT_hash_handle hh;
	size_t references;
	uint8_t key[];
};

static struct attributes *all;

static void write_key(struct writer *key, const struct attribute_values *values)
{
	size_t path_size = MIN(values->path_vector.left, PATH_VECTOR_SIZE_MAX);
	struct writer forwarded;

	write_u8(key, values->entropy);
	write_u8(key, values->hop_count);
	write_u16(key, (uint16_t)path_size);
	write_bytes(key, values->path_vector.at, path_size);
	forwarded = writer_over(key->data + key->used, FORWARDED_SIZE_MAX);
	ldp_copy_forwarded(&forwarded, values->forwarded);
	key->used += forwarded.used;
}

struct attributes *attributes_get(const struct attribute_values *values)
{
	uint8_t bytes[4 + PATH_VECTOR_SIZE_MAX + FORWARDED_SIZE_MAX];
	struct writer key = writer_over(bytes, sizeof(bytes));
	struct attributes *attributes;

	if (!values->entropy && !values->hop_count && !values->path_vector.left &&
	    !values->forwarded.left)
		return NULL;
	write_key(&key, values);
	HASH_FIND(hh, all, bytes, key.used, attributes);
	if (!attributes) {
		attributes = xzalloc(sizeof(*attributes) + key.used);
		memcpy(attributes->key, bytes, key.used);
		HASH_ADD(hh, all, key, key.used, attributes);
	}
	attributes->references++;
	return attributes;
}

void attributes_put(struct attributes *attributes)
{
	if (!attributes || --attributes->references)
		return;
	HASH_DEL(all, attributes);
	free(attributes);
}

struct attribute_values attributes_values(const struct attributes *attributes)
{
	struct attribute_values values = { 0 };
	uint16_t path_size = 0;
	uint8_t entropy = 0;

	if (!attributes)
		return values;
	values.forwarded = reader_over(attributes->key, attributes->hh.keylen);
	read_u8(&values.forwarded, &entropy);
	read_u8(&values.forwarded, &values.hop_count);
	read_u16(&values.forwarded, &path_size);
	read_slice(&values.forwarded, path_size, &values.path_vector);
	values.entropy = entropy;
	return values;
}

void attributes_free_all(void)
{
	HASH_FREE_ALL(all);
}
