/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bgpd-l2vpn: BGP for the VPN and labelled families. docs/bgp.md describes it, and its design. */
#include <linux/capability.h>

#include "bgpd-l2vpn/bgp.h"
#include "bgpd-l2vpn/service/echo.h"
#include "lib/process/daemon.h"
#include "yang/models.h"

static bool start(struct error *error UNUSED)
{
	nsm_start(&bgp_nsm_client);
	nsm_vrf_start(&bgp_vrf_client);
	oam_start(&bgp_oam_client, daemon_instance());
	bgp_start();
	return true;
}

static void stop(void)
{
	oam_stop();
	bgp_stop(daemon_is_dismissed());
	nsm_stop();
}

static void configured(void)
{
	bgp_configured(daemon_config());
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = {
		&types_module, &system_module, &mpls_module, &l2vpn_module,
		&oam_module,   &bgp_module,    NULL,
	};
	static const struct daemon bgpd = {
		.name = "bgpd-l2vpn",
		.models = models,
		.capabilities = UINT64_C(1) << CAP_NET_BIND_SERVICE,
		.queries = bgp_queries,
		.watches = bgp_watches,
		.configured = configured,
		.start = start,
		.stop = stop,
	};

	return daemon_main(&bgpd, argc, argv);
}
