/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/te/links.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "lib/mpls/bandwidth.h"
#include "lib/process/daemon.h"
#include "nsmd/diffserv.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/te/service.h"
#include "nsmd/tp/tp.h"

static struct te_link *links;
static struct te_node_info node;
/* There is nothing to work out before the first configuration. */
static bool configured;

const struct te_node_info *te_node(void)
{
	return &node;
}

struct te_link *te_link_first(void)
{
	return links;
}

struct te_link *te_link_find(uint32_t ifindex)
{
	struct te_link *link;

	HASH_FIND(hh, links, &ifindex, sizeof(ifindex), link);
	return link;
}

struct te_link_info te_link_describe(const struct te_link *link)
{
	struct te_link_info info = link->info;

	for (size_t i = 0; i < TE_CLASS_COUNT; i++)
		if (node.classes[i].used && !info.maintenance)
			info.unreserved[i] =
				ledger_unreserved(&link->ledger, node.classes[i].class_type,
						  node.classes[i].priority);
	for (unsigned int type = 0; type < TE_CLASS_TYPE_COUNT; type++)
		info.reserved[type] = ledger_reserved(&link->ledger, type);
	return info;
}

/* The number that the list `kind` of /waybill-te:te gives a name. */
static uint32_t number_of(const char *kind, const char *name, const char *leaf)
{
	CONFIG_FOREACH (entry, config_find(daemon_config(), "/waybill-te:te"), kind)
		if (!strcmp(config_string(entry, "name"), name))
			return config_u32(entry, leaf);
	return 0;
}

static uint8_t class_type_of(struct config_node entry)
{
	return (uint8_t)number_of("class-type", config_string(entry, "class-type"), "number");
}

static bool refresh_node(void)
{
	struct config_node te = config_find(daemon_config(), "/waybill-te:te");
	struct config_node diffserv =
		config_find(daemon_config(), "/waybill-mpls:forwarder/diffserv");
	struct hal_settings settings = hal_default_settings();
	struct te_node_info now;

	memset(&now, 0, sizeof(now));
	now.diffserv_te = config_has(te, "te-class");
	for (uint8_t i = 0; !now.diffserv_te && i < TE_CLASS_COUNT; i++)
		now.classes[i] = (struct te_class_pair){ true, 0, i };
	CONFIG_FOREACH (class, te, "te-class")
		now.classes[config_u32(class, "index")] =
			(struct te_class_pair){ true, class_type_of(class),
						(uint8_t)config_u32(class, "priority") };
	diffserv_read(diffserv, &settings);
	memcpy(now.exp_to_dscp, settings.tc_to_dscp, sizeof(now.exp_to_dscp));
	now.supported_dscps = config_has(diffserv, "supported") ? 0 : UINT64_MAX;
	CONFIG_FOREACH (class, diffserv, "supported")
		now.supported_dscps |= 1ULL << config_enum(class, ".");
	if (!memcmp(&now, &node, sizeof(now)))
		return false;
	memcpy(&node, &now, sizeof(now));
	return true;
}

/* 0 if the driver does not say. */
static uint64_t kernel_rate(const char *name)
{
	struct ethtool_cmd command = { .cmd = ETHTOOL_GSET };
	struct ifreq request = { .ifr_data = (void *)&command };
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	uint32_t megabits = 0;

	if (fd < 0)
		return 0;
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", name);
	if (!ioctl(fd, SIOCETHTOOL, &request))
		megabits = (uint32_t)command.speed_hi << 16 | command.speed;
	close(fd);
	return megabits == (uint32_t)SPEED_UNKNOWN ? 0 : megabits * 1000000ULL;
}

static void read_limits(struct config_node settings, const char *name, struct ledger_limits *limits)
{
	uint32_t percent = config_u32(settings, "subscription");

	*limits = (struct ledger_limits){ .closed = !percent,
					  .constrained = node.diffserv_te,
					  .model = config_enum(settings, "bc-model") };
	if (!bandwidth_parse(config_string(settings, "bandwidth"), &limits->rate))
		limits->rate = kernel_rate(name);
	if (!bandwidth_parse(config_string(settings, "reservable-bandwidth"), &limits->reservable))
		limits->reservable = limits->rate * percent / 100;
	limits->reservable -= MIN(limits->reservable, tp_reserved(name));
	for (size_t type = 0; type < TE_CLASS_TYPE_COUNT; type++)
		limits->constraints[type] = limits->reservable;
	CONFIG_FOREACH (constraint, settings, "bandwidth-constraint")
		limits->constraints[class_type_of(constraint)] = MIN(
			bandwidth_of(config_string(constraint, "bandwidth")), limits->reservable);
	for (size_t type = 1; limits->model == TE_BC_RUSSIAN_DOLLS && type < TE_CLASS_TYPE_COUNT;
	     type++)
		limits->constraints[type] =
			MIN(limits->constraints[type], limits->constraints[type - 1]);
}

static void read_info(struct config_node settings, const struct interface *interface,
		      const struct ledger_limits *limits, struct te_link_info *info)
{
	memset(info, 0, sizeof(*info));
	info->ifindex = interface->link.ifindex;
	memcpy(info->name, interface->link.name, sizeof(info->name));
	info->up = interface_is_up(interface);
	info->maintenance = config_bool(settings, "graceful-shutdown") ||
			    config_bool(settings, "../graceful-shutdown");
	info->metric = info->maintenance ? UINT32_MAX : config_u32(settings, "te-metric");
	CONFIG_FOREACH (group, settings, "admin-group")
		info->admin_groups |= 1U
				      << number_of("admin-group", config_string(group, "."), "bit");
	CONFIG_FOREACH (group, settings, "srlg")
		info->srlgs[info->srlg_count++] =
			number_of("srlg", config_string(group, "."), "value");
	info->bandwidth = limits->rate;
	info->reservable = limits->reservable;
	info->model = limits->model;
	if (!limits->constrained)
		return;
	info->constraint_count = TE_CLASS_TYPE_COUNT;
	memcpy(info->constraints, limits->constraints, sizeof(info->constraints));
}

static void refresh_link(struct config_node settings, const struct interface *interface)
{
	struct te_link *link = te_link_find(interface->link.ifindex);
	struct ledger_limits limits;
	struct te_link_info info;

	if (!link) {
		link = xzalloc(sizeof(*link));
		link->info.ifindex = interface->link.ifindex;
		link->ledger.evicted = te_booking_evicted;
		HASH_ADD(hh, links, info.ifindex, sizeof(link->info.ifindex), link);
		te_node_changed();
	}
	link->stale = false;
	read_limits(settings, interface->link.name, &limits);
	read_info(settings, interface, &limits, &info);
	if (memcmp(&info, &link->info, sizeof(info)) != 0)
		te_link_changed(link);
	memcpy(&link->info, &info, sizeof(info));
	ledger_set_limits(&link->ledger, &limits);
}

static void destroy(struct te_link *link)
{
	ledger_close(&link->ledger);
	HASH_DEL(links, link);
	free(link);
}

void te_links_configure(const struct config_change *change UNUSED)
{
	configured = true;
}

void te_links_refresh(void)
{
	struct te_link *link, *next;
	struct config_node rsvp;

	if (!configured)
		return;
	if (refresh_node()) {
		te_node_changed();
		for (link = links; link; link = link->hh.next)
			te_link_changed(link);
	}
	for (link = links; link; link = link->hh.next)
		link->stale = true;
	rsvp = config_find(daemon_config(), "/waybill-rsvp:rsvp");
	CONFIG_FOREACH (settings, rsvp, "interface") {
		const struct interface *interface =
			interface_by_name(config_string(settings, "name"));

		if (interface && !config_bool(settings, "shutdown") &&
		    !config_bool(rsvp, "shutdown"))
			refresh_link(settings, interface);
	}
	HASH_ITER (hh, links, link, next)
		if (link->stale) {
			destroy(link);
			te_node_changed();
		}
}

void te_links_free(void)
{
	struct te_link *link, *next;

	HASH_ITER (hh, links, link, next)
		destroy(link);
	configured = false;
}
