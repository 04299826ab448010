/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Passes events from nsmd, cspfd and the configuration to the parts that they concern. */
#include "rsvpd/rsvp.h"
#include "rsvpd/frr/frr.h"

#include "rsvpd/debug.h"
#include "rsvpd/p2mp/p2mp.h"
#include "rsvpd/pcep/pcep.h"
#include "rsvpd/restart/restart.h"
#include "rsvpd/trunk/trunk.h"

static const struct config *config;
/* Once for a burst of changes that concern every LSP: addresses, and TE classes. */
static struct timer review;

const struct config *rsvp_config(void)
{
	return config;
}

static void touch_everything(void *context UNUSED)
{
	lsps_touch_all();
	trunks_touch_all();
	trunks_retry_soon();
}

static void on_router_id(const struct ip_addr *id)
{
	if (!addr_equal(id, &router_id))
		timer_schedule(&review, 0);
	router_id = *id;
}

static bool has_same_addresses(const struct interface_info *a, const struct interface_info *b)
{
	size_t count = a ? a->address_count : 0;

	return count == b->address_count &&
	       (!count || !memcmp(a->addresses, b->addresses, count * sizeof(*a->addresses)));
}

static void on_interface(const struct interface_info *info)
{
	if (!has_same_addresses(kernel_interface(info->ifindex), info))
		timer_schedule(&review, 0);
	if (kernel_set_interface(info))
		links_interface_changed(info->ifindex);
}

static void on_interface_gone(uint32_t ifindex)
{
	if (!has_same_addresses(kernel_interface(ifindex), &(struct interface_info){ 0 }))
		timer_schedule(&review, 0);
	kernel_remove_interface(ifindex);
	links_interface_changed(ifindex);
}

static void on_route(const struct ip_prefix *prefix)
{
	hops_route_changed(prefix);
	trunks_retry_soon();
}

static void on_routes_end(void)
{
	kernel_routes_end();
	recovery_routes_known();
}

static void on_entry_status(struct nsm_entry *entry, void *context)
{
	if (roots_entry_status(entry))
		return;
	if (nsm_entry_table(entry) == LSP_ILM)
		lsp_touch(context);
	else if (nsm_entry_table(entry) == LSP_TUNNEL)
		trunk_touch(context);
}

const struct nsm_client rsvp_nsm_client = {
	.owner = LSP_OWNER_RSVP,
	.modules = (const char *const[]){ "waybill-te", "waybill-rsvp", "waybill-p2mp",
					  "waybill-pcep", NULL },
	.router_id = on_router_id,
	.interface = on_interface,
	.interface_gone = on_interface_gone,
	.route = kernel_set_route,
	.routes_begin = kernel_routes_begin,
	.routes_end = on_routes_end,
	.labels_available = lsps_labels_available,
	.entry_status = on_entry_status,
};

static void on_te_node(const struct te_node_info *node)
{
	if (node->supported_dscps != te_node.supported_dscps ||
	    memcmp(node->classes, te_node.classes, sizeof(node->classes)) != 0 ||
	    memcmp(node->exp_to_dscp, te_node.exp_to_dscp, sizeof(node->exp_to_dscp)) != 0)
		timer_schedule(&review, 0);
	te_node = *node;
}

/* What failed for want of bandwidth on a link may fit once some is given back. */
static void on_te_link(const struct te_link_info *info)
{
	const struct link *link = link_by_index(info->ifindex);

	for (size_t i = 0; link && i < TE_CLASS_COUNT; i++)
		if (info->unreserved[i] > link->te.unreserved[i] ||
		    info->admin_groups != link->te.admin_groups)
			trunks_retry_soon();
	links_te_changed(info);
}

static void on_reservation(void *context)
{
	lsp_touch(context);
}

const struct nsm_te_client rsvp_te_client = {
	.node = on_te_node,
	.link = on_te_link,
	.link_gone = links_te_gone,
	.reservation = on_reservation,
	.count = auto_bandwidth_count,
};

static void on_computed(void *context, const struct te_result *result)
{
	struct route_user *user = context;

	user->computed(user, result);
}

static void on_topology(void)
{
	trunks_retry_soon();
	detours_retry_soon();
}

const struct te_client rsvp_cspf_client = {
	.computed = on_computed,
	.topology_changed = on_topology,
	.shortcuts = shortcuts_set,
	.neighbours = hops_set_neighbours,
};

void on_link_usable(struct link *link)
{
	backups_link_usable(link);
	trunks_retry_soon();
}

void on_link_maintenance(struct link *link)
{
	if (link->te.maintenance)
		lsps_announce_maintenance(link);
}

static void configure_rsvp(const struct config_change *change)
{
	struct settings before = settings;

	settings_read(change->node);
	nsm_want_routes(settings.running);
	if (!settings.running) {
		kernel_routes_begin();
		kernel_routes_end();
	}
	frr_configure(change->node);
	links_configure(change->node);
	recovery_follow_settings();
	if (before.override_diffserv != settings.override_diffserv)
		lsps_touch_all();
	if (before.running != settings.running || before.cspf != settings.cspf ||
	    before.reoptimize_ms != settings.reoptimize_ms ||
	    memcmp(before.sources, settings.sources, sizeof(before.sources)) != 0)
		trunks_follow_settings();
}

static void configure_debug(const struct config_change *change)
{
	debug_load(change->node);
}

static void configure_names(const struct config_change *change)
{
	if (config_exists(change->node) && trunk_at_or_after("")) {
		trunks_reconfigure(config);
		bypasses_reconfigure(config);
	}
	if (config_exists(change->node))
		roots_reconfigure();
}

/* Paths come before the trunks that name them. */
const struct config_watch rsvp_watches[] = {
	{ "/waybill-rsvp:debug", configure_debug },
	{ "/waybill-rsvp:rsvp", configure_rsvp },
	{ "/waybill-pcep:pcep", pcep_configure },
	{ "/waybill-rsvp:paths/path", named_path_configure },
	{ "/waybill-te:te", configure_names },
	{ "/waybill-rsvp:bypasses/bypass", bypass_configure },
	{ "/waybill-rsvp:trunks/trunk", trunk_configure },
	{ P2MP_PATH, root_configure },
	{ 0 },
};

void rsvp_start(const struct config *running)
{
	config = running;
	srandom(arc4random());
	timer_init(&review, touch_everything, NULL);
	kernel_watch_routes(on_route);
	output_mute(false);
	recovery_start();
	lsps_start();
	trunks_start();
	frr_start();
	pcep_start();
}

void rsvp_stop(bool for_good)
{
	output_mute(!for_good && settings.restart_ms);
	pcep_stop();
	trunks_stop();
	lsps_stop();
	frr_stop();
	recovery_stop();
	links_free();
	kernel_free();
	timer_stop(&review);
	settings = (struct settings){ 0 };
	router_id = (struct ip_addr){ 0 };
}
