/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Neighbours and their sessions, RFC 5036 section 2.5. A neighbour lives as long as it has an
 * adjacency, and has at most one session. neighbor_update() derives from the adjacencies and the
 * settings a plan for the session, and starts, adjusts or ends the session to match it.
 */
#pragma once

#include "ldpd/config/debug.h"
#include "ldpd/discovery/discovery.h"

#define NEIGHBORS_MAX 4096

struct peer;

/* RFC 5036 section 2.5.4, whose NON EXISTENT state is the first two. */
enum session_state {
	SESSION_NONE,
	SESSION_CONNECTING,
	SESSION_INITIALIZED,
	SESSION_OPENSENT,
	SESSION_OPENREC,
	SESSION_OPERATIONAL,
};

/* What cannot change while a session lasts. */
struct session_plan {
	struct ip_addr local; /* AF_UNSPEC if no session is possible */
	struct ip_addr remote;
	uint32_t lsr_id;
	uint16_t holdtime;
	uint8_t max_hops;
	bool on_demand;
	bool authenticated;
	bool graceful; /* the FT Session TLV is sent */
};

struct address_entry {
	struct ip_addr address;
	UT_hash_handle hh;
};

struct session_counters {
	uint64_t messages[DIRECTION_COUNT][LDP_MESSAGE_KINDS];
	/* Unknown codes count as the last. */
	uint64_t statuses[DIRECTION_COUNT][LDP_STATUS_LIMIT + 1];
	uint64_t sessions;
};

struct session {
	enum session_state state;
	struct connection *connection;
	uint64_t up_since_ms;
	struct timer hold;
	struct timer keepalive;
	struct timer sync_wait;
	bool synchronised; /* labels have been exchanged, RFC 5443 section 2 */
	uint8_t min_ttl;
	bool gtsm_relaxed;
	bool rejected;	       /* either end has refused the initialization */
	bool ended_on_purpose; /* by a fatal Notification, other than for silence */

	/* As agreed. */
	uint16_t holdtime;
	uint16_t max_pdu_length;
	struct ldp_ft_session ft; /* the neighbour's */
	bool on_demand;
	uint32_t capabilities[DIRECTION_COUNT]; /* masks of enum ldp_part */
	uint8_t disabled[DIRECTION_COUNT];	/* masks of 1 << enum ldp_application */

	struct address_entry *addresses[DIRECTION_COUNT];
	struct peer *peer; /* its labels, while it is operational */

	uint32_t last_message_id;
	bool ends_in_fec;  /* the PDU being filled */
	size_t input_size; /* of a PDU that has not arrived whole */
	uint8_t input[LDP_PDU_PREAMBLE + LDP_PDU_LENGTH_MAX];
	struct writer output; /* the PDU being filled */
	size_t output_mark;
	uint8_t output_bytes[LDP_PDU_LENGTH_MAX];
};

struct neighbor {
	RB_ENTRY(neighbor) by_id;
	struct ldp_id id;
	TAILQ_HEAD(, adjacency) adjacencies; /* oldest first */
	struct session_plan plan;
	struct session session;
	struct session_counters counters;

	struct error obstacle; /* why there is no plan, or why its key is not set */
	struct error last_error;
	bool unanswered; /* the last attempt to connect timed out */
	uint64_t down_since_ms;
	struct tcp_drops drops_when_down;
	struct timer retry;
	uint32_t backoff_ms;
	uint32_t config_sequence;

	struct ip_addr keyed_address; /* where the listener expects a password from */
	struct timer next_key;
	struct source *protection;
	struct timer protection_ends;
	bool has_link;
};

/* Sums over all neighbours, past and present. */
extern struct session_counters session_totals;

/* neighbor.c */
struct neighbor *neighbor_find(uint32_t lsr_id);
/* The caller must give a new neighbour an adjacency. */
struct neighbor *neighbor_get(struct ldp_id id);
/* In the order of their IDs: the first whose ID is at least `lsr_id`, and the next. */
struct neighbor *neighbor_from(uint32_t lsr_id);
struct neighbor *neighbor_next(struct neighbor *neighbor);
size_t neighbor_count(void);

#define FOREACH_NEIGHBOR(each)                                                                     \
	for (struct neighbor *each = neighbor_from(0); each; (each) = neighbor_next(each))

void neighbor_update(struct neighbor *neighbor);
void neighbors_update(void);
/* Frees the neighbour if that was its last adjacency. */
void neighbor_lost_adjacency(struct neighbor *neighbor, enum ldp_status status, const char *why);
/* Whether both ends run LDP for a family, so that its addresses and labels may be exchanged. */
bool neighbor_has_family(const struct neighbor *neighbor, uint32_t family);

static inline bool neighbor_is_active(const struct neighbor *neighbor)
{
	return addr_compare(&neighbor->plan.local, &neighbor->plan.remote) > 0;
}

static inline const struct neighbor_settings *neighbor_settings(const struct neighbor *neighbor)
{
	return settings_of_neighbor(neighbor->id.lsr_id);
}

/* plan.c */
/* Without a plan, says why in the neighbour's `obstacle` and gives the status to close with. */
enum ldp_status plan_make(struct neighbor *neighbor, struct session_plan *plan);
/* What differs, in words, or NULL. */
const char *plan_difference(const struct session_plan *a, const struct session_plan *b);

/* connect.c */
void connect_init(struct neighbor *neighbor);
/* Opens the connection, or takes one that waits, as the neighbour's role says. */
void connect_try(struct neighbor *neighbor);
void connect_later(struct neighbor *neighbor, bool rejected);
void connect_forget_backoff(struct neighbor *neighbor);
void connect_accepted(struct connection *connection);
void connect_stop(void);
void neighbor_heard_sequence(struct neighbor *neighbor, uint32_t sequence);

/* security.c */
const char *security_password(const struct neighbor *neighbor);
/* Also sets the session's `min_ttl`. */
struct tcp_options security_options(struct neighbor *neighbor);
void security_update(struct neighbor *neighbor);
/* Whether an accepted connection started as the neighbour's settings demand. */
bool security_admits(struct neighbor *neighbor, struct connection *connection, struct error *error);

/* session.c */
extern const struct io_handlers session_io_handlers;

void session_begin(struct neighbor *neighbor, struct connection *connection,
		   enum session_state state);
/* Ends the session, if there is one. It sends no Notification for LDP_STATUS_SUCCESS. */
void session_close(struct neighbor *neighbor, enum ldp_status status, const char *format, ...)
	PRINTF_LIKE(3, 4);
uint64_t session_keepalive_ms(const struct neighbor *neighbor);
void session_start_timers(struct neighbor *neighbor);
void session_become_operational(struct neighbor *neighbor);
void session_synchronised(struct neighbor *neighbor);

/* input.c */
void session_receive(struct neighbor *neighbor, struct reader bytes);

/* output.c */
/* Numbers and queues a message. Returns false if it is too long for the session's PDUs. */
bool session_send(struct neighbor *neighbor, struct ldp_message *message);
/* A Notification about `cause`, which may be NULL. */
struct ldp_message notification_about(enum ldp_status status, const struct ldp_message *cause);
void session_notify(struct neighbor *neighbor, enum ldp_status status,
		    const struct ldp_message *cause);
void session_flush(struct neighbor *neighbor);
void session_count(struct neighbor *neighbor, enum direction direction,
		   const struct ldp_message *message);

/* initialization.c */
void send_initialization(struct neighbor *neighbor);
void recv_initialization(struct neighbor *neighbor, const struct ldp_message *message);
void recv_capability(struct neighbor *neighbor, const struct ldp_message *message);
void capabilities_update(struct neighbor *neighbor);
/* Whether the end that `direction` names as the sender has declined a family's labels. */
bool session_declines(const struct session *session, enum direction direction, uint32_t family);

/* address.c */
void addresses_update(struct neighbor *neighbor);
void recv_address(struct neighbor *neighbor, const struct ldp_message *message);
bool neighbor_has_address(const struct neighbor *neighbor, const struct ip_addr *address);

/* reason.c */
/* Why the session is not operational, in words for an operator. */
void neighbor_explain(const struct neighbor *neighbor, struct error *reason);
