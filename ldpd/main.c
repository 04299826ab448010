/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ldpd: the Label Distribution Protocol. docs/ldp.md describes it, and its design. */
#include <linux/capability.h>

#include "ldpd/ldp.h"
#include "ldpd/oam.h"
#include "ldpd/sync/frr.h"
#include "lib/daemon.h"
#include "yang/models.h"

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
	ldp_stop(daemon_is_dismissed());
	oam_stop();
	nsm_stop();
	frr_stop();
}

static void configured(void)
{
	ldp_configured(daemon_config());
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = {
		&types_module, &system_module, &filter_module, &ldp_module, NULL,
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
