/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A peer lives as long as its configuration. It has up to two connections, one from each side,
 * and each runs the state machine of RFC 4271 section 8; the one that gets to Established is
 * the session. The peer's routes may outlive a session as stale (RFC 4724).
 */
#pragma once

#include "bgpd-l2vpn/codec/message.h"
#include "bgpd-l2vpn/codec/update.h"
#include "bgpd-l2vpn/io/io.h"
#include "bgpd-l2vpn/rib/rib.h"
#include "bgpd-l2vpn/settings.h"
#include "lib/process/timer.h"

#define RETRY_FIRST_MS 500U

enum state {
	STATE_IDLE,
	STATE_ACTIVE,
	STATE_CONNECT,
	STATE_OPEN_SENT,
	STATE_OPEN_CONFIRM,
	STATE_ESTABLISHED
};

struct connection {
	struct peer *peer;
	struct link *link; /* NULL while it is idle */
	enum state state;
	bool accepted; /* the peer opened it */
	struct ip_addr local;
	struct open_message open; /* the peer's */
	uint32_t hold_seconds;
	struct timer hold;
	struct timer keepalive;
	size_t input_size;
	uint8_t input[BGP_MESSAGE_MAX];
};

/* What the session has been told of one family. */
struct outbox {
	struct feed_reader reader;
	uint8_t *told; /* a bit for each route's number */
	size_t told_size;
	size_t count;
	bool ended;  /* End-of-RIB was sent */
	bool repeat; /* send everything again, once the reader has caught up */
};

struct peer_counters {
	uint64_t received[MESSAGE_TYPE_END];
	uint64_t sent[MESSAGE_TYPE_END];
	uint64_t sessions;
	uint64_t treated_as_withdraw;
	uint64_t attributes_discarded;
	uint64_t routes_ignored;
};

struct peer {
	struct source source;
	struct peer_settings settings;
	struct peer_settings pending; /* while the configuration is read */
	bool configured;
	char *description;

	struct connection connections[2];
	struct connection *session;
	struct timer retry;
	uint32_t retry_ms;
	struct error last_error;
	uint64_t changed_ms;

	/* Masks of families. */
	uint32_t families;	 /* of the session */
	uint32_t ended_families; /* whose End-of-RIB came */
	uint32_t stale_families;
	uint32_t warned_families;
	struct timer stale;
	bool over_limit;
	struct timer limit;
	struct oam_watch *bfd;
	struct ip_addr last_local; /* of its latest session */

	struct outbox outboxes[FAMILY_COUNT];
	struct peer_counters counters;
	UT_hash_handle hh;
};

#define FOREACH_PEER(each) for (struct peer *each = peer_first(); each; (each) = (each)->hh.next)

/* peer.c */
void peers_start(void);
/* For a graceful restart, without a NOTIFICATION, so that the peers keep our routes. */
void peers_stop(bool for_good);
/* Also sets `speaker`. */
void peers_configure(struct config_node bgp, uint32_t router_id);
struct peer *peer_first(void);
struct peer *peer_find(const struct ip_addr *address);
/* The families in which some peer gets this router as the next hop of others' routes. */
uint32_t peers_own_next_hop_families(void);
/* Why the last attempt to listen failed, or NULL. */
const char *peers_listen_error(void);

enum state peer_state(const struct peer *peer);
/* Why it may have no connection at all, or NULL. */
const char *peer_obstacle(const struct peer *peer);
struct link_options peer_link_options(const struct peer *peer);
/* Starts or stops connecting, as its state asks. */
void peer_review(struct peer *peer);
/* Ends its connections with a Cease, and removes its routes. */
void peer_reset(struct peer *peer, enum bgp_error error);
void peer_clear(struct peer *peer);
/* The kernel has another route to it. */
void peer_route_changed(struct peer *peer);

/* connection.c */
extern const struct io_handlers session_io_handlers;

void connection_init(struct connection *connection, struct peer *peer);
void connection_open(struct peer *peer);
void connection_send(struct connection *connection, const struct writer *message);
void connection_refuse(struct connection *connection, const struct notification *notification);
/* With `graceful`, the routes of a session stay if the peer can restart. */
void connection_close(struct connection *connection, bool graceful, const char *reason);

/* session.c */
void session_up(struct peer *peer, struct connection *connection);
void session_down(struct peer *peer, bool graceful);
void session_drop_stale(void *peer);
void session_end_of_rib(struct peer *peer, enum family family);
struct update_format session_format(const struct peer *peer);
/* False if there is no session, or the peer cannot refresh. */
bool session_request_refresh(struct peer *peer);

/* receive.c */
void receive_update(struct peer *peer, struct reader body);
/* May end the session. */
void receive_check_limit(struct peer *peer, enum family family);

/* advertise.c */
void advertise_start(void);
void advertise_stop(void);
void advertise_soon(void);
void advertise_begin(struct peer *peer, enum family family);
void advertise_end(struct peer *peer, enum family family);
void advertise_again(struct peer *peer, enum family family);
bool advertise_has_told(const struct peer *peer, const struct route *route);

/* bfd.c */
void bfd_review(struct peer *peer);
void bfd_forget(struct peer *peer);
