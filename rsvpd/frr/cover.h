/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Bypasses, and the choice among them (RFC 4090 section 6.4.2).
 *
 * A bypass is a trunk that carries nothing of its own. A cover is the wish of one LSP for a bypass
 * around its next link or router. It keeps the bypass that it has while that fits, unless another
 * protects more. If none fits it asks for a dynamic one, which ends soon after its last user.
 */
#pragma once

#include "rsvpd/frr/frr.h"

/* What a backup is to avoid, and where it may end. */
struct need {
	uint32_t ifindex;
	struct router next;
	struct router after; /* without an address if there is none, or it is not known */
	struct reroute limits;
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

struct bypass {
	LIST_ENTRY(bypass) link;
	struct trunk *trunk;
	bool dynamic;
	struct errand errand; /* of a dynamic one */
	LIST_HEAD(, cover) covers;
	size_t cover_count;
	size_t repair_count;
	size_t askers;
	uint64_t booked; /* of its bandwidth */
	uint64_t digest; /* of what its users depend on */
	struct timer idle;
};

/* Embedded in its user, zeroed but for `changed`, which must only schedule a cover_update(). */
struct cover {
	void (*changed)(struct cover *cover);
	struct need need;
	struct bypass *bypass; /* or NULL */
	bool avoids_node;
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
/* From an LSP's Path, and the flow and next hop of its Resv. */
struct need need_of(const struct message *path, const struct flow *flow,
		    const struct next_hop *next_hop);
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
/* Finds or makes a dynamic one. NULL if there are too many. */
struct bypass *bypass_for(const struct errand *errand);
/* Makes a dynamic one from before a restart, which waits so long for its first user. */
void bypass_resume(const char *name, const struct errand *errand, uint64_t wait_ms);
/* After it has lost a cover or an asker. */
void bypass_left(struct bypass *bypass);
unsigned int bypass_failures(const struct bypass *bypass);
