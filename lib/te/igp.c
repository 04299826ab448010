/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/te/message.h"

static Igp__Routes__Hop *message_hop(struct arena *arena, const struct igp_hop *hop)
{
	Igp__Routes__Hop *message = arena_message(arena, &igp__routes__hop__descriptor);

	message->ifindex = hop->ifindex;
	message->neighbour = message_addr(arena, &hop->neighbour);
	message->protection = hop->protection;
	return message;
}

Igp__Routes__Route *te_message_igp_route(struct arena *arena, const struct igp_route *route)
{
	Igp__Routes__Route *message = arena_message(arena, &igp__routes__route__descriptor);

	message->address = message_addr(arena, &route->prefix.addr);
	message->length = route->prefix.length;
	message->exit = message_addr(arena, &route->exit);
	message->hops = arena_list(arena, 1 + route->alternate_count);
	message->hops[message->n_hops++] = message_hop(arena, &route->primary);
	for (size_t i = 0; i < route->alternate_count; i++)
		message->hops[message->n_hops++] = message_hop(arena, &route->alternates[i]);
	return message;
}

static bool read_hop(const Igp__Routes__Hop *message, struct igp_hop *hop)
{
	*hop = (struct igp_hop){ message->ifindex, .protection = message->protection };
	return hop->protection < IGP_PROTECTION_COUNT &&
	       message_read_addr(message->neighbour, &hop->neighbour);
}

bool te_read_igp_route(const Igp__Routes__Route *message, struct igp_route *route)
{
	struct ip_addr address;

	*route = (struct igp_route){ 0 };
	if (!message_read_addr(message->address, &address) || !address.family ||
	    message->length > addr_bits(address.family) || !message->n_hops ||
	    message->n_hops > 1 + IGP_ALTERNATES_MAX)
		return false;
	route->prefix = prefix_make(&address, message->length);
	for (size_t i = 1; i < message->n_hops; i++)
		if (!read_hop(message->hops[i], &route->alternates[route->alternate_count++]))
			return false;
	return message_read_addr(message->exit, &route->exit) &&
	       read_hop(message->hops[0], &route->primary);
}

Igp__Tunnels *te_message_tunnels(struct arena *arena, const struct tunnel_info *tunnels,
				 size_t count)
{
	Igp__Tunnels *message = arena_message(arena, &igp__tunnels__descriptor);

	message->tunnels = arena_list(arena, count);
	for (size_t i = 0; i < count; i++) {
		Igp__Tunnels__Tunnel *item =
			arena_message(arena, &igp__tunnels__tunnel__descriptor);

		item->name = arena_text(arena, tunnels[i].name);
		item->egress = message_addr(arena, &tunnels[i].egress);
		item->metric = tunnels[i].metric;
		message->tunnels[message->n_tunnels++] = item;
	}
	return message;
}

bool te_read_tunnels(const Igp__Tunnels *message, struct tunnel_info *tunnels)
{
	for (size_t i = 0; i < message->n_tunnels; i++) {
		const Igp__Tunnels__Tunnel *item = message->tunnels[i];

		tunnels[i] = (struct tunnel_info){ .metric = item->metric };
		if (strlen(item->name) >= LSP_NAME_SIZE ||
		    !message_read_addr(item->egress, &tunnels[i].egress))
			return false;
		memcpy(tunnels[i].name, item->name, strlen(item->name));
	}
	return true;
}
