/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/fec.h"

#include "ldpd/config/settings.h"
#include "lib/process/memory.h"
#include "lib/util.h"

static int compare_fecs(const struct fec *a, const struct fec *b)
{
	return prefix_compare(&a->prefix, &b->prefix);
}

RB_HEAD(fec_tree, fec);
RB_GENERATE_PRIVATE(fec_tree, fec, by_prefix, compare_fecs)

static struct {
	struct fec_tree tree;
	struct fec **by_id;
	size_t id_count;
	size_t id_capacity;
	struct idset free_ids;
	struct idset families[FAMILY_COUNT];
} table;

struct fec *fec_from(const struct ip_prefix *prefix)
{
	struct fec key;

	key.prefix = *prefix;
	return RB_NFIND(fec_tree, &table.tree, &key);
}

struct fec *fec_find(const struct ip_prefix *prefix)
{
	struct fec key;

	key.prefix = *prefix;
	return RB_FIND(fec_tree, &table.tree, &key);
}

struct fec *fec_next(struct fec *fec)
{
	return RB_NEXT(fec_tree, &table.tree, fec);
}

struct fec *fec_by_id(uint32_t id)
{
	return id < table.id_count ? table.by_id[id] : NULL;
}

const struct idset *fecs_of_family(uint32_t family)
{
	return &table.families[family_index(family)];
}

size_t fec_count(void)
{
	return table.id_count - table.free_ids.count;
}

/* The lowest free ID, which keeps the sets dense. */
static uint32_t take_id(void)
{
	uint32_t id = idset_from(&table.free_ids, 0);

	if (idset_remove(&table.free_ids, id))
		return id;
	table.by_id =
		array_grow(table.by_id, table.id_count, &table.id_capacity, sizeof(struct fec *));
	return (uint32_t)table.id_count++;
}

struct fec *fec_get(const struct ip_prefix *prefix)
{
	struct fec *fec = fec_find(prefix);

	if (fec)
		return fec;
	fec = xzalloc(sizeof(*fec));
	fec->prefix = *prefix;
	fec->id = take_id();
	fec->label = MPLS_LABEL_NONE;
	fec->lack = LACK_ROUTE;
	table.by_id[fec->id] = fec;
	idset_add(&table.families[family_index(prefix->addr.family)], fec->id);
	RB_INSERT(fec_tree, &table.tree, fec);
	return fec;
}

void fec_free(struct fec *fec)
{
	RB_REMOVE(fec_tree, &table.tree, fec);
	table.by_id[fec->id] = NULL;
	idset_add(&table.free_ids, fec->id);
	idset_remove(&table.families[family_index(fec->prefix.addr.family)], fec->id);
	free(fec);
	memory_note_freed();
	if (!fec_count())
		fecs_free();
}

/* What FECs share is freed by those who own it. */
void fecs_free(void)
{
	for (size_t id = 0; id < table.id_count; id++) {
		if (table.by_id[id] && table.by_id[id]->mapping_count > 1)
			free(table.by_id[id]->mappings);
		free(table.by_id[id]);
	}
	free(table.by_id);
	idset_clear(&table.free_ids);
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		idset_clear(&table.families[i]);
	memset(&table, 0, sizeof(table));
}

uint32_t fec_label_for(const struct fec *fec, enum offer offer)
{
	if (offer == OFFER_EXPLICIT_NULL)
		return fec->prefix.addr.family == AF_INET ? MPLS_LABEL_IPV4_NULL
							  : MPLS_LABEL_IPV6_NULL;
	if (offer == OFFER_IMPLICIT_NULL)
		return MPLS_LABEL_IMPLICIT_NULL;
	return offer == OFFER_LABEL ? fec->label : MPLS_LABEL_NONE;
}

struct label_text fec_label_text(uint32_t label)
{
	struct label_text text;

	if (label == MPLS_LABEL_NONE)
		return (struct label_text){ "-" };
	if (label == MPLS_LABEL_IMPLICIT_NULL)
		return (struct label_text){ "imp-null" };
	if (label < MPLS_LABEL_FIRST_UNRESERVED)
		return (struct label_text){ "exp-null" };
	snprintf(text.s, sizeof(text.s), "%u", label);
	return text;
}

/* The place of the first mapping whose slot is at least `slot`. */
static size_t mapping_place(const struct fec *fec, uint16_t slot)
{
	size_t low = 0, high = fec->mapping_count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (fec_mappings(fec)[middle].slot < slot)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct mapping *mapping_find(const struct fec *fec, uint16_t slot)
{
	size_t place = mapping_place(fec, slot);
	struct mapping *mapping = fec_mappings(fec) + place;

	return place < fec->mapping_count && mapping->slot == slot ? mapping : NULL;
}

/* One mapping fits in the FEC. For more, room is added by doubling. */
struct mapping *mapping_add(struct fec *fec, uint16_t slot)
{
	size_t place = mapping_place(fec, slot), count = fec->mapping_count;
	struct mapping *mapping;

	if (count == 1)
		fec->mappings = xmemdup(&fec->only_mapping, sizeof(*mapping));
	if (count && powerof2(count))
		fec->mappings = xreallocarray(fec->mappings, count * 2, sizeof(*mapping));
	fec->mapping_count++;
	mapping = fec_mappings(fec) + place;
	memmove(mapping + 1, mapping, (count - place) * sizeof(*mapping));
	*mapping = (struct mapping){ .slot = slot };
	return mapping;
}

void mapping_remove(struct fec *fec, struct mapping *mapping)
{
	struct mapping *all = fec_mappings(fec);
	size_t later = (size_t)(all + --fec->mapping_count - mapping);

	attributes_put(mapping->attributes);
	memmove(mapping, mapping + 1, later * sizeof(*mapping));
	if (fec->mapping_count == 1) {
		fec->only_mapping = all[0];
		free(all);
	}
}
