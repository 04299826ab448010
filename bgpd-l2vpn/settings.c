/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/settings.h"

/* For a neighbour without `maximum-prefix`: what the largest forwarder holds. */
#define PREFIXES_MAX (8U << 20)

struct speaker speaker;
struct log_topic session_topic = { .name = "bgp" };
struct log_topic update_topic = { .name = "bgp-updates" };

static uint32_t identifier_at(struct config_node bgp, const char *path, uint32_t fallback)
{
	struct ip_addr address = config_addr(bgp, path);

	return address.family ? addr_to_u32(&address) : fallback;
}

struct speaker speaker_read(struct config_node bgp, uint32_t router_id)
{
	uint32_t identifier = identifier_at(bgp, "router-id", router_id);

	return (struct speaker){
		.as = config_u32(bgp, "as"),
		.identifier = identifier,
		.cluster_id = identifier_at(bgp, "cluster-id", identifier),
		.shutdown = config_bool(bgp, "shutdown"),
		.listens = config_exists(bgp) && config_bool(bgp, "listen/enable"),
		.listen_port = (uint16_t)config_u32(bgp, "listen/port"),
		.listen_address = config_addr(bgp, "listen/address"),
		.graceful_restart = config_bool(bgp, "graceful-restart/enable"),
		.restart_seconds = (uint16_t)config_u32(bgp, "graceful-restart/restart-time"),
		.stale_seconds = config_u32(bgp, "graceful-restart/stalepath-time"),
		.defer_seconds = config_u32(bgp, "graceful-restart/select-defer-time"),
	};
}

void peer_settings_read(struct config_node neighbor, struct peer_settings *settings)
{
	const char *timers = config_has(neighbor, "timers/hold") ? "timers" : "../timers";
	struct session_settings *session = &settings->session;

	memset(settings, 0, sizeof(*settings));
	session->remote_as = config_u32(neighbor, "remote-as");
	session->local = config_addr(neighbor, "update-source");
	if (!session->local.family &&
	    speaker.listen_address.family == config_addr(neighbor, "address").family)
		session->local = speaker.listen_address;
	session->port = (uint16_t)config_u32(neighbor, "port");
	session->hold_seconds = (uint16_t)config_u32(config_get(neighbor, timers), "hold");
	session->keepalive_seconds =
		(uint16_t)config_u32(config_get(neighbor, timers), "keepalive");
	session->ttl = session->remote_as == speaker.as ? UINT8_MAX : 1;
	if (config_has(neighbor, "ebgp-multihop"))
		session->ttl = (uint8_t)config_u32(neighbor, "ebgp-multihop/hops");
	snprintf(session->password, sizeof(session->password), "%s",
		 config_string(neighbor, "password") ?: "");
	settings->connect_seconds = config_u32(neighbor, "connect-time");
	settings->passive = config_bool(neighbor, "passive");
	settings->shutdown = config_bool(neighbor, "shutdown") || speaker.shutdown;
	settings->bfd = config_has(neighbor, "bfd");
	snprintf(settings->bfd_profile, NAME_SIZE, "%s",
		 config_string(neighbor, "bfd/profile") ?: "");
}

void peer_settings_add_family(struct config_node entry, enum family family,
			      struct peer_settings *settings)
{
	bool external = settings->session.remote_as != speaker.as;

	if (!config_bool(entry, "activate"))
		return;
	settings->session.families |= FAMILY_BIT(family);
	settings->families[family] = (struct family_settings){
		.client = config_bool(entry, "route-reflector-client"),
		.own_next_hop = family != FAMILY_L2VPN &&
				(config_bool(entry, "next-hop-self") ||
				 (external && !config_bool(entry, "next-hop-unchanged"))),
		.prefix_limit = config_u32(entry, "maximum-prefix/limit") ?: PREFIXES_MAX,
		.limit_restart_seconds = 60 * config_u32(entry, "maximum-prefix/restart"),
		.limit_warns_only = config_bool(entry, "maximum-prefix/warning-only"),
	};
}
