/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/rib/next_hop.h"

#include <string.h>

#include "nsmd/forwarder.h"
#include "nsmd/oam/oam.h"
#include "nsmd/port.h"
#include "nsmd/rib/rib.h"
#include "nsmd/te/tunnel.h"
#include "nsmd/tp/tp.h"

static struct next_hop *next_hops;
static LIST_HEAD(, next_hop) unused;
static size_t transport_count;

const struct next_hop *next_hop_first(void)
{
	return next_hops;
}

struct ip_addr next_hop_source(const struct next_hop *next_hop, uint32_t family)
{
	return next_hop ? next_hop->sources[family == AF_INET6] : (struct ip_addr){ 0 };
}

const struct next_hop *next_hop_in_use(const struct xc *xc)
{
	for (int backup = 0; backup <= 1; backup++)
		for (size_t i = 0; i < xc->count; i++)
			if (xc->nhlfes[i].backup == backup && xc->nhlfes[i].next_hop->up)
				return xc->nhlfes[i].next_hop;
	return NULL;
}

bool next_hop_explain(const struct next_hop *next_hop, struct error *reason)
{
	return next_hop->up || fail(reason, "%s", next_hop->reason);
}

size_t next_hop_legs(const struct xc *xc, struct hal_leg legs[HAL_COPIES_MAX])
{
	size_t count = 0;

	for (const struct nhlfe *nhlfe = xc->nhlfes; nhlfe < xc->nhlfes + xc->count; nhlfe++)
		if (nhlfe->next_hop->adjacency || nhlfe->next_hop->tunnel)
			legs[count++] = (struct hal_leg){ .adjacency = nhlfe->next_hop->adjacency,
							  .tunnel = nhlfe->next_hop->tunnel,
							  .labels = nhlfe->labels,
							  .policy = nhlfe->policy,
							  .weight = nhlfe->weight,
							  .backup = nhlfe->backup,
							  .entropy = nhlfe->entropy,
							  .copy = nhlfe->copy,
							  .unlabelled = nhlfe->unlabelled };
	return count;
}

/* The length of the longest subnet of the interface that holds the address; -1 without one. */
static int subnet_length(const struct interface *interface, const struct ip_addr *address)
{
	int longest = -1;

	for (size_t i = 0; i < interface->address_count; i++)
		if (prefix_contains(&interface->addresses[i].is.subnet, address))
			longest = MAX(longest, (int)interface->addresses[i].is.subnet.length);
	return longest;
}

static const struct interface *interface_on_subnet(const struct ip_addr *address, uint32_t vrf)
{
	const struct interface *best = NULL;
	int best_score = -1;

	INTERFACE_FOREACH(interface)
	{
		int score = 2 * subnet_length(interface, address) + interface_is_up(interface);

		if (score > best_score && interface->port->vrf == vrf &&
		    !interface_is_loopback(interface)) {
			best = interface;
			best_score = score;
		}
	}
	return best || !vrf ? best : interface_on_subnet(address, 0);
}

static const struct interface *way_out(const struct next_hop_key *key, struct error *reason)
{
	if (key->ifindex) {
		fail(reason, "the outgoing interface is gone");
		return interface_by_index(key->ifindex);
	}
	if (*key->interface) {
		fail(reason, "interface %s does not exist", key->interface);
		return interface_by_name(key->interface);
	}
	fail(reason, "next hop %s is on no connected subnet", addr_text(&key->address).s);
	return interface_on_subnet(&key->address, key->vrf);
}

static bool can_send(const struct interface *interface, struct error *reason)
{
	if (!interface->link.is_ethernet)
		return fail(reason, "%s is not an Ethernet interface", interface->link.name);
	return interface_is_up(interface) ||
	       fail(reason, "interface %s is down", interface->link.name);
}

static void write_adjacency(struct next_hop *next_hop, const struct interface *interface, bool up)
{
	struct hal_adjacency_state state;

	memset(&state, 0, sizeof(state));
	state.up = up;
	state.next_hop = next_hop->key.address;
	if (up) {
		state.ifindex = interface->link.ifindex;
		state.mtu = MIN(interface->link.mtu, next_hop->key.mtu ?: UINT32_MAX);
		state.mpls_mtu = MIN(port_mpls_mtu(interface), next_hop->key.mtu ?: UINT32_MAX);
		memcpy(state.source_mac, interface->link.mac, MAC_LENGTH);
		memcpy(state.mac, state.next_hop.family ? next_hop->watch.mac : next_hop->key.mac,
		       MAC_LENGTH);
	}
	// NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): both have zeroed padding
	if (memcmp(&state, &next_hop->state, sizeof(state)) == 0)
		return;
	memcpy(&next_hop->state, &state, sizeof(state));
	hal_adjacency_set(forwarder, next_hop->adjacency, &state);
	repair_guard(&next_hop->guard, next_hop->adjacency, &next_hop->state);
}

static bool update_local(struct next_hop *next_hop, struct error *reason)
{
	if (next_hop->adjacency)
		return true;
	next_hop->adjacency = hal_adjacency_new(forwarder, reason);
	next_hop->state = (struct hal_adjacency_state){ .up = true,
							.local = true,
							.next_hop = next_hop->key.address };
	if (next_hop->adjacency)
		hal_adjacency_set(forwarder, next_hop->adjacency, &next_hop->state);
	return next_hop->adjacency != NULL;
}

static bool update_neighbour(struct next_hop *next_hop, struct error *reason)
{
	const struct interface *interface = way_out(&next_hop->key, reason);
	bool up = interface && can_send(interface, reason);

	next_hop->ifindex = interface ? interface->link.ifindex : 0;
	if (next_hop->key.kind == NEXT_HOP_NEIGHBOUR) {
		neighbour_watch(&next_hop->watch, up ? next_hop->ifindex : 0,
				&next_hop->key.address);
		up &= oam_next_hop_alive(next_hop, up ? reason : &(struct error){ 0 });
		if (up && next_hop->revoked)
			up = fail(reason, "%s has lost next hop %s",
				  rib_owner_name(next_hop->key.revoker),
				  addr_text(&next_hop->key.address).s);
		if (up && !next_hop->watch.resolved)
			up = fail(reason, "next hop %s does not answer %s on %s",
				  addr_text(&next_hop->key.address).s,
				  next_hop->key.address.family == AF_INET ? "ARP"
									  : "neighbour discovery",
				  interface->link.name);
	}
	if (!next_hop->adjacency)
		next_hop->adjacency = hal_adjacency_new(forwarder, reason);
	if (!next_hop->adjacency)
		return false;
	write_adjacency(next_hop, interface, up);
	return up;
}

/* Straight to neighbours, or for LDP in a named tunnel; so LSPs cannot ride in a circle. */
static bool can_be_ridden(const struct rib_entry *entry)
{
	const struct next_hop *first = entry->xc->count ? entry->xc->nhlfes[0].next_hop : NULL;

	return first && (first->adjacency || (entry->owner == LSP_OWNER_LDP && *first->key.tunnel));
}

static const struct rib_entry *entry_for_fec(const struct ip_prefix *fec)
{
	struct lsp_key key = lsp_ftn_key(fec);

	for (const struct rib_entry *entry = rib_at_or_after(0, &key);
	     entry && rib_same_key(&entry->key, &key); entry = rib_next(entry))
		if ((entry->state == RIB_INSTALLED || entry->state == RIB_STANDBY) &&
		    can_be_ridden(entry))
			return entry;
	return NULL;
}

const struct rib_entry *next_hop_transport(const struct next_hop_key *key)
{
	const struct rib_entry *entry;

	if (*key->tunnel)
		return tunnel_by_name(key->tunnel);
	entry = entry_for_fec(&key->fec);
	return entry && entry->owner < LSP_OWNER_RSVP ? entry : tunnel_to(&key->fec, key->for_bgp ? TUNNEL_FOR_BGP : TUNNEL_FOR_SERVICES) ?: entry;
}

static bool update_transport(struct next_hop *next_hop, struct error *reason)
{
	const struct rib_entry *entry = next_hop_transport(&next_hop->key);
	const struct next_hop *way = entry ? next_hop_in_use(entry->xc) : NULL;
	struct hal_leg legs[HAL_COPIES_MAX];
	size_t labelled = entry ? transport_legs(entry->xc, legs) : 0;

	next_hop->legs_digest = transport_digest(legs, labelled);
	next_hop->ifindex = way ? way->ifindex : 0;
	if (!next_hop->tunnel)
		next_hop->tunnel = hal_tunnel_new(forwarder, reason);
	if (!next_hop->tunnel)
		return false;
	if (!hal_tunnel_set(forwarder, next_hop->tunnel, legs, labelled, reason)) {
		hal_tunnel_set(forwarder, next_hop->tunnel, legs, 0, &(struct error){ 0 });
		return false;
	}
	if (!labelled && *next_hop->key.tunnel)
		return fail(reason, "tunnel %s is not up", next_hop->key.tunnel);
	return labelled || fail(reason, "no LSP to %s is up", prefix_text(&next_hop->key.fec).s);
}

/* Returns whether they changed. */
static bool update_sources(struct next_hop *next_hop)
{
	const struct interface *interface = interface_by_index(next_hop->ifindex);
	bool changed = false;

	for (size_t i = 0; i < ARRAY_SIZE(next_hop->sources); i++) {
		struct ip_addr source = { 0 };

		if (interface)
			source = interface_source(interface, i ? AF_INET6 : AF_INET);
		changed |= !addr_equal(&source, &next_hop->sources[i]);
		next_hop->sources[i] = source;
	}
	return changed;
}

struct rib_entry *nhlfe_entry(const struct nhlfe *nhlfe)
{
	return container_of(nhlfe - nhlfe->position, struct xc, nhlfes)->entry;
}

static bool is_ridden(const struct ip_prefix *fec)
{
	struct next_hop_key key = { NEXT_HOP_TRANSPORT, .fec = *fec };

	while (key.for_bgp <= 1 && !next_hop_find(&key))
		key.for_bgp++;
	return key.for_bgp <= 1;
}

/* Of the entries that ride a named tunnel, those that may be ridden hold a copy of its legs. */
static void touch_transports(const struct next_hop *next_hop)
{
	const struct nhlfe *nhlfe;

	LIST_FOREACH (nhlfe, &next_hop->nhlfes, link) {
		struct rib_entry *entry = nhlfe_entry(nhlfe);

		if (entry->key.table == LSP_TUNNEL ||
		    (entry->key.table == LSP_FTN && is_ridden(&entry->key.prefix)))
			rib_touch(entry, false);
	}
}

static void refresh(struct next_hop *next_hop)
{
	uint64_t legs_before = next_hop->legs_digest;
	bool had_handle = next_hop->adjacency || next_hop->tunnel, up, rewrite, changed, moved;
	struct error reason;
	struct nhlfe *nhlfe;

	if (tp_is_way(&next_hop->key))
		up = tp_update_way(next_hop, &reason);
	else if (next_hop->key.kind == NEXT_HOP_TRANSPORT)
		up = update_transport(next_hop, &reason);
	else if (next_hop->key.kind == NEXT_HOP_LOCAL)
		up = update_local(next_hop, &reason);
	else
		up = update_neighbour(next_hop, &reason);
	moved = update_sources(next_hop);
	rewrite = !had_handle && (next_hop->adjacency || next_hop->tunnel);
	changed = up != next_hop->up || (!up && strcmp(reason.text, next_hop->reason ?: "") != 0);
	next_hop->up = up;
	free(next_hop->reason);
	next_hop->reason = up ? NULL : xstrdup(reason.text);
	if (*next_hop->key.tunnel && legs_before != next_hop->legs_digest)
		touch_transports(next_hop);
	if (!changed && !rewrite && !moved)
		return;
	for (struct next_hop_user *user = LIST_FIRST(&next_hop->users); user;
	     user = LIST_NEXT(user, link))
		user->changed(user);
	/* The forwarder has its one write before the entries are even queued. */
	if (!LIST_EMPTY(&next_hop->nhlfes))
		hal_flush(forwarder);
	LIST_FOREACH (nhlfe, &next_hop->nhlfes, link) {
		struct rib_entry *entry = nhlfe_entry(nhlfe);

		entry->unreported |= entry->state == RIB_NO_NEXT_HOP;
		/* The source of the router's own packets follows the path in use. */
		if (rewrite || (entry->key.table == LSP_FTN && !entry->key.scope &&
				(moved || entry->xc->count > 1)))
			rib_touch(entry, true);
		else if (changed)
			rib_touch(entry, false);
	}
}

void next_hop_refresh(struct next_hop *next_hop)
{
	refresh(next_hop);
	hal_flush(forwarder);
}

static void on_neighbour(struct neighbour_watch *watch)
{
	next_hop_refresh(container_of(watch, struct next_hop, watch));
}

void next_hops_refresh_on(uint32_t ifindex)
{
	for (struct next_hop *next_hop = next_hops; next_hop; next_hop = next_hop->hh.next)
		if (next_hop->key.kind != NEXT_HOP_TRANSPORT &&
		    (!ifindex || next_hop->ifindex == ifindex))
			refresh(next_hop);
	hal_flush(forwarder);
}

void next_hops_refresh(void)
{
	next_hops_refresh_on(0);
}

static struct next_hop *find(const struct next_hop_key *key)
{
	struct next_hop *next_hop;

	HASH_FIND(hh, next_hops, key, sizeof(*key), next_hop);
	return next_hop;
}

void next_hop_revoke(const struct next_hop_key *key)
{
	struct next_hop *next_hop = find(key);

	if (!next_hop)
		return;
	next_hop->revoked = true;
	next_hop_refresh(next_hop);
}

void next_hop_transport_changed(const struct ip_prefix *fec)
{
	struct next_hop_key key = { NEXT_HOP_TRANSPORT, .fec = *fec };

	for (; transport_count && key.for_bgp <= 1; key.for_bgp++) {
		struct next_hop *next_hop = find(&key);

		if (next_hop)
			refresh(next_hop);
	}
}

const struct next_hop *next_hop_find(const struct next_hop_key *key)
{
	return find(key);
}

struct next_hop_key next_hop_tunnel_key(const char *name)
{
	struct next_hop_key key = { .kind = NEXT_HOP_TRANSPORT };

	snprintf(key.tunnel, sizeof(key.tunnel), "%s", name);
	return key;
}

void next_hop_tunnel_changed(const char *name)
{
	struct next_hop_key key = next_hop_tunnel_key(name);
	struct next_hop *next_hop = find(&key);

	if (next_hop)
		refresh(next_hop);
}

static struct next_hop *hold(const struct next_hop_key *key)
{
	struct next_hop *next_hop = find(key);

	if (!next_hop) {
		next_hop = xzalloc(sizeof(*next_hop));
		next_hop->key = *key;
		next_hop->watch.changed = on_neighbour;
		transport_count += key->kind == NEXT_HOP_TRANSPORT;
		HASH_ADD(hh, next_hops, key, sizeof(*key), next_hop);
		refresh(next_hop);
	} else if (!next_hop->nhlfe_count) {
		LIST_REMOVE(next_hop, unused_link);
		if (next_hop->revoked) {
			next_hop->revoked = false;
			refresh(next_hop);
		}
	}
	next_hop->nhlfe_count++;
	return next_hop;
}

static void release(struct next_hop *next_hop)
{
	if (--next_hop->nhlfe_count == 0)
		LIST_INSERT_HEAD(&unused, next_hop, unused_link);
}

void next_hop_attach(struct nhlfe *nhlfe, const struct next_hop_key *key)
{
	if (nhlfe->backup)
		repair_arm();
	nhlfe->next_hop = hold(key);
	LIST_INSERT_HEAD(&nhlfe->next_hop->nhlfes, nhlfe, link);
}

void next_hop_detach(struct nhlfe *nhlfe)
{
	LIST_REMOVE(nhlfe, link);
	release(nhlfe->next_hop);
}

void next_hop_use(struct next_hop_user *user, const struct next_hop_key *key)
{
	if (user->next_hop) {
		LIST_REMOVE(user, link);
		release(user->next_hop);
	}
	user->next_hop = key ? hold(key) : NULL;
	if (key)
		LIST_INSERT_HEAD(&user->next_hop->users, user, link);
}

static void destroy(struct next_hop *next_hop)
{
	transport_count -= next_hop->key.kind == NEXT_HOP_TRANSPORT;
	neighbour_watch(&next_hop->watch, 0, NULL);
	oam_watch_clear(&next_hop->bfd);
	repair_unguard(&next_hop->guard);
	LIST_REMOVE(next_hop, unused_link);
	HASH_DEL(next_hops, next_hop);
	free(next_hop->reason);
	free(next_hop);
}

void next_hops_collect(void)
{
	struct next_hop *next_hop;

	if (LIST_EMPTY(&unused))
		return;
	while ((next_hop = LIST_FIRST(&unused))) {
		repair_unguard(&next_hop->guard);
		if (next_hop->adjacency)
			hal_adjacency_free(forwarder, next_hop->adjacency);
		if (next_hop->tunnel)
			hal_tunnel_free(forwarder, next_hop->tunnel);
		destroy(next_hop);
	}
	/* One that found the forwarder's table full may fit now. */
	for (next_hop = next_hops; next_hop; next_hop = next_hop->hh.next)
		if (!next_hop->adjacency && !next_hop->tunnel)
			refresh(next_hop);
}

void next_hops_free(void)
{
	while (!LIST_EMPTY(&unused))
		destroy(LIST_FIRST(&unused));
}

void next_hops_forget_handles(void)
{
	for (struct next_hop *next_hop = next_hops; next_hop; next_hop = next_hop->hh.next) {
		next_hop->adjacency = NULL;
		next_hop->tunnel = NULL;
		memset(&next_hop->state, 0, sizeof(next_hop->state));
	}
}
