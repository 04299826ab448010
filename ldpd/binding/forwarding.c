/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/forwarding.h"

#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "ldpd/discovery/link.h"

static struct lsp_next_hop *add_next_hop(struct forwarding *forwarding, const struct hop *hop,
					 uint32_t label)
{
	struct lsp_next_hop *next_hop = &forwarding->next_hops[forwarding->next_hop_count++];

	memset(next_hop, 0, sizeof(*next_hop));
	next_hop->ifindex = hop->key->ifindex;
	next_hop->address = hop->address;
	next_hop->labels = label_stack_of(label);
	next_hop->weight = (uint8_t)MIN(hop->key->weight, UINT8_MAX);
	return next_hop;
}

static bool has_room(const struct forwarding *forwarding)
{
	return forwarding->next_hop_count < settings.maximum_paths;
}

static bool interface_permits(const struct hop *hop, const struct ip_prefix *prefix)
{
	const struct source *source =
		settings.filters_interfaces ? source_on_link(hop->key->ifindex, prefix->addr.family)
					    : NULL;

	return !source || filter_permits(source->settings->use_for, prefix);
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

static void add_labelled_hops(struct fec *fec, struct forwarding *forwarding)
{
	for (size_t i = 0; i < fec->path->hop_count && has_room(forwarding); i++) {
		const struct hop *hop = &fec->path->hops[i];
		struct mapping *mapping = hop->peer ? mapping_find(fec, hop->peer->slot) : NULL;
		struct attribute_values values;

		if (!mapping || !peer_accepts(hop->peer, &fec->prefix) ||
		    !interface_permits(hop, &fec->prefix))
			continue;
		mapping->used = true;
		values = attributes_values(mapping->attributes);
		add_next_hop(forwarding, hop, mapping->label)->entropy =
			values.entropy && settings.entropy_label;
		merge_attributes(forwarding, values);
	}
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
	if (!fec->path)
		return ROLE_NONE;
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
		fec_mappings(fec)[i].used = false;
	fec_follow_covering_route(fec);
	forwarding->role = choose_role(fec, forwarding);
}
