/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Traffic engineering in nsmd, as a daemon sees it: the local links with their attributes and
 * unreserved bandwidth, and reservations in nsmd's ledger. Bandwidth is in bit/s throughout.
 */
#pragma once

#include "lib/mpls/lsp.h"

#define TE_PRIORITY_COUNT 8
#define TE_CLASS_TYPE_COUNT 8
#define TE_CLASS_COUNT 8
#define TE_LINK_SRLGS_MAX 64
#define TE_EXP_COUNT 8

/* The model IDs of RFC 4127 and RFC 4125. */
enum te_bc_model {
	TE_BC_RUSSIAN_DOLLS = 0,
	TE_BC_MAXIMUM_ALLOCATION = 1
};

/* RFC 4124 section 4.2.1. */
struct te_class_pair {
	bool used;
	uint8_t class_type;
	uint8_t priority;
};

/* What holds for all links. */
struct te_node_info {
	/* Without DiffServ-TE, TE class i is class type 0 at priority i. */
	bool diffserv_te;
	struct te_class_pair classes[TE_CLASS_COUNT];
	/* The DiffServ classes that the router supports, as a mask of 1 << DSCP, and its map. */
	uint64_t supported_dscps;
	uint8_t exp_to_dscp[TE_EXP_COUNT];
};

/* An interface that is listed under `router rsvp`, not shut down, and exists. */
struct te_link_info {
	uint32_t ifindex;
	char name[IF_NAMESIZE];
	bool up;
	/* Graceful shutdown (RFC 5817): `metric` is then 0xffffffff and `unreserved` all 0. */
	bool maintenance;
	uint32_t metric; /* 0: not set, so the IGP's holds */
	uint32_t admin_groups;
	size_t srlg_count;
	uint32_t srlgs[TE_LINK_SRLGS_MAX];
	uint64_t bandwidth;
	uint64_t reservable;
	uint64_t unreserved[TE_CLASS_COUNT]; /* by TE class; 0 for an unused one */
	enum te_bc_model model;
	size_t constraint_count; /* 0 without DiffServ-TE */
	uint64_t constraints[TE_CLASS_TYPE_COUNT];
	uint64_t reserved[TE_CLASS_TYPE_COUNT]; /* by class type */
};

/* The sum of the forwarder's counters for the entries and pseudowires that ride a tunnel. */
struct te_count {
	uint64_t packets;
	uint64_t bytes;
	uint64_t riders; /* two counts can be compared only if this is the same */
};

struct nsm_reservation;

/* Any callback may be NULL. What they are given lasts for the call. */
struct nsm_te_client {
	/* Comes before the first link. */
	void (*node)(const struct te_node_info *node);
	/* A link appeared or changed. A burst of reservations is reported once. */
	void (*link)(const struct te_link_info *link);
	void (*link_gone)(uint32_t ifindex);
	/* The result of nsm_reservation_state() changed. */
	void (*reservation)(void *context);
	void (*count)(uint32_t tunnel, const struct te_count *count);
};

/* Call after nsm_start(). It lasts over reconnections, until nsm_stop(). */
void nsm_te_start(const struct nsm_te_client *client);
/*
 * Subscribes to calls of `count` at this interval, for the number in a tunnel's key; 0 ends them.
 * None comes while nsmd is away.
 */
void nsm_te_watch_count(uint32_t tunnel, uint32_t interval_ms);

struct te_demand {
	uint64_t bandwidth;
	/* Demands of one class type with the same `share`, unless 0, count once on a link. */
	uint64_t share;
	uint32_t ifindex;
	uint8_t class_type;
	uint8_t setup_priority;
	uint8_t hold_priority;
	bool probe; /* only asks whether it would be admitted */
};

enum te_verdict {
	TE_PENDING,
	TE_ADMITTED,
	TE_PREEMPTED, /* the ledger has let go of it; the owner frees it */
	TE_NO_BANDWIDTH,
	TE_ABOVE_LINK_RATE,
	TE_LINK_CLOSED, /* to new LSPs */
	TE_NO_LINK,
	TE_VERDICT_COUNT
};

struct nsm_reservation *nsm_reservation_new(void *context);
/* Does nothing if the demand has not changed. If it is refused, an earlier one stays in force. */
void nsm_reservation_set(struct nsm_reservation *reservation, const struct te_demand *demand);
/* Takes NULL. */
void nsm_reservation_free(struct nsm_reservation *reservation);
/* The answer to the latest demand. */
enum te_verdict nsm_reservation_state(const struct nsm_reservation *reservation);
/* With that answer: the highest token-bucket rate that the link had room for. */
uint64_t nsm_reservation_offer(const struct nsm_reservation *reservation);
