/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The back end for the kernel's own MPLS. An ILM entry is an AF_MPLS route, and an FTN entry an
 * IP route with labels in a table that a rule puts before the main one. The kernel has no shared
 * next hops for these, so a change to an adjacency or a tunnel rewrites the routes that use it.
 */
#pragma once

#include "hal/backend.h"
#include "lib/containers.h"
#include "lib/net/netlink.h"

/* Marks the routes and rules of this back end. */
#define AFMPLS_PROTOCOL 201
#define AFMPLS_FTN_TABLE 8848
#define AFMPLS_NOTES_TABLE 8849
#define LOOPBACK_IFINDEX 1

/* A key without padding. */
struct route_key {
	uint32_t label; /* 0 for an FTN entry */
	struct ip_prefix prefix;
};

/* One next hop of a kernel route. */
struct route_hop {
	uint32_t ifindex;
	struct ip_addr gateway;
	uint32_t depth;
	uint32_t labels[2 * LABEL_STACK_MAX];
};

struct kernel_route {
	struct route_key key;
	enum hal_action action;
	struct ip_addr source;
	uint8_t ttl;  /* of pushed labels; 0 leaves it to the kernel */
	uint32_t mtu; /* the least of its adjacencies', labels included */
	size_t hop_count;
	struct route_hop hops[HAL_LEGS_MAX];
};

/* routes.c. Builds a request for the caller to queue, and returns its sequence number. */
uint32_t afmpls_route_begin(struct netlink *netlink, const struct kernel_route *route);
void afmpls_route_delete(struct netlink *netlink, const struct route_key *key);
/* The keys of our routes in the kernel, for the caller to free. */
struct route_key *afmpls_route_list(struct netlink *netlink, size_t *count);
bool afmpls_rules_set(struct netlink *netlink, bool local_traffic, struct error *error);
void afmpls_rules_remove(struct netlink *netlink);

/* sysctl.c. The first value that a setting had is noted in the kernel, for afmpls_restore(). */
bool afmpls_available(void);
/* Makes the kernel's table long enough for a label. Returns its length, or 0. */
uint32_t afmpls_hold_label(struct netlink *netlink, uint32_t label, struct error *error);
bool afmpls_set_propagation(struct netlink *netlink, bool on, struct error *error);
bool afmpls_enable_input(struct netlink *netlink, uint32_t ifindex, struct error *error);
void afmpls_restore_input(struct netlink *netlink, uint32_t ifindex);
/* Restores input on the interfaces that `keep` does not claim; without it, every setting. */
void afmpls_restore(struct netlink *netlink, bool (*keep)(uint32_t ifindex, void *context),
		    void *context);

/* stats.c */
bool afmpls_interface_status(struct netlink *netlink, uint32_t ifindex,
			     struct hal_interface_status *status);
void afmpls_drops(struct netlink *netlink,
		  void (*report)(const char *reason, uint64_t packets, void *context),
		  void *context);

/* entries.c */
struct tables;

struct tables *afmpls_tables_new(struct netlink *netlink, const struct hal_options *options);
void afmpls_tables_free(struct tables *tables);
bool afmpls_tables_resize(struct tables *tables, const struct hal_sizes *sizes,
			  struct error *error);
void afmpls_tables_set_ttl(struct tables *tables, uint8_t ttl);
void afmpls_tables_sweep(struct tables *tables);
void afmpls_tables_survey(struct tables *tables, hal_surveyor *found, void *context);
void afmpls_tables_flush(struct tables *tables);

/* An adjacency or a tunnel. */
struct path;

struct path *afmpls_path_new(struct tables *tables, bool is_tunnel, struct error *error);
void afmpls_path_set_state(struct tables *tables, struct path *path,
			   const struct hal_adjacency_state *state);
void afmpls_path_set_legs(struct tables *tables, struct path *path, const struct hal_leg *legs,
			  size_t count);
void afmpls_path_free(struct tables *tables, struct path *path);

bool afmpls_tables_set(struct tables *tables, const struct hal_key *key,
		       const struct hal_entry *entry, struct error *error);
void afmpls_tables_remove(struct tables *tables, const struct hal_key *key);
