/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A plan is what one configuration says of MPLS-TP. One is made to check a transaction, and another
 * to apply it, which takes over the live parts of the plan before. Its config nodes serve only for
 * blame, and are not valid once it is applied.
 */
#pragma once

#include "lib/tp/group.h"
#include "nsmd/tp/tp.h"

#define TP_PATH "/waybill-tp:tp"

enum tp_heading {
	TP_FORWARD,
	TP_REVERSE,
	TP_HEADINGS
};

struct tp_interface {
	char name[IF_NAMESIZE];
	uint32_t id;
	uint32_t label_space;
	uint64_t capacity; /* UINT64_MAX if none is configured */
	uint64_t reserved;
	struct config_node node;
	struct live_section *live;
	UT_hash_handle hh;
};

/* One direction of a tunnel on this node: a push has no `in`, and a pop no `out`. */
struct tp_entry {
	struct tp_interface *in;
	struct tp_interface *out;
	uint32_t in_label;
	uint32_t out_label;
	struct next_hop_key to;
	bool no_wait; /* for ARP: until it is answered, the section's group address will do */
	uint64_t bandwidth;
	/* On a ring: whose way out it takes while any of these TP_DIVERTED() bits is set. */
	const struct tp_entry *turn;
	uint8_t turn_mask;
	struct config_node node;
	struct live_segment *live; /* with `out` */
};

/* Hashed as memory. A ring tunnel has only a number. */
struct tp_tunnel_key {
	uint32_t number;
	struct tp_node source;
};

struct tp_tunnel {
	struct tp_tunnel_key key;
	struct tp_path path; /* the parts that are configured */
	struct tp_entry entries[TP_HEADINGS];
	struct tp_tree *tree; /* or NULL */
	struct tp_tunnel *partner;
	struct tp_protection *group; /* of which it or its partner is a member */
	bool shutdown;
	struct config_node node;
	struct live_tunnel *live;
	UT_hash_handle hh; /* in the order of the keys */
	UT_hash_handle by_name;
};

struct tp_protection {
	struct tp_group is; /* the parts that are configured */
	struct tp_tunnel *members[TP_MEMBERS];
	struct live_group *live;
	UT_hash_handle hh;
};

struct tp_plan {
	struct tp_node ietf;
	struct tp_node itut;
	struct tp_interface *interfaces;
	struct tp_tunnel *tunnels;
	struct tp_tunnel *named;
	struct tp_protection *groups[2]; /* linear, and ring */

	/* The first thing that is wrong with it. */
	bool failed;
	struct config_node blamed;
	struct error error;
};

/* The plan that is applied; never NULL while nsmd runs. */
extern struct tp_plan *tp_running;

/* plan.c. Leaves out what it refuses. */
struct tp_plan *plan_read(const struct config *config);
void plan_free(struct tp_plan *plan);
/* Returns false. */
bool plan_refuse(struct tp_plan *plan, struct config_node node, const char *format, ...)
	PRINTF_LIKE(3, 4);

struct tp_interface *plan_interface(const struct tp_plan *plan, const char *name);
struct tp_tunnel *plan_tunnel(const struct tp_plan *plan, const struct tp_tunnel_key *key);
struct tp_tunnel *plan_named(const struct tp_plan *plan, const char *name);
/* The same, but refuses `node` if there is none. */
struct tp_tunnel *plan_need(struct tp_plan *plan, struct config_node node, const char *name);
int tunnel_key_compare(const struct tp_tunnel_key *a, const struct tp_tunnel_key *b);

/* check.c. Refuses `node` unless this router can send into the tunnel. */
void check_carrier(struct tp_plan *plan, struct config_node node, const char *name);

/* pseudowires.c */
void pseudowires_check(struct tp_plan *plan, const struct config *config);
/* Whether a pseudowire is one of the two that a switching point joins. */
bool is_segment(struct config_node pseudowire);

/* megs.c */
void megs_check(struct tp_plan *plan, const struct config *config);

/* members.c */
void groups_read(struct tp_plan *plan, const struct config *config);

/* directions.c */
void entries_read(struct tp_plan *plan, struct tp_tunnel *tunnel);
/* From its node. False if it has none. */
bool entry_read_way_out(struct tp_plan *plan, struct tp_entry *entry);
const char *heading_name(enum tp_heading heading);
struct next_hop_key point_to_point_key(const char *interface);

static inline bool entry_exists(const struct tp_entry *entry)
{
	return entry->in || entry->out;
}

/* The reverse direction of an associated tunnel is its partner's. */
static inline const struct tp_entry *tunnel_entry(const struct tp_tunnel *tunnel,
						  enum tp_heading heading)
{
	return heading == TP_REVERSE && tunnel->partner ? &tunnel->partner->entries[TP_FORWARD]
							: &tunnel->entries[heading];
}

/* At one of its ends, the direction in which this node sends. */
static inline const struct tp_entry *tunnel_push(const struct tp_tunnel *tunnel)
{
	return tunnel_entry(tunnel, tunnel->path.role == TP_INGRESS ? TP_FORWARD : TP_REVERSE);
}

#define TP_FOREACH(type, item, table) for (type *item = (table); item; (item) = (item)->hh.next)
