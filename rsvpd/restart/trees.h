/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Trees after a restart. The S2Ls that share an entry come back one by one, so its memo lists all
 * its copies. Each is made until an S2L takes that way again, or the recovery period ends.
 */
#pragma once

#include "rsvpd/restart/memo.pb-c.h"
#include "rsvpd/restart/restart.h"

struct tree_copy {
	struct next_hop to; /* ifindex 0: this router is the leaf */
	uint32_t label;
	const char *bypass; /* that it goes through after a failure; or NULL */
};

/* Names the entry for a tree's packets from one neighbour. */
uint64_t heritage_key(const struct lsp_id *tree, const struct ip_addr *from);
void heritage_record(struct nsm_entry *entry, uint64_t key, const struct tree_copy *copies,
		     size_t count);

/* Takes the memo over. */
void heritage_add(const struct lsp_key *entry, Restart__Memo *memo);
/* The label from before the restart, or MPLS_LABEL_NONE. */
uint32_t heritage_take_label(uint64_t key, uint32_t space);
/* Adds the inherited copies that none of the `count` replaces. Returns the new count. */
size_t heritage_extend(uint64_t key, struct tree_copy copies[LSP_COPIES_MAX], size_t count);
/* The entry whose label was taken is gone. */
void heritage_release(uint64_t key);
/* Returns whether there was any. */
bool heritage_forget_all(void);
