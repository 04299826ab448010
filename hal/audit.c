/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/audit.h"

#include "hal/backend.h"

bool hal_entry_check(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
		     struct error *error)
{
	return !hal->backend->entry_check || hal->backend->entry_check(hal, key, entry, error);
}

bool hal_adjacency_check(struct hal *hal, const struct hal_adjacency *adjacency,
			 const struct hal_adjacency_state *state, struct error *error)
{
	return !hal->backend->adjacency_check ||
	       hal->backend->adjacency_check(hal, adjacency, state, error);
}

bool hal_tunnel_check(struct hal *hal, const struct hal_tunnel *tunnel, const struct hal_leg *legs,
		      size_t leg_count, struct error *error)
{
	return !hal->backend->tunnel_check ||
	       hal->backend->tunnel_check(hal, tunnel, legs, leg_count, error);
}

bool hal_tunnel_check_switch(struct hal *hal, const struct hal_tunnel *tunnel,
			     const struct hal_switch *gate, struct error *error)
{
	return !hal->backend->switch_check || hal->backend->switch_check(hal, tunnel, gate, error);
}

bool hal_interface_check(struct hal *hal, uint32_t ifindex, struct error *error)
{
	return !hal->backend->interface_check || hal->backend->interface_check(hal, ifindex, error);
}

bool hal_survey(struct hal *hal, struct hal_survey *at, hal_surveyor *found, void *context)
{
	return hal->backend->survey(hal, at, found, context);
}
