/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of a plan that hold something in the forwarder or in oamd, and pass to the next plan.
 */
#pragma once

#include "hal/switch.h"
#include "nsmd/tp/plan/plan.h"

/* A direction's way out of this node. */
struct live_segment {
	struct next_hop_user neighbour; /* its context is the live tunnel */
	struct hal_tunnel *handle;	/* NULL while the forwarder refuses one */
};

struct live_tunnel {
	struct tp_tunnel *tunnel;
	uint32_t controls;
	struct tp_path announced; /* without a name: not at all */
	bool usable;		  /* as last told to those who follow events */
	bool queued;
	TAILQ_ENTRY(live_tunnel) link;
};

struct live_section {
	struct next_hop_user neighbour;
	struct tp_path announced;
};

/* tunnels.c. Has the tunnel worked out again, with those that depend on it. */
void tunnel_touch(struct tp_tunnel *tunnel);

/* forwarding.c */
/* Where an entry with a way out sends now. */
struct next_hop *entry_neighbour(const struct tp_entry *entry);
uint32_t tunnel_controls(const struct tp_tunnel *tunnel);
/* Whether it is installed and its links work. */
bool tunnel_is_up(const struct tp_tunnel *tunnel, struct error *reason);
/* The same, and OAM has found no failure. */
bool tunnel_is_usable(const struct tp_tunnel *tunnel, struct error *reason);
struct hal_switch_way way_through(const struct tp_entry *entry);
void tunnel_program_segments(const struct tp_tunnel *tunnel);
/* Its labels, and the way into it. */
void tunnel_program(const struct tp_tunnel *tunnel);
/* The member of its linear group that carries the traffic; without one, the tunnel itself. */
const struct tp_tunnel *tunnel_active(const struct tp_tunnel *tunnel);
void way_refresh(const char *tunnel);

/* entries.c. What is not set again between a mark and a sweep is removed. */
void tp_entries_mark_stale(void);
void tp_entries_set(const struct lsp_key *key, const struct rib_request *request,
		    const struct hal_switch *gate);
void tp_entries_sweep(void);
void tp_entries_free(void);

/* groups.c */
void groups_take_over(struct tp_plan *plan, struct tp_plan *old);
/* With `for_good` false, the forwarder and oamd keep what they have. */
void groups_release(struct tp_plan *old, bool for_good);
void groups_forget_handles(void);
void groups_announce(void);
void groups_replay(void);
/* Takes NULL. A group that is down has none. */
struct hal_selector *group_selector(const struct tp_protection *group);

/* show.c */
void entry_show_way_out(struct json_object *row, const struct tp_entry *entry);

/* announce.c */
/* For the OAM port, or 0. */
uint32_t entry_handle(const struct tp_entry *entry);
struct tp_path tunnel_describe_path(const struct tp_tunnel *tunnel);
struct tp_path section_describe_path(const struct tp_interface *interface);
/* Tells oamd if `now` differs from what it knows. NULL withdraws the path. */
void path_announce(struct tp_path *announced, const struct tp_path *now);
