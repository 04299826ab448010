/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Entries that treat traffic classes differently. Each class has a word of its own, in a cell. */
#pragma once

#include "hal/bpf/tables/paths.h"

/* The word of an entry that pops, or for which hal_entry_is_by_class() holds. */
bool classes_encode(struct paths *paths, const struct hal_entry *entry, uint64_t *word,
		    struct error *error);
