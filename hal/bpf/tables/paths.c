/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/tables/paths.h"

#include <string.h>

#include "hal/bpf/tables/switches.h"

#define LABEL_BYTES 4

_Static_assert(FWD_LEGS == HAL_LEGS_MAX && FWD_LEG_LABELS == LABEL_STACK_MAX,
	       "the forwarder holds what the HAL accepts");

/* A leg, whether it lies in a word or in a cell. */
struct leg_view {
	uint32_t target;
	uint32_t depth;
};

static bool has_leg_cells(uint64_t word)
{
	return fwd_word_kind(word) == FWD_GROUP || fwd_word_kind(word) == FWD_TREE;
}

static uint32_t leg_count(uint64_t word)
{
	if (has_leg_cells(word))
		return fwd_word_label(word);
	return fwd_word_kind(word) == FWD_LEG;
}

static struct leg_view leg_at(const struct paths *paths, uint64_t word, uint32_t i)
{
	const struct fwd_leg *leg;

	if (fwd_word_kind(word) == FWD_LEG)
		return (struct leg_view){ fwd_word_target(word),
					  fwd_word_label(word) != FWD_IMPLICIT_NULL };
	leg = &cell_at(paths->cells, fwd_word_target(word) + i)->leg;
	return (struct leg_view){ leg->target,
				  leg->depth + (leg->flags & FWD_LEG_ENTROPY ? 2U : 0U) };
}

static uint64_t word_at(const struct paths *paths, uint32_t index)
{
	return cell_at(paths->cells, index)->entry.word;
}

static const struct fwd_switch *switch_of(const struct paths *paths, uint64_t word)
{
	if (fwd_word_kind(word) != FWD_SWITCH)
		return NULL;
	return &cell_at(paths->cells, fwd_word_target(word))->gate;
}

/* An adjacency keeps its link while it is down, so that its MTU stays known. */
static uint32_t link_of(uint64_t word)
{
	enum fwd_kind kind = fwd_word_kind(word);

	return kind == FWD_ADJACENCY || kind == FWD_NONE ? fwd_word_target(word) : 0;
}

/* How many cells the word owns, from its target on. */
static uint32_t owned_cells(uint64_t word)
{
	if (fwd_word_kind(word) == FWD_SWITCH)
		return 1;
	return has_leg_cells(word) ? fwd_word_label(word) : link_of(word) != 0;
}

/* How many words of its own an entry has for traffic classes, in the cells from its target on. */
static uint32_t class_count(uint64_t word)
{
	return fwd_word_kind(word) == FWD_BY_CLASS ? FWD_CLASSES : 0;
}

void legs_release(struct paths *paths, uint64_t word)
{
	for (uint32_t i = 0; i < class_count(word); i++)
		legs_release(paths, word_at(paths, fwd_word_target(word) + i));
	cells_release(paths->cells, fwd_word_target(word), class_count(word) ?: owned_cells(word));
}

void legs_replace(struct paths *paths, union fwd_cell *cell, uint64_t word)
{
	uint64_t old = cell->entry.word;

	cell_publish(cell, word);
	legs_release(paths, old);
}

static bool words_agree(const struct paths *paths, uint64_t held, uint64_t wanted)
{
	const union fwd_cell *cells;

	if (class_count(wanted) && held >> 32 == wanted >> 32) {
		for (uint32_t i = 0; i < FWD_CLASSES; i++)
			if (!cell_at(paths->cells, fwd_word_target(held) + i) ||
			    !words_agree(paths, word_at(paths, fwd_word_target(held) + i),
					 word_at(paths, fwd_word_target(wanted) + i)))
				return false;
		return true;
	}
	if (!owned_cells(wanted) || held >> 32 != wanted >> 32)
		return held == wanted;
	cells = cell_at(paths->cells, fwd_word_target(held));
	for (uint32_t i = 0; cells && i < owned_cells(wanted); i++)
		if (memcmp(cell_at(paths->cells, fwd_word_target(held) + i),
			   cell_at(paths->cells, fwd_word_target(wanted) + i), sizeof(*cells)) != 0)
			return false;
	return cells != NULL;
}

bool legs_check(struct paths *paths, uint32_t index, uint64_t word, struct error *error)
{
	bool same = words_agree(paths, word_at(paths, index), word);

	legs_replace(paths, &(union fwd_cell){ .entry.word = word }, 0);
	return same || fail(error, "the forwarder has another action, label or next hop");
}

static uint32_t use_target(const struct hal_leg *leg)
{
	struct path *path =
		leg->adjacency ? (struct path *)leg->adjacency : (struct path *)leg->tunnel;

	path->used = true;
	return path->cell;
}

static void encode_leg(const struct hal_leg *leg, struct fwd_leg *out)
{
	out->target = use_target(leg);
	out->weight = leg->weight;
	out->flags = (leg->backup ? FWD_LEG_BACKUP : 0) | (leg->entropy ? FWD_LEG_ENTROPY : 0) |
		     (leg->unlabelled ? FWD_LEG_UNLABELLED : 0);
	out->depth = (uint8_t)leg->labels.depth;
	for (uint32_t i = 0; i < leg->labels.depth; i++) {
		uint32_t label = leg->labels.labels[leg->labels.depth - 1 - i];

		out->labels[i][0] = (uint8_t)(label >> 16);
		out->labels[i][1] = (uint8_t)(label >> 8);
		out->labels[i][2] = (uint8_t)label;
	}
}

/* A tree with one branch, and at most one backup, needs no copies. */
static enum fwd_kind kind_of_legs(const struct hal_leg *legs, size_t count)
{
	return legs->copy && (count > 2 || (count == 2 && !legs[1].backup)) ? FWD_TREE : FWD_GROUP;
}

static uint8_t protector_of(const struct hal_leg *leg, const struct hal_leg *legs, size_t count)
{
	for (size_t i = 0; leg->policy.protector && i < count; i++)
		if (legs[i].policy.id == leg->policy.protector)
			return (uint8_t)(i + 1);
	return 0;
}

bool legs_encode(struct paths *paths, const struct hal_leg *legs, size_t count, uint64_t *word,
		 struct error *error)
{
	uint32_t first;

	*word = 0;
	if (!count)
		return true;
	if (count == 1 && fwd_word_kind(word_at(paths, use_target(legs))) == FWD_LEAF) {
		*word = word_at(paths, use_target(legs));
		return true;
	}
	if (count == 1 && legs->labels.depth <= 1 && !legs->entropy && !legs->unlabelled) {
		*word = fwd_word(FWD_LEG, use_target(legs),
				 legs->labels.depth ? legs->labels.labels[0] : FWD_IMPLICIT_NULL);
		return true;
	}
	first = cells_take(paths->cells, (uint32_t)count, error);
	if (!first)
		return false;
	for (uint32_t i = 0; i < count; i++) {
		struct fwd_leg *out = &cell_at(paths->cells, first + i)->leg;

		encode_leg(&legs[i], out);
		out->protector = protector_of(&legs[i], legs, count);
	}
	*word = fwd_word(kind_of_legs(legs, count), first, (uint32_t)count);
	return true;
}

static uint32_t adjacency_mtu(const struct paths *paths, uint64_t word, uint32_t depth)
{
	const struct fwd_link *link;

	if (!link_of(word))
		return UINT32_MAX;
	link = &cell_at(paths->cells, link_of(word))->link;
	if (!depth)
		return link->mtu;
	return MIN(link->mtu, link->mpls_mtu - MIN(link->mpls_mtu, depth * LABEL_BYTES));
}

/* For the word of an adjacency or a tunnel, under which `depth` labels lie already. */
static uint32_t path_mtu(const struct paths *paths, uint64_t word, uint32_t depth)
{
	const struct fwd_switch *gate = switch_of(paths, word);
	uint32_t mtu = adjacency_mtu(paths, word, depth);

	for (size_t i = 0; gate && i < ARRAY_SIZE(gate->ways); i++) {
		uint32_t own = gate->ways[i] < FWD_WAY_FIRST_CELL
				       ? UINT32_MAX
				       : path_mtu(paths, word_at(paths, gate->ways[i]), depth);

		mtu = MIN(mtu, own);
	}
	for (uint32_t i = 0; i < leg_count(word); i++) {
		struct leg_view leg = leg_at(paths, word, i);
		uint32_t own = adjacency_mtu(paths, word_at(paths, leg.target), depth + leg.depth);

		mtu = MIN(mtu, own);
	}
	return mtu;
}

uint32_t legs_mtu(const struct paths *paths, uint64_t word)
{
	uint32_t mtu = UINT32_MAX;

	for (uint32_t i = 0; i < class_count(word); i++) {
		uint32_t own = legs_mtu(paths, word_at(paths, fwd_word_target(word) + i));

		mtu = MIN(mtu, own);
	}
	for (uint32_t i = 0; i < leg_count(word); i++) {
		struct leg_view leg = leg_at(paths, word, i);
		uint32_t own = path_mtu(paths, word_at(paths, leg.target), leg.depth);

		mtu = MIN(mtu, own);
	}
	return mtu;
}

static void replace_path(struct paths *paths, const struct path *path, uint64_t word)
{
	union fwd_cell *cell = cell_at(paths->cells, path->cell);
	const uint32_t depths[] = { 0, LABEL_STACK_MAX + 2 };

	for (size_t i = 0; path->used && i < ARRAY_SIZE(depths); i++)
		if (path_mtu(paths, cell->entry.word, depths[i]) !=
		    path_mtu(paths, word, depths[i]))
			paths->mtu_changed = true;
	legs_replace(paths, cell, word);
}

struct path *path_over(struct paths *paths, uint32_t cell)
{
	struct path *path = xzalloc(sizeof(*path));

	path->cell = cell;
	cell_set_stale(paths->cells, cell, false);
	LIST_INSERT_HEAD(&paths->all, path, siblings);
	return path;
}

struct path *path_new(struct paths *paths, struct error *error)
{
	uint32_t cell = cells_take(paths->cells, 1, error);

	return cell ? path_over(paths, cell) : NULL;
}

static struct fwd_link describe_link(const struct hal_adjacency_state *state)
{
	struct fwd_link link = { .ifindex = state->ifindex,
				 .mtu = state->mtu,
				 .mpls_mtu = state->mpls_mtu ?: state->mtu };

	memcpy(link.macs, state->mac, MAC_LENGTH);
	memcpy(link.macs + MAC_LENGTH, state->source_mac, MAC_LENGTH);
	return link;
}

bool path_check_adjacency(const struct paths *paths, const struct path *path,
			  const struct hal_adjacency_state *state, struct error *error)
{
	struct fwd_link link = describe_link(state);
	uint64_t word = word_at(paths, path->cell);

	if (state->up != (fwd_word_kind(word) != FWD_NONE))
		return fail(error, "it is %s in the forwarder", state->up ? "down" : "up");
	return fwd_word_kind(word) != FWD_ADJACENCY ||
	       memcmp(cell_at(paths->cells, link_of(word)), &link, sizeof(link)) == 0 ||
	       fail(error, "the forwarder has another interface, MAC address or MTU");
}

bool path_set_adjacency(struct paths *paths, struct path *path,
			const struct hal_adjacency_state *state, struct error *error)
{
	struct fwd_link link = describe_link(state);
	enum fwd_kind kind = state->up ? FWD_ADJACENCY : FWD_NONE;
	union fwd_cell *cell = cell_at(paths->cells, path->cell);
	uint32_t index = link_of(cell->entry.word);

	if (state->local) {
		cell_publish(cell, fwd_word(FWD_LEAF, addr_to_u32(&state->next_hop), 0));
		return true;
	}
	if (!state->up ||
	    (index && memcmp(cell_at(paths->cells, index), &link, sizeof(link)) == 0)) {
		cell_publish(cell, fwd_word(kind, index, 0));
		return true;
	}
	index = cells_take(paths->cells, 1, error);
	if (index)
		cell_at(paths->cells, index)->link = link;
	replace_path(paths, path, index ? fwd_word(kind, index, 0) : 0);
	return index != 0;
}

/* The word keeps its link, so it does not matter to its writer which of the two it has read. */
bool path_trip(const struct paths *paths, const struct path *path)
{
	__u64 *at = &cell_at(paths->cells, path->cell)->entry.word;
	__u64 word = __atomic_load_n(at, __ATOMIC_ACQUIRE);

	return fwd_word_kind(word) == FWD_ADJACENCY &&
	       __atomic_compare_exchange_n(at, &word, fwd_word(FWD_NONE, fwd_word_target(word), 0),
					   false, __ATOMIC_RELEASE, __ATOMIC_RELAXED);
}

bool path_set_tunnel(struct paths *paths, struct path *path, const struct hal_leg *legs,
		     size_t count, struct error *error)
{
	uint64_t word;

	if (!legs_encode(paths, legs, count, &word, error))
		return false;
	replace_path(paths, path, word);
	return true;
}

bool path_set_switch(struct paths *paths, struct path *path, const struct hal_switch *gate,
		     struct error *error)
{
	uint64_t word;

	if (!switch_encode(paths, gate, &word, error))
		return false;
	replace_path(paths, path, word);
	return true;
}

/* The word stays as it is, for a packet that has just read the last entry that used it. */
static void release_path(struct paths *paths, uint32_t index)
{
	uint64_t word = word_at(paths, index);

	cells_release(paths->cells, fwd_word_target(word), owned_cells(word));
	cells_release(paths->cells, index, 1);
}

void path_free(struct paths *paths, struct path *path)
{
	release_path(paths, path->cell);
	LIST_REMOVE(path, siblings);
	free(path);
}

void paths_close(struct paths *paths)
{
	struct path *path;
	struct path *next;

	LIST_FOREACH_SAFE (path, &paths->all, siblings, next)
		free(path);
	LIST_INIT(&paths->all);
	selectors_forget(paths);
}

static void claim_owned(struct paths *paths, uint64_t word)
{
	for (uint32_t i = 0; i < owned_cells(word); i++)
		cell_claim(paths->cells, fwd_word_target(word) + i);
}

static bool adopt_path(struct paths *paths, uint32_t index)
{
	if (!cell_claim(paths->cells, index))
		return false;
	cell_set_stale(paths->cells, index, true);
	claim_owned(paths, word_at(paths, index));
	return true;
}

static void adopt_switch(struct paths *paths, uint64_t word)
{
	const struct fwd_switch *gate = switch_of(paths, word);

	if (!gate)
		return;
	for (size_t i = 0; i <= ARRAY_SIZE(gate->ways); i++) {
		uint32_t way = i < ARRAY_SIZE(gate->ways) ? gate->ways[i] : gate->kept;

		if (way >= FWD_WAY_FIRST_CELL)
			legs_adopt(paths, fwd_word(FWD_LEG, way, FWD_IMPLICIT_NULL));
	}
	if (gate->selector && adopt_path(paths, gate->selector))
		selector_offer(paths, gate->selector);
}

void legs_adopt(struct paths *paths, uint64_t word)
{
	for (uint32_t i = 0; i < class_count(word); i++) {
		cell_claim(paths->cells, fwd_word_target(word) + i);
		legs_adopt(paths, word_at(paths, fwd_word_target(word) + i));
	}
	claim_owned(paths, word);
	adopt_switch(paths, word);
	for (uint32_t i = 0; i < leg_count(word); i++) {
		uint32_t target = leg_at(paths, word, i).target;
		uint64_t tunnel = word_at(paths, target);

		if (!adopt_path(paths, target))
			continue;
		adopt_switch(paths, tunnel);
		for (uint32_t j = 0; j < leg_count(tunnel); j++)
			adopt_path(paths, leg_at(paths, tunnel, j).target);
	}
}

void paths_sweep(struct paths *paths)
{
	selectors_forget(paths);
	for (uint32_t index = FWD_LABEL_CELLS; index < paths->cells->end; index++)
		if (cell_is_stale(paths->cells, index))
			release_path(paths, index);
}
