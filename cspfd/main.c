/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cspfd: the TE database and constrained paths. docs/cspf.md describes it, and its design. */
#include "cspfd/advertise.h"
#include "cspfd/frr/adapter.h"
#include "cspfd/path/search.h"
#include "cspfd/service.h"
#include "cspfd/settings.h"
#include "cspfd/show/show.h"
#include "lib/process/daemon.h"
#include "yang/models.h"

static bool prepare(const char *config_file UNUSED, struct error *error UNUSED)
{
	adapter_spawn();
	return true;
}

static bool start(struct error *error UNUSED)
{
	adapter_start();
	service_start();
	advertise_start();
	database_start(&service_database_handlers);
	nsm_start(&router_nsm_client);
	nsm_te_start(&router_te_client);
	return true;
}

static void stop(void)
{
	if (!daemon_is_dismissed())
		adapter_hand_over();
	nsm_stop();
	service_stop();
	database_stop();
	advertise_stop();
	adapter_stop();
	router_stop();
	search_release();
}

static void on_config(const struct config_change *change UNUSED)
{
	static const struct te_feed *const feeds[] = {
		[IGP_NONE] = &configured_feed,
		[IGP_OSPF] = &frr_ospf_feed,
		[IGP_ISIS] = &frr_isis_feed,
	};

	settings_read();
	database_use(feeds[settings.igp]);
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = {
		&types_module, &system_module, &te_module, &cspf_module, NULL,
	};
	static const struct config_watch watches[] = {
		{ "/waybill-te:te", on_config },
		{ "/waybill-cspf:cspf", on_config },
		{ 0 },
	};
	static const struct daemon cspfd = {
		.name = "cspfd",
		.models = models,
		.queries = show_queries,
		.watches = watches,
		.requests = &service_handlers,
		.prepare = prepare,
		.start = start,
		.stop = stop,
	};

	return daemon_main(&cspfd, argc, argv);
}
