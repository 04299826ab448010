/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/tables/survey.h"

#include <bpf/bpf.h>
#include <string.h>

#define SLICE_KEYS 2048
#define SLICE_CELLS (64 * SLICE_KEYS)

enum stage {
	STAGE_LABELS,
	STAGE_INDEX,
	STAGE_ROUTES,
	STAGE_DONE
};

_Static_assert(sizeof(struct fwd_key) <= sizeof(((struct hal_survey *)0)->key), "a key fits");

static struct hal_key key_in_index(const struct fwd_key *key)
{
	uint32_t label;

	if (key->table == FWD_TABLE_FTN)
		return (struct hal_key){ HAL_FTN,
					 .ftn = { key->scope, index_prefix(key), key->dscp } };
	memcpy(&label, key->address, sizeof(label));
	return (struct hal_key){ HAL_ILM, .ilm = { key->scope, ntohl(label) } };
}

static bool survey_labels(const struct entries *entries, struct hal_survey *at, hal_surveyor *found,
			  void *context)
{
	for (size_t cells = 0, keys = 0; at->count < FWD_LABEL_CELLS; at->count++, cells++) {
		const union fwd_cell *cell = cell_at(entries->paths->cells, at->count);

		if (cells == SLICE_CELLS || keys == SLICE_KEYS)
			return false;
		if (!cell) {
			at->count |= FWD_PAGE_CELLS - 1;
		} else if (cell->entry.word) {
			found(&(struct hal_key){ HAL_ILM, .ilm.label = at->count }, NULL, context);
			keys++;
		}
	}
	return true;
}

/* If the last key has gone meanwhile, the kernel starts at the first again. */
static bool survey_index(const struct entries *entries, struct hal_survey *at, hal_surveyor *found,
			 void *context)
{
	int index = entries->program->maps[MAP_INDEX];
	struct fwd_key indexed;

	memcpy(&indexed, at->key, sizeof(indexed));
	for (size_t keys = 0; keys < SLICE_KEYS; keys++) {
		struct hal_key key;

		if (bpf_map_get_next_key(index, at->count++ ? &indexed : NULL, &indexed))
			return true;
		if (indexed.table != FWD_TABLE_FTN && indexed.table != FWD_TABLE_ILM)
			continue;
		key = key_in_index(&indexed);
		found(&key, NULL, context);
	}
	memcpy(at->key, &indexed, sizeof(indexed));
	return false;
}

struct route_survey {
	struct ip_prefix *steered;
	size_t count;
	hal_surveyor *found;
	void *context;
};

static int compare_prefixes(const void *a, const void *b)
{
	return prefix_compare(a, b);
}

static void check_route(const struct fwd_key *indexed, void *context)
{
	const struct route_survey *routes = context;
	struct hal_key key = key_in_index(indexed);

	if (!bsearch(&key.ftn.prefix, routes->steered, routes->count, sizeof(*routes->steered),
		     compare_prefixes))
		routes->found(&key, "the kernel has no route that leads to it", routes->context);
}

/* The kernel cannot be asked for one route of a table, and a listing is good only for its turn. */
static bool survey_routes(const struct entries *entries, struct hal_survey *at UNUSED,
			  hal_surveyor *found, void *context)
{
	struct route_survey routes = { .found = found, .context = context };

	if (!entries->steering)
		return true;
	routes.steered = steering_list(entries->steering, &routes.count);
	qsort(routes.steered, routes.count, sizeof(*routes.steered), compare_prefixes);
	entries_visit_steered(entries, check_route, &routes);
	free(routes.steered);
	return true;
}

bool entries_survey(const struct entries *entries, struct hal_survey *at, hal_surveyor *found,
		    void *context)
{
	static __typeof__(survey_labels) *const stages[] = { [STAGE_LABELS] = survey_labels,
							     [STAGE_INDEX] = survey_index,
							     [STAGE_ROUTES] = survey_routes };

	if (at->stage < STAGE_DONE && stages[at->stage](entries, at, found, context))
		*at = (struct hal_survey){ .stage = at->stage + 1 };
	return at->stage >= STAGE_DONE;
}
