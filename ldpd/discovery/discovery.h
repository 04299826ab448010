/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Discovery, RFC 5036 section 2.4. A source sends and hears hellos: it is an interface in one
 * family, or a target. It exists while it is configured, held by a feature that needs it, or
 * answering a neighbour; only discovery_update() frees one. An adjacency is one neighbour heard
 * at one source, and dies with its hold timer or when its source stops.
 */
#pragma once

#include "ldpd/codec/message.h"
#include "ldpd/config/settings.h"
#include "ldpd/io/io.h"
#include "lib/process/timer.h"

struct neighbor;

/* How this router presents itself at a source. Has no padding. */
struct identity {
	uint32_t lsr_id;
	uint32_t ifindex; /* 0 for a target */
	struct ip_addr transport;
	struct ip_addr sender; /* the source address of hellos */
};

struct source {
	struct source_key key;
	const struct source_settings *settings;
	bool configured;
	unsigned int holds;
	bool active;
	struct error reason; /* why it is not active, or why its last hello was not sent */
	struct identity identity;
	int membership;
	uint64_t active_since_ms;
	uint64_t last_hello_ms;
	struct timer hello;
	uint32_t doublings; /* of the hold time, by hello reduction */
	uint32_t repeats;   /* hellos that were sent since the last one */
	TAILQ_HEAD(, adjacency) adjacencies;
	size_t adjacency_count;
	uint64_t hellos_sent;
	uint64_t hellos_received;
	UT_hash_handle hh;
};

struct adjacency {
	TAILQ_ENTRY(adjacency) of_source;
	TAILQ_ENTRY(adjacency) of_neighbor;
	struct source *source;
	struct neighbor *neighbor;
	struct ip_addr sender;
	struct ip_addr transport;
	uint16_t holdtime; /* as agreed */
	bool gtsm;
	bool dual_stack;
	struct timer hold;
	struct oam_watch *bfd;
};

static inline bool source_is_target(const struct source *source)
{
	return !*source->key.interface;
}

static inline uint32_t source_family(const struct source *source)
{
	return source->key.address.family;
}

/* source.c */
void discovery_start(void);
void discovery_stop(void);
/* Brings every source in line with the settings and the interfaces. */
void discovery_update(void);
void discovery_schedule_update(void);

/* The others follow by `hh.next`. */
struct source *source_first(void);
struct source *source_find(const struct source_key *key);
/* The active source for a family on an interface, or NULL. */
struct source *source_on_link(uint32_t ifindex, uint32_t family);
/* The interface's name or the target's address. */
struct addr_text source_name(const struct source *source);
void source_restart(struct source *source);

/* Whether targeted hellos from an address that nobody asked for are answered. */
bool target_is_acceptable(const struct ip_addr *address);
/* Finds or makes a target. Unless it is held, or gains an adjacency, it soon goes again. */
struct source *target_get(const struct ip_addr *address);
/* Keeps targeted hellos going to an address, until the matching target_release(). */
struct source *target_hold(const struct ip_addr *address);
void target_release(struct source *target);

/* identity.c */
bool identity_resolve(const struct source *source, struct identity *identity, struct error *reason);
/* Where a family's sessions end unless a source says otherwise; AF_UNSPEC if nowhere. */
struct ip_addr identity_default_transport(uint32_t family);

/* hello.c */
struct ip_addr hello_group(uint32_t family);
void hello_send(struct source *source);
/* Sends a hello ahead of its time, but not many in a row. */
void hello_send_soon(struct source *source);
void hello_receive(const struct datagram *datagram);

/* reduction.c */
/* Call before each hello. */
void reduction_step(struct source *source);
void reduction_end(struct source *source);
uint16_t reduction_proposal(const struct source *source);
/* The longest raised hold time that the neighbour has surely heard, or 0. */
uint16_t reduction_reliable_holdtime(const struct source *source);

/* adjacency.c */
void adjacency_hold(struct adjacency *adjacency, uint16_t holdtime);
/* `heard` has what a hello says: the fields from `sender` to `dual_stack`. */
void adjacency_refresh(struct source *source, struct neighbor *neighbor,
		       const struct adjacency *heard);
/* If the session needed the adjacency, it ends with `status`. */
void adjacency_delete(struct adjacency *adjacency, enum ldp_status status, const char *why);
