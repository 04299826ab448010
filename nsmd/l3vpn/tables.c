/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The kernel tables in which another daemon keeps VRFs' routes. An event only says that the tables
 * have to be read again, which then takes at most a fifth of the time. The sockets are open only
 * while some VRF has a table.
 */
#include <errno.h>

#include "lib/process/log.h"
#include "lib/process/timer.h"
#include "nsmd/kernel/objects.h"
#include "nsmd/l3vpn/l3vpn.h"
#include "nsmd/port.h"

#define GAP_MS 20
#define PAUSE_FACTOR 4
#define RETRY_MS 1000
#define DATAGRAMS_PER_TURN 256

struct table {
	uint32_t vrf;
	uint32_t number;
	UT_hash_handle hh;
};

static struct {
	struct table *all;
	bool list_changed;
	struct netlink *events;
	struct netlink *requests;
	struct event *readable;
	struct timer again;
	uint64_t pause_ms;
} tables;

/* A route may only lead out of its VRF's own interfaces. */
static void on_dumped(const struct nlmsghdr *message, void *context)
{
	const struct table *table = context;
	struct route_message route;
	size_t count = 0;

	if (!decode_route_of(message, table->number, &route) ||
	    (route.prefix.length && addr_is_link_local(&route.prefix.addr)))
		return;
	if (route.object)
		object_expand(&route);
	for (size_t i = 0; i < route.hop_count; i++) {
		const struct interface *interface = interface_by_index(route.hops[i].ifindex);

		if (interface && interface->port->vrf == table->vrf && interface_is_up(interface))
			route.hops[count++] = route.hops[i];
	}
	if (count)
		vrf_route_set(
			table->vrf, VRF_KERNEL,
			&(struct route_info){ route.prefix, route.protocol, count, route.hops },
			route.metric);
}

static bool dump(struct table *table, uint8_t family)
{
	struct nlmsghdr *request =
		netlink_begin(tables.requests, RTM_GETROUTE, NLM_F_DUMP,
			      &(struct rtmsg){ .rtm_family = family }, sizeof(struct rtmsg));
	int code;

	mnl_attr_put_u32(request, RTA_TABLE, table->number);
	code = netlink_request(tables.requests, on_dumped, table, &(struct error){ "" });
	return !code || code == ENOENT || code == EAFNOSUPPORT || code == EOPNOTSUPP;
}

static void on_event(const struct nlmsghdr *message, void *context UNUSED)
{
	const struct nlattr *attributes[RTA_TABLE + 1];
	const struct rtmsg *header =
		netlink_parse(message, sizeof(*header), attributes, ARRAY_SIZE(attributes));
	uint32_t number = header ? netlink_u32(attributes[RTA_TABLE], header->rtm_table) : 0;
	bool is_route = message->nlmsg_type == RTM_NEWROUTE || message->nlmsg_type == RTM_DELROUTE;

	if (is_route && header && header->rtm_protocol == L3VPN_EXPORT_PROTOCOL)
		return;
	for (const struct table *table = tables.all; table; table = table->hh.next)
		if (!is_route || table->number == number)
			timer_schedule(&tables.again, tables.pause_ms);
}

static void on_readable(evutil_socket_t fd UNUSED, short what UNUSED, void *context UNUSED)
{
	int code = 0;

	for (int i = 0; !code && i < DATAGRAMS_PER_TURN; i++)
		code = netlink_receive(tables.events, on_event, NULL);
	if (code == ENOBUFS)
		timer_schedule(&tables.again, tables.pause_ms);
}

static void close_sockets(void)
{
	if (tables.readable)
		event_free(tables.readable);
	netlink_close(tables.events);
	netlink_close(tables.requests);
	tables.readable = NULL;
	tables.events = tables.requests = NULL;
}

static bool open_sockets(void)
{
	struct error error;

	if (!(tables.events = netlink_open(&error)) || !(tables.requests = netlink_open(&error)) ||
	    !netlink_subscribe(tables.events, RTNLGRP_IPV4_ROUTE, &error) ||
	    !netlink_subscribe(tables.events, RTNLGRP_IPV6_ROUTE, &error) ||
	    !netlink_subscribe(tables.events, RTNLGRP_NEXTHOP, &error)) {
		log_warning("cannot read the VRFs' kernel tables: %s", error.text);
		close_sockets();
		return false;
	}
	setsockopt(netlink_fd(tables.requests), SOL_NETLINK, NETLINK_GET_STRICT_CHK, &(int){ 1 },
		   sizeof(int));
	tables.readable = event_new(event_loop(), netlink_fd(tables.events), EV_READ | EV_PERSIST,
				    on_readable, NULL);
	event_add(tables.readable, NULL);
	return true;
}

static void read_all(void *context UNUSED)
{
	uint64_t began_ms = clock_ms();
	bool complete = !tables.all || tables.events || open_sockets();

	vrf_routes_begin(VRF_KERNEL);
	for (struct table *table = tables.all; complete && table; table = table->hh.next)
		complete = dump(table, AF_INET) && dump(table, AF_INET6);
	tables.pause_ms = MAX(GAP_MS, PAUSE_FACTOR * (clock_ms() - began_ms));
	if (complete)
		vrf_routes_end(VRF_KERNEL);
	else
		timer_start(&tables.again, MAX(RETRY_MS, tables.pause_ms));
	if (!tables.all)
		close_sockets();
}

void kernel_table_set(uint32_t vrf, uint32_t number)
{
	struct table *table;

	HASH_FIND(hh, tables.all, &vrf, sizeof(vrf), table);
	if (number == (table ? table->number : 0))
		return;
	tables.list_changed = true;
	if (!table) {
		table = xzalloc(sizeof(*table));
		table->vrf = vrf;
		HASH_ADD(hh, tables.all, vrf, sizeof(vrf), table);
	}
	table->number = number;
	if (!number) {
		HASH_DEL(tables.all, table);
		free(table);
	}
}

void kernel_tables_review(void)
{
	if (tables.list_changed)
		read_all(NULL);
	else if (tables.all)
		timer_schedule(&tables.again, tables.pause_ms);
	tables.list_changed = false;
}

void kernel_tables_start(void)
{
	timer_init(&tables.again, read_all, NULL);
}

void kernel_tables_stop(void)
{
	timer_stop(&tables.again);
	close_sockets();
	HASH_FREE_ALL(tables.all);
}
