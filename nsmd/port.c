/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/port.h"

#include <string.h>

#include "lib/process/log.h"
#include "lib/tp/path.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/forwarder.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/multicast.h"
#include "nsmd/vrf.h"

#define RP_FILTER_STRICT 1

struct port_settings {
	bool configured;
	bool enable;
	bool provider;
	bool has_label_space;
	uint32_t label_space;
	uint32_t mpls_mtu;
	enum hal_mode mode;
	bool queueing;
	char *description;
};

/* What is asked of a name. */
struct port {
	char name[IF_NAMESIZE];
	struct port_settings settings;
	uint32_t controls;
	unsigned int users; /* a bit for each owner */
	unsigned int stale_users;
	UT_hash_handle hh;
};

static struct port *ports;
static bool all_enabled;
static uint32_t all_label_space;

static struct port *find(const char *name)
{
	struct port *port;

	HASH_FIND_STR(ports, name, port);
	return port;
}

static struct port *find_or_add(const char *name)
{
	struct port *port = find(name);

	if (!port) {
		port = xzalloc(sizeof(*port));
		snprintf(port->name, sizeof(port->name), "%s", name);
		HASH_ADD_STR(ports, name, port);
	}
	return port;
}

const char *port_description(const char *name)
{
	return find(name) ? find(name)->settings.description : NULL;
}

uint32_t port_mpls_mtu(const struct interface *interface)
{
	return interface->port->mpls_mtu ?: interface->link.mtu;
}

void ports_missing(void (*report)(const char *name, void *context), void *context)
{
	for (const struct port *port = ports; port; port = port->hh.next)
		if ((port->settings.enable || port->users) && !interface_by_name(port->name))
			report(port->name, context);
}

static struct port_state wanted_state(const struct interface *interface)
{
	static const struct port unnamed;
	const struct port *port = find(interface->link.name) ?: &unnamed;
	const struct interface *device = interface_vrf_device(interface);
	struct port_state state = { .provider = port->settings.provider,
				    .controls = port->controls,
				    .mpls_mtu = port->settings.mpls_mtu,
				    .mode = port->settings.mode,
				    .queueing = port->settings.queueing };

	if (interface->gone || interface_is_loopback(interface) || interface == device)
		return (struct port_state){ 0 };
	state.circuits = l2vpn_circuits_on(interface->link.name);
	if (state.circuits)
		return state;
	state.groups = multicast_enters_from(interface->link.ifindex);
	state.vrf = vrf_of_interface(interface->link.name, device ? device->link.name : NULL);
	state.mpls = port->settings.enable || port->users ||
		     (all_enabled && interface->link.is_ethernet && !interface->link.master &&
		      !state.vrf);
	state.label_space =
		port->settings.has_label_space ? port->settings.label_space : all_label_space;
	return state;
}

static bool program(const struct interface *interface, const struct port_state *state,
		    struct error *error)
{
	struct hal_section section = { state->controls, state->controls & TP_BLOCK_IN,
				       state->controls & TP_BLOCK_OUT,
				       state->controls & TP_LOOPBACK };

	if (!interface->link.is_ethernet)
		return fail(error, "it is not an Ethernet interface");
	return hal_interface_set(forwarder,
				 &(struct hal_interface){ .ifindex = interface->link.ifindex,
							  .mpls = state->mpls,
							  .any_group = state->provider,
							  .label_space = state->label_space,
							  .vrf = state->vrf,
							  .mode = state->mode,
							  .queueing = state->queueing,
							  .groups = state->groups,
							  .circuits = state->circuits,
							  .section = section },
				 error);
}

static int rp_filter(const char *name)
{
	char *path = xasprintf("/proc/sys/net/ipv4/conf/%s/rp_filter", name);
	FILE *file = fopen(path, "re");
	int digit = file ? fgetc(file) : '0';

	if (file)
		fclose(file);
	free(path);
	return digit - '0';
}

static bool filters_strictly(const struct interface *interface)
{
	int all = rp_filter("all"), own = rp_filter(interface->link.name);

	return MAX(all, own) == RP_FILTER_STRICT;
}

static void tell_forwarder(const struct interface *interface, const struct port_state *old,
			   struct port_state *state)
{
	struct error error;

	if (!state->mpls && !state->vrf && !state->queueing && !state->groups && !state->circuits) {
		if (old->known)
			hal_interface_remove(forwarder, interface->link.ifindex);
		return;
	}
	if (state->mpls && (!old->mpls || !old->known) && interface->link.is_ethernet &&
	    filters_strictly(interface))
		log_warning(
			"%s has rp_filter 1, which drops IP from prefixes that have an LSP; use 2",
			interface->link.name);
	state->known = interface->link.is_ethernet || old->known;
	if (program(interface, state, &error))
		return;
	state->reason = xstrdup(error.text);
	if (!old->reason || strcmp(old->reason, error.text) != 0)
		log_warning("%s cannot switch labels: %s", interface->link.name, error.text);
}

static void drop_state(struct interface *interface)
{
	free(interface->port->reason);
	free(interface->port);
	interface->port = NULL;
}

void port_refresh(struct interface *interface)
{
	struct port_state state = wanted_state(interface), *old;

	if (!interface->port)
		interface->port = xzalloc(sizeof(*interface->port));
	old = interface->port;
	if (forwarder)
		tell_forwarder(interface, old, &state);
	if (old->vrf != state.vrf) {
		vrf_count_interface(old->vrf, false);
		vrf_count_interface(state.vrf, true);
	}
	free(old->reason);
	*old = state;
	if (interface->gone)
		drop_state(interface);
}

static void refresh_if_changed(struct interface *interface, bool always)
{
	struct port_state old = *interface->port, wanted = wanted_state(interface);
	bool announce = old.label_space != wanted.label_space || old.vrf != wanted.vrf;

	if (always || announce || old.reason || old.mpls != wanted.mpls ||
	    old.groups != wanted.groups || old.mode != wanted.mode ||
	    old.provider != wanted.provider || old.queueing != wanted.queueing ||
	    old.mpls_mtu != wanted.mpls_mtu || old.circuits != wanted.circuits ||
	    old.controls != wanted.controls)
		port_refresh(interface);
	if (announce)
		feed_touch(&interface_feed, &interface->change);
}

void ports_refresh(bool anew)
{
	INTERFACE_FOREACH(interface)
	{
		interface->port->known &= !anew;
		refresh_if_changed(interface, anew);
	}
}

void port_follow_groups(uint32_t ifindex)
{
	struct interface *interface = interface_by_index(ifindex);

	if (interface)
		refresh_if_changed(interface, false);
}

static void drop_if_unused(struct port *port)
{
	if (port->settings.configured || port->users)
		return;
	HASH_DEL(ports, port);
	free(port);
}

void port_configure(const struct config_change *change)
{
	struct port *port = find_or_add(change->keys[0]);
	struct config_node mpls = config_get(change->node, "mpls");
	const char *description = config_string(change->node, "description");

	free(port->settings.description);
	port->settings = (struct port_settings){
		.configured = config_exists(change->node),
		.enable = config_bool(mpls, "enable") || config_has(mpls, "provider-interface"),
		.provider = config_has(mpls, "provider-interface"),
		.has_label_space = config_has(mpls, "label-space"),
		.label_space = config_u32(mpls, "label-space"),
		.mpls_mtu = config_u32(mpls, "mtu"),
		.mode = (enum hal_mode)config_enum(mpls, "forwarder-mode"),
		.queueing = config_bool(mpls, "queueing"),
		.description = description ? xstrdup(description) : NULL,
	};
	if (!port->settings.provider)
		port->controls = 0;
	drop_if_unused(port);
}

void port_control(const char *name, uint32_t controls)
{
	struct interface *interface = interface_by_name(name);
	struct port *port = find(name);

	if (port && port->settings.provider)
		port->controls = controls;
	if (interface)
		refresh_if_changed(interface, false);
}

uint32_t port_controls(const char *name)
{
	return find(name) ? find(name)->controls : 0;
}

void ports_configure_all(const struct config_change *change)
{
	all_enabled = config_exists(change->node);
	all_label_space = config_u32(change->node, "label-space");
}

static void record_use(const char *name, unsigned int owner, bool used)
{
	Ipc__InterfaceUse use = IPC__INTERFACE_USE__INIT;

	use.name = (char *)name;
	use.used = true;
	if (used)
		checkpoint_keep(CHECKPOINT_INTERFACE_USE, owner, checkpoint_text_key(name),
				ENVELOPE(INTERFACE_USE, .interface_use = &use));
	else
		checkpoint_drop(CHECKPOINT_INTERFACE_USE, owner, checkpoint_text_key(name));
}

void port_use(const char *name, unsigned int owner, bool used)
{
	struct interface *interface = interface_by_name(name);
	struct port *port = find_or_add(name);

	record_use(name, owner, used);
	port->stale_users &= ~(1U << owner);
	port->users = used ? port->users | 1U << owner : port->users & ~(1U << owner);
	drop_if_unused(port);
	if (interface)
		refresh_if_changed(interface, false);
}

void ports_mark_uses_stale(unsigned int owner)
{
	for (struct port *port = ports; port; port = port->hh.next)
		port->stale_users |= port->users & 1U << owner;
}

void ports_sweep_uses(unsigned int owner)
{
	struct port *port, *next;

	HASH_ITER (hh, ports, port, next)
		if (port->stale_users & 1U << owner)
			port_use(port->name, owner, false);
}

void ports_free(void)
{
	INTERFACE_FOREACH(interface)
	drop_state(interface);
	for (struct port *port = ports; port; port = port->hh.next)
		free(port->settings.description);
	HASH_FREE_ALL(ports);
}
