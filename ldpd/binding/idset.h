/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A set of small numbers, as a bitmap whose pages exist only while they have a member. It costs
 * a bit for each FEC, which is what lets every peer have several. A zeroed set is empty.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define IDSET_END UINT32_MAX

struct idset {
	struct idset_page **pages;
	uint32_t page_count;
	uint32_t count;
	uint32_t cursor; /* of idset_take() */
};

bool idset_has(const struct idset *set, uint32_t id);
/* These return whether the set changed. */
bool idset_add(struct idset *set, uint32_t id);
bool idset_remove(struct idset *set, uint32_t id);
void idset_add_all(struct idset *set, const struct idset *others);
void idset_clear(struct idset *set);

/* The lowest member that is at least `id`, or IDSET_END. */
uint32_t idset_from(const struct idset *set, uint32_t id);
/* Removes a member, going round so that none is starved. Returns IDSET_END if there is none. */
uint32_t idset_take(struct idset *set);
/* The member that idset_take() would remove. */
uint32_t idset_peek(const struct idset *set);

/* The body may remove members. */
#define IDSET_FOREACH(id, set)                                                                     \
	for (uint32_t id = idset_from(set, 0); (id) != IDSET_END; (id) = idset_from(set, (id) + 1))
