/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The speaker's and the neighbours' configuration, as structs. */
#pragma once

#include "bgpd-l2vpn/codec/protocol.h"
#include "lib/config/node.h"
#include "lib/process/log.h"

#define PASSWORD_SIZE 81
#define NAME_SIZE 260 /* 64 characters of up to four bytes */

struct speaker {
	uint32_t as; /* 0 unless BGP is configured */
	uint32_t identifier;
	uint32_t cluster_id;
	bool shutdown;
	bool listens;
	uint16_t listen_port;
	struct ip_addr listen_address;
	bool graceful_restart;
	uint16_t restart_seconds;
	uint32_t stale_seconds;
	uint32_t defer_seconds;
};

/* A change to any of these resets the session. Zeroed first, and compared as memory. */
struct session_settings {
	uint32_t remote_as;
	uint32_t families;
	struct ip_addr local;
	uint16_t port;
	uint16_t hold_seconds;
	uint16_t keepalive_seconds;
	uint8_t ttl;
	char password[PASSWORD_SIZE];
};

struct family_settings {
	bool client;
	bool own_next_hop; /* also for routes that others originated */
	uint32_t prefix_limit;
	uint32_t limit_restart_seconds;
	bool limit_warns_only;
};

struct peer_settings {
	struct session_settings session;
	struct family_settings families[FAMILY_COUNT];
	uint32_t connect_seconds;
	bool passive;
	bool shutdown;
	bool bfd;
	char bfd_profile[NAME_SIZE];
};

extern struct speaker speaker;
extern struct log_topic session_topic;
extern struct log_topic update_topic;

/* `bgp` is /waybill-bgp:bgp. */
struct speaker speaker_read(struct config_node bgp, uint32_t router_id);
/* All but what the address families say. */
void peer_settings_read(struct config_node neighbor, struct peer_settings *settings);
/* Adds an address family's entry for the neighbour. */
void peer_settings_add_family(struct config_node entry, enum family family,
			      struct peer_settings *settings);
