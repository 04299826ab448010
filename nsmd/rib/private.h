/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the RIB share. */
#pragma once

#include "nsmd/rib/rib.h"

/* announce.c: the entry has gone up or down. */
void rib_announce(const struct rib_entry *entry);

/* entries.c. These include removed entries. */
struct rib_entry *entries_first_of(const struct lsp_key *key);
struct rib_entry *entries_first_beside(struct rib_entry *entry);
struct rib_entry *entries_next_of(const struct rib_entry *entry);
struct rib_entry *entries_first(void);
struct rib_entry *entries_after(const struct rib_entry *entry);
void entry_destroy(struct rib_entry *entry);

/* queue.c. The entry has its new state, which is reported after the flush. */
void queue_settled(struct rib_entry *entry);
void queue_leave(struct rib_entry *entry);

/* install.c. Decides which entry of a key the forwarder gets, and gives it that. */
void install_settle(struct rib_entry *changed);
void install_forget_refusal(struct rib_entry *entry);
/* The forwarder no longer has the entry, or any other for its key. */
void install_lost(struct rib_entry *entry);
