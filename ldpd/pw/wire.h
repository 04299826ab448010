/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One pseudowire. It exists while nsmd wishes for it, while its label is advertised, or while the
 * peer's label is retained. Events only record; wire_update() derives what the peer and nsmd hear.
 */
#pragma once

#include "ldpd/codec/pw.h"
#include "ldpd/session/neighbor.h"

struct wire {
	RB_ENTRY(wire) node;
	TAILQ_ENTRY(wire) pending_link;
	TAILQ_ENTRY(wire) report_link;
	struct pw_key key;
	struct pw_wish wish;
	struct source *target;
	uint32_t label; /* 0 for none */
	bool stale;	/* nsmd has yet to repeat its wish */
	bool pending;
	bool report_due;
	bool restarts; /* the negotiation is to begin again */

	struct timer release_wait;

	/* Over a graceful restart of either end: what forwards until the next session replaces it.
	 */
	struct pw_end kept_local;
	struct pw_end kept_remote; /* without a label while nothing is kept */
	struct timer kept_until;

	/* These last for one session. */
	struct wire_session {
		struct pw_end sent; /* without a label while nothing is advertised */
		struct pw_end remote;
		struct pw_end unreleased; /* what the peer withdrew for its C-bit */
		struct pw_end given_back; /* to be asked for again, by the message `asked_id` */
		struct pw_end refused;	  /* for its TDM parameters */
		char remote_interface[PW_INTERFACE_SIZE];
		uint32_t asked_id;
		bool peer_lacks_status;
		bool released;
		uint32_t release_status;
		uint32_t releases_due;
		bool requested;
		uint32_t request_id;
	} session;
};

static inline bool wire_is_wished(const struct wire *wire)
{
	return wire->wish.address.family != AF_UNSPEC;
}

/* table.c */
struct wire *wire_find(const struct pw_key *key);
struct wire *wire_get(const struct pw_key *key);
size_t wire_count(void);
struct wire *wire_first_of(uint32_t lsr_id);
/* NULL after the peer's last. */
struct wire *wire_next(struct wire *wire);
void wire_schedule(struct wire *wire);

#define FOREACH_WIRE_OF(each, lsr_id)                                                              \
	for (struct wire *each = wire_first_of(lsr_id); each; (each) = wire_next(each))

/* restart.c */
void wire_inherit(const struct pw_key *key, const struct pw_report *report);
/* Once the settings are known. */
void wire_limit_inherited(struct wire *wire);
void wire_forget_kept(void *context);

/* send.c */
void wire_update(struct wire *wire);
/* RFC 5287 section 5: the status with which to refuse the peer's end, if there is a `reason`. */
enum ldp_status wire_judge_tdm(const struct wire *wire, const struct pw_end *remote,
			       struct error *reason);
void wire_describe(const struct wire *wire, struct pw_report *report);
/* With a status, `cause` is the message that it answers. */
void send_pw_release(struct neighbor *neighbor, const struct pw_key *key, const struct pw_end *end,
		     enum ldp_status status, const struct ldp_message *cause);
void send_late_release(void *context);
void send_mac_withdraw(const struct pw_key *key, const uint8_t *macs, size_t count);
