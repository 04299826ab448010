/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/forwarding.h"

#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "ldpd/discovery/link.h"

static struct lsp_next_hop *append(struct forwarding *forwarding, uint32_t ifindex,
				   const struct ip_addr *address, uint32_t label)
{
	struct lsp_next_hop *next_hop = &forwarding->next_hops[forwarding->next_hop_count++];

	memset(next_hop, 0, sizeof(*next_hop));
	next_hop->ifindex = ifindex;
	next_hop->address = *address;
	next_hop->labels = label_stack_of(label);
	return next_hop;
}

static struct lsp_next_hop *add_next_hop(struct forwarding *forwarding, const struct hop *hop,
					 uint32_t label)
{
	struct lsp_next_hop *next_hop = append(forwarding, hop->key->ifindex, &hop->address, label);

	next_hop->weight = (uint8_t)MIN(hop->key->weight, UINT8_MAX);
	return next_hop;
}

static bool has_room(const struct forwarding *forwarding)
{
	return forwarding->next_hop_count < settings.maximum_paths;
}

struct mapping *forwarding_mapping(const struct fec *fec, const struct peer *peer, uint32_t ifindex)
{
	const struct source *source = settings.filters_interfaces && ifindex
					      ? source_on_link(ifindex, fec->prefix.addr.family)
					      : NULL;

	if (!peer || !peer_accepts(peer, &fec->prefix) ||
	    (source && !filter_permits(source->settings->use_for, &fec->prefix)))
		return NULL;
	return mapping_find(fec, peer->slot);
}

/* The longest path speaks for all; entropy labels need every path (RFC 6790 section 5.1.1). */
static void merge_attributes(struct forwarding *forwarding, struct attribute_values values)
{
	struct attribute_values *merged = &forwarding->downstream;
	bool first = forwarding->next_hop_count == 1;
	bool entropy = values.entropy && (first || merged->entropy);

	if (first ||
	    (merged->hop_count && (!values.hop_count || values.hop_count > merged->hop_count)))
		*merged = values;
	merged->entropy = entropy;
}

static void use_mapping(struct forwarding *forwarding, struct lsp_next_hop *next_hop,
			struct mapping *mapping)
{
	struct attribute_values values = attributes_values(mapping->attributes);

	mapping->used |= !next_hop->backup;
	mapping->backup |= next_hop->backup;
	next_hop->entropy = values.entropy && settings.entropy_label;
	if (!next_hop->backup)
		merge_attributes(forwarding, values);
}

/* Returns the last that it added. They are backups if there is a next hop already. */
static const struct hop *add_labelled_hops(struct fec *fec, struct forwarding *forwarding)
{
	size_t before = forwarding->next_hop_count;
	size_t limit = MIN(before + settings.maximum_paths, LSP_NEXT_HOPS_MAX);
	const struct hop *last = NULL;

	for (size_t i = 0; i < fec->path->hop_count && forwarding->next_hop_count < limit; i++) {
		const struct hop *hop = &fec->path->hops[i];
		struct mapping *mapping = forwarding_mapping(fec, hop->peer, hop->key->ifindex);
		struct lsp_next_hop *next_hop;

		if (!mapping)
			continue;
		next_hop = add_next_hop(forwarding, hop, mapping->label);
		next_hop->backup = before > 0;
		use_mapping(forwarding, next_hop, mapping);
		last = hop;
	}
	return last;
}

/* It is the backup if there are next hops already. */
static void add_detour(struct forwarding *forwarding)
{
	const struct detour *detour = &forwarding->detour;
	struct lsp_next_hop *next_hop;

	for (size_t i = 0; i < forwarding->next_hop_count; i++)
		forwarding->next_hops[i].revocable = true;
	forwarding->detour_is_backup = forwarding->next_hop_count > 0;
	next_hop = append(forwarding, detour->ifindex, &detour->address, detour->mapping->label);
	next_hop->tunnel = detour->tunnel;
	next_hop->backup = forwarding->detour_is_backup;
	use_mapping(forwarding, next_hop, detour->mapping);
}

/* Several next hops protect each other, so only a single one gets an alternate. */
static void add_hops_and_detour(struct fec *fec, struct forwarding *forwarding)
{
	struct detour *detour = &forwarding->detour;
	bool tunnelled = detour_through_tunnel(fec, detour);
	const struct hop *primary;

	if (tunnelled && settings.prefer_tunnel) {
		add_detour(forwarding);
		add_labelled_hops(fec, forwarding);
		return;
	}
	primary = add_labelled_hops(fec, forwarding);
	if (forwarding->next_hop_count == 1 || (!primary && !tunnelled))
		detour_around(fec, primary ?: fec->path->hops, detour, &forwarding->unprotected);
	if (!primary && !detour->kind)
		detour_recall(fec, detour);
	if (detour->kind && forwarding->next_hop_count < LSP_NEXT_HOPS_MAX)
		add_detour(forwarding);
	else
		detour->kind = DETOUR_NONE;
}

/* The LSP ends short of its egress. Only IP may go on: an inner label would be misread. */
static enum role add_unlabelled_hops(const struct path *path, struct forwarding *forwarding)
{
	bool expected = false;

	for (size_t i = 0; i < path->hop_count; i++) {
		expected |= path->hops[i].runs_ldp;
		if (has_room(forwarding))
			add_next_hop(forwarding, &path->hops[i], MPLS_LABEL_IMPLICIT_NULL)
				->unlabelled = !settings.allow_broken_lsps;
	}
	return expected ? ROLE_UNLABELLED : ROLE_EDGE;
}

static enum role resolve_static(const struct path *path, struct forwarding *forwarding)
{
	const struct static_fec *fixed = forwarding->fixed;

	if (!fixed->next_hop.family)
		return ROLE_EGRESS;
	for (size_t i = 0; i < path->hop_count; i++) {
		const struct hop *hop = &path->hops[i];
		const struct link *link = link_by_index(hop->key->ifindex);

		if (addr_equal(&hop->key->address, &fixed->next_hop) &&
		    (!*fixed->interface || (link && !strcmp(link->info.name, fixed->interface)))) {
			add_next_hop(forwarding, hop, fixed->out_label)->address = fixed->next_hop;
			return ROLE_LABELLED;
		}
	}
	forwarding->lack = LACK_STATIC_NEXT_HOP;
	return ROLE_NONE;
}

static bool is_connected(const struct path *path)
{
	for (size_t i = 0; i < path->hop_count; i++)
		if (!path->hops[i].address.family)
			return true;
	return false;
}

/* A FEC that only a covering route reaches is in order or not at all (RFC 5283 section 5). */
static enum role choose_role(struct fec *fec, struct forwarding *forwarding)
{
	if (!fec->path) {
		if (!detour_recall(fec, &forwarding->detour))
			return ROLE_NONE;
		add_detour(forwarding);
		return ROLE_LABELLED;
	}
	if (!address_is_routable(&fec->prefix.addr) ||
	    !settings_of_family(fec->prefix.addr.family)->enabled) {
		forwarding->lack = LACK_PERMISSION;
		return ROLE_NONE;
	}
	forwarding->fixed = fec->routed ? settings_of_static_fec(&fec->prefix) : NULL;
	if (forwarding->fixed)
		return resolve_static(fec->path, forwarding);
	if (is_connected(fec->path))
		return fec->routed ? ROLE_EGRESS : ROLE_NONE;
	if (settings.has_detours)
		add_hops_and_detour(fec, forwarding);
	else
		add_labelled_hops(fec, forwarding);
	if (forwarding->next_hop_count)
		return ROLE_LABELLED;
	return fec->routed ? add_unlabelled_hops(fec->path, forwarding) : ROLE_NONE;
}

void forwarding_resolve(struct fec *fec, struct forwarding *forwarding)
{
	memset(forwarding, 0, offsetof(struct forwarding, next_hops));
	forwarding->lack = LACK_ROUTE;
	for (size_t i = 0; i < fec->mapping_count; i++)
		fec_mappings(fec)[i].used = fec_mappings(fec)[i].backup = false;
	fec_follow_covering_route(fec);
	forwarding->role = choose_role(fec, forwarding);
}
