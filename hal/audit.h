/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reading the forwarder back. A check takes what the call that sets the object would, and says how
 * the forwarder differs from that. It passes where the back end has no such object to read.
 */
#pragma once

#include "hal/l2vpn.h"
#include "hal/switch.h"

bool hal_entry_check(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
		     struct error *error);
bool hal_adjacency_check(struct hal *hal, const struct hal_adjacency *adjacency,
			 const struct hal_adjacency_state *state, struct error *error);
bool hal_tunnel_check(struct hal *hal, const struct hal_tunnel *tunnel, const struct hal_leg *legs,
		      size_t leg_count, struct error *error);
bool hal_tunnel_check_switch(struct hal *hal, const struct hal_tunnel *tunnel,
			     const struct hal_switch *gate, struct error *error);
bool hal_interface_check(struct hal *hal, uint32_t ifindex, struct error *error);
bool hal_member_check(const struct hal_member *member, const struct hal_member_state *state,
		      struct error *error);

/* Gets each FTN and ILM key in the forwarder with NULL, and any key that has a fault with that. */
typedef void hal_surveyor(const struct hal_key *key, const char *fault, void *context);

/* Where a survey goes on. It starts zeroed, holds nothing, and is harmless with any bytes. */
struct hal_survey {
	uint32_t stage;
	uint32_t count;
	uint8_t key[32];
};

/* Does a slice of it, and returns whether that was the last. */
bool hal_survey(struct hal *hal, struct hal_survey *at, hal_surveyor *found, void *context);
