/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/bgp.h"

#include "bgpd-l2vpn/restart.h"
#include "bgpd-l2vpn/rib/igp.h"
#include "bgpd-l2vpn/service/l2vpn.h"
#include "bgpd-l2vpn/service/labelled.h"
#include "bgpd-l2vpn/service/labels.h"
#include "bgpd-l2vpn/service/vrf.h"
#include "bgpd-l2vpn/session/peer.h"
#include "lib/process/daemon.h"

/* Until the daemon is back, not until it has its routes again. */
#define HOLD_SECONDS 120

static struct {
	const struct config *config; /* NULL until there is one */
	uint32_t router_id;
	bool speaker_touched;
	uint32_t changed_imports; /* a mask of families */
} bgp;

static void on_path_changed(struct route *route, const struct attribute_set *set)
{
	if (restart_is_deferring())
		return;
	importers_notify(route, set);
	if (route->key.family != FAMILY_L2VPN)
		transit_update(route);
}

static void report_families(uint32_t mask)
{
	FOREACH_FAMILY (family)
		if (mask & FAMILY_BIT(family))
			rib_report_all(family);
}

static void on_labels(void)
{
	vrfs_refresh();
	networks_refresh();
	l2vpns_refresh();
	report_families(peers_own_next_hop_families());
}

static void on_started(void)
{
	report_families(UINT32_MAX);
	vrfs_refresh();
	l2vpns_refresh();
}

static void on_igp_changed(const struct ip_prefix *prefix)
{
	struct nlri_key key = labelled_key(prefix);
	struct route *route;

	network_update(prefix);
	route = rib_find(&key);
	if (route && !restart_is_deferring())
		transit_update(route);
	rib_next_hops_doubted();
	FOREACH_PEER (peer)
		if (prefix_contains(prefix, &peer->source.address))
			peer_route_changed(peer);
}

static void configure_speaker(void)
{
	struct config_node node = config_find(bgp.config, "/waybill-bgp:bgp");
	uint32_t swapped = peers_own_next_hop_families();
	struct speaker old = speaker;

	peers_configure(node, bgp.router_id);
	networks_configure(node);
	nsm_want_routes(speaker.as);
	if (!speaker.as) {
		igp_mark_stale();
		igp_sweep();
	}
	if (old.as != speaker.as || old.identifier != speaker.identifier) {
		vrfs_refresh();
		l2vpns_refresh();
	}
	report_families(swapped ^ peers_own_next_hop_families());
	restart_has(RESTART_CONFIGURATION);
}

void bgp_configured(const struct config *config)
{
	bgp.config = config;
	if (bgp.speaker_touched)
		configure_speaker();
	vrfs_configured();
	report_families(bgp.changed_imports);
	bgp.speaker_touched = false;
	bgp.changed_imports = 0;
}

static void on_speaker(const struct config_change *change UNUSED)
{
	bgp.speaker_touched = true;
}

static void on_vrf(const struct config_change *change)
{
	if (vrf_configure(change))
		bgp.changed_imports |= FAMILY_BIT(FAMILY_VPN4) | FAMILY_BIT(FAMILY_VPN6);
}

static void on_l2vpn(const struct config_change *change)
{
	bgp.changed_imports |= l2vpn_configure(change) ? FAMILY_BIT(FAMILY_L2VPN) : 0;
}

static void on_logging(const struct config_change *change)
{
	daemon_follow_topic(change->node, &session_topic);
	daemon_follow_topic(change->node, &update_topic);
}

const struct config_watch bgp_watches[] = {
	{ "/waybill-system:logging", on_logging },
	{ "/waybill-bgp:bgp", on_speaker },
	{ "/waybill-mpls:vrfs/vrf", on_vrf },
	{ "/waybill-l2vpn:l2vpns/l2vpn", on_l2vpn },
	{ 0 },
};

static void on_router_id(const struct ip_addr *id)
{
	if (bgp.router_id == addr_to_u32(id))
		return;
	bgp.router_id = addr_to_u32(id);
	if (bgp.config)
		configure_speaker();
}

static void on_interface(const struct interface_info *info)
{
	igp_set_interface(info->ifindex, info->in_vrf);
	l2vpns_on_interface(info);
}

static void on_interface_gone(uint32_t ifindex)
{
	igp_set_interface(ifindex, false);
	l2vpns_on_interface_gone(ifindex);
}

static void on_routes_end(void)
{
	igp_sweep();
	restart_has(RESTART_ROUTES);
}

const struct nsm_client bgp_nsm_client = {
	.owner = LSP_OWNER_BGP,
	.modules =
		(const char *const[]){ "waybill-bgp", "waybill-mpls:vrfs", "waybill-l2vpn", NULL },
	.hold_seconds = HOLD_SECONDS,
	.router_id = on_router_id,
	.interface = on_interface,
	.interface_gone = on_interface_gone,
	.route = igp_update,
	.routes_begin = igp_mark_stale,
	.routes_end = on_routes_end,
	.labels_available = on_labels,
};

static void on_vrf_routes_end(void)
{
	vrfs_sweep();
	restart_has(RESTART_VRF_ROUTES);
}

const struct nsm_vrf_client bgp_vrf_client = { vrfs_mark_stale, vrf_take_route, on_vrf_routes_end };

void bgp_start(void)
{
	static const struct rib_handlers handlers = { on_path_changed, advertise_soon };

	memset(&bgp, 0, sizeof(bgp));
	igp_start(on_igp_changed);
	rib_start(&handlers);
	peers_start();
	l2vpns_start();
	restart_start(on_started);
}

void bgp_stop(bool for_good)
{
	restart_stop(for_good);
	vrfs_free();
	l2vpns_stop();
	peers_stop(for_good);
	networks_free();
	rib_stop();
	igp_stop();
	labels_free();
	advertise_stop();
}
