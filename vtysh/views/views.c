/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "vtysh/views/view.h"

/* One line for each daemon. Its table ends with a zeroed view. */
static const struct {
	const char *daemon;
	const struct view *views;
} tables[] = {
	{ "nsmd", tp_views },
	{ "oamd", protection_views },
	{ "nsmd", mpls_views },
	{ "cspfd", cspf_views },
	{ "ldpd", ldp_views },
	{ "rsvpd", rsvp_views },
	{ "oamd", oam_views },
	{ "nsmd", l2vpn_views },
	{ "bgpd-l2vpn", bgp_views },
	{ "oamd", meg_views },
	{ NULL, NULL },
};

const struct view *view_find(const char *daemon, const char *rpc)
{
	for (size_t i = 0; tables[i].daemon; i++)
		for (const struct view *view = tables[i].views; view->rpc; view++)
			if (!strcmp(tables[i].daemon, daemon) && !strcmp(view->rpc, rpc))
				return view;
	return NULL;
}
