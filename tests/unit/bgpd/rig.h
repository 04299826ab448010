/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The daemon's logic with a fake clock, fake connections and a fake nsmd. This router is
 * 192.0.2.100, and remote number N is 192.0.2.N, which is also its identifier.
 */
#pragma once

#include "bgpd-l2vpn/session/peer.h"
#include "lib/nsm/services/wires.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/unit.h"

#define RIG_ROUTES 64
#define RIG_WIRES 8

/* A connection, with all that its far end has heard. */
struct link {
	void *context; /* NULL once it is closed */
	uint8_t number;
	bool congested;
	bool as4;
	uint32_t notification;
	size_t counts[MESSAGE_TYPE_END];
	size_t ends_of_rib;
	struct open_message open;
	uint32_t labels[RIG_ROUTES]; /* of the prefixes 10.N.0.0/16; 0 if not announced */
	uint8_t last_body[BGP_MESSAGE_MAX];
	struct update last; /* the latest that announced something */
};

/* What nsmd was last told. */
struct rig_nsmd {
	bool replay_held;
	size_t entry_changes;
	size_t ftn_hop_count; /* 0 after a removal */
	struct lsp_next_hop ftn_hops[LSP_COPIES_MAX];
	size_t wire_count;
	struct learned_wire wires[RIG_WIRES];
};

extern struct rig_nsmd rig_nsmd;

void rig_start(const char *configuration);
void rig_configure(const char *configuration);
/* A new process with the same configuration and the same state file. */
void rig_restart(void);
int rig_stop(void **state);
void rig_kernel_route(const char *prefix, bool present);

struct peer *rig_peer(uint8_t number);
/* The latest that this router began to open to a remote, or NULL. */
struct link *rig_outgoing(uint8_t number);
void rig_connected(struct link *link);
struct link *rig_incoming(uint8_t number);
/* In AS 65000, for VPN-IPv4 and L2VPN. */
struct open_message rig_open(uint8_t number);
struct link *rig_establish(struct open_message open);

void rig_send_bytes(struct link *link, const void *data, size_t size);
void rig_send_open(struct link *link, struct open_message open);
void rig_send(struct link *link, enum message_type type, const char *hex);
void rig_send_update(struct link *link, const char *attributes);
/* With the remote as the next hop. `attributes` are hexadecimal; NULL withdraws the route. */
void rig_send_route(struct link *link, const struct nlri *nlri, const char *attributes);
/* 65000:1 10.N.0.0/16 */
void rig_announce(struct link *link, uint8_t prefix, uint32_t label, const char *attributes);
void rig_drain(struct link *link);
void rig_lose(struct link *link);
