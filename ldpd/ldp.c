/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/ldp.h"

#include "ldpd/binding/binding.h"
#include "ldpd/discovery/link.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/pw/pw.h"
#include "ldpd/restart/helper.h"
#include "ldpd/restart/recovery.h"
#include "ldpd/session/neighbor.h"
#include "ldpd/sync/sync.h"

/* What the open transaction has touched. */
static struct {
	bool settings;
	bool label_policy;
} touched;

static void on_settings(const struct config_change *change UNUSED)
{
	touched.settings = true;
}

static void on_label_policy(const struct config_change *change UNUSED)
{
	touched.settings = touched.label_policy = true;
}

static void on_debug(const struct config_change *change)
{
	debug_load(change->node);
}

/* Only a change of label policy makes every FEC be looked at again. */
const struct config_watch ldp_watches[] = {
	{ "/waybill-ldp:debug", on_debug },
	{ "/waybill-ldp:ldp", on_settings },
	{ "/waybill-ldp:ldp/labels", on_label_policy },
	{ "/waybill-ldp:ldp/neighbor/labels", on_label_policy },
	{ "/waybill-ldp:ldp/address-family/labels", on_label_policy },
	{ "/waybill-ldp:ldp/address-family/interface/labels", on_label_policy },
	{ "/waybill-filter:access-lists", on_label_policy },
	{ 0 },
};

static void reconfigure(const struct config *config)
{
	filters_load(config_find(config, "/waybill-filter:access-lists"));
	settings_load(config_find(config, "/waybill-ldp:ldp"));
	mldp_configure(config_find(config, "/waybill-ldp:ldp"));
	helper_reconfigure();
	discovery_update();
	bindings_reconfigure(touched.label_policy);
	for (struct source *source = source_first(); source; source = source->hh.next)
		hello_send_soon(source);
	FOREACH_NEIGHBOR (neighbor)
		connect_forget_backoff(neighbor);
	touched.settings = touched.label_policy = false;
}

void ldp_configured(const struct config *config)
{
	if (touched.settings)
		reconfigure(config);
	recovery_reconfigure();
}

static void on_router_id(const struct ip_addr *id)
{
	links_set_router_id(addr_to_u32(id));
	discovery_schedule_update();
}

static void on_interface(const struct interface_info *info)
{
	if (!link_set(info))
		return;
	debug_about(DEBUG_NSM, 0, info->name, "interface %s is %s, with %zu addresses", info->name,
		    info->up ? "up" : "down", info->address_count);
	discovery_schedule_update();
}

static void on_interface_gone(uint32_t ifindex)
{
	debug(DEBUG_NSM, "interface %u is gone", ifindex);
	link_remove(ifindex);
	discovery_schedule_update();
}

static void on_labels_available(void)
{
	bindings_labels_available();
	pws_review();
	mldp_labels_available();
}

const struct nsm_client ldp_nsm_client = {
	.owner = LSP_OWNER_LDP,
	.modules = (const char *const[]){ "waybill-filter", "waybill-ldp", NULL },
	.router_id = on_router_id,
	.interface = on_interface,
	.interface_gone = on_interface_gone,
	.route = bindings_route,
	.routes_begin = bindings_routes_begin,
	.routes_end = bindings_routes_end,
	.labels_available = on_labels_available,
	.entry_status = mldp_entry_status,
};

void ldp_start(void)
{
	io_start(&session_io_handlers);
	bindings_start();
	recovery_start();
	discovery_start();
	pws_start();
	mldp_start();
	sync_start();
}

void ldp_stop(bool for_good)
{
	FOREACH_NEIGHBOR (neighbor) {
		if (!for_good && helper_is_agreed(neighbor)) {
			neighbor->session.ended_on_purpose = true;
			session_close(neighbor, LDP_STATUS_SUCCESS, "LDP is restarting");
		} else {
			session_close(neighbor, LDP_STATUS_SHUTDOWN, "LDP is stopping");
		}
	}
	helper_end_all("LDP is stopping");
	recovery_stop();
	connect_stop();
	pws_stop();
	mldp_stop();
	discovery_stop();
	bindings_stop();
	sync_stop();
	io_stop();
	links_free();
	settings_free();
	filters_free();
}
