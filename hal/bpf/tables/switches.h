/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Switches and selectors in cells. A switch's cell belongs to the word that points at it. */
#pragma once

#include "hal/bpf/tables/paths.h"
#include "hal/switch.h"

bool switch_encode(struct paths *paths, const struct hal_switch *gate, uint64_t *word,
		   struct error *error);

struct path *selector_new(struct paths *paths, const char *name, struct error *error);
struct hal_selector_state selector_read(const struct paths *paths, const struct path *selector);
/* Keeps an earlier process's selector for selector_new(), until selectors_forget(). */
void selector_offer(struct paths *paths, uint32_t cell);
void selectors_forget(struct paths *paths);
