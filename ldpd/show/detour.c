/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `show mpls ldp fast-reroute` and `show mpls ldp tunneling`. */
#include "ldpd/binding/forwarding.h"
#include "ldpd/detour/tunnel.h"
#include "ldpd/discovery/link.h"
#include "ldpd/show/show.h"

#define LOOKS_PER_PAGE 20000

static const char *state_of(const struct forwarding *forwarding)
{
	if (forwarding->detour.kind == DETOUR_TUNNEL && !forwarding->detour_is_backup)
		return "tunneled";
	if (forwarding->detour.kind)
		return forwarding->detour_is_backup ? "protected" : "repaired";
	return forwarding->next_hop_count > 1 ? "ecmp" : "unprotected";
}

static void add_detour(struct json_object *row, const struct detour *detour)
{
	static const char *const kinds[] = {
		[DETOUR_EQUAL_COST] = "equal-cost",
		[DETOUR_ALTERNATE] = "alternate",
		[DETOUR_BYPASS] = "bypass",
		[DETOUR_TUNNEL] = "tunnel",
	};
	const struct link *link = link_by_index(detour->ifindex);

	json_add_string(row, "type", kinds[detour->kind]);
	json_add_lsr_id(row, "neighborId", detour->lsr_id);
	json_add_string(row, "label", fec_label_text(detour->mapping->label).s);
	json_add_string(row, "interface", link ? link->info.name : NULL);
	json_add_string(row, "tunnel", detour->tunnel);
	if (detour->kind == DETOUR_ALTERNATE || detour->kind == DETOUR_BYPASS)
		json_add_string(row, "protects", igp_protection_name(detour->protection));
}

static void add_fec(struct json_object *rows, struct fec *fec)
{
	struct forwarding forwarding;
	struct json_object *row;

	forwarding_resolve(fec, &forwarding);
	if (forwarding.role != ROLE_LABELLED)
		return;
	row = json_append_object(rows);
	json_add_string(row, "prefix", prefix_text(&fec->prefix).s);
	json_add_string(row, "state", state_of(&forwarding));
	json_add_bool(row, "installed", entry_installed(&fec->ftn) && !fec_is_scheduled(fec));
	if (forwarding.detour.kind)
		add_detour(row, &forwarding.detour);
	else if (forwarding.next_hop_count == 1)
		json_add_string(row, "reason",
				forwarding.unprotected ?: "fast reroute is not configured for it");
}

void show_fast_reroute(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "prefixes");
	struct ip_prefix first = { 0 };
	size_t looks = 0;

	if (query_arg_prefix(query, "prefix", &first)) {
		if (fec_find(&first))
			add_fec(rows, fec_find(&first));
		return;
	}
	query_resume(query, &first, sizeof(first));
	for (struct fec *fec = fec_from(&first); fec; fec = fec_next(fec)) {
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS ||
		    looks++ == LOOKS_PER_PAGE) {
			query_continue(query, &fec->prefix, sizeof(fec->prefix));
			return;
		}
		add_fec(rows, fec);
	}
}

static const char *tunneling_obstacle(const struct neighbor *neighbor)
{
	if (!neighbor || !neighbor->session.peer)
		return "there is no session; it needs 'neighbor ADDRESS targeted'";
	if (tunnel_to_peer(neighbor->session.peer))
		return NULL;
	return neighbor_settings(neighbor)->tunnels.count
		       ? "none of the listed tunnels is up and ends there"
		       : "no tunnel with 'auto-bind' to its LSR ID is up";
}

void show_tunneling(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "neighbors");

	for (const struct neighbor_settings *each = settings.neighbors; each;
	     each = each->hh.next) {
		const struct neighbor *neighbor = neighbor_find(each->lsr_id);
		const char *obstacle = tunneling_obstacle(neighbor);
		struct json_object *row;

		if (!each->tunneling)
			continue;
		row = json_append_object(rows);
		json_add_lsr_id(row, "neighborId", each->lsr_id);
		json_add_string(row, "state", obstacle ? "down" : "up");
		json_add_string(row, "tunnel",
				obstacle ? NULL : tunnel_to_peer(neighbor->session.peer));
		json_add_string(row, "reason", obstacle);
	}
}
