/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Object identifiers, and rows: an index with the values of some columns, packed in one block. */
#pragma once

#include "lib/net/addr.h"

#define OID_MAX 128 /* RFC 2578 section 3.5 */

struct mib_oid {
	size_t length;
	uint32_t ids[OID_MAX];
};

#define OID_OF(...)                                                                                \
	((struct mib_oid){ sizeof((uint32_t[]){ __VA_ARGS__ }) / sizeof(uint32_t),                 \
			   { __VA_ARGS__ } })

/* An IPv4 address, given as a number, as four identifiers. */
#define ADDRESS_IDS(a) (a) >> 24, (a) >> 16 & 0xff, (a) >> 8 & 0xff, (a)&0xff

/* Dotted decimal. */
bool oid_parse(const char *text, struct mib_oid *name);
void oid_print(const struct mib_oid *name, FILE *out);
int oid_compare(const uint32_t *a, size_t a_length, const uint32_t *b, size_t b_length);
/* These append the parts of an index (RFC 2578 section 7.7). What does not fit is left out. */
void oid_add(struct mib_oid *name, uint32_t id);
void oid_add_all(struct mib_oid *name, const uint32_t *ids, size_t count);
void oid_add_fixed(struct mib_oid *name, const void *octets, size_t size);
void oid_add_octets(struct mib_oid *name, const void *octets, size_t size);
/* An InetAddressType and an InetAddress. */
void oid_add_address(struct mib_oid *name, const struct ip_addr *address);
uint32_t inet_type(const struct ip_addr *address);

/* FNV-1a. Indexes are made from it, so it must never change. */
uint32_t octets_hash(const void *octets, size_t size);

static inline uint32_t text_hash(const char *text)
{
	return octets_hash(text, strlen(text));
}

/* A number, or else `size` bytes at `data`. A cell for column 0 is passed over. */
struct cell {
	unsigned int column;
	int64_t number;
	const void *data;
	size_t size;
};

static inline struct cell cell_number(unsigned int column, uint64_t number)
{
	return (struct cell){ column, .number = (int64_t)number };
}

static inline struct cell cell_truth(unsigned int column, bool value)
{
	return cell_number(column, value ? 1 : 2);
}

static inline struct cell cell_octets(unsigned int column, const void *data, size_t size)
{
	return (struct cell){ column, .data = data, .size = size };
}

static inline struct cell cell_text(unsigned int column, const char *text)
{
	return cell_octets(column, text, strlen(text));
}

static inline struct cell cell_address(unsigned int column, const struct ip_addr *address)
{
	return cell_octets(column, address->bytes, addr_size(address->family));
}

static inline struct cell cell_pointer(unsigned int column, const struct mib_oid *target)
{
	return cell_octets(column, target->ids, target->length * sizeof(uint32_t));
}

static inline struct cell cell_if(bool present, struct cell cell)
{
	return present ? cell : (struct cell){ 0 };
}

struct mib_oid cell_oid(struct cell cell);

#define CELLS(...) (struct cell[]){ __VA_ARGS__ }, ARRAY_SIZE(((struct cell[]){ __VA_ARGS__ }))

struct mib_row {
	uint16_t index_length;
	uint16_t cells_size;
	uint32_t index[]; /* and then the cells */
};

/* Takes from `base`, which may be NULL, what `cells` lacks. The caller frees the row. */
struct mib_row *row_new(const struct mib_oid *index, const struct mib_row *base,
			const struct cell *cells, size_t count);
struct mib_oid row_index(const struct mib_row *row);
bool row_find(const struct mib_row *row, unsigned int column, struct cell *cell);
