/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The TE database as a graph. A feed fills an empty one, ted_finish() links it up, and from then
 * on only unreserved bandwidth changes in place. Any other change makes a new graph, so nothing
 * keeps a pointer into one beyond the current event. A LAN is a node; leaving it costs nothing.
 */
#pragma once

#include "lib/containers.h"
#include "lib/ipc/message.h"
#include "lib/nsm/te.h"
#include "lib/te/path.h"

/* The areas that one router can be in. */
#define TED_AREAS_MAX 64
/* RFC 5817 section 4.1. */
#define TED_METRIC_LAST_RESORT UINT32_MAX

/* A link of this rate with nothing to reserve is no TE link; see frr/link_params.c. */
#define TED_WITHDRAWN_BANDWIDTH 8

#define TED_PREFIX_IGNORED (-1)

struct load;

/* Who says how much of a link is unreserved. */
enum ted_source {
	TED_FLOODED,
	TED_LEDGER, /* nsmd, for this router's own links */
	TED_NOBODY, /* a link from the configuration */
};

struct ted_attributes {
	bool has_te_metric;
	uint32_t te_metric;
	uint32_t admin_groups;
	uint64_t bandwidth;
	uint64_t reservable;
	uint64_t unreserved[TE_CLASS_COUNT];
	uint32_t srlg_count;
	const uint32_t *srlgs;
	uint8_t model; /* enum te_bc_model */
	uint8_t constraint_count;
	uint64_t constraints[TE_CLASS_TYPE_COUNT];
};

/* One direction of a link. */
struct ted_link {
	struct ted_node *to;
	struct ted_link *reverse; /* NULL if the far end does not list the link */
	struct load *load;	  /* NULL unless this router knows more than the feed */
	uint32_t igp_metric;
	uint8_t area; /* an index into `areas` */
	bool is_te;
	bool is_virtual;
	bool is_unflooded; /* an own TE link that the IGP floods without TE attributes */
	struct ted_attributes te;
	enum ted_source source;
	struct ted_node *from;
	struct ip_addr local, remote;
	uint32_t local_id, remote_id; /* of an unnumbered link */
	uint32_t ifindex;	      /* of one of this router's links */
	uint64_t avoided;	      /* a stamp */
};

struct ted_node {
	/* Scratch for path/: each holds while its stamp is the current one. */
	uint64_t seen, blocked, avoided;
	uint64_t cost;
	uint16_t hops, settled_hops;
	const struct ip_addr *egress;

	struct ted_link *links;
	uint32_t link_count;
	uint32_t index; /* its place in `nodes` */
	bool is_lan;
	bool is_border;
	bool overloaded; /* carries no transit traffic */
	uint64_t areas;	 /* in which it is reached from `reach_source`, as a mask */
	uint64_t key;	 /* the feed's name for it */
	struct ip_addr id;
	const char *name; /* may be NULL */
	UT_hash_handle hh;
};

struct ted_prefix {
	struct ted_node *node;
	struct ip_prefix prefix;
	uint32_t metric;
	uint8_t area;
	bool is_summary; /* it may lie beyond the node, in another area */
	bool is_plain;	 /* only IP and LDP lead there: the TE links are of the other family */
	uint32_t
		external_rank; /* from externals_place(): the lowest wins; 0 for any other prefix */
};

/* OSPF's AS-external-LSA. A boundary router is named by its key, as it may be in no area of ours.
 */
struct ted_external {
	uint64_t boundary;
	struct ip_prefix prefix;
	struct ip_addr forwarding; /* AF_UNSPEC: to the boundary router */
	uint32_t metric;
	bool is_type_2;
};

/* What a border router pays for a boundary router of another area. */
struct ted_boundary {
	uint64_t key;
	struct ted_prefix way; /* without a prefix */
};

struct ted {
	struct arena arena;
	struct ted_node *nodes; /* once finished, in the order of their keys */
	struct ted_node *self;
	struct ted_link *links; /* once finished, grouped by `from` */
	size_t link_count, link_capacity;
	struct ted_prefix *prefixes;
	size_t prefix_count, prefix_capacity;
	struct ted_external *externals;
	size_t external_count, external_capacity;
	struct ted_boundary *boundaries;
	size_t boundary_count, boundary_capacity;
	const char *areas[TED_AREAS_MAX];
	unsigned int area_count;
	bool has_levels;     /* the areas are IS-IS's, level 1 first */
	uint32_t max_metric; /* that of a link which is costed out; 0 if there is none */
	struct ted_owner *owners;
	const struct ted_node *reach_source;
	uint64_t last_stamp;
};

#define TED_LINKS_FOREACH(link, node)                                                              \
	for (struct ted_link *link = (node)->links,                                                \
			     *link##_end = link ? link + (node)->link_count : NULL;                \
	     (link) != link##_end; (link)++)

struct ted *ted_new(void);
void ted_free(struct ted *ted);

/* For feeds. ted_area() returns -1 if there are too many. A link is valid until the next. */
int ted_area(struct ted *ted, const char *name);
struct ted_node *ted_node(struct ted *ted, uint64_t key);
struct ted_link *ted_add_link(struct ted *ted, struct ted_node *from, struct ted_node *to,
			      int area);
void ted_add_prefix(struct ted *ted, const struct ted_prefix *prefix);
void ted_add_external(struct ted *ted, const struct ted_external *external);
void ted_add_boundary(struct ted *ted, const struct ted_boundary *boundary);
void ted_add_srlgs(struct ted *ted, struct ted_link *link, const uint32_t *srlgs, size_t count);
void ted_finish(struct ted *ted);

/* The router with this ID, interface address or host route; NULL if there is none. */
struct ted_node *ted_owner(const struct ted *ted, const struct ip_addr *address);
/* The link that leaves from the named interface; NULL if `end` names only a router. */
struct ted_link *ted_link_from(const struct ted *ted, const struct te_hop *end);
/* The IGP takes the advertisement with the lowest, whatever its cost; or TED_PREFIX_IGNORED. */
int ted_prefix_preference(const struct ted *ted, const struct ted_prefix *entry);
bool ted_is_backbone(const struct ted *ted, unsigned int area);
/* Sets each node's `areas`. Virtual links do not count. */
void ted_mark_areas(struct ted *ted, struct ted_node *source);

static inline uint64_t ted_stamp(struct ted *ted)
{
	return ++ted->last_stamp;
}

static inline uint32_t ted_te_metric(const struct ted_link *link)
{
	return link->te.has_te_metric ? link->te.te_metric : link->igp_metric;
}

static inline bool ted_is_withdrawn(const struct ted_attributes *te)
{
	return te->bandwidth == TED_WITHDRAWN_BANDWIDTH && !te->reservable;
}

/* Bit/s from the bytes per second that IGPs carry; false for what is no bandwidth. */
bool ted_bandwidth(double bytes, uint64_t *bits);
/* A router's ID, or "lan-" and the feed's name for a LAN. */
struct addr_text ted_node_text(const struct ted_node *node);
