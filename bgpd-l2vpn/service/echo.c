/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/service/echo.h"

#include "bgpd-l2vpn/service/labelled.h"
#include "bgpd-l2vpn/service/vrf.h"

static void find_binding(const struct oam_fec *fec, uint32_t ifindex UNUSED,
			 struct oam_binding *binding)
{
	struct nlri_key key = labelled_key(&fec->prefix);
	const struct route *route;

	if (fec->kind == OAM_FEC_VPN)
		key = key_of_prefix(fec->prefix.addr.family == AF_INET ? FAMILY_VPN4 : FAMILY_VPN6,
				    &fec->rd, &fec->prefix);
	route = rib_find(&key);
	if (route && route->paths->source == &local_source)
		*binding = (struct oam_binding){ true, route->paths->label, true, true };
	else if (route && route->local_label != MPLS_LABEL_NONE)
		*binding = (struct oam_binding){ true, route->local_label, false, true };
}

static bool find_distinguisher(const char *name, const struct ip_prefix *prefix, struct rd *rd)
{
	struct vrf *vrf = vrf_from(name);
	struct vrf_route *route =
		vrf && !strcmp(vrf->name, name) ? vrf_route_from(vrf, prefix) : NULL;
	const struct path *path =
		route && !route->sources && !prefix_compare(&route->prefix, prefix)
			? vrf_route_best(vrf, route)
			: NULL;

	if (!path || path->source == &local_source)
		return false;
	*rd = path->route->key.rd;
	return true;
}

const struct oam_client bgp_oam_client = { .owner = LSP_OWNER_BGP,
					   .binding = find_binding,
					   .distinguisher = find_distinguisher };
