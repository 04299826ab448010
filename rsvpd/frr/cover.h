/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Bypasses, and the choice among them (RFC 4090 section 6.4.2).
 *
 * A bypass is a trunk that carries nothing of its own. A cover is the wish of one LSP for a bypass
 * around its next link or router. It keeps the bypass that it has while that fits, unless another
 * protects more. If none fits it asks for a dynamic one, which ends soon after its last user.
 * A dynamic bypass is never moved for the sake of a better path: it gets a successor, and each
 * cover decides whether to follow.
 */
#pragma once

#include "rsvpd/frr/frr.h"

/* A place counts the routers of an LSP from the next one, which is 0. */
#define PLACE_NONE SIZE_MAX

/* What a backup is to avoid, and where it may end. */
struct need {
	uint32_t ifindex;
	struct router next;
	struct router after;  /* without an address if there is none, or it is not known */
	struct reader beyond; /* the recorded route behind `after`; its owner keeps the bytes */
	struct ip_addr egress;
	struct reroute limits;
	uint64_t tree; /* the same for the S2Ls of a P2MP LSP, which need one copy; or 0 */
	bool node;
	bool bandwidth; /* is to be guaranteed */
};

/* What a computed backup avoids besides the link, from the best to the least. */
enum rung {
	RUNG_NODE_AND_SRLGS,
	RUNG_NODE,
	RUNG_SRLGS,
	RUNG_LINK,
	RUNG_COUNT
};

/* What is asked of cspfd for a backup. Has no padding. */
struct errand {
	struct ip_addr to;
	struct ip_addr node; /* to avoid, or AF_UNSPEC */
	struct ip_addr link; /* this end of it */
	uint32_t interface_id;
	struct affinities affinities;
	uint16_t hop_limit;
	uint16_t avoids_srlgs;
};

/* What is known of the path that a bypass is on. */
struct survey {
	uint64_t subject; /* a digest of the carrier */
	uint64_t cost;	  /* by the IGP's metric; UINT64_MAX if it is not known */
	uint32_t *srlgs;
	size_t srlg_count;
	bool breaks_groups; /* a link has left the admin groups that the bypass keeps to */
	bool was_disjoint;  /* from the SRLGs of its errand's link, when it came up */
	bool seeks_successor;
	struct route_user user;
	struct te_route *question; /* until the answer */
};

struct bypass {
	LIST_ENTRY(bypass) link;
	struct trunk *trunk;
	bool dynamic;
	bool superseded;      /* its successor is up, so it takes no more LSPs */
	uint16_t predecessor; /* the tunnel ID of the one that it is to supersede, or 0 */
	struct errand errand; /* of a dynamic one */
	uint32_t lsp_limit;   /* of a configured one; 0 for none */
	struct survey survey;
	LIST_HEAD(, cover) covers;
	size_t cover_count;
	size_t repair_count;
	size_t askers;
	uint64_t booked; /* of its bandwidth */
	struct tree_booking *tree_bookings;
	uint64_t digest; /* of what its users depend on */
	struct timer idle;
	struct timer vacancy;
};

/* Embedded in its user, zeroed but for `changed`, which must only schedule a cover_update(). */
struct cover {
	void (*changed)(struct cover *cover);
	struct need need;
	struct bypass *bypass; /* or NULL */
	size_t place;	       /* of its merge point */
	bool guaranteed;
	bool in_use;

	bool seeking;
	uint32_t audit;
	uint64_t booked;
	struct bypass *asked[RUNG_COUNT];
	LIST_ENTRY(cover) link;
	LIST_ENTRY(cover) seeker_link;
};

/* need.c */
/* From an LSP's Path and the flow of its Resv, into which `beyond` points. */
struct need need_of(const struct lsp *lsp, const struct message *path, const struct flow *flow);
/* The place of the router with this address, or PLACE_NONE. */
size_t need_place_of(const struct need *need, const struct ip_addr *address);
struct router need_router(const struct need *need, size_t place);
bool need_has_srlgs(const struct need *need);
bool rung_avoids_node(enum rung rung);
/* The first from this one on that the need and the settings allow, or RUNG_COUNT. */
enum rung rung_from(const struct need *need, enum rung rung);
struct errand errand_of(const struct need *need, enum rung rung);
/* `avoided` is room for the request's lists. */
void errand_describe(const struct errand *errand, struct te_request *request,
		     struct te_hop avoided[2]);

/* cover.c */
/* Chooses `cover->bypass` for `cover->need`. */
void cover_update(struct cover *cover);
/* Traffic is on the bypass. From now on only another to the same router can replace it. */
void cover_use(struct cover *cover);
void cover_release(struct cover *cover);
/* Why it has no bypass. */
void cover_explain(const struct cover *cover, struct error *reason);
/* Has every cover move to the best bypass, even if its own still fits. */
void covers_audit(void);
void covers_notify(const struct bypass *bypass);
void covers_forget(struct bypass *bypass);

/* bypass.c */
extern LIST_HEAD(bypass_list, bypass) bypasses;
/* The LSP that carries it; NULL while it is down. */
const struct instance *bypass_carrier(const struct bypass *bypass);
/* The most LSPs that it protects. */
size_t bypass_limit(const struct bypass *bypass);
/* Finds or makes a dynamic one with room, `asked` if that will do. NULL if there are too many. */
struct bypass *bypass_for(const struct errand *errand, struct bypass *asked);
/* Signals another for the same errand, which supersedes it once it is up. */
void bypass_succeed(struct bypass *bypass);
/* Makes a dynamic one from before a restart, which waits so long for its first user. */
void bypass_resume(const char *name, const struct errand *errand, uint64_t wait_ms);
/* After it has lost a cover or an asker. */
void bypass_left(struct bypass *bypass);
unsigned int bypass_failures(const struct bypass *bypass);

/* survey.c */
/* Takes in a new carrier. */
void survey_follow(struct bypass *bypass);
/* Asks cspfd about its path again. A dynamic one gets a successor if another path is better. */
void survey_renew(struct bypass *bypass);
void survey_clear(struct bypass *bypass);
bool bypass_shares_srlg(const struct bypass *bypass, const struct link *link);
/* Whether the links of a dynamic one have changed so that it no longer fulfils its errand. */
bool bypass_is_spoiled(const struct bypass *bypass);
