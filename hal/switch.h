/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Switches, for a back end with HAL_FEATURE_SWITCHES. A switch takes the place of the legs of a
 * tunnel or an ILM entry, and sends each packet one of two ways, as its selector says. Selectors
 * are the one thing that is not written through this interface: their handles are lent to oamd,
 * which sets them through the OAM port.
 */
#pragma once

#include "hal/hal.h"

struct hal_selector;

enum hal_way_kind {
	HAL_WAY_BLOCKED, /* these two drop client traffic, under different reasons */
	HAL_WAY_STANDBY,
	HAL_WAY_POP,
	HAL_WAY_TUNNEL,
};

struct hal_switch_way {
	enum hal_way_kind kind;
	/*
	 * Has one leg with one label, or unless the switch is a bridge, copies. It counts what a
	 * tunnel's switch sends through it. For a label's switch, it may be a switch itself.
	 */
	struct hal_tunnel *tunnel;
};

struct hal_switch {
	struct hal_switch_way ways[2];
	struct hal_selector *selector; /* NULL: the first way */
	uint8_t mask;		       /* any of these bits in its value picks the second */
	bool bridge;		       /* of a tunnel: sends a copy each way */
	uint32_t ifindex;	       /* of a label: the only interface that it may arrive on */
	struct hal_tunnel *kept;       /* optional: outlasts this process as the switch does */
};

struct hal_selector_state {
	uint32_t handle;
	uint32_t check; /* to be repeated with the handle */
	uint8_t value;	/* see lib/oam/port.h */
};

bool hal_tunnel_set_switch(struct hal *hal, struct hal_tunnel *tunnel,
			   const struct hal_switch *gate, struct error *error);
struct hal_counter hal_tunnel_counter(struct hal *hal, const struct hal_tunnel *tunnel);

/* Its value is 0, unless an earlier process left a selector of this name in use. */
struct hal_selector *hal_selector_new(struct hal *hal, const char *name, struct error *error);
struct hal_selector_state hal_selector_read(struct hal *hal, const struct hal_selector *selector);
void hal_selector_free(struct hal *hal, struct hal_selector *selector);
