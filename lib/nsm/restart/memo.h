/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A memo is what a daemon's successor needs to know about one entry. nsmd keeps it for as long as
 * the entry, also in its checkpoint, and never reads it. A later release may be the reader.
 */
#pragma once

#include "lib/mpls/lsp.h"
#include "lib/wire.h"

/* Enough for a tree with all its copies, at about 100 bytes for RSVP's and 50 for LDP's. */
#define NSM_MEMO_MAX 16384

struct nsm_entry;

/* For an entry that has been set. An empty memo, or one that is too large, leaves it with none. */
void nsm_entry_set_memo(struct nsm_entry *entry, struct reader bytes);
/* During a recovery: tells each entry's memo, after the entry was offered. */
void nsm_recovery_read_memos(void (*read)(const struct lsp_key *key, struct reader bytes));

/* How both ends keep one. NULL stands for none. */
struct nsm_memo;

struct reader nsm_memo_bytes(const struct nsm_memo *memo);
/* Returns whether that changed it. The caller frees the last one. */
bool nsm_memo_replace(struct nsm_memo **memo, struct reader bytes);
