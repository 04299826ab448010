/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Attachment circuits. They name their interface, and follow whichever has that name. */
#include <string.h>

#include "nsmd/l2vpn/service.h"
#include "nsmd/port.h"

/* The circuits on one name, and what they last saw of it. */
struct access_port {
	char name[IF_NAMESIZE];
	LIST_HEAD(, circuit) circuits;
	size_t whole_count;
	uint32_t ifindex;
	char *obstacle;
	UT_hash_handle hh;
};

static struct access_port *access_ports;

static struct access_port *find_port(const char *name)
{
	struct access_port *port;

	HASH_FIND_STR(access_ports, name, port);
	return port;
}

enum hal_circuits l2vpn_circuits_on(const char *interface)
{
	const struct access_port *port = find_port(interface);

	return !port		   ? HAL_CIRCUITS_NONE
	       : port->whole_count ? HAL_CIRCUITS_ALL
				   : HAL_CIRCUITS_VLANS;
}

static void bind_circuit(struct circuit *circuit)
{
	struct access_port *port = find_port(circuit->interface);

	if (!port) {
		port = xzalloc(sizeof(*port));
		memcpy(port->name, circuit->interface, sizeof(port->name));
		HASH_ADD_STR(access_ports, name, port);
	}
	circuit->port = port;
	port->whole_count += !circuit->vlan;
	LIST_INSERT_HEAD(&port->circuits, circuit, port_link);
}

void circuit_unbind(struct circuit *circuit)
{
	struct access_port *port = circuit->port;

	LIST_REMOVE(circuit, port_link);
	port->whole_count -= !circuit->vlan;
	if (!LIST_EMPTY(&port->circuits))
		return;
	HASH_DEL(access_ports, port);
	free(port->obstacle);
	free(port);
}

struct circuit *circuit_get(struct service *service, const char *interface, uint16_t vlan)
{
	struct circuit *circuit, *after;
	int order = 1;

	TAILQ_FOREACH (after, &service->circuits, link) {
		order = strcmp(interface, after->interface) ?: COMPARE(vlan, after->vlan);
		if (order <= 0)
			break;
	}
	if (after && order == 0)
		return after;
	circuit = xzalloc(sizeof(*circuit));
	circuit->member = (struct member){ service, .since_ms = clock_ms() };
	snprintf(circuit->interface, sizeof(circuit->interface), "%s", interface);
	circuit->vlan = vlan;
	bind_circuit(circuit);
	if (after)
		TAILQ_INSERT_BEFORE(after, circuit, link);
	else
		TAILQ_INSERT_TAIL(&service->circuits, circuit, link);
	return circuit;
}

static uint32_t look_at(const char *name, struct error *obstacle)
{
	const struct interface *interface = interface_by_name(name);

	*obstacle->text = '\0';
	if (!interface || interface->gone)
		return fail(obstacle, "interface %s does not exist", name);
	if (!interface->link.is_ethernet)
		return fail(obstacle, "%s is not an Ethernet interface", name);
	if (!interface->port->circuits)
		return fail(obstacle, "%s cannot be an attachment circuit", name);
	if (interface->port->reason)
		return fail(obstacle, "the forwarder cannot use %s: %s", name,
			    interface->port->reason);
	if (!interface_is_up(interface))
		fail(obstacle, "interface %s is down", name);
	return interface->link.ifindex;
}

void l2vpn_follow_interfaces(void)
{
	for (struct access_port *port = access_ports; port; port = port->hh.next) {
		struct error obstacle;
		uint32_t ifindex = look_at(port->name, &obstacle);
		struct circuit *circuit;

		if (ifindex == port->ifindex && !strcmp(obstacle.text, port->obstacle ?: ""))
			continue;
		port->ifindex = ifindex;
		replace_text(&port->obstacle, *obstacle.text ? obstacle.text : NULL);
		LIST_FOREACH (circuit, &port->circuits, port_link)
			service_queue(circuit->member.service);
	}
}

uint32_t circuit_ifindex(const struct circuit *circuit)
{
	return circuit->port->ifindex;
}

bool circuit_is_usable(const struct circuit *circuit, struct error *reason)
{
	if (circuit->member.service->shutdown)
		return fail(reason, "the service is shut down");
	if (circuit->port->obstacle)
		return fail(reason, "%s", circuit->port->obstacle);
	return !circuit->member.refusal || fail(reason, "the forwarder refuses %s: %s",
						circuit_name(circuit).s, circuit->member.refusal);
}

struct addr_text circuit_name(const struct circuit *circuit)
{
	struct addr_text name;

	if (circuit->vlan)
		snprintf(name.s, sizeof(name.s), "%s vlan %u", circuit->interface, circuit->vlan);
	else
		snprintf(name.s, sizeof(name.s), "%s", circuit->interface);
	return name;
}
