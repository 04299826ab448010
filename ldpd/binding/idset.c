/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/idset.h"

#include <stdlib.h>

#include "lib/util.h"

#define WORD_BITS 64
#define PAGE_WORDS 64
#define PAGE_BITS (PAGE_WORDS * WORD_BITS)

struct idset_page {
	uint64_t used; /* a bit for each word that is not zero */
	uint64_t words[PAGE_WORDS];
};

static struct idset_page *page_at(const struct idset *set, uint32_t index)
{
	return index < set->page_count ? set->pages[index] : NULL;
}

static struct idset_page *page_get(struct idset *set, uint32_t index)
{
	if (index >= set->page_count) {
		set->pages = xreallocarray(set->pages, index + 1, sizeof(struct idset_page *));
		while (set->page_count <= index)
			set->pages[set->page_count++] = NULL;
	}
	if (!set->pages[index])
		set->pages[index] = xzalloc(sizeof(struct idset_page));
	return set->pages[index];
}

static uint32_t word_of(uint32_t id)
{
	return id % PAGE_BITS / WORD_BITS;
}

static uint64_t bit(uint32_t number)
{
	return UINT64_C(1) << number % WORD_BITS;
}

bool idset_has(const struct idset *set, uint32_t id)
{
	const struct idset_page *page = page_at(set, id / PAGE_BITS);

	return page && (page->words[word_of(id)] & bit(id));
}

bool idset_add(struct idset *set, uint32_t id)
{
	struct idset_page *page = page_get(set, id / PAGE_BITS);

	if (page->words[word_of(id)] & bit(id))
		return false;
	page->words[word_of(id)] |= bit(id);
	page->used |= bit(word_of(id));
	set->count++;
	return true;
}

bool idset_remove(struct idset *set, uint32_t id)
{
	struct idset_page *page = page_at(set, id / PAGE_BITS);

	if (!page || !(page->words[word_of(id)] & bit(id)))
		return false;
	page->words[word_of(id)] &= ~bit(id);
	if (!page->words[word_of(id)])
		page->used &= ~bit(word_of(id));
	if (!page->used) {
		free(page);
		set->pages[id / PAGE_BITS] = NULL;
	}
	set->count--;
	return true;
}

void idset_add_all(struct idset *set, const struct idset *others)
{
	for (uint32_t index = 0; index < others->page_count; index++) {
		const struct idset_page *from = others->pages[index];
		struct idset_page *to = from ? page_get(set, index) : NULL;

		for (size_t i = 0; to && i < PAGE_WORDS; i++) {
			set->count +=
				(uint32_t)__builtin_popcountll(from->words[i] & ~to->words[i]);
			to->words[i] |= from->words[i];
		}
		if (to)
			to->used |= from->used;
	}
}

void idset_clear(struct idset *set)
{
	for (uint32_t index = 0; index < set->page_count; index++)
		free(set->pages[index]);
	free(set->pages);
	*set = (struct idset){ 0 };
}

/* The first member of a page at or after an offset in it, or IDSET_END. */
static uint32_t page_from(const struct idset_page *page, uint32_t offset)
{
	uint32_t word = word_of(offset);
	uint64_t bits = page->words[word] & -bit(offset);

	if (!bits) {
		uint64_t later = page->used & -bit(word) & ~bit(word);

		if (!later)
			return IDSET_END;
		word = (uint32_t)__builtin_ctzll(later);
		bits = page->words[word];
	}
	return word * WORD_BITS + (uint32_t)__builtin_ctzll(bits);
}

uint32_t idset_from(const struct idset *set, uint32_t id)
{
	uint32_t offset = id % PAGE_BITS;

	for (uint32_t index = id / PAGE_BITS; set->count && index < set->page_count; index++) {
		uint32_t found =
			set->pages[index] ? page_from(set->pages[index], offset) : IDSET_END;

		if (found != IDSET_END)
			return index * PAGE_BITS + found;
		offset = 0;
	}
	return IDSET_END;
}

uint32_t idset_peek(const struct idset *set)
{
	uint32_t id = idset_from(set, set->cursor);

	return id == IDSET_END ? idset_from(set, 0) : id;
}

uint32_t idset_take(struct idset *set)
{
	uint32_t id = idset_peek(set);

	idset_remove(set, id);
	set->cursor = set->count ? id + 1 : 0;
	return id;
}
