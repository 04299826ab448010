/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The forwarder's programs and tables on no device. Frames are run through it by the kernel's
 * BPF_PROG_TEST_RUN, where they arrive on the loopback interface's index.
 */
#pragma once

#include "hal/bpf/tables/entries.h"
#include "tests/unit/hal/frames.h"
#include "tests/unit/support/unit.h"

#define RIG_IFINDEX 1
#define RIG_HOPS 4
#define RIG_MTU 1500
#define EXIT_SKIPPED 77

/* Next hop `i` is on interface 100 + i, and the last byte of its MAC is 1 + i. */
struct rig {
	struct program program;
	struct cells cells;
	struct paths paths;
	struct entries entries;
	struct fwd_state *state;
	struct path *hops[RIG_HOPS];
	bool express; /* false keeps ports out of their usual slots, and so frames off that path */
};

extern struct rig rig;

/* Loads the programs; false, with the reason printed, without the privilege to. */
bool rig_load(void);
void rig_unload(void);
/* A cmocka set-up: empty tables, default settings, and MPLS on the interface. */
int rig_reset(void **state);

void rig_port(uint32_t ifindex, struct fwd_port port);
void rig_hop(size_t hop, bool up);
struct hal_leg leg_to(size_t hop, const char *labels);
struct hal_leg leg_through(struct path *tunnel, const char *labels);
struct path *rig_tunnel(const struct hal_leg *legs, size_t count);

struct hal_key ilm_key(uint32_t label);
struct hal_key ftn_key(uint32_t vrf, const char *prefix);
struct hal_entry forwarding(const struct hal_leg *legs, size_t count);
struct hal_entry acting(enum hal_action action);
void rig_set(struct hal_key key, struct hal_entry entry);

#define LEGS(...)                                                                                  \
	(const struct hal_leg[]){ __VA_ARGS__ },                                                   \
		sizeof((const struct hal_leg[]){ __VA_ARGS__ }) / sizeof(struct hal_leg)

/* Turns the interface into an end of the private pair, and tags the frame for it. */
struct frame from_pair(struct frame frame, enum fwd_errand errand, uint32_t vrf);

/* Returns the XDP action. */
uint32_t rig_run(const struct frame *in, struct frame *out);
/* The next hop that the frame is sent to. */
size_t hop_taken(struct frame in);
uint64_t rig_drops(enum fwd_drop reason);

/* These compare all of the frame after its MAC addresses. */
void assert_sent(struct frame in, size_t hop, struct frame expected);
void assert_passed(struct frame in, struct frame expected);
void assert_dropped(struct frame in, enum fwd_drop reason);
