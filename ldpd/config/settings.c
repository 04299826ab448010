/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/config/settings.h"

#include <string.h>

#include "lib/mpls/label.h"
#include "lib/util.h"

/* For a neighbour without `fec-limit`. */
#define FECS_MAX (2U << 20)
#define FECS_THRESHOLD_PERCENT 90

struct settings settings;

static const struct filter *read_filter(struct config_node from, const char *path, uint32_t family)
{
	return filter_find(family, config_string(from, path));
}

static uint32_t read_lsr_id(struct config_node from, const char *path)
{
	struct ip_addr address = config_addr(from, path);

	return addr_to_u32(&address);
}

static uint32_t read_family(struct config_node from, const char *path)
{
	return strcmp(config_string(from, path), "ipv6") ? AF_INET : AF_INET6;
}

static void read_name(char name[IF_NAMESIZE], struct config_node from, const char *path)
{
	snprintf(name, IF_NAMESIZE, "%s", config_string(from, path) ?: "");
}

static void read_tunnels(struct tunnel_names *tunnels, struct config_node from, const char *path)
{
	CONFIG_FOREACH (name, from, path)
		tunnels->names[tunnels->count++] = xstrdup(config_string(name, "."));
}

static void free_tunnels(struct tunnel_names *tunnels)
{
	while (tunnels->count)
		free(tunnels->names[--tunnels->count]);
}

static struct hello_timers read_timers(struct config_node from, const char *path,
				       struct hello_timers inherited)
{
	struct config_node node = config_get(from, path);

	return (struct hello_timers){ config_u32(node, "interval") ?: inherited.interval,
				      config_u32(node, "holdtime") ?: inherited.holdtime };
}

static struct hello_timers read_family_timers(struct config_node family, const char *kind)
{
	struct hello_timers none = { 0 };

	return read_timers(family, kind, read_timers(config_get(family, ".."), kind, none));
}

static struct source_settings *add_source(struct config_node node, const struct source_key *key,
					  struct hello_timers inherited)
{
	struct source_settings *source = xzalloc(sizeof(*source));

	source->key = *key;
	source->timers = read_timers(node, "hello", inherited);
	read_name(source->lsr_id_interface, node, "local-lsr-id");
	HASH_ADD(hh, settings.sources, key, sizeof(*key), source);
	return source;
}

static void load_interface(struct config_node node, uint32_t family, struct hello_timers inherited)
{
	struct source_key key = source_key_of(config_string(node, "name"), family);
	struct source_settings *source = add_source(node, &key, inherited);

	source->shutdown = config_bool(node, "shutdown");
	source->own_transport_address = config_bool(node, "own-transport-address");
	source->use_for = read_filter(node, "labels/for", family);
	settings.filters_interfaces |= source->use_for != NULL;
	source->no_alternate = config_bool(node, "labels/no-alternate");
	read_tunnels(&source->bypasses, node, "labels/bypass");
	settings.has_detours |= source->bypasses.count > 0;
}

static void load_static_fec(struct config_node node)
{
	struct static_fec *fec = xzalloc(sizeof(*fec));

	fec->prefix = config_prefix(node, "prefix");
	fec->next_hop = config_addr(node, "next-hop");
	read_name(fec->interface, node, "interface");
	fec->out_label = config_u32(node, "out-label") ?: MPLS_LABEL_IMPLICIT_NULL;
	fec->in_label = config_u32(node, "in-label") ?: MPLS_LABEL_NONE;
	HASH_ADD(hh, settings.static_fecs, prefix, sizeof(fec->prefix), fec);
}

static void load_family_labels(struct family_settings *into, struct config_node labels,
			       uint32_t family)
{
	into->host_routes_only = config_bool(labels, "allocate/host-routes");
	into->explicit_null = config_has(labels, "explicit-null");
	into->longest_match = config_has(labels, "longest-match");
	into->allocate_for = read_filter(labels, "allocate/for", family);
	into->advertise_to = read_filter(labels, "advertise/neighbors", AF_INET);
	into->advertise_for = read_filter(labels, "advertise/for", family);
	into->explicit_null_for = read_filter(labels, "explicit-null/for", family);
	into->accept_from = read_filter(labels, "accept/neighbors", AF_INET);
	into->accept_for = read_filter(labels, "accept/for", family);
	into->longest_match_for = read_filter(labels, "longest-match/for", family);
	CONFIG_FOREACH (node, labels, "static-fec")
		load_static_fec(node);
}

static void load_family(struct config_node node)
{
	uint32_t family = read_family(node, "afi");
	struct family_settings *into = &settings.families[family_index(family)];

	into->configured = true;
	into->enabled = !settings.shutdown && !config_bool(node, "shutdown");
	into->transport_address = config_addr(node, "transport-address");
	into->holdtime = (uint16_t)config_u32(node, "holdtime");
	into->keepalive_factor = (uint8_t)config_u32(node, "keepalive-factor");
	into->ttl_security = !config_bool(node, "no-ttl-security");
	into->accept_targeted = config_has(node, "accept-targeted");
	into->accept_targeted_from = read_filter(node, "accept-targeted/for", family);
	into->automatic_target.timers = read_family_timers(node, "targeted-hello");
	load_family_labels(into, config_get(node, "labels"), family);
	CONFIG_FOREACH (interface, node, "interface")
		load_interface(interface, family, read_family_timers(node, "hello"));
	CONFIG_FOREACH (target, node, "target")
		add_source(target,
			   &(struct source_key){ .address = config_addr(target, "address") },
			   into->automatic_target.timers);
}

static void add_key(struct neighbor_settings *neighbor, const char *start, const char *password)
{
	size_t place = neighbor->key_count++;
	struct tm fields = { 0 };
	time_t from = start && strptime(start, "%Y-%m-%dT%H:%M:%SZ", &fields) ? timegm(&fields) : 0;

	neighbor->keys = xreallocarray(neighbor->keys, neighbor->key_count, sizeof(struct md5_key));
	for (; place && neighbor->keys[place - 1].start > from; place--)
		neighbor->keys[place] = neighbor->keys[place - 1];
	neighbor->keys[place] = (struct md5_key){ from, xstrdup(password) };
}

static void load_neighbor_labels(struct neighbor_settings *neighbor, struct config_node labels)
{
	FOREACH_FAMILY (family) {
		size_t index = family_index(family);

		neighbor->families[index].accept = read_filter(labels, "accept/for", family);
		neighbor->families[index].advertise = read_filter(labels, "advertise/for", family);
	}
	CONFIG_FOREACH (entry, labels, "disabled-family")
		neighbor->families[family_index(read_family(entry, "."))].disabled = true;
	neighbor->fec_limit = config_u32(labels, "limit/count") ?: FECS_MAX;
	neighbor->fec_threshold = (uint32_t)howmany(
		(uint64_t)neighbor->fec_limit *
			(config_u32(labels, "limit/threshold") ?: FECS_THRESHOLD_PERCENT),
		100);
	neighbor->fec_limit_logs_only = config_bool(labels, "limit/log-only");
	neighbor->tunneling = config_has(labels, "tunneling");
	read_tunnels(&neighbor->tunnels, labels, "tunneling/lsp");
	settings.needs_igp_routes |= neighbor->tunneling;
}

static void load_neighbor(struct config_node node)
{
	struct neighbor_settings *neighbor = xzalloc(sizeof(*neighbor));

	neighbor->lsr_id = read_lsr_id(node, "lsr-id");
	if (config_has(node, "password"))
		add_key(neighbor, NULL, config_string(node, "password"));
	CONFIG_FOREACH (key, node, "key")
		add_key(neighbor, config_string(key, "start"), config_string(key, "password"));
	neighbor->holdtime = (uint16_t)config_u32(node, "holdtime");
	neighbor->no_ttl_security = config_bool(node, "ttl-security/disable");
	neighbor->ttl_hops = (uint8_t)config_u32(node, "ttl-security/hops");
	neighbor->no_path_mtu_discovery = config_bool(node, "no-path-mtu-discovery");
	neighbor->on_demand = config_bool(node, "downstream-on-demand");
	neighbor->adjacent_addresses_only = config_bool(node, "addresses/adjacent-only");
	FOREACH_FAMILY (family)
		neighbor->families[family_index(family)].addresses =
			read_filter(node, "addresses/for", family);
	load_neighbor_labels(neighbor, config_get(node, "labels"));
	HASH_ADD(hh, settings.neighbors, lsr_id, sizeof(neighbor->lsr_id), neighbor);
}

static void load_labels(struct config_node labels)
{
	settings.ordered_control = config_bool(labels, "ordered-control");
	settings.allow_broken_lsps = config_bool(labels, "allow-broken-lsps");
	settings.conservative = !strcmp(config_string(labels, "retention"), "conservative");
	if (config_has(labels, "loop-detection"))
		settings.max_hops = (uint8_t)config_u32(labels, "loop-detection/max-hops");
	settings.entropy_label = config_bool(labels, "entropy-label");
	settings.maximum_paths = config_u32(labels, "maximum-paths");
	settings.withdraw_delay = config_u32(labels, "withdraw-delay");
	settings.tunnel_down_delay = config_u32(labels, "tunnel-down-delay");
	settings.needs_igp_routes = settings.fast_reroute = config_bool(labels, "fast-reroute");
	settings.prefer_tunnel = config_bool(labels, "prefer-tunnel");
}

static void load_restart(struct config_node restart)
{
	settings.restart.enabled = settings.families[0].enabled || settings.families[1].enabled;
	settings.restart.reconnect = config_u32(restart, "reconnect-time");
	settings.restart.recovery = config_u32(restart, "recovery-time");
	settings.restart.liveness = config_u32(restart, "neighbor-liveness");
	settings.restart.max_recovery = config_u32(restart, "max-recovery");
}

void settings_load(struct config_node ldp)
{
	uint32_t sequence = settings.sequence + 1;

	settings_free();
	settings.sequence = sequence;
	settings.configured = config_exists(ldp);
	settings.shutdown = config_bool(ldp, "shutdown");
	settings.router_id = read_lsr_id(ldp, "router-id");
	settings.prefer_ipv4 = config_bool(ldp, "prefer-ipv4");
	settings.cisco_interop = config_bool(ldp, "cisco-interop");
	settings.reduction_factor = config_u32(ldp, "hello-reduction/factor");
	settings.wait_for_sync = config_u32(ldp, "wait-for-sync");
	if (config_has(ldp, "frr-directory"))
		settings.frr_directory = xstrdup(config_string(ldp, "frr-directory"));
	settings.protection = config_has(ldp, "session-protection");
	settings.protection_for = read_filter(ldp, "session-protection/neighbors", AF_INET);
	settings.protection_seconds = config_u32(ldp, "session-protection/duration");
	load_labels(config_get(ldp, "labels"));
	CONFIG_FOREACH (node, ldp, "address-family")
		load_family(node);
	CONFIG_FOREACH (node, ldp, "neighbor")
		load_neighbor(node);
	settings.has_detours |= settings.needs_igp_routes;
	if (config_has(ldp, "graceful-restart"))
		load_restart(config_get(ldp, "graceful-restart"));
}

void settings_free(void)
{
	for (struct neighbor_settings *each = settings.neighbors; each; each = each->hh.next) {
		for (size_t i = 0; i < each->key_count; i++)
			free(each->keys[i].password);
		free(each->keys);
		free_tunnels(&each->tunnels);
	}
	for (struct source_settings *each = settings.sources; each; each = each->hh.next)
		free_tunnels(&each->bypasses);
	HASH_FREE_ALL(settings.neighbors);
	HASH_FREE_ALL(settings.sources);
	HASH_FREE_ALL(settings.static_fecs);
	free(settings.frr_directory);
	settings = (struct settings){ 0 };
}

const struct neighbor_settings *settings_of_neighbor(uint32_t lsr_id)
{
	static const struct neighbor_settings defaults = {
		.fec_limit = FECS_MAX, .fec_threshold = FECS_MAX / 100 * FECS_THRESHOLD_PERCENT
	};
	const struct neighbor_settings *neighbor;

	HASH_FIND(hh, settings.neighbors, &lsr_id, sizeof(lsr_id), neighbor);
	return neighbor ?: &defaults;
}

const struct source_settings *settings_of_source(const struct source_key *key)
{
	const struct source_settings *source;

	HASH_FIND(hh, settings.sources, key, sizeof(*key), source);
	return source;
}

const struct static_fec *settings_of_static_fec(const struct ip_prefix *prefix)
{
	const struct static_fec *fec;

	HASH_FIND(hh, settings.static_fecs, prefix, sizeof(*prefix), fec);
	return fec;
}

struct source_key source_key_of(const char *interface, uint32_t family)
{
	struct source_key key = { .address.family = family };

	memcpy(key.interface, interface, strnlen(interface, IF_NAMESIZE - 1));
	return key;
}

bool settings_run_on(const char *interface)
{
	FOREACH_FAMILY (family) {
		struct source_key key = source_key_of(interface, family);
		const struct source_settings *source = settings_of_source(&key);

		if (source && !source->shutdown && settings_of_family(family)->enabled)
			return true;
	}
	return false;
}
