/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/tables/entries.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "hal/bpf/tables/classes.h"
#include "hal/bpf/tables/switches.h"

_Static_assert(FWD_DSCP_ANY == HAL_DSCP_ANY, "keys hold the HAL's value");

struct record {
	RB_ENTRY(record) node;
	struct fwd_key key;
	uint32_t cell;
	uint32_t mtu; /* as last given to the kernel */
	struct ip_addr source;
};

/* Entries that differ only in their DSCP are neighbours, as they share a kernel route. */
static int compare_prefixes(const struct fwd_key *a, const struct fwd_key *b)
{
	return COMPARE(a->table, b->table) ?: COMPARE(a->scope, b->scope) ?:
	       COMPARE(a->version, b->version) ?: memcmp(a->address, b->address, sizeof(a->address)) ?:
	       COMPARE(a->bits, b->bits);
}

static int compare_records(const struct record *a, const struct record *b)
{
	return compare_prefixes(&a->key, &b->key) ?: COMPARE(a->key.dscp, b->key.dscp);
}

RB_GENERATE_PRIVATE(records, record, node, compare_records)

struct fwd_key index_key(enum fwd_table table, uint32_t vrf, const struct ip_prefix *prefix,
			 uint32_t dscp)
{
	struct ip_prefix masked = prefix_make(&prefix->addr, prefix->length);
	struct fwd_key key = {
		.bits = FWD_KEY_BITS + prefix->length,
		.table = table,
		.version = prefix->addr.family == AF_INET ? 4 : 6,
		.dscp = (uint16_t)dscp,
		.scope = vrf,
	};

	memcpy(key.address, masked.addr.bytes, sizeof(key.address));
	return key;
}

static struct fwd_key group_key(const struct hal_key *key)
{
	uint32_t addresses[] = { htonl(key->group.address), htonl(key->group.source) };
	struct fwd_key group = { FWD_KEY_BITS + (key->group.source ? 64 : 32),
				 key->table == HAL_GROUP ? FWD_TABLE_GROUP : FWD_TABLE_DELIVERY, 4,
				 FWD_DSCP_ANY, .scope = key->group.scope };

	memcpy(group.address, addresses, sizeof(addresses));
	return group;
}

static struct fwd_key key_of(const struct hal_key *key)
{
	struct fwd_key label = { FWD_KEY_BITS + 32, FWD_TABLE_ILM, .scope = key->ilm.space };
	uint32_t value = htonl(key->ilm.label);

	if (key->table == HAL_FTN)
		return index_key(FWD_TABLE_FTN, key->ftn.vrf, &key->ftn.prefix, key->ftn.dscp);
	if (key->table != HAL_ILM)
		return group_key(key);
	memcpy(label.address, &value, sizeof(value));
	return label;
}

struct ip_prefix index_prefix(const struct fwd_key *key)
{
	return (struct ip_prefix){ addr_from_bytes(key->version == 4 ? AF_INET : AF_INET6,
						   key->address),
				   key->bits - FWD_KEY_BITS };
}

static bool is_platform_label(const struct hal_key *key)
{
	return key->table == HAL_ILM && key->ilm.space == 0;
}

static bool is_steered(const struct entries *entries, const struct fwd_key *key)
{
	return entries->steering && key->table == FWD_TABLE_FTN && key->scope == 0;
}

static union fwd_cell *cell_of(const struct entries *entries, const struct record *record)
{
	return cell_at(entries->paths->cells, record->cell);
}

static struct record *find_record(struct entries *entries, const struct fwd_key *key)
{
	struct record probe = { .key = *key };

	return RB_FIND(records, &entries->records, &probe);
}

/* The first record for the key's prefix, with whatever DSCP. */
static struct record *find_prefix(struct entries *entries, const struct fwd_key *key)
{
	struct record probe = { .key = *key };
	struct record *record;

	probe.key.dscp = 0;
	record = RB_NFIND(records, &entries->records, &probe);
	return record && compare_prefixes(&record->key, key) == 0 ? record : NULL;
}

/* Works out the kernel route for a prefix from all of its entries. */
static void steer(struct entries *entries, const struct fwd_key *key)
{
	struct steering_route route = { .prefix = index_prefix(key), .mtu = UINT32_MAX };

	if (!is_steered(entries, key))
		return;
	for (struct record *record = find_prefix(entries, key);
	     record && compare_prefixes(&record->key, key) == 0;
	     record = RB_NEXT(records, &entries->records, record)) {
		uint64_t word = cell_of(entries, record)->entry.word;

		record->mtu = legs_mtu(entries->paths, word);
		route.mtu = MIN(route.mtu, record->mtu);
		if (record->source.family)
			route.source = record->source;
		if (fwd_word_kind(word) != FWD_PLAIN_IP)
			route.action = STEER_TO_FORWARDER;
		else if (record->key.dscp == FWD_DSCP_ANY && route.action == STEER_NOTHING)
			route.action = STEER_PAST;
	}
	steering_set(entries->steering, &route);
}

static void count_record(struct entries *entries, const struct fwd_key *key, int change)
{
	entries->counts[key->table == FWD_TABLE_ILM ? HAL_ILM : HAL_FTN] += (uint32_t)change;
	if (key->table == FWD_TABLE_FTN && key->dscp != FWD_DSCP_ANY) {
		entries->dscp_selectors += (uint32_t)change;
		entries->program->state->dscp_selectors = entries->dscp_selectors != 0;
	}
}

static struct record *add_record(struct entries *entries, const struct fwd_key *key, uint32_t cell)
{
	struct record *record = xzalloc(sizeof(*record));

	record->key = *key;
	record->cell = cell;
	RB_INSERT(records, &entries->records, record);
	count_record(entries, key, 1);
	return record;
}

static void remove_record(struct entries *entries, struct record *record)
{
	bpf_map_delete_elem(entries->program->maps[MAP_INDEX], &record->key);
	legs_replace(entries->paths, cell_of(entries, record), 0);
	cells_release(entries->paths->cells, record->cell, 1);
	RB_REMOVE(records, &entries->records, record);
	count_record(entries, &record->key, -1);
	steer(entries, &record->key);
	free(record);
}

static bool has_room(const struct entries *entries, const struct hal_key *key, struct error *error)
{
	size_t table = key->table == HAL_ILM ? HAL_ILM : HAL_FTN;

	if (entries->counts[table] < entries->limits[table])
		return true;
	return fail(error, "the %s table is full: its size is set to %u entries",
		    table == HAL_FTN ? "FTN" : "ILM", entries->limits[table]);
}

static bool encode_action(struct entries *entries, const struct hal_entry *entry, uint64_t *word,
			  struct error *error)
{
	if (entry->gate)
		return switch_encode(entries->paths, entry->gate, word, error);
	switch (entry->action) {
	case HAL_FORWARD:
		if (hal_entry_is_by_class(entry))
			return classes_encode(entries->paths, entry, word, error);
		return legs_encode(entries->paths, entry->legs, entry->leg_count, word, error);
	case HAL_POP:
		return classes_encode(entries->paths, entry, word, error);
	case HAL_DROP:
		*word = fwd_word(FWD_DISCARD, 0, 0);
		return true;
	case HAL_PLAIN_IP:
		*word = fwd_word(FWD_PLAIN_IP, 0, 0);
		return true;
	}
	return fail(error, "there is no such action");
}

static bool encode_entry(struct entries *entries, const struct hal_entry *entry, uint64_t *word,
			 struct error *error)
{
	if (!encode_action(entries, entry, word, error))
		return false;
	if (hal_class_is_map(entry->class_dscp))
		*word |= (uint64_t)(entry->class_dscp - HAL_CLASS_MAP) << FWD_WORD_CLASS_SHIFT;
	else if (entry->class_dscp != HAL_DSCP_ANY)
		*word |= FWD_WORD_L_LSP | (uint64_t)entry->class_dscp << FWD_WORD_CLASS_SHIFT;
	if (entry->vrf)
		*word |= FWD_WORD_VPN;
	return true;
}

static bool write_entry(struct entries *entries, uint32_t index, const struct hal_entry *entry,
			struct error *error)
{
	uint64_t word = 0;

	if (!encode_entry(entries, entry, &word, error))
		return false;
	legs_replace(entries->paths, cell_at(entries->paths->cells, index), word);
	cell_set_stale(entries->paths->cells, index, false);
	return true;
}

static bool set_label(struct entries *entries, const struct hal_key *key,
		      const struct hal_entry *entry, struct error *error)
{
	union fwd_cell *cell = cell_at(entries->paths->cells, key->ilm.label);

	if (cell && cell->entry.word)
		return write_entry(entries, key->ilm.label, entry, error);
	if (!has_room(entries, key, error))
		return false;
	cell = cell_of_label(entries->paths->cells, key->ilm.label, error);
	if (!cell)
		return false;
	cell->entry = (struct fwd_entry){ 0 };
	if (!write_entry(entries, key->ilm.label, entry, error))
		return false;
	entries->counts[HAL_ILM]++;
	return true;
}

bool entries_set_word(struct entries *entries, uint32_t label, uint64_t word, struct error *error)
{
	struct hal_entry placeholder = { HAL_DROP, .class_dscp = HAL_DSCP_ANY };
	struct cells *cells = entries->paths->cells;

	if ((!cell_at(cells, label) || !cell_at(cells, label)->entry.word) &&
	    !set_label(entries, &(struct hal_key){ HAL_ILM, .ilm.label = label }, &placeholder,
		       error))
		return false;
	legs_replace(entries->paths, cell_at(cells, label), word);
	cell_set_stale(cells, label, false);
	return true;
}

static void remove_label(struct entries *entries, uint32_t label)
{
	union fwd_cell *cell = cell_at(entries->paths->cells, label);

	if (!cell || !cell->entry.word)
		return;
	legs_replace(entries->paths, cell, 0);
	cell_set_stale(entries->paths->cells, label, false);
	entries->counts[HAL_ILM]--;
}

static struct record *insert(struct entries *entries, const struct fwd_key *key,
			     const struct hal_entry *entry, struct error *error)
{
	struct fwd_match match = { cells_take(entries->paths->cells, 1, error), key->bits };

	if (!match.target)
		return NULL;
	if (write_entry(entries, match.target, entry, error)) {
		if (bpf_map_update_elem(entries->program->maps[MAP_INDEX], key, &match, BPF_ANY) ==
		    0)
			return add_record(entries, key, match.target);
		fail(error, "the forwarder's index cannot grow: %s", strerror(errno));
	}
	legs_replace(entries->paths, cell_at(entries->paths->cells, match.target), 0);
	cells_release(entries->paths->cells, match.target, 1);
	return NULL;
}

bool entries_set(struct entries *entries, const struct hal_key *key, const struct hal_entry *entry,
		 struct error *error)
{
	struct fwd_key indexed;
	struct record *record;

	if (is_platform_label(key))
		return set_label(entries, key, entry, error);
	indexed = key_of(key);
	record = find_record(entries, &indexed);
	if (record && !write_entry(entries, record->cell, entry, error))
		return false;
	if (!record && has_room(entries, key, error))
		record = insert(entries, &indexed, entry, error);
	if (!record)
		return false;
	record->source = entry->source;
	steer(entries, &indexed);
	return true;
}

void entries_remove(struct entries *entries, const struct hal_key *key)
{
	struct fwd_key indexed;
	struct record *record;

	if (is_platform_label(key)) {
		remove_label(entries, key->ilm.label);
		return;
	}
	indexed = key_of(key);
	record = find_record(entries, &indexed);
	if (record)
		remove_record(entries, record);
}

static const union fwd_cell *find_cell(struct entries *entries, const struct hal_key *key)
{
	struct fwd_key indexed;
	const struct record *record;

	if (is_platform_label(key))
		return cell_at(entries->paths->cells, key->ilm.label);
	indexed = key_of(key);
	record = find_record(entries, &indexed);
	return record ? cell_of(entries, record) : NULL;
}

uint32_t entries_cell(struct entries *entries, const struct hal_key *key)
{
	struct fwd_key indexed = key_of(key);
	const struct record *record = find_record(entries, &indexed);

	return record ? record->cell : 0;
}

/* The cell that packets would find, or 0. */
static uint32_t look_up(const struct entries *entries, const struct hal_key *key)
{
	struct fwd_key indexed = key_of(key);
	struct fwd_match match;

	if (is_platform_label(key))
		return key->ilm.label;
	if (bpf_map_lookup_elem(entries->program->maps[MAP_INDEX], &indexed, &match) < 0)
		return 0;
	return match.bits == indexed.bits ? match.target : 0;
}

bool entries_check(struct entries *entries, const struct hal_key *key,
		   const struct hal_entry *entry, struct error *error)
{
	uint32_t index = look_up(entries, key);
	const union fwd_cell *cell = index ? cell_at(entries->paths->cells, index) : NULL;
	uint64_t word = 0;

	if (!cell || !cell->entry.word)
		return fail(error, "the forwarder lacks it");
	return encode_entry(entries, entry, &word, error) &&
	       legs_check(entries->paths, index, word, error);
}

bool entries_counter(struct entries *entries, const struct hal_key *key,
		     struct hal_counter *counter)
{
	const union fwd_cell *cell = find_cell(entries, key);

	if (!cell || !cell->entry.word)
		return false;
	*counter =
		(struct hal_counter){ cell->entry.packets, cell->entry.bytes, cell->entry.errors };
	return true;
}

void entries_visit_steered(const struct entries *entries,
			   void (*visit)(const struct fwd_key *key, void *context), void *context)
{
	for (struct record *record = RB_MIN(records, (struct records *)&entries->records);
	     record && is_steered(entries, &record->key); record = RB_NEXT(records, NULL, record))
		visit(&record->key, context);
}

/* An MTU changes rarely, so no entry pays for a list of its adjacency's users. */
static void follow_mtus(struct entries *entries)
{
	struct record *record;

	RB_FOREACH (record, records, &entries->records) {
		if (!is_steered(entries, &record->key))
			return;
		if (!cell_is_stale(entries->paths->cells, record->cell) &&
		    record->mtu != legs_mtu(entries->paths, cell_of(entries, record)->entry.word))
			steer(entries, &record->key);
	}
}

static void withdraw(struct entries *entries, const struct steering_failure *failure,
		     const struct hal_options *options)
{
	struct fwd_key indexed = index_key(FWD_TABLE_FTN, 0, &failure->prefix, FWD_DSCP_ANY);
	struct record *record;

	while ((record = find_prefix(entries, &indexed))) {
		struct hal_key key = { HAL_FTN, .ftn = { 0, failure->prefix, record->key.dscp } };

		remove_record(entries, record);
		if (options->entry_failed)
			options->entry_failed(&key, failure->reason, options->context);
	}
}

void entries_flush(struct entries *entries, const struct hal_options *options)
{
	struct steering_failure failure;

	if (entries->paths->mtu_changed)
		follow_mtus(entries);
	entries->paths->mtu_changed = false;
	while (entries->steering && steering_flush(entries->steering, &failure))
		withdraw(entries, &failure, options);
}

static void adopt_cell(struct entries *entries, uint32_t index)
{
	cell_set_stale(entries->paths->cells, index, true);
	legs_adopt(entries->paths, cell_at(entries->paths->cells, index)->entry.word);
}

void entries_adopt(struct entries *entries)
{
	int index = entries->program->maps[MAP_INDEX];
	struct fwd_match match;
	struct fwd_key key;

	for (uint32_t label = 0; label < FWD_LABEL_CELLS; label++) {
		const union fwd_cell *cell = cell_at(entries->paths->cells, label);

		if (cell && cell->entry.word) {
			adopt_cell(entries, label);
			entries->counts[HAL_ILM]++;
		}
	}
	for (int end = bpf_map_get_next_key(index, NULL, &key); !end;
	     end = bpf_map_get_next_key(index, &key, &key)) {
		if (key.table == FWD_TABLE_ATTACHED || bpf_map_lookup_elem(index, &key, &match) < 0)
			continue;
		cell_claim(entries->paths->cells, match.target);
		add_record(entries, &key, match.target);
		adopt_cell(entries, match.target);
	}
}

static bool has_prefix(const struct ip_prefix *prefix, void *context)
{
	struct fwd_key key = index_key(FWD_TABLE_FTN, 0, prefix, FWD_DSCP_ANY);

	return find_prefix(context, &key);
}

void entries_sweep(struct entries *entries)
{
	struct record *record;
	struct record *next;

	for (uint32_t label = 0; label < FWD_LABEL_CELLS; label++)
		if (cell_is_stale(entries->paths->cells, label))
			remove_label(entries, label);
	RB_FOREACH_SAFE (record, records, &entries->records, next)
		if (cell_is_stale(entries->paths->cells, record->cell))
			remove_record(entries, record);
	paths_sweep(entries->paths);
	if (entries->steering)
		steering_sweep(entries->steering, has_prefix, entries);
}

void entries_close(struct entries *entries)
{
	struct record *record;
	struct record *next;

	RB_FOREACH_SAFE (record, records, &entries->records, next) {
		RB_REMOVE(records, &entries->records, record);
		free(record);
	}
}
