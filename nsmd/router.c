/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/router.h"
#include "lib/mpls/tdm.h"

#include "lib/process/daemon.h"
#include "nsmd/checkpoint/restore.h"
#include "nsmd/client/client.h"
#include "nsmd/config/static.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/kernel.h"
#include "nsmd/kernel/route.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/l3vpn/l3vpn.h"
#include "nsmd/labels.h"
#include "nsmd/multicast.h"
#include "nsmd/oam/oam.h"
#include "nsmd/port.h"
#include "nsmd/rib/holes.h"
#include "nsmd/rib/rib.h"
#include "nsmd/te/links.h"
#include "nsmd/te/tunnel.h"
#include "nsmd/tp/tp.h"
#include "nsmd/vrf.h"

#define ADOPTION_POLL_MS 200

static struct {
	struct ip_addr configured_id;
	struct ip_addr id;
	bool configured;
	bool held;
	struct timer review;
	struct timer adoption;
	uint64_t started_ms;
} router;

struct ip_addr router_id(void)
{
	return router.id;
}

bool router_is_adopting(void)
{
	return router.adoption.running;
}

bool router_is_held(void)
{
	return router.held;
}

static void release_hold(void)
{
	if (!router.held)
		return;
	router.held = false;
	l2vpn_resume();
	clients_wake();
}

static struct ip_addr highest_address(bool on_loopback)
{
	struct ip_addr highest = { 0 };

	INTERFACE_FOREACH(interface)
	{
		if ((on_loopback && !interface_is_loopback(interface)) || interface->port->vrf ||
		    interface_vrf_device(interface))
			continue;
		for (size_t i = 0; i < interface->address_count; i++) {
			const struct address_message *address = &interface->addresses[i].is;

			if (address->local.address.family == AF_INET && address->is_global &&
			    addr_compare(&address->local.address, &highest) > 0)
				highest = address->local.address;
		}
	}
	return highest;
}

static void choose_router_id(void)
{
	struct ip_addr id = router.configured_id;

	if (!id.family)
		id = highest_address(true);
	if (!id.family)
		id = highest_address(false);
	if (addr_equal(&id, &router.id))
		return;
	router.id = id;
	forwarder_set_router_id(&id);
	clients_send_router_id();
}

/* Once for a burst of interface events. */
static void review(void *context UNUSED)
{
	next_hops_refresh();
	te_links_refresh();
	tp_follow_interfaces();
	l2vpn_follow_interfaces();
	multicast_follow_interfaces();
	l3vpn_review();
	choose_router_id();
}

void on_interface_changed(struct interface *interface)
{
	restore_note_interface(interface);
	port_refresh(interface);
	if (router.configured)
		timer_schedule(&router.review, 0);
	/* A failure cannot wait, and the next event may already hide it. */
	if (router.configured && !interface_is_up(interface))
		next_hops_refresh_on(interface->link.ifindex);
	clients_wake();
}

static void rewrite_sources(const struct ip_prefix *prefix)
{
	for (struct rib_entry *entry = rib_at_or_after(0, &(struct lsp_key){ .prefix = *prefix });
	     entry && entry->key.table == LSP_FTN && !entry->key.scope &&
	     !prefix_compare(&entry->key.prefix, prefix);
	     entry = rib_next(entry))
		rib_touch(entry, true);
}

void on_route_changed(const struct ip_prefix *prefix, const struct hop_set *now,
		      const struct hop_set *before)
{
	static const struct ip_addr none;

	if (!now != !before)
		holes_review(prefix, now != NULL);
	if (!addr_equal(now ? &now->source : &none, before ? &before->source : &none))
		rewrite_sources(prefix);
	clients_wake();
}

static void on_system(const struct config_change *change)
{
	router.configured_id = config_addr(change->node, "router-id");
}

static void on_logging(const struct config_change *change)
{
	daemon_follow_topic(change->node, &kernel_topic);
	daemon_follow_topic(change->node, &labels_topic);
	daemon_follow_topic(change->node, &rib_topic);
}

static void on_vrf(const struct config_change *change)
{
	vrf_configure(change);
	l3vpn_configure(change);
}

static void on_labels(const struct config_change *change)
{
	labels_configure(change->node);
}

const struct config_watch router_watches[] = {
	{ "/waybill-system:system", on_system },
	{ "/waybill-system:logging", on_logging },
	{ "/waybill-mpls:forwarder", forwarder_configure },
	{ "/waybill-mpls:forwarder/all-interfaces", ports_configure_all },
	{ "/waybill-mpls:labels", on_labels },
	{ "/waybill-mpls:vrfs/vrf", on_vrf },
	{ "/waybill-mpls:interfaces/interface", port_configure },
	{ L2VPN_PATH, l2vpn_configure },
	{ TDM_INTERFACE_PATH, l2vpn_configure_tdm },
	{ "/waybill-mpls:static-lsps/ftn", static_ftn_configure },
	{ "/waybill-mpls:static-lsps/ilm", static_ilm_configure },
	{ MULTICAST_DELIVERY_PATH, multicast_configure },
	{ MULTICAST_RSVP_PATH, multicast_map_to_rsvp },
	{ MULTICAST_LDP_PATH, multicast_map_to_ldp },
	{ MULTICAST_TP_PATH, multicast_map_to_tp },
	{ "/waybill-oam:bfd/static-lsp", oam_configure_static },
	{ "/waybill-oam:bfd/ldp-lsp", oam_configure_ldp },
	{ "/waybill-te:te", te_links_configure },
	{ "/waybill-rsvp:rsvp", te_links_configure },
	{ 0 }
};

/*
 * New tables that come from a checkpoint lack only what the daemons that are still alive repeat
 * at once. Otherwise they are not known to be complete before the sweep is due.
 */
static void end_adoption(void *context UNUSED)
{
	bool waited = clock_ms() - router.started_ms >= RECONNECTION_MS;
	bool replayed = !clients_replaying() && rib_is_idle();
	bool may_sweep = waited && replayed;

	if (may_sweep)
		release_hold();
	if (may_sweep || (restore_succeeded() && (waited || (replayed && !clients_awaited())))) {
		if (hal_take_over(forwarder)) {
			ports_refresh(true);
			may_sweep = false;
		}
	}
	if (!may_sweep) {
		timer_start(&router.adoption, ADOPTION_POLL_MS);
		return;
	}
	l3vpn_sweep_exports(&(struct error){ "" });
	hal_sweep(forwarder);
	hal_flush(forwarder);
	rib_retry_refused();
}

void router_configured(void)
{
	bool first = !router.configured;

	if (first) {
		router.held = hal_adopted(forwarder) || restore_succeeded();
		restore_claims();
	}
	router.configured = true;
	ports_refresh(false);
	tp_configured();
	review(NULL);
	if (first)
		restore_forwarding();
	rib_drain();
	l2vpn_configured();
	/* Without a checkpoint, services wait for the daemons to say what they know. */
	if (first && restore_succeeded())
		release_hold();
	if (first && hal_adopted(forwarder)) {
		router.started_ms = clock_ms();
		timer_start(&router.adoption, ADOPTION_POLL_MS);
	}
	vrfs_collect();
}

void router_start(void)
{
	timer_init(&router.review, review, NULL);
	timer_init(&router.adoption, end_adoption, NULL);
	clients_start();
	rib_start(clients_wake);
	labels_start(clients_wake);
	l2vpn_start();
	l3vpn_start();
	tp_start();
	oam_service_start();
}

void router_stop(void)
{
	oam_service_stop();
	l2vpn_stop();
	clients_stop();
	tp_stop();
	multicast_stop();
	rib_stop();
	l3vpn_stop();
	next_hops_free();
	tunnels_free();
	te_links_free();
	labels_stop();
	ports_free();
	vrfs_free();
	forwarder_close();
	timer_stop(&router.review);
	timer_stop(&router.adoption);
	router.configured = router.held = false;
}
