/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The labels of one session. What a peer has sent is in the FECs' mappings; what it has been
 * sent is in sets of FEC IDs. A retired peer has no neighbour, and is swept out of the FECs in
 * slices before it is freed. A suspended peer has no neighbour either, but keeps its settings.
 */
#pragma once

#include "ldpd/binding/binding.h"
#include "ldpd/binding/fec.h"
#include "ldpd/session/neighbor.h"

/* A Label Request that has not been answered. */
struct request {
	uint32_t fec_id;
	uint32_t message_id;
	UT_hash_handle hh;
	UT_hash_handle by_message; /* only for those sent */
};

struct peer_family {
	bool flows; /* both ends want its labels; the filters decide the next two */
	bool sends;
	bool accepts;
	bool end_due; /* our End-of-LIB, RFC 5919 */
	bool end_received;
	bool wildcard_requested;
	uint32_t wildcard_request_id;
};

enum limit_event {
	LIMIT_THRESHOLD_UP,
	LIMIT_THRESHOLD_DOWN,
	LIMIT_REACHED,
	LIMIT_EVENT_COUNT
};

struct peer {
	LIST_ENTRY(peer) link;
	LIST_ENTRY(peer) choosy_link;
	struct neighbor *neighbor;
	const struct neighbor_settings *settings;
	uint32_t lsr_id;
	uint16_t slot;
	/* Labels are requested from it and released to it, as routes come and go. */
	bool choosy;
	struct peer_family families[FAMILY_COUNT];

	struct idset dirty; /* for peer_reconcile() */

	struct idset holds[OFFER_COUNT]; /* by what it was sent; [OFFER_NONE] stays empty */
	struct idset withdrawn;		 /* it still holds these, until it releases them */
	struct idset outdated;		 /* to be sent again, although it holds them */
	struct idset declined;		 /* it released these unasked */
	struct request *requests_received;

	struct idset mapped;
	struct idset stale;   /* of those, the ones from an earlier session */
	struct idset refused; /* our requests; they are made again after `retry` */
	struct request *requests_sent;
	struct request *requests_by_message;
	struct timer retry;
	uint32_t retry_ms;
	bool out_of_labels;
	bool conservative;
	bool labels_missing; /* it has labels that were released, and must be asked for each */
	struct fec *own_fec; /* its LSR ID, which an on-demand session always asks for */

	bool over_threshold;
	bool over_limit; /* labels were released for want of room */
	uint64_t next_log_ms[LIMIT_EVENT_COUNT];
};

/* peer.c */
/* NULL for a peer that has retired. */
struct peer *peer_in_slot(uint16_t slot);
/* Whether it has this address or LSR ID. Takes NULL. */
bool peer_is_known_as(const struct peer *peer, const struct ip_addr *address);
enum offer peer_holding(const struct peer *peer, uint32_t id);
void peer_hold(struct peer *peer, struct fec *fec, enum offer offer);
void peer_unhold(struct peer *peer, struct fec *fec);
void peer_unmap(struct peer *peer, struct fec *fec);
/* Whether the filters let the peer's label for a prefix be used. */
bool peer_accepts(const struct peer *peer, const struct ip_prefix *prefix);
void peer_review(struct peer *peer, uint32_t id);
void peer_review_all(struct peer *peer, const struct idset *ids);
/* Gets back the labels that were released: all at once, or else each as a route needs it. */
void peer_relearn(struct peer *peer);
/* What a FEC offers has changed. */
void peers_announce(const struct fec *fec);
/* Something else about it may have: the choosy peers look at it again, or else `all`. */
void peers_review(const struct fec *fec, bool all);
void peers_review_all(void);
void peers_wake_unfinished(void);
/* Clears retired peers out of up to `budget` FECs. Returns whether there was anything to do. */
bool peers_sweep(size_t budget);
void peers_free(void);

/* advertise.c */
/* A message about one prefix, with a label unless that is MPLS_LABEL_NONE. */
struct ldp_message label_message(uint16_t type, uint8_t buffer[LDP_FEC_SIZE_MAX],
				 const struct ip_prefix *prefix, uint32_t label);
void send_release(struct peer *peer, const struct ip_prefix *prefix, uint32_t label,
		  enum ldp_status status, const struct ldp_message *cause);
void peer_check_synchronised(struct peer *peer);

/* receive.c */
bool peer_detects_loop(const struct peer *peer, const struct ldp_message *message);

/* request.c */
struct request *request_find(struct request *table, uint32_t fec_id);
void request_received_done(struct peer *peer, struct request *request);
void recv_request(struct peer *peer, const struct ldp_message *message,
		  const struct ldp_fec *element);
void recv_abort(struct peer *peer, const struct ldp_message *message,
		const struct ldp_fec *element);
/* Asks for, stops asking for, or gives back the peer's label, as the FEC's route now needs. */
void requests_reconcile(struct peer *peer, struct fec *fec);
/* The peer's label for a FEC arrived; `usable` unless it had to be released. */
void request_answered(struct peer *peer, const struct fec *fec, bool usable);
void recv_request_status(struct peer *peer, const struct ldp_message *message);
/* Asks for every label, if the peer takes a typed wildcard. */
bool request_all(struct peer *peer);
void requests_init(struct peer *peer);
void requests_cancel(struct peer *peer);

/* limit.c */
/* For a peer at its limit: whether to keep one more of its labels all the same. */
bool limit_admits_excess(struct peer *peer);
void limit_update(struct peer *peer);
