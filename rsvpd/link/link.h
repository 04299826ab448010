/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Links and neighbours. A link is an interface under `router rsvp`; it is open while RSVP runs,
 * the interface is up, and nsmd has a ledger for it. Neighbours exist only on open links. One that
 * is not configured is forgotten some time after the last state that it shares with this router.
 */
#pragma once

#include "lib/containers.h"
#include "lib/process/timer.h"
#include "rsvpd/io/io.h"
#include "rsvpd/link/kernel.h"
#include "rsvpd/settings.h"

enum drop {
	DROP_MALFORMED,
	DROP_UNKNOWN_TYPE,
	DROP_NOT_AUTHENTIC,
	DROP_REPLAYED,
	DROP_OUT_OF_ORDER,
	DROP_BAD_NEIGHBOR,
	DROP_UNKNOWN_OBJECT,
	DROP_NO_STATE,
	DROP_QUEUE_FULL,
	DROP_NOT_SENT,
	DROP_COUNT
};

struct counters {
	uint64_t received[MESSAGE_TYPE_COUNT];
	uint64_t sent[MESSAGE_TYPE_COUNT];
	uint64_t dropped[DROP_COUNT];
	uint64_t retransmissions;
	uint64_t nacks_received;
	uint64_t nacks_sent;
	uint64_t path_timeouts;
	uint64_t resv_timeouts;
	const char *last_drop; /* why */
};

struct link {
	char name[IF_NAMESIZE];
	bool shut;
	struct link_settings settings;
	struct io_link *io; /* while it is open */
	char *reason;	    /* while it is not */
	uint32_t ifindex;   /* 0 without a ledger */
	struct te_link_info te;
	struct counters counters;

	struct message_id last_id;
	RB_HEAD(sent_tree, sent_state) sent; /* those with an ID */
	RB_HEAD(neighbor_tree, neighbor) neighbors;
	size_t neighbor_count;

	STAILQ_HEAD(, queued_packet) queue;
	size_t queue_length;
	struct timer drain;
	uint64_t burst_start_ms;
	uint32_t burst_used;

	UT_hash_handle hh;
	UT_hash_handle by_index; /* while it has an ifindex */
};

enum hello_state {
	HELLO_UNHEARD,
	HELLO_UP,
	HELLO_DOWN
};

/* Messages of different kinds overtake each other, in queues and in sockets. */
enum replay_kind {
	REPLAY_ALERTED,
	REPLAY_HELLO,
	REPLAY_OTHER,
	REPLAY_KIND_COUNT
};

struct replay_window {
	uint64_t highest;
	uint64_t seen; /* bit n: `highest` - n */
};

enum help {
	HELP_NONE,
	HELP_WAITING,	/* for a silent neighbour, during its restart time */
	HELP_RECOVERING /* it is back, and learns its LSPs again */
};

struct neighbor_restart {
	struct restart_offer offer; /* all 0 if it makes none */
	enum help help;
	struct timer timer; /* ends the help */
	uint64_t restarts;
	uint64_t met_ms;
	bool knows_us; /* its hellos have named this router's instance */
};

struct pending_ack {
	struct message_id id;
	bool negative;
};

/* How a Path enters a bypass. Has no padding. */
struct bypass_way {
	uint32_t ifindex;
	struct ip_addr next_hop;
	struct ip_addr source;
	uint32_t label; /* 0 if the bypass is one hop long */
};

/* Of a neighbour at the other end of a bypass. See remote.h. */
struct remote {
	struct ip_addr local;  /* this router, as it knows it */
	struct bypass_way way; /* if it is a merge point */
	uint32_t in_ifindex;   /* if it is a point of local repair */
};

struct neighbor {
	RB_ENTRY(neighbor) node;
	struct link *link;
	struct ip_addr address;
	struct remote remote;
	bool configured;
	bool silent;	   /* it was lost, and has not been heard since */
	uint64_t heard_ms; /* or when it was made */
	struct timer idle;

	RB_HEAD(received_tree, received_state) received;
	TAILQ_HEAD(, sent_state) sent;
	size_t state_count;

	enum hello_state hello;
	uint32_t own_instance;
	uint32_t instance;
	uint64_t hello_changed_ms;
	uint64_t losses;
	struct timer hello_due;
	struct timer hello_silence;
	struct neighbor_restart restart;
	struct oam_watch *bfd;
	struct timer bfd_review;

	bool reduces_refreshes;
	bool refuses_ids;
	struct timer summary_due;
	struct pending_ack *acks;
	size_t ack_count;
	size_t ack_capacity;
	struct timer acks_due;
	struct replay_window windows[REPLAY_KIND_COUNT];
};

/* A message on its way out. Those with a destination carry Router Alert. */
struct outgoing {
	uint8_t type;
	struct reader body;
	struct ip_addr source;
	struct ip_addr destination;
};

/* Leaves room for the headers, INTEGRITY and a message ID. */
#define FRAGMENTED_BODY_MAX (RSVP_SIZE_MAX - 128)

/* link.c */
extern uint64_t packets_on_other_links;

/* Reads the interfaces and neighbours of /waybill-rsvp:rsvp. */
void links_configure(struct config_node rsvp);
void links_interface_changed(uint32_t ifindex);
void links_te_changed(const struct te_link_info *info);
void links_te_gone(uint32_t ifindex);
void links_free(void);

struct link *link_first(void);
/* These return only open links. */
struct link *link_by_index(uint32_t ifindex);
struct link *link_towards(const struct ip_addr *neighbor);
/* Whether the address is in a subnet of the link. */
bool link_has_subnet(const struct link *link, const struct ip_addr *address);
/* It has no subnet of this family, so the router ID and the ifindex name it (RFC 3477). */
bool link_is_unnumbered(const struct link *link, uint32_t family);
/* This router's address as the neighbour should know it. */
struct ip_addr link_address(const struct link *link, const struct ip_addr *neighbor);
struct link_id link_id_of(const struct link *link, uint32_t family);
/* What is amiss with settings that are accepted, or NULL. */
const char *link_warning(const struct link *link);
void link_drop(struct link *link, enum drop drop, const char *why);

/* neighbor.c */
struct neighbor *neighbor_find(struct link *link, const struct ip_addr *address);
/* Makes it if need be. NULL if the link has too many. */
struct neighbor *neighbor_get(struct link *link, const struct ip_addr *address);
struct neighbor *neighbor_first(struct link *link);
struct neighbor *neighbor_next(struct neighbor *neighbor);
/* For a state that it begins, or ceases, to share with this router. */
void neighbor_count_state(struct neighbor *neighbor, bool added);
/* Gives up all state that is shared with it, as after a hello timeout. */
void neighbor_lost(struct neighbor *neighbor, const char *why);
void neighbor_free(struct neighbor *neighbor);

/* hello.c */
void hello_init(struct neighbor *neighbor);
/* Starts sending if there is reason to. */
void hello_review(struct neighbor *neighbor);
/* Declares it dead. */
void hello_give_up(struct neighbor *neighbor, const char *why);
void recv_hello(struct neighbor *neighbor, const struct message *message);

/* fragments.c */
/*
 * Takes a fragment. True if it was the last one missing: `packet` is then the whole, and lasts
 * until the next call.
 */
bool fragments_join(struct link *link, struct packet *packet);
void fragments_free(void);

/* output.c */
void output_init(struct link *link);
void output_discard(struct link *link);
/* From now on nothing is sent, so that neighbours keep their state. */
void output_mute(bool muted);
/* The largest body that reaches the neighbour in one piece. A Path may be larger. */
size_t output_room(const struct neighbor *neighbor);
/* `id` may be NULL. */
void output_send(struct neighbor *neighbor, const struct outgoing *message,
		 const struct message_id *id, bool ack_desired);
/* It goes with the next message, or shortly. */
void output_ack(struct neighbor *neighbor, struct message_id id, bool negative);
void output_flush_acks(void *context);

/* For the rest of rsvpd to define. A link opened or changed; or it began or ended maintenance. */
void on_link_usable(struct link *link);
void on_link_maintenance(struct link *link);
/* A message about LSPs. It may have a fault. */
void on_signalling(struct neighbor *neighbor, const struct message *message,
		   const struct packet *packet, const struct header *header);
