/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pseudowires that BGP has learned of, which nsmd adds to a configured service. */
#pragma once

#include "lib/ipc/message.h"
#include "lib/mpls/rd.h"

#define WIRE_OBSTACLE_SIZE 98

/* Has no padding, and unused bytes are zero. */
struct learned_wire {
	struct ip_addr address;
	/* VE IDs; or with `by_ldp`, AIIs, and the AGI in `group`. */
	uint32_t local_id;
	uint32_t remote_id;
	struct rd group;
	struct rd remote_rd;
	uint32_t in_label;
	uint32_t out_label;
	bool by_ldp; /* ldpd signals it, with FEC 129, and the rest is unused */
	bool control_word;
	char obstacle[WIRE_OBSTACLE_SIZE]; /* why it has to stay down, or empty */
};

/* Replaces the service's list, and does nothing if it has not changed. */
void nsm_wires_set(const char *service, const struct learned_wire *wires, size_t count);

/* For nsmd. False for a value that is out of range. */
bool wire_read(const Ipc__LearnedWires__Wire *message, struct learned_wire *wire);
