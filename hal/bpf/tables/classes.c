/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/tables/classes.h"

_Static_assert(FWD_CLASSES == TRAFFIC_CLASS_COUNT, "each class has a cell");

static uint64_t pop_word(const struct hal_entry *entry, unsigned int tc)
{
	return fwd_word(FWD_POP, entry->vrf,
			entry->pop.ipv4_only >> tc & 1	 ? 4
			: entry->pop.ipv6_only >> tc & 1 ? 6
							 : 0);
}

static bool encode_class(struct paths *paths, const struct hal_entry *entry, unsigned int tc,
			 uint64_t *word, struct error *error)
{
	struct hal_leg legs[HAL_LEGS_MAX];
	size_t count = 0;

	for (size_t i = 0; i < entry->leg_count && count < ARRAY_SIZE(legs); i++)
		if (!(entry->legs[i].policy.skipped_classes >> tc & 1))
			legs[count++] = entry->legs[i];
	if (count)
		return legs_encode(paths, legs, count, word, error);
	*word = entry->pop.classes >> tc & 1 ? pop_word(entry, tc) : fwd_word(FWD_DISCARD, 0, 0);
	return true;
}

bool classes_encode(struct paths *paths, const struct hal_entry *entry, uint64_t *word,
		    struct error *error)
{
	uint32_t first;

	if (!hal_entry_is_by_class(entry)) {
		*word = pop_word(entry, 0);
		return true;
	}
	first = cells_take(paths->cells, FWD_CLASSES, error);
	if (!first)
		return false;
	*word = fwd_word(FWD_BY_CLASS, first, 0);
	for (unsigned int tc = 0; tc < FWD_CLASSES; tc++) {
		uint64_t own;

		if (!encode_class(paths, entry, tc, &own, error)) {
			legs_release(paths, *word);
			return false;
		}
		cell_at(paths->cells, first + tc)->entry.word = own;
	}
	return true;
}
