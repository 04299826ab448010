/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Ethernet services, for a back end that has HAL_FEATURE_PSEUDOWIRES.
 *
 * A member is an attachment circuit or a pseudowire. What it receives goes to one other member,
 * or to a bridge, which learns addresses and floods by itself. A call that fails says why and
 * changes nothing. What an earlier process left keeps forwarding until its labels and circuits are
 * set again, or until hal_sweep().
 */
#pragma once

#include "hal/hal.h"

/* The addresses that all bridges together are sure to hold. */
#define HAL_STATIONS_MAX 262144U

struct hal_bridge;
struct hal_member;
struct hal_services;

struct hal_member_state {
	bool active; /* otherwise its frames are dropped, but for a pseudowire's control channel */
	/* It can send, but its label or circuit stays with whichever member has it. */
	bool staged;
	struct hal_member *peer;
	struct hal_bridge *bridge;
	/* Its frames have a service-delimiting tag; on a circuit, the one that selects them. */
	bool tagged;
	bool dot1ad;
	uint16_t vlan;

	/* A circuit, on an interface that hal_interface_set() has prepared for it. */
	uint32_t ifindex;

	/* A pseudowire. An active one needs `way`, with one label. */
	uint32_t in_label; /* 0 for none */
	struct hal_leg way;
	bool stitched; /* `in_label` is swapped, and `way` is that of the next segment */
	bool tdm; /* its packets pass, with their control word, to and from lib/mpls/tdm.h's port */
	uint8_t ttl; /* of the label that is pushed; 0 for the highest */
	bool control_word;
	bool flow_label_in;
	bool flow_label_out;
	bool mesh; /* exchanges no frames with another that is */
};

struct hal_bridge_state {
	uint32_t ageing_seconds;
	uint32_t limit;
	bool drops_over_limit; /* frames from an address that cannot be learned */
	size_t member_count;   /* those to flood to */
	struct hal_member *const *members;
};

struct hal_bridge_counters {
	uint32_t learned;
	uint32_t moves;
	uint32_t refused;
};

struct hal_station {
	uint8_t mac[MAC_LENGTH];
	uint32_t age_seconds;
	void *member_context;
};

/* NULL if the back end has none. They last until hal_close(), which frees what is left. */
struct hal_services *hal_services(struct hal *hal);

struct hal_member *hal_member_new(struct hal_services *services, void *context,
				  struct error *error);
bool hal_member_set(struct hal_member *member, const struct hal_member_state *state,
		    struct error *error);
/* Its peer and its bridge must be set again before the next hal_flush(). Takes NULL. */
void hal_member_free(struct hal_member *member);
/* For the header of lib/mpls/tdm.h. */
uint32_t hal_member_handle(const struct hal_member *member);
/* Sends labels and what follows them, as they are, on a pseudowire's way. They may be lost. */
void hal_member_send(struct hal_member *member, const struct hal_leg *way, const void *data,
		     size_t size);
/* What the OAM port knows its count of sent frames by (lib/oam/port.h). Takes NULL. */
uint32_t hal_member_counter(const struct hal_member *member);
/* Bytes are those of the customer's frames. A stitched member counts only what it receives. */
void hal_member_counters(const struct hal_member *member, struct hal_counter *received,
			 struct hal_counter *sent);

struct hal_bridge *hal_bridge_new(struct hal_services *services, struct error *error);
bool hal_bridge_set(struct hal_bridge *bridge, const struct hal_bridge_state *state,
		    struct error *error);
/* After its members have left it. Takes NULL. */
void hal_bridge_free(struct hal_bridge *bridge);
struct hal_bridge_counters hal_bridge_counters(const struct hal_bridge *bridge);

/* Its addresses are gone after the next hal_flush(), as are those of one that stops being active.
 */
void hal_member_forget(struct hal_member *member);
void hal_bridge_forget(struct hal_bridge *bridge, const uint8_t mac[MAC_LENGTH]);
/* Walks the addresses of all bridges; `*cursor` starts at 0. False at the end. */
bool hal_station_next(struct hal_services *services, uint32_t *cursor, struct hal_station *station);
