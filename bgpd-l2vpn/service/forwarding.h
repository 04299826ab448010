/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From paths to the entries that nsmd installs. */
#pragma once

#include "bgpd-l2vpn/rib/rib.h"
#include "lib/nsm/client.h"

/* A label of this router's, and the entry that receives on it. */
struct own_label {
	struct nsm_entry *entry; /* NULL while it has none */
	uint32_t value;
};

/* Holds the named label and sets its entry. False while nsmd has granted none. */
bool own_label_set(struct own_label *label, const char *name,
		   const struct lsp_forwarding *forwarding);
void own_label_clear(struct own_label *label, const char *name);

/* Whether its label can be sent at all. */
bool path_can_forward(const struct path *path);
/*
 * Fills in up to `most` equally good paths, and as their backup the best with another next hop, so
 * that losing an LSP needs nothing from BGP. Reorders `paths`, of which there is at least one.
 */
size_t paths_next_hops(const struct path **paths, size_t count, size_t most,
		       struct lsp_next_hop *hops);

void entry_set(struct nsm_entry **entry, const struct lsp_key *key,
	       const struct lsp_forwarding *forwarding);
void entry_clear(struct nsm_entry **entry);
