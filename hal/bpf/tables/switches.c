/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/tables/switches.h"

#define FNV_OFFSET 0xcbf29ce484222325ULL
#define FNV_PRIME 0x100000001b3ULL

struct offered_selector {
	uint64_t name;
	uint32_t cell;
	UT_hash_handle hh;
};

static uint32_t use(void *handle)
{
	struct path *path = handle;

	if (!path)
		return 0;
	path->used = true;
	return path->cell;
}

static uint32_t encode_way(const struct hal_switch_way *way)
{
	switch (way->kind) {
	case HAL_WAY_TUNNEL:
		return use(way->tunnel);
	case HAL_WAY_POP:
		return FWD_WAY_POP;
	case HAL_WAY_STANDBY:
		return FWD_WAY_STANDBY;
	default:
		return FWD_WAY_BLOCKED;
	}
}

bool switch_encode(struct paths *paths, const struct hal_switch *gate, uint64_t *word,
		   struct error *error)
{
	uint32_t index = cells_take(paths->cells, 1, error);

	if (!index)
		return false;
	cell_at(paths->cells, index)->gate = (struct fwd_switch){
		.ways = { encode_way(&gate->ways[0]), encode_way(&gate->ways[1]) },
		.kept = use(gate->kept),
		.selector = use(gate->selector),
		.mask = gate->mask,
		.ifindex = gate->ifindex,
		.flags = gate->bridge ? FWD_SWITCH_BRIDGE : 0,
	};
	*word = fwd_word(FWD_SWITCH, index, 0);
	return true;
}

/* FNV-1a. Cells keep it, so it is part of their layout. */
static uint64_t hash_name(const char *name)
{
	uint64_t hash = FNV_OFFSET;

	while (*name)
		hash = (hash ^ (uint8_t)*name++) * FNV_PRIME;
	return hash;
}

struct path *selector_new(struct paths *paths, const char *name, struct error *error)
{
	uint64_t hash = hash_name(name);
	struct offered_selector *offer;
	struct path *path;

	HASH_FIND(hh, paths->offered, &hash, sizeof(hash), offer);
	if (offer) {
		path = path_over(paths, offer->cell);
		HASH_DEL(paths->offered, offer);
		free(offer);
		return path;
	}
	path = path_new(paths, error);
	if (path)
		cell_at(paths->cells, path->cell)->selector =
			(struct fwd_selector){ fwd_word(FWD_SELECTOR, (uint32_t)hash, 0), hash };
	return path;
}

struct hal_selector_state selector_read(const struct paths *paths, const struct path *selector)
{
	uint64_t word = __atomic_load_n(&cell_at(paths->cells, selector->cell)->selector.word,
					__ATOMIC_RELAXED);

	return (struct hal_selector_state){ selector->cell, fwd_word_target(word),
					    (uint8_t)fwd_word_label(word) };
}

void selector_offer(struct paths *paths, uint32_t cell)
{
	struct offered_selector *offer = xzalloc(sizeof(*offer));

	offer->name = cell_at(paths->cells, cell)->selector.name;
	offer->cell = cell;
	HASH_ADD(hh, paths->offered, name, sizeof(offer->name), offer);
}

void selectors_forget(struct paths *paths)
{
	HASH_FREE_ALL(paths->offered);
}
