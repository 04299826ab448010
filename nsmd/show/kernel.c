/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Interfaces and routes, as nsmd has them from the kernel. */
#include <string.h>

#include "nsmd/kernel/route.h"
#include "nsmd/port.h"
#include "nsmd/show/show.h"
#include "nsmd/vrf.h"

static void add_interface(struct json_object *row, const struct interface *interface)
{
	struct json_object *addresses;

	json_add_string(row, "name", interface->link.name);
	json_add_number(row, "ifindex", interface->link.ifindex);
	json_add_string(row, "description", port_description(interface->link.name));
	json_add_string(row, "state", interface_is_up(interface) ? "up" : "down");
	if (!interface_is_up(interface))
		json_add_string(row, "reason",
				interface->link.flags & IFF_UP ? "it has no carrier"
							       : "it is not enabled");
	json_add_number(row, "mtu", interface->link.mtu);
	if (interface->link.is_ethernet)
		json_add_string(row, "mac", mac_text(interface->link.mac).s);
	json_add_bool(row, "mpls", interface->port->mpls && !interface->port->reason);
	json_add_string(row, "vrf", vrf_name(interface->port->vrf));
	addresses = json_add_array(row, "addresses");
	for (size_t i = 0; i < interface->address_count; i++) {
		const struct interface_address *local = &interface->addresses[i].is.local;

		json_append_string(
			addresses,
			prefix_text(&(struct ip_prefix){ local->address, local->length }).s);
	}
}

void show_interfaces(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "interfaces");
	const char *name = query_arg(query, "name");

	if (name && !interface_by_name(name))
		query_fail(query, "there is no interface %s", name);
	INTERFACE_FOREACH(interface)
	if (!name || !strcmp(name, interface->link.name))
		add_interface(json_append_object(rows), interface);
}

static struct addr_text protocol_name(uint32_t protocol)
{
	static const char *const names[] = {
		[RTPROT_KERNEL] = "connected", [RTPROT_BOOT] = "kernel",
		[RTPROT_STATIC] = "static",    [RTPROT_RA] = "ra",
		[RTPROT_ZEBRA] = "zebra",      [RTPROT_BIRD] = "bird",
		[RTPROT_DHCP] = "dhcp",	       [RTPROT_BABEL] = "babel",
		[RTPROT_BGP] = "bgp",	       [RTPROT_ISIS] = "isis",
		[RTPROT_OSPF] = "ospf",	       [RTPROT_RIP] = "rip",
	};
	struct addr_text text;

	if (protocol < ARRAY_SIZE(names) && names[protocol])
		snprintf(text.s, sizeof(text.s), "%s", names[protocol]);
	else
		snprintf(text.s, sizeof(text.s), "%u", protocol);
	return text;
}

static void add_route(struct json_object *row, const struct route *route)
{
	struct route_info info = route_describe(route);
	struct json_object *hops;

	json_add_string(row, "prefix", prefix_text(&route->prefix).s);
	json_add_string(row, "protocol", protocol_name(info.protocol).s);
	json_add_number(row, "metric", route->paths->metric);
	hops = json_add_array(row, "nextHops");
	for (size_t i = 0; i < info.next_hop_count; i++) {
		struct json_object *hop = json_append_object(hops);

		if (info.next_hops[i].gateway.family)
			json_add_string(hop, "address", addr_text(&info.next_hops[i].gateway).s);
		json_add_string(hop, "interface", interface_name(info.next_hops[i].ifindex));
		json_add_number(hop, "weight", info.next_hops[i].weight);
	}
}

void show_routes(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "routes");
	uint32_t family = strcmp(query_arg(query, "family") ?: "", "ipv6") ? AF_INET : AF_INET6;
	struct ip_prefix prefix = { .addr.family = family };
	const struct route *route;

	if (query_arg(query, "prefix")) {
		if (query_arg_prefix(query, "prefix", &prefix) && route_find(&prefix))
			add_route(json_append_object(rows), route_find(&prefix));
		return;
	}
	query_resume(query, &prefix, sizeof(prefix));
	for (route = route_at_or_after(&prefix); route && route->prefix.addr.family == family;
	     route = route_next(route)) {
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			query_continue(query, &route->prefix, sizeof(route->prefix));
			break;
		}
		add_route(json_append_object(rows), route);
	}
}
