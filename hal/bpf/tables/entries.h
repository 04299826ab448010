/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * FTN and ILM entries. A platform-wide label needs no memory in this process: its cell is all
 * there is. Every other entry has a record here and a key in the forwarder's index.
 */
#pragma once

#include "hal/bpf/net/steering.h"
#include "hal/bpf/tables/paths.h"

struct entries {
	const struct program *program;
	struct paths *paths;
	struct steering *steering; /* NULL leaves the kernel's routes alone */
	RB_HEAD(records, record) records;
	uint32_t counts[2]; /* by the key's table */
	uint32_t limits[2];
	uint32_t dscp_selectors;
};

/* Takes over the entries that are in the forwarder, as stale ones. */
void entries_adopt(struct entries *entries);
void entries_sweep(struct entries *entries);
void entries_close(struct entries *entries);

bool entries_set(struct entries *entries, const struct hal_key *key, const struct hal_entry *entry,
		 struct error *error);
/* For a platform-wide label, and a word that owns no cells. */
bool entries_set_word(struct entries *entries, uint32_t label, uint64_t word, struct error *error);
void entries_remove(struct entries *entries, const struct hal_key *key);
bool entries_check(struct entries *entries, const struct hal_key *key,
		   const struct hal_entry *entry, struct error *error);
bool entries_counter(struct entries *entries, const struct hal_key *key,
		     struct hal_counter *counter);
/* The number of an indexed entry's cell, or 0. */
uint32_t entries_cell(struct entries *entries, const struct hal_key *key);
/* Gives the key of each entry that a kernel route is to lead to. */
void entries_visit_steered(const struct entries *entries,
			   void (*visit)(const struct fwd_key *key, void *context), void *context);
/* Sends the queued routes, and withdraws the entries of any that the kernel refuses. */
void entries_flush(struct entries *entries, const struct hal_options *options);

struct ip_prefix index_prefix(const struct fwd_key *key);
struct fwd_key index_key(enum fwd_table table, uint32_t vrf, const struct ip_prefix *prefix,
			 uint32_t dscp);
