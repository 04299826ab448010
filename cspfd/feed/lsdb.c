/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/feed/lsdb.h"

#define LAN_KEY (UINT64_C(1) << 32)
#define MAX_LINK_METRIC 0xffffU
#define NOT_WITHDRAWN UINT64_MAX

struct lsa {
	uint32_t area;
	struct lsa_header header;
	uint64_t withdrawn;
	RB_ENTRY(lsa) link;
	size_t size;
	uint8_t body[];
};

/* A router's LSAs lie together: its router LSA first, its TE LSAs before its private ones. */
static int compare_lsas(const struct lsa *a, const struct lsa *b)
{
	return COMPARE(a->area, b->area)		   ?:
	       COMPARE(a->header.router, b->header.router) ?:
	       COMPARE(a->header.type, b->header.type)	   ?:
							     COMPARE(a->header.id, b->header.id);
}

RB_GENERATE_PRIVATE(lsa_tree, lsa, link, compare_lsas)

/* An AS-external-LSA is of no area, whichever the IGP names. */
static uint32_t scope_of(uint32_t area, const struct lsa_header *header)
{
	return header->type == LSA_EXTERNAL ? 0 : area;
}

static struct lsa *find(const struct lsdb *lsdb, uint32_t area, const struct lsa_header *header)
{
	return RB_FIND(lsa_tree, (struct lsa_tree *)&lsdb->tree,
		       (&(struct lsa){ .area = scope_of(area, header), .header = *header }));
}

static void discard(struct lsdb *lsdb, struct lsa *lsa)
{
	RB_REMOVE(lsa_tree, &lsdb->tree, lsa);
	lsdb->count--;
	lsdb->bytes -= sizeof(*lsa) + lsa->size;
	free(lsa);
}

static bool is_opaque(const struct lsa_header *header, uint32_t opaque_type)
{
	return header->type == LSA_OPAQUE_AREA && header->id >> 24 == opaque_type;
}

static bool is_sound(const struct lsa_header *header, struct reader body)
{
	struct lsa_router_link link;
	struct ted_external external;
	struct ip_prefix prefix;
	struct lsa_te te;
	uint16_t count;
	bool sound, is_border;

	switch (header->type) {
	case LSA_ROUTER:
		sound = header->id == header->router &&
			lsa_decode_router(&body, &is_border, &count);
		while (sound && count--)
			sound = lsa_decode_router_link(&body, &link);
		return sound;
	case LSA_NETWORK:
	case LSA_SUMMARY:
		return lsa_decode_prefix(&body, header->id, &prefix) && body.left >= 4;
	case LSA_BOUNDARY_SUMMARY:
		return body.left >= 8;
	case LSA_EXTERNAL:
		return lsa_decode_external(header, body, &external);
	default:
		return lsa_decode_te(body, &te);
	}
}

static bool is_wanted(struct lsdb *lsdb, const struct lsa_header *header, struct reader body)
{
	struct lsa_te te;

	if (header->age >= LSA_MAX_AGE)
		return false;
	if (is_opaque(header, LSA_OPAQUE_PRIVATE)) {
		if (!lsa_decode_private(body, &te))
			return false;
	} else if (!is_opaque(header, LSA_OPAQUE_TE) &&
		   (header->type < LSA_ROUTER || header->type > LSA_EXTERNAL)) {
		return false;
	} else if (!is_sound(header, body)) {
		lsdb->refused++;
		return false;
	}
	lsdb->refused += lsdb->bytes >= LSDB_BYTES_MAX;
	return lsdb->bytes < LSDB_BYTES_MAX;
}

bool lsdb_update(struct lsdb *lsdb, uint32_t area, bool is_own, struct reader bytes)
{
	struct lsa_header header;
	struct reader body;
	struct lsa *lsa;
	bool changed = false;

	if (!lsa_decode_header(&bytes, &header, &body)) {
		lsdb->refused++;
		return false;
	}
	if (is_own && header.type == LSA_ROUTER && header.age < LSA_MAX_AGE) {
		changed = lsdb->self != header.router;
		lsdb->self = header.router;
	}
	lsa = find(lsdb, area, &header);
	if (lsa && header.age < LSA_MAX_AGE && lsa->size == body.left &&
	    !memcmp(lsa->body, body.at, body.left)) {
		lsa->withdrawn = NOT_WITHDRAWN;
		return changed;
	}
	changed |= lsa != NULL;
	if (lsa)
		discard(lsdb, lsa);
	if (!is_wanted(lsdb, &header, body))
		return changed;
	lsa = xzalloc(sizeof(*lsa) + body.left);
	*lsa = (struct lsa){ .area = scope_of(area, &header),
			     .header = header,
			     .withdrawn = NOT_WITHDRAWN,
			     .size = body.left };
	memcpy(lsa->body, body.at, body.left);
	RB_INSERT(lsa_tree, &lsdb->tree, lsa);
	lsdb->count++;
	lsdb->bytes += sizeof(*lsa) + lsa->size;
	return true;
}

void lsdb_withdraw(struct lsdb *lsdb, uint32_t area, struct reader bytes, uint64_t now)
{
	struct lsa_header header;
	struct reader body;
	struct lsa *lsa;

	if (lsa_decode_header(&bytes, &header, &body) && (lsa = find(lsdb, area, &header)))
		lsa->withdrawn = MIN(lsa->withdrawn, now);
}

void lsdb_withdraw_all(struct lsdb *lsdb, uint64_t now)
{
	struct lsa *lsa;

	RB_FOREACH (lsa, lsa_tree, &lsdb->tree)
		lsa->withdrawn = MIN(lsa->withdrawn, now);
}

bool lsdb_sweep(struct lsdb *lsdb, uint64_t time, bool *more)
{
	size_t before = lsdb->count;
	struct lsa *lsa, *next;

	*more = false;
	RB_FOREACH_SAFE (lsa, lsa_tree, &lsdb->tree, next) {
		if (lsa->withdrawn <= time)
			discard(lsdb, lsa);
		else
			*more |= lsa->withdrawn != NOT_WITHDRAWN;
	}
	return lsdb->count != before;
}

bool lsdb_is_in_area(const struct lsdb *lsdb, uint32_t area)
{
	const struct lsa *lsa = find(
		lsdb, area,
		&(struct lsa_header){ .type = LSA_ROUTER, .id = lsdb->self, .router = lsdb->self });

	return lsa && lsa->withdrawn == NOT_WITHDRAWN;
}

/* The router whose LSAs in one area are being read. */
struct reading {
	struct ted *ted;
	struct ted_node *node;
	int area;
	size_t first_link, end_link;
};

static struct ted_node *node_for(struct ted *ted, uint32_t id, bool is_lan)
{
	struct ted_node *node = ted_node(ted, is_lan ? LAN_KEY | id : id);

	node->is_lan = is_lan;
	if (!node->id.family)
		node->id = addr_from_u32(id);
	return node;
}

static void add_prefix(const struct reading *reading, struct ted_prefix prefix)
{
	prefix.node = prefix.node ?: reading->node;
	prefix.area = (uint8_t)reading->area;
	ted_add_prefix(reading->ted, &prefix);
}

static void add_router_link(const struct reading *reading, const struct lsa_router_link *entry)
{
	struct ted_prefix stub = { .metric = entry->metric };
	struct ted_link *link;

	if (entry->type == LSA_LINK_STUB && lsa_mask_prefix(entry->id, entry->data, &stub.prefix))
		add_prefix(reading, stub);
	if (entry->type == LSA_LINK_STUB || !entry->type || entry->type > LSA_LINK_VIRTUAL)
		return;
	link = ted_add_link(reading->ted, reading->node,
			    node_for(reading->ted, entry->id, entry->type == LSA_LINK_TRANSIT),
			    reading->area);
	link->igp_metric = entry->metric;
	link->is_virtual = entry->type == LSA_LINK_VIRTUAL;
	/* RFC 2328 section 12.4.1.1: an unnumbered link gives its ifIndex, which is no address. */
	if (entry->data >> 24)
		link->local = addr_from_u32(entry->data);
	else
		link->local_id = entry->data;
}

static void read_router(struct reading *reading, struct reader body)
{
	struct lsa_router_link entry;
	uint16_t count = 0;
	bool is_border = false;

	lsa_decode_router(&body, &is_border, &count);
	reading->node->is_border |= is_border;
	while (count-- && lsa_decode_router_link(&body, &entry))
		add_router_link(reading, &entry);
	reading->end_link = reading->ted->link_count;
}

static void read_network(const struct reading *reading, uint32_t id, struct reader body)
{
	struct ted_prefix prefix = { .node = node_for(reading->ted, id, true) };
	uint32_t router;

	lsa_decode_prefix(&body, id, &prefix.prefix);
	add_prefix(reading, prefix);
	while (read_u32(&body, &router))
		ted_add_link(reading->ted, prefix.node, node_for(reading->ted, router, false),
			     reading->area);
}

static void read_summary(const struct reading *reading, uint32_t id, struct reader body)
{
	struct ted_prefix prefix = { .is_summary = true };

	lsa_decode_prefix(&body, id, &prefix.prefix);
	if (lsa_decode_metric(&body, &prefix.metric) && prefix.metric != LSA_INFINITY)
		add_prefix(reading, prefix);
}

static void read_boundary(const struct reading *reading, uint32_t id, struct reader body)
{
	struct ted_boundary boundary = {
		id, { reading->node, .area = (uint8_t)reading->area, .is_summary = true }
	};

	if (read_skip(&body, 4) && lsa_decode_metric(&body, &boundary.way.metric) &&
	    boundary.way.metric != LSA_INFINITY)
		ted_add_boundary(reading->ted, &boundary);
}

static void read_external(struct ted *ted, const struct lsa *lsa)
{
	struct ted_external external;

	if (lsa_decode_external(&lsa->header, reader_over(lsa->body, lsa->size), &external) &&
	    external.metric != LSA_INFINITY)
		ted_add_external(ted, &external);
}

/* FRR's TE LSA for an unnumbered link has the borrowed address, and no identifiers. */
static struct ted_link *described_link(const struct reading *reading, const struct lsa_te *te)
{
	struct ted_link *guess = NULL;

	for (size_t i = reading->first_link; i < reading->end_link; i++) {
		struct ted_link *link = &reading->ted->links[i];

		if (link->is_virtual ||
		    (te->link_type == LSA_LINK_POINT_TO_POINT && link->to->key != te->link_id))
			continue;
		if (link->local.family ? addr_to_u32(&link->local) == te->local
				       : link->local_id == te->local_id)
			return link;
		if (!guess && te->link_type && !link->is_te &&
		    (uint32_t)link->to->key == te->link_id && (!link->local.family || !te->local))
			guess = link;
	}
	return guess;
}

static void read_te(const struct reading *reading, struct reader body)
{
	struct ted_link *link;
	struct lsa_te te;

	lsa_decode_te(body, &te);
	if (te.router_address)
		reading->node->id = addr_from_u32(te.router_address);
	if (!te.has_link || !(link = described_link(reading, &te)) ||
	    ted_is_withdrawn(&te.attributes))
		return;
	link->is_te = true;
	link->te = te.attributes;
	link->te.srlg_count = 0;
	ted_add_srlgs(reading->ted, link, te.srlgs, te.attributes.srlg_count);
	if (link->local.family && te.remote && te.remote != te.local)
		link->remote = addr_from_u32(te.remote);
	if (!link->local.family && te.local_id) {
		link->local_id = te.local_id;
		link->remote_id = te.remote_id;
	}
}

static void read_private(const struct reading *reading, struct reader body)
{
	struct ted_link *link;
	struct lsa_te te;

	if (!lsa_decode_private(body, &te) || !(link = described_link(reading, &te)) ||
	    !link->is_te)
		return;
	link->te.bandwidth = te.attributes.bandwidth;
	link->te.model = te.attributes.model;
	link->te.constraint_count = te.attributes.constraint_count;
	memcpy(link->te.constraints, te.attributes.constraints, sizeof(link->te.constraints));
	ted_add_srlgs(reading->ted, link, te.srlgs, te.attributes.srlg_count);
}

static void read_lsa(struct reading *reading, const struct lsa *lsa)
{
	struct reader body = reader_over(lsa->body, lsa->size);

	if (lsa->header.type == LSA_ROUTER)
		read_router(reading, body);
	else if (lsa->header.type == LSA_NETWORK)
		read_network(reading, lsa->header.id, body);
	else if (lsa->header.type == LSA_SUMMARY)
		read_summary(reading, lsa->header.id, body);
	else if (lsa->header.type == LSA_BOUNDARY_SUMMARY)
		read_boundary(reading, lsa->header.id, body);
	else if (is_opaque(&lsa->header, LSA_OPAQUE_TE))
		read_te(reading, body);
	else
		read_private(reading, body);
}

void lsdb_fill(const struct lsdb *lsdb, struct ted *ted)
{
	const struct lsa *previous = NULL;
	struct reading reading = { .area = -1 };
	struct lsa *lsa;

	ted->max_metric = MAX_LINK_METRIC;
	RB_FOREACH (lsa, lsa_tree, (struct lsa_tree *)&lsdb->tree) {
		if (lsa->header.type == LSA_EXTERNAL) {
			read_external(ted, lsa);
			continue;
		}
		if (!previous || previous->area != lsa->area ||
		    previous->header.router != lsa->header.router) {
			struct ip_addr area = addr_from_u32(lsa->area);

			reading = (struct reading){ ted, node_for(ted, lsa->header.router, false),
						    ted_area(ted, addr_text(&area).s),
						    ted->link_count, ted->link_count };
		}
		previous = lsa;
		if (reading.area >= 0)
			read_lsa(&reading, lsa);
		if (lsa->header.router == lsdb->self)
			ted->self = reading.node;
	}
}
