/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a service announces, and which pseudowires follow from the routes that it imports. */
#include "bgpd-l2vpn/restart.h"
#include "bgpd-l2vpn/service/l2vpn.h"
#include "bgpd-l2vpn/service/labels.h"
#include "bgpd-l2vpn/settings.h"

#define STATUS_VECTOR_SIZE (3 + LABEL_BLOCK_SIZE / 8)

/* One update of one service. */
struct round {
	struct l2vpn *l2vpn;
	const struct l2vpn_settings *settings;
	const struct path **paths;
	size_t path_count;
	size_t path_capacity;
	struct key_list announced;
	struct learned_wire *wires;
	size_t wire_count;
};

struct block_name {
	char s[LABEL_NAME_SIZE];
};

static struct block_name block_name(const struct l2vpn *l2vpn, uint16_t offset)
{
	struct block_name name;

	snprintf(name.s, sizeof(name.s), "block %u %s", offset, l2vpn->name);
	return name;
}

static bool has_block_at(const struct key_list *list, uint16_t offset)
{
	for (size_t i = 0; i < list->count; i++)
		if (key_is_block(&list->items[i]) && key_offset(&list->items[i]) == offset)
			return true;
	return false;
}

void l2vpn_withdraw(struct l2vpn *l2vpn, const struct key_list *kept)
{
	for (size_t i = 0; i < l2vpn->announced.count; i++) {
		const struct nlri_key *key = &l2vpn->announced.items[i];

		if (!key_list_has(kept, key))
			rib_withdraw(&local_source, key);
		if (key_is_block(key) && !has_block_at(kept, key_offset(key)))
			label_release(block_name(l2vpn, key_offset(key)).s);
	}
	l2vpn->announced.count = 0;
}

static struct reader extended_of(const struct path *path)
{
	return path->set->attributes.lists[LIST_EXTENDED];
}

/* RFC 6074 section 3.2.2.1 and RFC 4761 section 3.2.3. */
static bool is_member(const struct l2vpn_settings *settings, const struct path *path)
{
	const struct nlri_key *key = &path->route->key;
	struct reader list = extended_of(path);
	struct rd id;

	if (settings->discovery_only)
		return !key_is_block(key) && path->set->next_hop->address.family == AF_INET &&
		       extended_next(&list, SUBTYPE_VPLS_ID, &id) &&
		       rd_equal(&id, &settings->vpls_id);
	return key_is_block(key) && key_ve_id(key) &&
	       (!settings->point_to_point || key_ve_id(key) == settings->remote_ve_id);
}

/* The VE ID, or the PE's address. */
static uint32_t site_of(const struct path *path)
{
	struct ip_prefix pe = key_prefix(&path->route->key);

	return key_is_block(&path->route->key) ? key_ve_id(&path->route->key)
					       : addr_to_u32(&pe.addr);
}

static int compare_sites(const void *a, const void *b)
{
	return COMPARE(site_of(*(const struct path *const *)a),
		       site_of(*(const struct path *const *)b));
}

/* Also forgets the routes that have nothing to import any more. */
static void gather(struct round *round)
{
	struct key_list *imported = &round->l2vpn->imported;
	size_t kept = 0;

	for (size_t i = 0; i < imported->count; i++) {
		const struct route *route = rib_find(&imported->items[i]);
		bool taken = false;

		for (const struct path *path = route ? route->paths : NULL; path;
		     path = path->next) {
			if (!importer_takes(&round->l2vpn->importer, path))
				continue;
			taken = true;
			round->paths = array_grow(round->paths, round->path_count,
						  &round->path_capacity, sizeof(void *));
			if (is_member(round->settings, path))
				round->paths[round->path_count++] = path;
		}
		if (taken)
			imported->items[kept++] = imported->items[i];
	}
	imported->count = kept;
	if (round->paths)
		qsort(round->paths, round->path_count, sizeof(void *), compare_sites);
}

static void announce(struct round *round, const struct nlri *nlri)
{
	uint8_t buffer[(TARGETS_MAX + 1) * RD_SIZE];
	struct writer extended = writer_over(buffer, sizeof(buffer));

	importer_write_exports(&round->l2vpn->importer, &extended);
	if (round->settings->discovery_only)
		extended_write(&extended, SUBTYPE_VPLS_ID, &round->settings->vpls_id);
	else
		layer2_info_write(&extended, &round->settings->info);
	rib_originate(nlri, &(struct attributes){ .lists[LIST_EXTENDED] =
							  reader_over(buffer, extended.used) });
	key_list_add(&round->announced, &nlri->key);
}

/* Announces the block that covers a VE ID, and returns that ID's label, or 0. */
static uint32_t cover(struct round *round, uint16_t ve_id)
{
	const struct l2vpn_settings *settings = round->settings;
	uint16_t index = (ve_id - 1) % settings->block_size, offset = ve_id - index;
	struct nlri nlri = { .key = key_of_block(&settings->rd, settings->ve_id, offset),
			     .block_size = MIN(settings->block_size, UINT16_MAX - offset + 1) };
	uint8_t buffer[STATUS_VECTOR_SIZE];
	struct writer vector = writer_over(buffer, sizeof(buffer));

	nlri.label = label_hold(block_name(round->l2vpn, offset).s, nlri.block_size);
	if (nlri.label == MPLS_LABEL_NONE)
		return 0;
	if (settings->point_to_point)
		status_vector_encode(&vector, nlri.block_size,
				     l2vpn_circuit_is_up(round->l2vpn) ? index : UINT32_MAX);
	nlri.tlvs = reader_over(buffer, vector.used);
	announce(round, &nlri);
	return nlri.label + index;
}

static bool covers(const struct path *path, uint16_t ve_id)
{
	return ve_id >= key_offset(&path->route->key) &&
	       ve_id - key_offset(&path->route->key) < path->block_size;
}

/* RFC 4761 section 3.2.4. The control word is used only if both ask for it (RFC 8614). */
static bool agree(const struct l2vpn_settings *settings, const struct path *block,
		  struct learned_wire *wire, struct error *reason)
{
	uint32_t index = settings->ve_id - key_offset(&block->route->key);
	struct layer2_info info;

	if (block->label < MPLS_LABEL_FIRST_UNRESERVED || block->label + index > MPLS_LABEL_MAX)
		return fail(reason, "the peer's label block is out of range");
	wire->out_label = block->label + index;
	if (!layer2_info_find(extended_of(block), &info))
		return fail(reason, "the peer's route has no Layer2 Info community");
	wire->control_word = info.flags & settings->info.flags & LAYER2_CONTROL_WORD;
	if (info.encapsulation != settings->info.encapsulation)
		return fail(reason, "encapsulation mismatch: %u here, %u at the peer",
			    settings->info.encapsulation, info.encapsulation);
	if (info.mtu && info.mtu != settings->info.mtu)
		return fail(reason, "MTU mismatch: %u here, %u at the peer", settings->info.mtu,
			    info.mtu);
	if (info.flags & LAYER2_SEQUENCED)
		return fail(reason, "the peer asks for sequenced delivery");
	return !status_vector_is_down(block->set->attributes.lists[LIST_TLVS], index) ||
	       fail(reason, "the peer's attachment circuit is down");
}

/* RFC 4761 section 3.2.3. `paths` are those of one site, and `best` names its PE. */
static bool signal_wire(struct round *round, const struct path **paths, size_t count,
			const struct path *best, struct learned_wire *wire, struct error *reason)
{
	const struct l2vpn_settings *settings = round->settings;
	size_t usable = 0;

	if (wire->remote_id == settings->ve_id)
		return fail(reason, "the peer has our own VE ID");
	wire->in_label = cover(round, (uint16_t)wire->remote_id);
	if (!wire->in_label)
		return fail(reason, "waiting for a label block from nsmd");
	for (size_t i = 0; i < count; i++)
		if (paths[i]->set->next_hop == best->set->next_hop &&
		    covers(paths[i], settings->ve_id))
			paths[usable++] = paths[i];
	if (!usable)
		return fail(reason, "no label block of the peer covers VE ID %u", settings->ve_id);
	return agree(settings, paths[decide(paths, usable)], wire, reason);
}

static void add_wire(struct round *round, const struct path **paths, size_t count)
{
	const struct l2vpn_settings *settings = round->settings;
	const struct path *best = paths[decide(paths, count)];
	struct learned_wire *wire = &round->wires[round->wire_count++];
	struct error reason;

	wire->address = best->set->next_hop->address;
	wire->remote_id = site_of(best);
	wire->remote_rd = best->route->key.rd;
	wire->by_ldp = settings->discovery_only;
	wire->local_id = wire->by_ldp ? speaker.identifier : settings->ve_id;
	wire->group = settings->vpls_id;
	if (!wire->by_ldp && !signal_wire(round, paths, count, best, wire, &reason))
		snprintf(wire->obstacle, sizeof(wire->obstacle), "%.*s",
			 (int)sizeof(wire->obstacle) - 1, reason.text);
}

static void announce_self(struct round *round)
{
	const struct l2vpn_settings *settings = round->settings;
	struct ip_addr address = addr_from_u32(speaker.identifier);
	struct ip_prefix pe = prefix_of_host(&address);

	if (settings->discovery_only)
		announce(round,
			 &(struct nlri){ .key = key_of_prefix(FAMILY_L2VPN, &settings->rd, &pe) });
	else
		cover(round, settings->point_to_point ? settings->remote_ve_id : settings->ve_id);
}

void l2vpn_update(struct l2vpn *l2vpn)
{
	struct round round = { .l2vpn = l2vpn, .settings = &l2vpn->settings };

	if (!l2vpn_obstacle(l2vpn)) {
		announce_self(&round);
		gather(&round);
	}
	round.wires = xzalloc((round.path_count + 1) * sizeof(*round.wires));
	for (size_t first = 0, end = 0; first < round.path_count; first = end) {
		while (end < round.path_count &&
		       site_of(round.paths[end]) == site_of(round.paths[first]))
			end++;
		add_wire(&round, round.paths + first, end - first);
	}
	/* The list replaces all that nsmd has held. */
	if (!restart_is_holding())
		nsm_wires_set(l2vpn->name, round.wires, round.wire_count);
	l2vpn_withdraw(l2vpn, &round.announced);
	free(l2vpn->announced.items);
	l2vpn->announced = round.announced;
	free(round.wires);
	free(round.paths);
}
