/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * LDP's configuration as plain structs, with inherited values filled in. Every change rebuilds
 * them all, so whoever keeps a pointer into them renews it in its `reconfigure` function.
 */
#pragma once

#include <net/if.h>
#include <time.h>

#include "ldpd/config/filter.h"
#include "lib/containers.h"

#define FAMILY_COUNT 2
#define FOREACH_FAMILY(family)                                                                     \
	for (uint32_t family = AF_INET; family; (family) = (family) == AF_INET ? AF_INET6 : 0)

static inline size_t family_index(uint32_t family)
{
	return family == AF_INET6;
}

static inline const char *family_name(uint32_t family)
{
	return family == AF_INET6 ? "ipv6" : "ipv4";
}

static inline const char *family_title(uint32_t family)
{
	return family == AF_INET6 ? "IPv6" : "IPv4";
}

/* An interface in one family, or a target. Has no padding. */
struct source_key {
	char interface[IF_NAMESIZE]; /* empty for a target */
	struct ip_addr address;	     /* an interface has only the family */
};

struct source_key source_key_of(const char *interface, uint32_t family);

struct hello_timers {
	uint16_t interval;
	uint16_t holdtime;
};

#define TUNNEL_NAMES_MAX 4

struct tunnel_names {
	size_t count;
	char *names[TUNNEL_NAMES_MAX];
};

struct source_settings {
	struct source_key key;
	struct hello_timers timers;
	bool shutdown;
	bool own_transport_address;
	char lsr_id_interface[IF_NAMESIZE];
	const struct filter *use_for;
	bool no_alternate;
	struct tunnel_names bypasses;
	UT_hash_handle hh;
};

struct md5_key {
	time_t start;
	char *password;
};

struct neighbor_settings {
	uint32_t lsr_id;
	struct md5_key *keys; /* oldest first; a plain password starts at 0 */
	size_t key_count;
	uint16_t holdtime; /* 0: the family's */
	bool no_ttl_security;
	uint8_t ttl_hops;
	bool no_path_mtu_discovery;
	bool on_demand;
	bool adjacent_addresses_only;
	struct {
		bool disabled;
		const struct filter *addresses;
		const struct filter *accept;
		const struct filter *advertise;
	} families[FAMILY_COUNT];
	uint32_t fec_limit;
	uint32_t fec_threshold;
	bool fec_limit_logs_only;
	bool tunneling;
	struct tunnel_names tunnels;
	UT_hash_handle hh;
};

struct static_fec {
	struct ip_prefix prefix;
	struct ip_addr next_hop; /* AF_UNSPEC: this router is the egress */
	char interface[IF_NAMESIZE];
	uint32_t out_label;
	uint32_t in_label; /* or MPLS_LABEL_NONE */
	UT_hash_handle hh;
};

struct family_settings {
	bool configured;
	bool enabled;
	struct ip_addr transport_address;
	uint16_t holdtime;
	uint8_t keepalive_factor;
	bool ttl_security;
	bool accept_targeted;
	const struct filter *accept_targeted_from;
	struct source_settings automatic_target; /* for a target that is not configured */

	bool host_routes_only;
	bool explicit_null;
	bool longest_match;
	const struct filter *allocate_for;
	const struct filter *advertise_to;
	const struct filter *advertise_for;
	const struct filter *explicit_null_for;
	const struct filter *accept_from;
	const struct filter *accept_for;
	const struct filter *longest_match_for;
};

struct settings {
	bool configured;
	bool shutdown;
	uint32_t router_id; /* 0: the router's */
	uint32_t sequence;  /* counts the changes, for RFC 5036 section 3.5.2.1 */
	bool prefer_ipv4;
	bool cisco_interop;
	uint32_t reduction_factor; /* 0: targeted hellos are not reduced */
	uint32_t wait_for_sync;
	char *frr_directory;
	bool protection;
	const struct filter *protection_for;
	uint32_t protection_seconds;
	struct {
		bool enabled;	    /* and LDP runs */
		uint32_t reconnect; /* these four in seconds */
		uint32_t recovery;
		uint32_t liveness;
		uint32_t max_recovery;
	} restart;

	bool ordered_control;
	bool allow_broken_lsps;
	bool conservative;
	uint8_t max_hops; /* 0: no loop detection */
	bool entropy_label;
	uint32_t maximum_paths;
	bool filters_interfaces; /* some interface has a `use_for` */
	uint32_t withdraw_delay;
	uint32_t tunnel_down_delay;
	bool fast_reroute;
	bool prefer_tunnel;
	bool needs_igp_routes; /* for alternates, or for a neighbour's `tunneling` */
	bool has_detours;      /* those, or an interface's `bypasses` */

	struct family_settings families[FAMILY_COUNT];
	struct source_settings *sources;
	struct neighbor_settings *neighbors;
	struct static_fec *static_fecs;
};

extern struct settings settings;

/* Takes /waybill-ldp:ldp, after filters_load(). */
void settings_load(struct config_node ldp);
void settings_free(void);

static inline const struct family_settings *settings_of_family(uint32_t family)
{
	return &settings.families[family_index(family)];
}

static inline bool settings_dual_stack(void)
{
	return settings.families[0].enabled && settings.families[1].enabled;
}

/* Whether LDP should run on an interface, in any family. */
bool settings_run_on(const char *interface);
/* The defaults if the neighbour is not configured. */
const struct neighbor_settings *settings_of_neighbor(uint32_t lsr_id);
/* These return NULL for what is not configured. */
const struct source_settings *settings_of_source(const struct source_key *key);
const struct static_fec *settings_of_static_fec(const struct ip_prefix *prefix);
