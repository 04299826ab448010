/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Soft state between two neighbours (RFC 2205 section 3.7, RFC 2961): when a Path or a Resv is
 * sent again, and when one that was received expires. States are embedded in their LSPs, whose
 * one timer covers `due_ms` and `expires_ms`. A state without a neighbour is empty.
 */
#pragma once

#include "rsvpd/link/link.h"

struct sent_state {
	RB_ENTRY(sent_state) by_id;
	TAILQ_ENTRY(sent_state) link;
	struct neighbor *neighbor;
	uint64_t digest; /* of the body; 0 has it sent anew */
	uint64_t due_ms;
	struct message_id id;
	uint8_t type;
	uint8_t tries;
	bool has_id;
	bool unacknowledged;
	bool unanswered;
};

struct received_state {
	RB_ENTRY(received_state) by_id;
	struct neighbor *neighbor;
	uint8_t *body;
	uint64_t expires_ms;
	struct message_id id;
	uint32_t refresh_ms;
	uint16_t size;
	uint8_t type;
	bool has_id : 1;
	bool stale : 1; /* the neighbour has restarted, and has not sent it since */
};

enum freshness {
	FRESH_TO_READ,
	FRESH_REPEATED, /* its ID says that it is a refresh */
	FRESH_OUTDATED
};

/* sent.c */
/*
 * Sends the message if it differs from the last or is due. While it is `unanswered`, the first
 * refreshes come early.
 */
void sent_offer(struct sent_state *state, struct neighbor *neighbor, const struct outgoing *message,
		bool unanswered);
void sent_clear(struct sent_state *state);
/* For errors and tears: sends it once, or on a reliable link until it is acknowledged. */
void send_once(struct neighbor *neighbor, const struct outgoing *message);
void link_new_epoch(struct link *link);
void sent_acknowledged(struct neighbor *neighbor, struct message_id id, bool negative);
/* Sends the Srefresh messages; a timer's handler for a neighbour. */
void states_summarise(void *context);
/* Whether the message only says that the neighbour does not know MESSAGE_ID, which is heeded. */
bool states_recv_id_refusal(struct neighbor *neighbor, const struct message *message);
/* Has every Path and Resv sent to the neighbour anew. */
void sent_repeat(struct neighbor *neighbor);
void sent_review(struct neighbor *neighbor);
void sent_lose(struct neighbor *neighbor);

/* received.c */
enum freshness received_freshness(const struct received_state *state,
				  const struct neighbor *neighbor, const struct message *message);
/* Takes the message's ID and refresh period, and restarts the lifetime. */
void received_refresh(struct received_state *state, struct neighbor *neighbor,
		      const struct message *message);
/* Returns whether it differs from the stored one. */
bool received_store(struct received_state *state, struct reader body);
void received_clear(struct received_state *state);
void received_decode(const struct received_state *state, struct message *message);
/* Handles a message's acknowledgements and lists of IDs. */
void states_recv_ids(struct neighbor *neighbor, const struct message *message);
/* Gives all that the neighbour has sent this long to live; with 0, a usual lifetime. */
void received_prolong(struct neighbor *neighbor, uint64_t lifetime_ms);
void received_mark_stale(struct neighbor *neighbor);
/* Has every LSP that is shared with the neighbour looked at again. */
void states_review(struct neighbor *neighbor);
void states_lose(struct neighbor *neighbor);

/* For the LSPs to define. The two for a loss must leave the state empty. */
void on_sent_due(struct sent_state *state);
void on_sent_lost(struct sent_state *state);
void on_received_review(struct received_state *state);
void on_received_lost(struct received_state *state);
