/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reading the forwarder back. A check takes what the call that sets the object would, and says how
 * the forwarder differs from that. It passes where the back end has no such object to read.
 */
#pragma once

#include "hal/l2vpn.h"

bool hal_entry_check(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
		     struct error *error);
bool hal_adjacency_check(struct hal *hal, const struct hal_adjacency *adjacency,
			 const struct hal_adjacency_state *state, struct error *error);
bool hal_tunnel_check(struct hal *hal, const struct hal_tunnel *tunnel, const struct hal_leg *legs,
		      size_t leg_count, struct error *error);
bool hal_interface_check(struct hal *hal, uint32_t ifindex, struct error *error);
/* For a pseudowire; its peer and its bridge are not compared. */
bool hal_member_check(const struct hal_member *member, const struct hal_member_state *state,
		      struct error *error);

/* Gets each FTN and ILM key in the forwarder with NULL, and any key that has a fault with that. */
typedef void hal_surveyor(const struct hal_key *key, const char *fault, void *context);

void hal_survey(struct hal *hal, hal_surveyor *found, void *context);
