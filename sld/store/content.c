/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/store/content.h"

static struct content *content_new(const struct stored_entry *entries, size_t count)
{
	size_t size = sizeof(struct content) + count * sizeof(*entries);
	struct content *content;
	uint8_t *bytes;

	if (!count)
		return NULL;
	for (size_t i = 0; i < count; i++)
		size += entries[i].bytes.len;
	content = xreallocarray(NULL, 1, size);
	content->count = count;
	bytes = (uint8_t *)(content->entries + count);
	for (size_t i = 0; i < count; i++) {
		content->entries[i] = entries[i];
		content->entries[i].bytes.data = bytes;
		bytes = mempcpy(bytes, entries[i].bytes.data, entries[i].bytes.len);
	}
	return content;
}

const struct stored_entry *content_find(const struct content *content, enum selector selector)
{
	for (size_t i = 0; i < content_count(content); i++)
		if (content->entries[i].selector == selector)
			return &content->entries[i];
	return NULL;
}

struct content *content_with(const struct content *content, const struct stored_entry *entry)
{
	struct stored_entry kept[SELECT_INVALID];
	size_t count = 0, i = 0;

	for (; i < content_count(content) && content->entries[i].selector < entry->selector; i++)
		kept[count++] = content->entries[i];
	if (entry->bytes.len)
		kept[count++] = *entry;
	for (; i < content_count(content); i++)
		if (content->entries[i].selector != entry->selector)
			kept[count++] = content->entries[i];
	return content_new(kept, count);
}

struct content *content_of_epoch(const struct content *content, uint32_t epoch)
{
	struct stored_entry kept[SELECT_INVALID];
	size_t count = 0;

	for (size_t i = 0; i < content_count(content); i++)
		if (content->entries[i].epoch == epoch)
			kept[count++] = content->entries[i];
	return content_new(kept, count);
}

sl_code content_plan(const struct content *content, const sl_entry *decoded, struct arena *arena,
		     struct plan *plan)
{
	const sl_entry *entries[SELECT_INVALID];

	for (size_t i = 0; i < content->count; i++) {
		const struct stored_entry *stored = &content->entries[i];

		entries[i] = decoded && stored->selector == selector_of(decoded->key->slmplscosval)
				     ? decoded
				     : arena_unpack(arena, SL_TYPE(slmpls_ilm_entry),
						    stored->bytes.data, stored->bytes.len);
	}
	return plan_make(entries, content->count, arena, plan);
}
