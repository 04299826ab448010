/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The trees that start here.
 *
 *   root -> its variants (primary, secondary) -> editions, and leaves -> S2Ls -> attempts
 *
 * An edition is a P2MP LSP, with an LSP ID of its own; during make-before-break a variant has two.
 * A leaf has an S2L in each. An attempt is one try at an S2L, with a sub-group ID of its own; an
 * S2L has two while it moves. Events touch one leaf or the root, and their updates do the rest.
 */
#pragma once

#include "rsvpd/p2mp/p2mp.h"
#include "rsvpd/p2mp/tree.h"
#include "rsvpd/trunk/trunk.h"

#define VARIANTS 2
#define EDITIONS 2

struct junction;

enum edition_state {
	EDITION_NONE,
	EDITION_ACTIVE,
	EDITION_PENDING,
	EDITION_RETIRING
};

struct edition {
	enum edition_state state;
	struct plan plan;
	uint8_t hop_limit;
	uint16_t lsp_id;
	size_t up;	      /* S2Ls */
	uint64_t deadline_ms; /* of a resignalling or a retirement; or 0 */
	struct junction *junctions;
};

struct attempt {
	struct lsp_head head;
	struct route_user user;
	struct leaf *leaf;
	struct edition *edition;
	struct te_route *route;
	struct junction *junction; /* where its computed route ends */
	uint64_t way;		   /* a digest of what the leaf's settings asked of it */
	uint8_t *hops;
	size_t hops_size;
	uint64_t deadline_ms; /* for cspfd, or for the Resv; or 0 */
	uint64_t up_ms;
	struct error_spec error;
	char *no_path;
	uint16_t sub_group;
	bool computing;
	bool computed;
	bool grafted; /* its route was asked for again, along the tree */
	bool doomed;  /* a router on the way wants it moved */
	bool unrecorded;
};

struct s2l {
	struct attempt *current;
	struct attempt *replacement;
	uint64_t retry_ms;
	uint32_t retries;
	char *reason; /* of the last failure */
	struct error_spec error;
	bool up;
	bool given_up;
	bool awaits_change;
};

struct leaf {
	RB_ENTRY(leaf) node;
	TAILQ_ENTRY(leaf) queue_link;
	LIST_ENTRY(leaf) waiting_link;
	struct variant *variant;
	struct ip_addr address;
	char *path;
	uint64_t way;	    /* attempt_way(), when it was last configured */
	uint16_t sub_group; /* 0 if none was free */
	bool no_cspf;
	bool announced_up;
	bool queued;
	bool waiting;
	bool early;    /* a change of links or routes has brought its retries forward */
	bool unlisted; /* while the configuration is read */
	struct s2l s2ls[EDITIONS];
	struct timer timer;
};

struct variant {
	struct root *root;
	struct plan plan; /* as configured */
	uint8_t hop_limit;
	bool shut;
	bool resignal;
	struct retry retry;
	struct retry cspf_retry;
	RB_HEAD(leaf_tree, leaf) leaves;
	size_t leaf_count;
	size_t up_in_both;
	struct edition editions[EDITIONS];
	size_t active; /* its index */
};

struct root {
	RB_ENTRY(root) node;
	char *name;
	char *description;
	uint16_t tunnel_id; /* also the P2MP ID; 0 if none was free */
	uint16_t last_lsp_id;
	uint16_t hold_ms;
	bool shut;
	bool up;
	bool inherited; /* the entry from before a restart carries it */
	bool retried;	/* its leaves have had a fresh try since rsvpd stopped listening */
	struct variant variants[VARIANTS];
	const struct variant *carrier;
	struct nsm_entry *entry;
	struct oam_watch *oam;
	struct timer due;
	struct timer deadline;
	UT_hash_handle by_id;
	UT_hash_handle by_entry; /* while it has one */
};

/* root.c */
struct root *root_new(const char *name);
void root_free(struct root *root);
struct root *root_find(const char *name);
/* In the order of their names. */
struct root *root_at_or_after(const char *name);
struct root *root_next(const struct root *root);
void root_touch(struct root *root);
/* Whether the forwarder has the branches that the root has now. */
bool root_is_settled(const struct root *root);
/* Why nothing of the variant is signalled; false if nothing stands in the way. */
bool variant_is_blocked(const struct variant *variant, struct error *reason);
struct lsp_id edition_id(const struct root *root, const struct edition *edition);

/* leaf.c */
void leaves_start(void);
void leaves_stop(void);
struct leaf *leaf_get(struct variant *variant, const struct ip_addr *address);
struct leaf *leaf_at_or_after(struct variant *variant, const struct ip_addr *address);
struct leaf *leaf_next(struct leaf *leaf);
void leaf_free(struct leaf *leaf);
void leaf_touch(struct leaf *leaf);
void leaf_forget_failures(struct leaf *leaf);
/* Tears down its S2L in one edition. */
void leaf_end(struct leaf *leaf, size_t edition);
/* Whether its S2L in the active edition is up; if not, `reason` says why. */
bool leaf_explain(const struct leaf *leaf, struct error *reason);

#define LEAF_FOREACH(each, variant)                                                                \
	for (struct leaf *each = leaf_at_or_after(variant, &(struct ip_addr){ 0 }); each;          \
	     (each) = leaf_next(each))

/* show.c. Whether one of its LSPs reaches all its leaves; if not, `reason` says why. */
bool root_explain(const struct root *root, struct error *reason);

/* attempt.c */
uint64_t attempt_way(const struct leaf *leaf);
struct attempt *attempt_start(struct leaf *leaf, struct edition *edition, uint16_t sub_group);
/* Takes NULL, and sets `*slot` to it. */
void attempt_free(struct attempt **slot);
bool attempt_is_up(const struct attempt *attempt);
/* Takes in what has happened to it. False if it has failed, with the reason. */
bool attempt_review(struct attempt *attempt, struct error *reason);

/* junction.c */
/* The last router of a route that the tree reaches already, if the two routes differ; or NULL. */
const struct junction *junction_rejoined(const struct edition *edition, const struct te_hop *hops,
					 size_t count);
const struct ip_addr *junction_router(const struct junction *junction);
/* The tree's own route to there. Returns the number of hops. */
size_t junction_route(const struct junction *junction, struct te_hop hops[TE_HOPS_MAX]);
/* Adds a route that does not rejoin the tree, and takes it out again. */
struct junction *junction_claim(struct edition *edition, const struct te_hop *hops, size_t count);
void junction_release(struct edition *edition, struct junction **end);
