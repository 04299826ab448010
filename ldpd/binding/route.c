/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Routes from nsmd, and longest-match resolution over them (RFC 5283). */
#include <linux/rtnetlink.h>

#include "ldpd/binding/binding.h"
#include "ldpd/binding/path.h"
#include "ldpd/config/debug.h"
#include "ldpd/config/settings.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/restart/recovery.h"
#include "lib/nsm/client.h"

#define PREFIX_LENGTHS 129

static struct {
	bool wanted[FAMILY_COUNT];
	bool complete;
	struct idset unconfirmed; /* during a full copy */
	uint32_t per_length[FAMILY_COUNT][PREFIX_LENGTHS];
} routes;

static uint32_t *count_of_length(uint32_t family, uint32_t length)
{
	return &routes.per_length[family_index(family)][length];
}

static struct path *covering_path(const struct ip_prefix *prefix)
{
	for (uint32_t length = prefix->length; length-- > 0;) {
		struct ip_prefix shorter;
		const struct fec *cover;

		if (!*count_of_length(prefix->addr.family, length))
			continue;
		shorter = prefix_make(&prefix->addr, length);
		cover = fec_find(&shorter);
		if (cover && cover->routed)
			return cover->path;
	}
	return NULL;
}

const struct path *routes_match(const struct ip_addr *address)
{
	struct ip_prefix host = prefix_of_host(address);
	const struct fec *fec = fec_find(&host);

	return fec && fec->routed ? fec->path : covering_path(&host);
}

void fec_follow_covering_route(struct fec *fec)
{
	const struct family_settings *family = settings_of_family(fec->prefix.addr.family);
	bool allowed = family->longest_match && fec->mapping_count &&
		       filter_permits(family->longest_match_for, &fec->prefix);

	if (!fec->routed)
		fec_set_path(fec, allowed ? covering_path(&fec->prefix) : NULL);
}

void fec_schedule_with_covered(struct fec *cover)
{
	fec_schedule(cover);
	if (!settings_of_family(cover->prefix.addr.family)->longest_match)
		return;
	for (struct fec *fec = fec_next(cover); fec && prefix_covers(&cover->prefix, &fec->prefix);
	     fec = fec_next(fec))
		if (!fec->routed)
			fec_schedule(fec);
}

static void set_route(struct fec *fec, struct path *path)
{
	uint32_t family = fec->prefix.addr.family;
	bool routed = path != NULL;

	idset_remove(&routes.unconfirmed, fec->id);
	if (fec->routed == routed && (!routed || fec->path == path))
		return;
	*count_of_length(family, fec->prefix.length) += (uint32_t)routed - fec->routed;
	fec->routed = routed;
	fec_set_path(fec, path);
	fec_schedule_with_covered(fec);
	mldp_route_changed(&fec->prefix);
}

/* LDP follows the IGP: BGP's routes get no labels, as in FRR. */
void bindings_route(const struct route_info *route)
{
	bool present = route->next_hop_count && route->protocol != RTPROT_BGP &&
		       routes.wanted[family_index(route->prefix.addr.family)] &&
		       !addr_is_link_local(&route->prefix.addr);
	struct fec *fec = present ? fec_get(&route->prefix) : fec_find(&route->prefix);

	debug(DEBUG_NSM, "route to %s has %zu next hops", prefix_text(&route->prefix).s,
	      route->next_hop_count);
	if (fec)
		set_route(fec, present ? path_get(route) : NULL);
}

void bindings_routes_begin(void)
{
	routes.complete = false;
	FOREACH_FAMILY (family)
		idset_add_all(&routes.unconfirmed, fecs_of_family(family));
}

void bindings_routes_end(void)
{
	IDSET_FOREACH (id, &routes.unconfirmed)
		if (fec_by_id(id))
			set_route(fec_by_id(id), NULL);
	idset_clear(&routes.unconfirmed);
	routes.complete = true;
	recovery_review();
	bindings_topology_changed();
}

bool routes_complete(void)
{
	return routes.complete;
}

bool routes_reconfigure(void)
{
	bool changed = false, any = false;

	for (size_t i = 0; i < FAMILY_COUNT; i++) {
		changed |= routes.wanted[i] != settings.families[i].enabled;
		routes.wanted[i] = settings.families[i].enabled;
		any |= routes.wanted[i];
	}
	if (!changed)
		return false;
	nsm_want_routes(false);
	bindings_routes_begin();
	if (any)
		nsm_want_routes(true);
	else
		bindings_routes_end();
	return true;
}

void routes_free(void)
{
	idset_clear(&routes.unconfirmed);
	memset(&routes, 0, sizeof(routes));
}
