/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Ethernet services that BGP signals (RFC 4761, RFC 6624) or discovers (RFC 6074). An event only
 * queues the service; its update derives its announcements and its pseudowires from the routes
 * that it imports. nsmd owns the pseudowires.
 */
#pragma once

#include "bgpd-l2vpn/service/targets.h"
#include "lib/nsm/services/wires.h"

struct l2vpn_settings {
	bool discovery_only; /* LDP signals the pseudowires */
	bool point_to_point;
	const char *obstacle; /* why it takes no part, or NULL */
	struct rd rd;
	struct rd vpls_id;
	uint16_t ve_id;
	uint16_t remote_ve_id;
	uint16_t block_size;
	struct layer2_info info;
	char circuit[IF_NAMESIZE]; /* of a VPWS */
};

struct key_list {
	struct nlri_key *items;
	size_t count;
	size_t capacity;
};

struct l2vpn {
	char *name;
	struct l2vpn_settings settings;
	struct importer importer;
	struct key_list imported;  /* routes that it may take paths of */
	struct key_list announced; /* its own */
	TAILQ_ENTRY(l2vpn) queue_link;
	bool queued;
	UT_hash_handle hh;
};

/* l2vpn.c */
void l2vpns_start(void);
void l2vpns_stop(void);
/* For a watch on /waybill-l2vpn:l2vpns/l2vpn. Returns whether the service's imports changed. */
bool l2vpn_configure(const struct config_change *change);
/* Updates every service now. */
void l2vpns_refresh(void);

const struct l2vpn *l2vpn_first(void);
/* Why it announces nothing, or NULL. */
const char *l2vpn_obstacle(const struct l2vpn *l2vpn);

void l2vpns_on_interface(const struct interface_info *info);
void l2vpns_on_interface_gone(uint32_t ifindex);
bool l2vpn_circuit_is_up(const struct l2vpn *l2vpn);

bool key_list_has(const struct key_list *list, const struct nlri_key *key);
void key_list_add(struct key_list *list, const struct nlri_key *key);

/* signalling.c */
void l2vpn_update(struct l2vpn *l2vpn);
/* Withdraws its routes, but for those in `kept`, and gives up the labels that they leave unused. */
void l2vpn_withdraw(struct l2vpn *l2vpn, const struct key_list *kept);
