/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What docs/forwarder.md says of a labelled packet, on lists of labels in place of bytes. It shares
 * no code with the forwarder.
 */
#pragma once

#include "tests/unit/hal/rig.h"

#define MODEL_FIRST_LABEL 16
#define MODEL_LABELS 12
#define MODEL_LEGS 3
#define MODEL_TUNNELS 2
#define MODEL_VRF 5
#define MODEL_DEPTH 24
#define MODEL_OUTCOMES (MODEL_LEGS * MODEL_LEGS)

struct model_leg {
	struct label_stack labels;
	size_t target; /* a next hop, or a tunnel */
	bool tunnelled;
	bool backup;
};

struct model_entry {
	bool present;
	enum hal_action action;
	uint32_t vrf;
	size_t leg_count;
	struct model_leg legs[MODEL_LEGS];
};

struct model {
	bool ttl_pipe;
	bool diffserv_pipe;
	uint8_t ingress_ttl;
	uint8_t egress_ttl;
	bool hop_up[RIG_HOPS];
	struct model_entry tunnels[MODEL_TUNNELS];
	struct model_entry ilm[MODEL_LABELS];
	struct model_entry vrf_route; /* IPv4's default route in MODEL_VRF */
};

struct model_packet {
	size_t depth;
	struct shim stack[MODEL_DEPTH];
	struct packet ip; /* with every field set */
};

struct model_outcome {
	enum fwd_drop drop;
	bool to_kernel;
	size_t hop;
	struct model_packet packet;
};

/* One for each path that a flow may take. */
struct model_outcomes {
	size_t count;
	struct model_outcome all[MODEL_OUTCOMES];
};

void model_forward(const struct model *model, const struct model_packet *in,
		   struct model_outcomes *outcomes);
