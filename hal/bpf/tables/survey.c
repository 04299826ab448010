/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/tables/survey.h"

#include <bpf/bpf.h>
#include <string.h>

static int compare_prefixes(const void *a, const void *b)
{
	return prefix_compare(a, b);
}

static struct hal_key key_in_index(const struct fwd_key *key)
{
	uint32_t label;

	if (key->table == FWD_TABLE_FTN)
		return (struct hal_key){ HAL_FTN,
					 .ftn = { key->scope, index_prefix(key), key->dscp } };
	memcpy(&label, key->address, sizeof(label));
	return (struct hal_key){ HAL_ILM, .ilm = { key->scope, ntohl(label) } };
}

static void survey_index(const struct entries *entries, hal_surveyor *found, void *context)
{
	int index = entries->program->maps[MAP_INDEX];
	size_t count;
	struct ip_prefix *steered = steering_list(entries->steering, &count);
	struct fwd_key indexed;

	qsort(steered, count, sizeof(*steered), compare_prefixes);
	for (int end = bpf_map_get_next_key(index, NULL, &indexed); !end;
	     end = bpf_map_get_next_key(index, &indexed, &indexed)) {
		struct hal_key key;

		if (indexed.table != FWD_TABLE_FTN && indexed.table != FWD_TABLE_ILM)
			continue;
		key = key_in_index(&indexed);
		found(&key, NULL, context);
		if (key.table == HAL_FTN && !key.ftn.vrf &&
		    !bsearch(&key.ftn.prefix, steered, count, sizeof(*steered), compare_prefixes))
			found(&key, "the kernel has no route that leads to it", context);
	}
	free(steered);
}

void entries_survey(const struct entries *entries, hal_surveyor *found, void *context)
{
	for (uint32_t label = 0; label < FWD_LABEL_CELLS; label++) {
		const union fwd_cell *cell = cell_at(entries->paths->cells, label);

		if (!cell)
			label += FWD_PAGE_CELLS - 1;
		else if (cell->entry.word)
			found(&(struct hal_key){ HAL_ILM, .ilm.label = label }, NULL, context);
	}
	survey_index(entries, found, context);
}
