/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ldpd: the Label Distribution Protocol. docs/ldp.md describes it, and its design. */
#include <linux/capability.h>

#include "ldpd/config/settings.h"
#include "ldpd/detour/igp.h"
#include "ldpd/ldp.h"
#include "ldpd/oam.h"
#include "ldpd/sync/frr.h"
#include "lib/process/daemon.h"
#include "lib/te/client.h"
#include "yang/models.h"

static void follow_cspfd(bool wanted)
{
	static const struct te_client client = { .routes = igp_routes_set };
	static bool following;

	if (wanted && !following)
		te_client_start(&client);
	if (!wanted && following) {
		te_client_stop();
		igp_routes_set(NULL, 0);
	}
	following = wanted;
}

static bool prepare(const char *config_file UNUSED, struct error *error UNUSED)
{
	frr_spawn();
	return true;
}

static bool start(struct error *error UNUSED)
{
	frr_start();
	nsm_start(&ldp_nsm_client);
	ldp_start();
	oam_start(&ldp_oam_client, daemon_instance());
	return true;
}

static void stop(void)
{
	follow_cspfd(false);
	ldp_stop(daemon_is_dismissed());
	oam_stop();
	nsm_stop();
	frr_stop();
}

static void configured(void)
{
	ldp_configured(daemon_config());
	follow_cspfd(settings.needs_igp_routes);
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = {
		&types_module, &system_module, &filter_module, &multicast_module, &ldp_module, NULL,
	};
	static const struct daemon ldpd = {
		.name = "ldpd",
		.models = models,
		.capabilities = UINT64_C(1) << CAP_NET_BIND_SERVICE,
		.queries = ldp_queries,
		.watches = ldp_watches,
		.configured = configured,
		.prepare = prepare,
		.start = start,
		.stop = stop,
	};

	return daemon_main(&ldpd, argc, argv);
}
