/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/link/remote.h"

static struct link remotes = { .name = "bypass" };
static struct neighbor *nobody;
static bool use_keys;

bool remotes_use_keys(void)
{
	return use_keys;
}

bool link_is_remote(const struct link *link)
{
	return link == &remotes;
}

void remotes_free(void)
{
	while (neighbor_first(&remotes))
		neighbor_free(neighbor_first(&remotes));
	nobody = NULL;
}

void remotes_configure(struct config_node rsvp)
{
	struct link_settings *own = &remotes.settings;

	use_keys = config_enum(rsvp, "integrity-over-bypass");
	if (!settings.running) {
		remotes_free();
		return;
	}
	link_settings_inherit(rsvp, rsvp, own);
	own->message_id_ceiling = UINT32_MAX;
	own->hello = false;
	own->refresh_reduction &= config_bool(rsvp, "refresh-reduction-over-bypass");
	own->reliable &= own->refresh_reduction;
	for (struct neighbor *each = neighbor_first(&remotes); each; each = neighbor_next(each))
		states_review(each);
	if (nobody)
		return;
	link_new_epoch(&remotes);
	nobody = neighbor_get(&remotes, &(struct ip_addr){ 0 });
	nobody->configured = true;
}

uint32_t neighbor_ifindex(const struct neighbor *neighbor)
{
	return neighbor->link->ifindex ?: neighbor->remote.in_ifindex ?: neighbor->remote.way.ifindex;
}

struct neighbor *remote_find(const struct ip_addr *address)
{
	return neighbor_find(&remotes, address);
}

struct neighbor *remote_through(const struct ip_addr *address, const struct bypass_way *way)
{
	struct neighbor *neighbor = nobody ? neighbor_get(&remotes, address) : NULL;

	if (neighbor) {
		neighbor->remote.way = *way;
		neighbor->remote.local = way->source;
	}
	return neighbor;
}

struct neighbor *remote_behind(const struct ip_addr *address, const struct link *link,
			       const struct ip_addr *local)
{
	struct neighbor *neighbor = neighbor_get(&remotes, address);

	if (!neighbor)
		return NULL;
	/* Its labels may belong to another label space now. */
	if (neighbor->remote.in_ifindex != link->ifindex)
		states_review(neighbor);
	neighbor->remote.in_ifindex = link->ifindex;
	neighbor->remote.local = *local;
	return neighbor;
}

static struct link *route_by_ip(struct packet *packet)
{
	const struct route *route = kernel_route(&packet->destination);

	for (size_t i = 0; route && i < route->hop_count; i++) {
		const struct route_next_hop *hop = &route->hops[i];
		const struct ip_addr *next =
			hop->gateway.family ? &hop->gateway : &packet->destination;
		struct link *link = link_by_index(hop->ifindex);
		const struct neighbor *neighbor = link ? neighbor_find(link, next) : NULL;

		if (link && !(neighbor && neighbor->silent)) {
			packet->next_hop = *next;
			return link;
		}
	}
	return NULL;
}

/* Until IP has found a way around the failure, the best guess is the way that the bypass came. */
static struct link *route_backwards(const struct neighbor *remote, struct packet *packet)
{
	struct link *link = link_by_index(remote->remote.in_ifindex);

	for (struct neighbor *each = link ? neighbor_first(link) : NULL; each;
	     each = neighbor_next(each))
		if (each->state_count && each->address.family == remote->address.family) {
			packet->next_hop = each->address;
			return link;
		}
	return NULL;
}

struct link *remote_route(const struct neighbor *neighbor, struct packet *packet)
{
	const struct bypass_way *way = &neighbor->remote.way;
	struct link *link;

	if (neighbor->remote.in_ifindex && !packet->router_alert) {
		link = route_by_ip(packet) ?: route_backwards(neighbor, packet);
	} else {
		link = link_by_index(way->ifindex);
		packet->next_hop = way->next_hop;
		packet->label = way->label;
	}
	packet->ifindex = link ? link->ifindex : 0;
	return link;
}

void received_orphan(struct received_state *state)
{
	received_refresh(state, nobody,
			 &(struct message){ state->type, .refresh_ms = state->refresh_ms });
}

bool received_is_orphan(const struct received_state *state)
{
	return nobody && state->neighbor == nobody;
}
