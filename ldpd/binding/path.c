/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/path.h"

#include <linux/rtnetlink.h>

#include "ldpd/binding/peer/peer.h"
#include "ldpd/detour/detour.h"
#include "ldpd/discovery/link.h"
#include "ldpd/restart/helper.h"

static struct path *paths;

/*
 * A next hop is a peer's if the peer has its address and is adjacent on its interface. That
 * tells equal link-local addresses apart (RFC 7552 section 8), and keeps labelled packets off a
 * link where LDP does not run.
 */
static void find_peer(const struct source *source, struct hop *hop)
{
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &source->adjacencies, of_source) {
		const struct neighbor *neighbor = adjacency->neighbor;
		bool far_end = hop->key->kind == HOP_FAR_END;

		if (neighbor->session.peer &&
		    (far_end || neighbor_has_address(neighbor, &hop->key->address))) {
			hop->peer = neighbor->session.peer;
			hop->address = far_end ? adjacency->sender : hop->key->address;
			return;
		}
	}
}

static struct hop resolve_hop(const struct hop_key *key)
{
	const struct link *link = link_by_index(key->ifindex);
	struct hop hop = { .key = key, .runs_ldp = link && settings_run_on(link->info.name) };

	if (key->kind == HOP_GATEWAY)
		hop.address = key->address;
	FOREACH_FAMILY (family) {
		const struct source *source = source_on_link(key->ifindex, family);

		if (source && !hop.peer && key->kind != HOP_CONNECTED)
			find_peer(source, &hop);
	}
	if (!hop.peer && key->kind != HOP_CONNECTED)
		helper_find_peer(&hop);
	if (hop_is_revoked(&hop))
		hop.peer = NULL;
	/* An anycast address that the neighbour has too. */
	if (key->kind == HOP_HOST && hop.peer && links_have_address(&key->address))
		return (struct hop){ .key = key, .runs_ldp = hop.runs_ldp };
	return hop;
}

static bool resolve_path(struct path *path)
{
	bool changed = false;

	for (size_t i = 0; i < path->hop_count; i++) {
		struct hop hop = resolve_hop(&path->keys[i]), *old = &path->hops[i];

		if (old->peer && !hop.peer && settings.has_detours)
			hop_revoke(old);
		changed |= hop.peer != old->peer || hop.runs_ldp != old->runs_ldp ||
			   !addr_equal(&hop.address, &old->address);
		*old = hop;
	}
	return changed;
}

void paths_resolve(void)
{
	for (struct path *path = paths; path; path = path->hh.next) {
		const struct fec *fec;

		if (resolve_path(path))
			LIST_FOREACH (fec, &path->fecs, of_path)
				fec_schedule(fec);
	}
}

static struct hop_key key_of(const struct route_info *route, const struct route_next_hop *next_hop)
{
	struct hop_key key = { next_hop->ifindex, next_hop->weight, HOP_GATEWAY,
			       next_hop->gateway };
	const struct link *link;

	if (key.address.family)
		return key;
	link = link_by_index(key.ifindex);
	key.kind = HOP_CONNECTED;
	if (link && link->info.loopback)
		return key;
	if (link && link->info.point_to_point && route->protocol != RTPROT_KERNEL) {
		key.kind = HOP_FAR_END;
	} else if (route->prefix.length == addr_bits(route->prefix.addr.family)) {
		key.kind = HOP_HOST;
		key.address = route->prefix.addr;
	}
	return key;
}

struct path *path_get(const struct route_info *route)
{
	size_t count = MIN(route->next_hop_count, LSP_NEXT_HOPS_MAX);
	struct hop_key keys[LSP_NEXT_HOPS_MAX];
	size_t size = count * sizeof(*keys);
	struct path *path;

	for (size_t i = 0; i < count; i++)
		keys[i] = key_of(route, &route->next_hops[i]);
	HASH_FIND(hh, paths, keys, size, path);
	if (path)
		return path;
	path = xzalloc(sizeof(*path) + count * sizeof(struct hop));
	path->hop_count = count;
	path->keys = xmemdup(keys, size);
	resolve_path(path);
	HASH_ADD_KEYPTR(hh, paths, path->keys, size, path);
	return path;
}

static void path_free(struct path *path)
{
	HASH_DEL(paths, path);
	free(path->keys);
	free(path);
}

void fec_set_path(struct fec *fec, struct path *path)
{
	struct path *old = fec->path;

	if (path == old)
		return;
	if (old)
		LIST_REMOVE(fec, of_path);
	if (old && LIST_EMPTY(&old->fecs))
		path_free(old);
	fec->path = path;
	if (path)
		LIST_INSERT_HEAD(&path->fecs, fec, of_path);
}

bool path_leads_to(const struct path *path, const struct peer *peer)
{
	for (size_t i = 0; path && i < path->hop_count; i++)
		if (path->hops[i].peer == peer)
			return true;
	return false;
}

void paths_free(void)
{
	while (paths)
		path_free(paths);
}
