/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The API's entries for one label or prefix: one, or one for each class. Each is kept as its client
 * encoded it. A content never changes, and NULL is the empty one; free() frees it.
 */
#pragma once

#include "sld/entry/plan.h"

struct stored_entry {
	ProtobufCBinaryData bytes;
	uint32_t epoch; /* of the registration under which it was last sent */
	enum selector selector;
};

struct content {
	size_t count;
	struct stored_entry entries[]; /* by selector; their bytes follow */
};

static inline size_t content_count(const struct content *content)
{
	return content ? content->count : 0;
}

const struct stored_entry *content_find(const struct content *content, enum selector selector);
/* A copy with `entry` in place of any that has its selector. One without bytes is left out. */
struct content *content_with(const struct content *content, const struct stored_entry *entry);
/* A copy without the entries of other epochs. */
struct content *content_of_epoch(const struct content *content, uint32_t epoch);

/* `decoded` spares decoding the entry with its key; it may be NULL. */
sl_code content_plan(const struct content *content, const sl_entry *decoded, struct arena *arena,
		     struct plan *plan);
