/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Counters as the shell shows them: since the last `clear mpls counters`. The forwarder's own keep
 * running for those who take rates from them, so a clear only notes where they stood.
 */
#pragma once

#include "lib/ipc/query.h"
#include "nsmd/rib/rib.h"

void counters_clear(struct query *query);

bool counters_of_entry(const struct lsp_key *key, struct hal_counter *counter);
bool counters_of_interface(uint32_t ifindex, struct hal_interface_status *status);
void counters_add_drops(struct json_object *drops);

/* The forwarder has lost the counters of one entry, or of everything. */
void counters_forget_entry(const struct lsp_key *key);
void counters_forget(void);
