/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a back end fills in. Each operation is the hal.h call of the same name, after hal.c has
 * checked its arguments. A back end embeds `struct hal` in its own state, and casts its own
 * objects to the adjacency and tunnel handles. Operations marked optional may be NULL.
 */
#pragma once

#include "hal/audit.h"
#include "hal/switch.h"

struct hal {
	const struct hal_backend *backend; /* set by hal.c once `open` has returned */
	bool adopted;
	struct hal_services *services; /* NULL without HAL_FEATURE_PSEUDOWIRES */
};

struct hal_backend {
	const char *name;
	const char *(*lacks)(enum hal_feature feature); /* optional: lacks nothing */
	bool (*owns_interface)(const char *name);	/* optional */
	void (*prepare)(void);				/* optional */
	/* Must succeed where the back end was never used, or cannot be. */
	bool (*remove_all)(struct error *error);

	struct hal *(*open)(const struct hal_options *options, struct error *error);
	void (*sweep)(struct hal *hal);
	void (*close)(struct hal *hal);
	bool (*configure)(struct hal *hal, const struct hal_settings *settings,
			  struct error *error);
	bool (*resize)(struct hal *hal, const struct hal_sizes *sizes, struct error *error);

	bool (*interface_set)(struct hal *hal, const struct hal_interface *interface,
			      struct error *error);
	void (*interface_remove)(struct hal *hal, uint32_t ifindex);

	struct hal_adjacency *(*adjacency_new)(struct hal *hal, struct error *error);
	void (*adjacency_set)(struct hal *hal, struct hal_adjacency *adjacency,
			      const struct hal_adjacency_state *state);
	void (*adjacency_free)(struct hal *hal, struct hal_adjacency *adjacency);

	struct hal_tunnel *(*tunnel_new)(struct hal *hal, struct error *error);
	bool (*tunnel_set)(struct hal *hal, struct hal_tunnel *tunnel, const struct hal_leg *legs,
			   size_t leg_count, struct error *error);
	void (*tunnel_free)(struct hal *hal, struct hal_tunnel *tunnel);

	bool (*entry_set)(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
			  struct error *error);
	void (*entry_remove)(struct hal *hal, const struct hal_key *key);
	void (*flush)(struct hal *hal);
	bool (*survey)(struct hal *hal, struct hal_survey *at, hal_surveyor *found, void *context);

	/* With HAL_FEATURE_SWITCHES. */
	bool (*tunnel_set_switch)(struct hal *hal, struct hal_tunnel *tunnel,
				  const struct hal_switch *gate, struct error *error);
	struct hal_counter (*tunnel_counter)(struct hal *hal, const struct hal_tunnel *tunnel);
	struct hal_selector *(*selector_new)(struct hal *hal, const char *name,
					     struct error *error);
	struct hal_selector_state (*selector_read)(struct hal *hal,
						   const struct hal_selector *selector);
	void (*selector_free)(struct hal *hal, struct hal_selector *selector);

	/* The rest is optional. */
	bool (*entry_check)(struct hal *hal, const struct hal_key *key,
			    const struct hal_entry *entry, struct error *error);
	bool (*adjacency_check)(struct hal *hal, const struct hal_adjacency *adjacency,
				const struct hal_adjacency_state *state, struct error *error);
	bool (*tunnel_check)(struct hal *hal, const struct hal_tunnel *tunnel,
			     const struct hal_leg *legs, size_t leg_count, struct error *error);
	bool (*switch_check)(struct hal *hal, const struct hal_tunnel *tunnel,
			     const struct hal_switch *gate, struct error *error);
	bool (*interface_check)(struct hal *hal, uint32_t ifindex, struct error *error);
	bool (*adjacency_trip)(struct hal *hal, struct hal_adjacency *adjacency);
	bool (*take_over)(struct hal *hal);
	bool (*entry_counter)(struct hal *hal, const struct hal_key *key,
			      struct hal_counter *counter);
	bool (*interface_status)(struct hal *hal, uint32_t ifindex,
				 struct hal_interface_status *status);
	void (*drops)(struct hal *hal,
		      void (*report)(const char *reason, uint64_t packets, void *context),
		      void *context);
	uint32_t (*oam_port)(struct hal *hal);
	uint32_t (*entry_handle)(struct hal *hal, const struct hal_key *key);
	uint32_t (*path_handle)(const void *tunnel_or_adjacency);
	bool (*rehearse)(struct hal *hal, const struct hal_rehearsal *rehearsal,
			 struct hal_outcome *outcome);
	bool (*capture_start)(struct hal *hal, uint32_t ifindex,
			      void (*captured)(const struct hal_frame *frame, void *context),
			      void *context, struct error *error);
	uint64_t (*capture_stop)(struct hal *hal);
};

extern const struct hal_backend hal_backend_bpf;
extern const struct hal_backend hal_backend_afmpls;
