/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an LSP needs of its backup, and what that asks of cspfd (RFC 4090 section 6.2). */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/cover.h"
#include "rsvpd/p2mp/tree.h"

/* Only the egress gives out a null label, which is the same in every label space. */
static void note_label(struct router *router, const struct need *need)
{
	if (router->label >= MPLS_LABEL_FIRST_UNRESERVED)
		return;
	router->addresses[ROUTER_EGRESS] = need->egress;
	router->label_flags = RECORD_GLOBAL_LABEL;
}

static bool read_router(struct reader *record, struct router *router, const struct need *need)
{
	if (!router_next(record, router))
		return false;
	if (!label_may_be_signalled(router->label))
		router->label = MPLS_LABEL_NONE;
	note_label(router, need);
	return true;
}

static void find_routers(struct need *need, const struct flow *flow, const struct next_hop *hop)
{
	struct reader record = flow->record;
	struct router *next = &need->next;

	/* A route that starts with another label has left the next hop out. */
	if (router_next(&record, next) && next->label != MPLS_LABEL_NONE &&
	    next->label != flow->label) {
		*next = (struct router){ .label = MPLS_LABEL_NONE };
		record = (struct reader){ 0 };
	}
	if (next->label == MPLS_LABEL_NONE)
		next->label_flags = RECORD_GLOBAL_LABEL;
	next->label = flow->label;
	next->addresses[ROUTER_NEXT_HOP] = hop->address;
	if (!next->addresses[ROUTER_ID].family && hop->address.family == AF_INET)
		next->addresses[ROUTER_ID] = hops_router_on(hop->ifindex);
	note_label(next, need);
	read_router(&record, &need->after, need);
	need->beyond = record;
}

struct need need_of(const struct lsp *lsp, const struct message *path, const struct flow *flow)
{
	const struct attribute *attribute = &path->attribute;
	struct need need = { lsp->next_hop.ifindex, .egress = path->session.egress,
			     .limits = { traffic_bandwidth(&path->tspec),
					 lsp->head ? lsp->head->affinities : attribute->affinities,
					 attribute->setup_priority, attribute->hold_priority,
					 .hop_limit = UINT8_MAX },
			     .node = attribute->flags & ATTRIBUTE_NODE_PROTECTION,
			     .bandwidth = attribute->flags & ATTRIBUTE_BANDWIDTH_PROTECTION };

	reroute_read(path->objects, &need.limits);
	if (!frr_settings.admin_groups)
		need.limits.affinities = (struct affinities){ 0 };
	if (path->session.is_tree) {
		need.limits.methods = REROUTE_FACILITY;
		need.tree = tree_share(&lsp->id, false);
	}
	find_routers(&need, flow, &lsp->next_hop);
	if (path->session.is_tree)
		need.beyond = (struct reader){ 0 };
	need.node &= router_name(&need.after).family != AF_UNSPEC && tree_may_avoid_node(lsp);
	return need;
}

size_t need_place_of(const struct need *need, const struct ip_addr *address)
{
	struct reader record = need->beyond;
	struct router router;

	if (router_has(&need->next, address))
		return 0;
	if (router_has(&need->after, address))
		return 1;
	for (size_t place = 2; read_router(&record, &router, need); place++)
		if (router_has(&router, address))
			return place;
	return PLACE_NONE;
}

struct router need_router(const struct need *need, size_t place)
{
	struct reader record = need->beyond;
	struct router router = place ? need->after : need->next;

	for (; place > 1; place--)
		read_router(&record, &router, need);
	return router;
}

bool need_has_srlgs(const struct need *need)
{
	const struct link *link = link_by_index(need->ifindex);

	return frr_settings.srlg != SRLG_IGNORED && link && link->te.srlg_count;
}

bool rung_avoids_node(enum rung rung)
{
	return rung <= RUNG_NODE;
}

static bool avoids_srlgs(enum rung rung)
{
	return rung == RUNG_NODE_AND_SRLGS || rung == RUNG_SRLGS;
}

enum rung rung_from(const struct need *need, enum rung rung)
{
	bool srlgs = need_has_srlgs(need);

	for (; rung < RUNG_COUNT; rung++)
		if ((need->node || !rung_avoids_node(rung)) &&
		    (avoids_srlgs(rung) ? srlgs : !srlgs || frr_settings.srlg == SRLG_LOOSE))
			break;
	return rung;
}

struct errand errand_of(const struct need *need, enum rung rung)
{
	const struct ip_addr *next_hop = &need->next.addresses[ROUTER_NEXT_HOP];
	const struct link *link = link_by_index(need->ifindex);
	struct link_id id = link ? link_id_of(link, next_hop->family) : (struct link_id){ 0 };
	struct errand errand = {
		.to = router_name(rung_avoids_node(rung) ? &need->after : &need->next),
		.link = link && !id.ifindex ? link_address(link, next_hop) : id.router_id,
		.interface_id = id.ifindex,
		.affinities = need->limits.affinities,
		.hop_limit = (uint16_t)MIN(need->limits.hop_limit + 2, UINT8_MAX),
		.avoids_srlgs = avoids_srlgs(rung),
	};

	if (rung_avoids_node(rung))
		errand.node = router_name(&need->next);
	return errand;
}

void errand_describe(const struct errand *errand, struct te_request *request,
		     struct te_hop avoided[2])
{
	avoided[0] = (struct te_hop){ errand->link, .interface_id = errand->interface_id };
	avoided[1] = (struct te_hop){ .address = errand->node };
	request->to = errand->to;
	request->include_any = errand->affinities.include_any;
	request->include_all = errand->affinities.include_all;
	request->exclude_any = errand->affinities.exclude_any;
	request->hop_limit = errand->hop_limit == UINT8_MAX ? 0 : (uint8_t)errand->hop_limit;
	request->avoid_link_count = errand->link.family != AF_UNSPEC;
	request->avoid_links = &avoided[0];
	request->avoid_router_count = errand->node.family != AF_UNSPEC;
	request->avoid_routers = &avoided[1];
	request->avoid_link_srlgs = errand->avoids_srlgs;
}
