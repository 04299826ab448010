/* SPDX-License-Identifier: GPL-2.0-or-later */
/* rsvpd: RSVP-TE. docs/rsvp-te.md describes it, and its design. */
#include <linux/capability.h>

#include "lib/process/daemon.h"
#include "rsvpd/oam.h"
#include "rsvpd/rsvp.h"
#include "yang/models.h"

static bool start(struct error *error UNUSED)
{
	nsm_start(&rsvp_nsm_client);
	rsvp_start(daemon_config());
	nsm_te_start(&rsvp_te_client);
	te_client_start(&rsvp_cspf_client);
	oam_start(&rsvp_oam_client, daemon_instance());
	return true;
}

static void stop(void)
{
	rsvp_stop(daemon_is_dismissed());
	te_client_stop();
	oam_stop();
	nsm_stop();
}

int main(int argc, char **argv)
{
	static const struct model_module *const models[] = {
		&types_module, &system_module, &te_module,   &multicast_module,
		&rsvp_module,  &p2mp_module,   &pcep_module, NULL,
	};
	static const struct daemon rsvpd = {
		.name = "rsvpd",
		.models = models,
		/* CAP_NET_ADMIN is for socket buffers above the machine's limit. */
		.capabilities = UINT64_C(1) << CAP_NET_RAW | UINT64_C(1) << CAP_NET_ADMIN,
		.queries = rsvp_queries,
		.watches = rsvp_watches,
		.start = start,
		.stop = stop,
	};

	return daemon_main(&rsvpd, argc, argv);
}
