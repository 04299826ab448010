/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * For a daemon that takes over, after a restart, what nsmd has held for it. nsmd hands the entries
 * over before the first configuration. They go on forwarding as they are, until the daemon sets or
 * removes them, or ends its recovery. They also outlast a restart of nsmd meanwhile.
 */
#pragma once

#include "lib/mpls/lsp.h"

/*
 * Offers an entry of the predecessor, with its FEC. Returning true for an ILM entry whose label is
 * pooled takes that label, as if it came from nsm_label_get().
 */
typedef bool nsm_heir(const struct lsp_key *key, const struct ip_prefix *fec);

/* Call it after nsm_start(), before the loop runs. */
void nsm_recovery_begin(nsm_heir *heir);
/* Also tells the name of each tunnel, after its entry was offered. */
void nsm_recovery_name_tunnels(void (*named)(uint32_t number, const char *name));
/* Takes an inherited label; false if it is not one, or is taken already. */
bool nsm_recovery_take(uint32_t label);
/* Removes an offered entry that has not been set again. */
void nsm_entry_disown(const struct lsp_key *key);
/* Whether nsmd was still waiting for the daemon, even if it had no entry to hand over. */
bool nsm_was_held(void);
/* nsmd removes the entries that were not set again, and the labels that were not taken rest. */
void nsm_recovery_end(void);
/* Replaces the client's `hold_seconds`. */
void nsm_set_hold(uint32_t seconds);
