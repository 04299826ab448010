/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oamd: LSP ping, traceroute, VCCV, BFD and the OAM of MPLS-TP. Each has its page in docs/. */
#include <linux/capability.h>

#include "lib/nsm/client.h"
#include "lib/oam/alarm.h"
#include "lib/process/daemon.h"
#include "lib/process/thread.h"
#include "oamd/client/client.h"
#include "oamd/client/paths.h"
#include "oamd/echo/serve.h"
#include "oamd/links.h"
#include "oamd/monitor/lsp.h"
#include "oamd/monitor/peers.h"
#include "oamd/monitor/show.h"
#include "oamd/probe/job.h"
#include "oamd/probe/vccv.h"
#include "oamd/protection/commands.h"
#include "oamd/protection/engine.h"
#include "oamd/protection/output.h"
#include "oamd/settings.h"
#include "oamd/tp/demand/probe.h"
#include "oamd/tp/demand/run.h"
#include "yang/models.h"

#define BFD_PATH "/waybill-oam:bfd"
/* Interface events come in bursts. */
#define REVIEW_MS 10

static struct timer review;

static void update_sessions(void *context UNUSED)
{
	peers_update(config_find(daemon_config(), BFD_PATH));
	watches_update();
	egresses_update();
}

static void on_bfd(const struct config_change *change)
{
	settings_load(change->node);
	update_sessions(NULL);
}

static void on_router_id(const struct ip_addr *id)
{
	links_set_router_id(id);
	timer_schedule(&review, REVIEW_MS);
}

static void on_interface(const struct interface_info *info)
{
	link_set(info);
	timer_schedule(&review, REVIEW_MS);
}

static void on_interface_gone(uint32_t ifindex)
{
	link_remove(ifindex);
	timer_schedule(&review, REVIEW_MS);
}

static bool start(struct error *error UNUSED)
{
	static const char *const modules[] = { "waybill-oam", "waybill-tp", "waybill-meg", NULL };
	static const struct nsm_client client = { .owner = NSM_OBSERVER_OAM,
						  .modules = modules,
						  .router_id = on_router_id,
						  .interface = on_interface,
						  .interface_gone = on_interface_gone };

	timer_init(&review, update_sessions, NULL);
	alarm_open(daemon_instance());
	protection_start();
	monitors_start();
	watches_start();
	mes_start();
	nsm_start(&client);
	return true;
}

static void stop(void)
{
	clients_stop();
	protection_stop();
	pagers_stop();
	mes_stop();
	serve_stop();
	watches_stop();
	egresses_free();
	peers_free();
	monitors_stop();
	alarm_close();
	nsm_stop();
	timer_stop(&review);
	settings_free();
	links_free();
	tp_paths_free();
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = { &types_module, &system_module,
							     &oam_module,   &tp_module,
							     &meg_module,   NULL };
	static const struct query_handler queries[] = {
		{ "ping", ping_answer },
		{ "ping-tree", tree_ping_answer },
		{ "traceroute", trace_answer },
		{ "show-responder", serve_show },
		{ "show-vccv", vccv_show },
		{ "show-bfd-sessions", show_bfd_sessions },
		{ "show-bfd-details", show_bfd_sessions },
		{ "show-bfd-summary", show_bfd_summary },
		{ "tp-ping", probe_ping },
		{ "tp-traceroute", probe_trace },
		{ "tp-measure", run_measurement },
		{ "tp-test-signal", run_test_signal },
		{ "show-megs", megs_show },
		{ "show-meg-details", megs_show_details },
		{ "show-tp-channel", gach_show },
		{ "show-lps-groups", show_lps_groups },
		{ "show-lps-group", show_lps_groups },
		{ "show-ring-groups", show_ring_groups },
		{ "switch-lps-group", switch_lps_group },
		{ "clear-lps-group", clear_lps_group },
		{ "clear-ring-group", clear_ring_group },
		{ 0 },
	};
	static const struct config_watch watches[] = {
		{ BFD_PATH, on_bfd },
		{ "/waybill-system:logging", output_follow_logging },
		{ "/waybill-oam:responder", serve_configure },
		{ "/waybill-meg:megs/ietf-meg", megs_configure_ietf },
		{ "/waybill-meg:megs/itut-meg", megs_configure_itu },
		{ "/waybill-tp:tp/itut", megs_follow_identity },
		{ 0 },
	};
	const struct daemon oamd = { .name = "oamd",
				     .models = models,
				     .capabilities = 1ULL << CAP_NET_RAW | thread_capabilities(),
				     .queries = queries,
				     .watches = watches,
				     .configured = watches_configured,
				     .start = start,
				     .stop = stop,
				     .requests = &client_handlers };

	return daemon_main(&oamd, argc, argv);
}
