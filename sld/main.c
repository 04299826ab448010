/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sld: the Service Layer API for MPLS, over gRPC. docs/service-layer.md describes its design. */
#include <linux/capability.h>

#include "lib/nsm/client.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"
#include "sld/api/methods.h"
#include "sld/port.h"
#include "sld/sld.h"
#include "sld/store/table.h"
#include "yang/models.h"

static bool vrfs_changed = true;

static void on_settings(const struct config_change *change)
{
	notify_set_heartbeat(config_u32(change->node, "heartbeat"));
	port_configure(change->node);
	if (!config_exists(change->node))
		register_cancel();
}

static void on_vrf(const struct config_change *change UNUSED)
{
	vrfs_changed = true;
}

static void configured(void)
{
	if (vrfs_changed)
		table_follow_vrfs();
	vrfs_changed = false;
}

static bool start(struct error *error UNUSED)
{
	static const char *const modules[] = { "waybill-service-layer", "waybill-mpls:vrfs", NULL };
	static const struct nsm_client client = { .owner = LSP_OWNER_API, .modules = modules };

	nsm_start(&client);
	sld_start(run_path(daemon_instance(), daemon_name(), ".state").s);
	port_start();
	return true;
}

static void stop(void)
{
	port_stop();
	sld_stop(daemon_is_dismissed());
	nsm_stop();
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = {
		&types_module, &system_module, &mpls_module, &service_layer_module, NULL,
	};
	static const struct config_watch watches[] = {
		{ "/waybill-service-layer:service-layer", on_settings },
		{ "/waybill-mpls:vrfs/vrf", on_vrf },
		{ 0 },
	};
	static const struct daemon sld = {
		.name = "sld",
		.models = models,
		.capabilities = UINT64_C(1) << CAP_NET_BIND_SERVICE,
		.queries = sld_queries,
		.watches = watches,
		.configured = configured,
		.start = start,
		.stop = stop,
	};

	return daemon_main(&sld, argc, argv);
}
