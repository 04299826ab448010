/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/client.h"
#include "rsvpd/debug.h"
#include "rsvpd/link/remote.h"
#include "rsvpd/link/state.h"

uint64_t packets_on_other_links;

static struct link *links, *indexed;
static struct ip_addr *configured_neighbors;
static size_t configured_count;

struct link *link_first(void)
{
	return links;
}

static struct link *find_index(uint32_t ifindex)
{
	struct link *link;

	HASH_FIND(by_index, indexed, &ifindex, sizeof(ifindex), link);
	return link;
}

struct link *link_by_index(uint32_t ifindex)
{
	struct link *link = find_index(ifindex);

	return link && link->io ? link : NULL;
}

static const struct interface_address *subnet_of(const struct link *link,
						 const struct ip_addr *address)
{
	const struct interface_info *info = kernel_interface(link->ifindex);

	for (size_t i = 0; info && i < info->address_count; i++) {
		const struct interface_address *own = &info->addresses[i];
		struct ip_prefix subnet = prefix_make(&own->address, own->length);

		if (!addr_is_link_local(&own->address) && prefix_contains(&subnet, address))
			return own;
	}
	return NULL;
}

bool link_has_subnet(const struct link *link, const struct ip_addr *address)
{
	return subnet_of(link, address) != NULL;
}

struct link *link_towards(const struct ip_addr *neighbor)
{
	const struct route *route = kernel_route(neighbor);
	struct link *link =
		route && !route->hops->gateway.family ? link_by_index(route->hops->ifindex) : NULL;

	if (link && link_has_subnet(link, neighbor))
		return link;
	/* The route may not have come yet, or a host route may hide it. */
	for (link = links; link; link = link->hh.next)
		if (link->io && link_has_subnet(link, neighbor))
			return link;
	return NULL;
}

static const struct interface_address *first_address(const struct link *link, uint32_t family,
						     bool link_local)
{
	const struct interface_info *info = kernel_interface(link->ifindex);

	for (size_t i = 0; info && i < info->address_count; i++)
		if (info->addresses[i].address.family == family &&
		    addr_is_link_local(&info->addresses[i].address) == link_local)
			return &info->addresses[i];
	return NULL;
}

bool link_is_unnumbered(const struct link *link, uint32_t family)
{
	const struct interface_address *own = first_address(link, family, false);

	return !own || own->length == addr_bits(family);
}

struct ip_addr link_address(const struct link *link, const struct ip_addr *neighbor)
{
	const struct interface_address *own =
		subnet_of(link, neighbor) ?: first_address(link, neighbor->family, false);

	if (link_is_remote(link) && remote_find(neighbor))
		return remote_find(neighbor)->remote.local;
	if (!own && neighbor->family == AF_INET6)
		own = first_address(link, AF_INET6, true);
	if (own)
		return own->address;
	return neighbor->family == AF_INET && router_id.family
		       ? router_id
		       : (struct ip_addr){ .family = neighbor->family };
}

struct link_id link_id_of(const struct link *link, uint32_t family)
{
	return link_is_unnumbered(link, family) ? (struct link_id){ router_id, link->ifindex }
						: (struct link_id){ 0 };
}

void link_drop(struct link *link, enum drop drop, const char *why)
{
	link->counters.dropped[drop]++;
	link->counters.last_drop = why;
	debug_drop(link->name, why);
	if (drop == DROP_NOT_AUTHENTIC || drop == DROP_REPLAYED)
		debug_link_event(DEBUG_AUTHENTICATION, link->name, "refuses a message: %s", why);
}

const char *link_warning(const struct link *link)
{
	return link->settings.reliable && link->settings.retransmit_shortened
		       ? "retransmit-time is not below refresh-time, so half of that is used"
		       : NULL;
}

static bool can_open(const struct link *link, struct error *reason)
{
	const struct interface_info *info = kernel_interface_named(link->name);

	if (link->shut || !settings.running)
		return fail(reason, "it is shut down");
	if (!info)
		return fail(reason, "the interface does not exist");
	if (info->in_vrf)
		return fail(reason, "the interface is in a VRF");
	if (!info->up)
		return fail(reason, "the interface is down");
	return info->ifindex == link->ifindex || fail(reason, "waiting for nsmd");
}

static void close_link(struct link *link)
{
	struct io_link *io = link->io;

	if (!io)
		return;
	while (neighbor_first(link))
		neighbor_free(neighbor_first(link));
	output_discard(link);
	link->io = NULL;
	io_close(io);
}

static void review_neighbors(struct link *link)
{
	for (struct neighbor *each = neighbor_first(link); each; each = neighbor_next(each))
		each->configured = false;
	for (size_t i = 0; i < configured_count; i++) {
		const struct ip_addr *address = &configured_neighbors[i];
		struct neighbor *neighbor;

		if (link_has_subnet(link, address) && !kernel_address_owner(address) &&
		    (neighbor = neighbor_get(link, address)))
			neighbor->configured = true;
	}
	for (struct neighbor *each = neighbor_first(link); each; each = neighbor_next(each))
		hello_review(each);
}

/* Something that the link's messages depend on has changed. */
static void refresh(struct link *link)
{
	bool was_open = link->io;
	struct error reason;

	if (!can_open(link, &reason))
		close_link(link);
	else if (!link->io && (link->io = io_open(link->ifindex, &reason)))
		link_new_epoch(link);
	free(link->reason);
	link->reason = link->io ? NULL : xstrdup(reason.text);
	if (was_open && !link->io)
		log_notice("RSVP is down on %s: %s", link->name, link->reason);
	if (!link->io)
		return;
	review_neighbors(link);
	for (struct neighbor *each = neighbor_first(link); each; each = neighbor_next(each))
		states_review(each);
	on_link_usable(link);
}

static void set_index(struct link *link, uint32_t ifindex)
{
	if (link->ifindex == ifindex)
		return;
	close_link(link);
	if (link->ifindex)
		HASH_DELETE(by_index, indexed, link);
	link->ifindex = ifindex;
	if (ifindex)
		HASH_ADD(by_index, indexed, ifindex, sizeof(ifindex), link);
	refresh(link);
}

static void destroy(struct link *link)
{
	link->shut = true;
	set_index(link, 0);
	nsm_use_interface(link->name, false);
	HASH_DEL(links, link);
	free(link->reason);
	free(link);
}

static void configure_link(struct config_node node)
{
	const char *name = config_string(node, "name");
	bool shut = config_bool(node, "shutdown") || !settings.running;
	struct link_settings now;
	struct link *link;

	HASH_FIND_STR(links, name, link);
	if (!link) {
		link = xzalloc(sizeof(*link));
		snprintf(link->name, sizeof(link->name), "%s", name);
		output_init(link);
		HASH_ADD_STR(links, name, link);
	}
	link_settings_read(node, &now);
	nsm_use_interface(name, !shut);
	if (link->shut == shut && !memcmp(&now, &link->settings, sizeof(now))) {
		if (link->io)
			review_neighbors(link);
		return;
	}
	memcpy(&link->settings, &now, sizeof(now));
	link->shut = shut;
	if (link_warning(link))
		log_warning("RSVP on %s: %s", name, link_warning(link));
	refresh(link);
}

static bool is_configured(const struct link *link, struct config_node rsvp)
{
	CONFIG_FOREACH (node, rsvp, "interface")
		if (!strcmp(config_string(node, "name"), link->name))
			return true;
	return false;
}

void links_configure(struct config_node rsvp)
{
	struct link *link, *next;

	configured_count = 0;
	CONFIG_FOREACH (node, rsvp, "neighbor") {
		configured_neighbors = xreallocarray(configured_neighbors, configured_count + 1,
						     sizeof(*configured_neighbors));
		configured_neighbors[configured_count++] = config_addr(node, ".");
	}
	HASH_ITER (hh, links, link, next)
		if (!is_configured(link, rsvp))
			destroy(link);
	CONFIG_FOREACH (node, rsvp, "interface")
		configure_link(node);
}

void links_interface_changed(uint32_t ifindex)
{
	for (struct link *link = links; link; link = link->hh.next)
		if (link->ifindex == ifindex || !link->io)
			refresh(link);
}

void links_te_changed(const struct te_link_info *info)
{
	struct link *link, *renamed = find_index(info->ifindex);
	bool maintenance, same_rate;

	HASH_FIND_STR(links, info->name, link);
	if (renamed && renamed != link)
		set_index(renamed, 0);
	if (!link)
		return;
	maintenance = link->te.maintenance;
	same_rate = link->te.bandwidth == info->bandwidth;
	link->te = *info;
	set_index(link, info->ifindex);
	/* It is part of ADSPEC. */
	if (!same_rate)
		refresh(link);
	if (link->io && maintenance != info->maintenance)
		on_link_maintenance(link);
}

void links_te_gone(uint32_t ifindex)
{
	struct link *link = find_index(ifindex);

	if (link)
		set_index(link, 0);
}

void links_free(void)
{
	while (links)
		destroy(links);
	fragments_free();
	free(configured_neighbors);
	configured_neighbors = NULL;
	configured_count = 0;
	packets_on_other_links = 0;
}
