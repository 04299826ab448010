/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/te/exp_maps.h"

#include "lib/process/timer.h"
#include "nsmd/forwarder.h"
#include "nsmd/rib/rib.h"

#define SEARCH_PAUSE_MS 1000

/* The places to be had, as a mask. Place 0 stands for no map. */
static uint64_t vacant = ~UINT64_C(1);
static uint64_t searched_ms;

static void search(void)
{
	searched_ms = clock_ms();
	vacant = ~UINT64_C(1);
	for (const struct rib_entry *entry =
		     rib_at_or_after(0, &(struct lsp_key){ LSP_ILM, .scope = 0 });
	     entry && entry->key.table == LSP_ILM; entry = rib_next(entry))
		if (entry->xc && hal_class_is_map(entry->xc->class_dscp))
			vacant &= ~(UINT64_C(1) << (entry->xc->class_dscp - HAL_CLASS_MAP));
}

/* 0 if there is none. */
static unsigned int place_of(uint64_t map)
{
	const uint64_t *maps = forwarder_settings()->exp_maps;
	unsigned int place = 1;

	while (place < HAL_EXP_MAPS && maps[place] != map)
		place++;
	if (place == HAL_EXP_MAPS) {
		if (!vacant && clock_ms() >= searched_ms + SEARCH_PAUSE_MS)
			search();
		if (!vacant)
			return 0;
		place = (unsigned int)__builtin_ctzll(vacant);
		forwarder_set_exp_map(place, map);
	}
	vacant &= ~(UINT64_C(1) << place);
	return place;
}

bool class_of_entry(const struct lsp_forwarding *forwarding, uint8_t *class, struct error *error)
{
	*class = forwarding->l_lsp ? forwarding->class_dscp : HAL_DSCP_ANY;
	if (forwarding->l_lsp || !forwarding->exp_map)
		return true;
	*class = (uint8_t)(HAL_CLASS_MAP + place_of(forwarding->exp_map));
	return *class != HAL_CLASS_MAP ||
	       fail(error, "the forwarder holds %d different maps of EXP values already",
		    HAL_EXP_MAPS - 1);
}
