/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * LDP's state as JSON. Where FRR 8.4 has the same command, its keys are here with its types and
 * meanings, oddities included; the other keys are additions.
 */
#pragma once

#include "ldpd/session/neighbor.h"
#include "lib/ipc/query.h"

/* Whether the query's `family`, if it has one, is this one. */
bool query_wants_family(const struct query *query, uint32_t family);
/* These add nothing for an address that is absent or a text that is empty. */
void json_add_address(struct json_object *object, const char *key, const struct ip_addr *address);
void json_add_reason(struct json_object *object, const char *key, const struct error *reason);
void json_add_lsr_id(struct json_object *object, const char *key, uint32_t lsr_id);
/* As FRR writes it: 01:02:03, 1d02h03m or 01w2d03h. */
void json_add_uptime(struct json_object *object, bool up, uint64_t since_ms);
void json_add_capabilities(struct json_object *object, const char *key, uint32_t parts);
void json_add_statuses(struct json_object *object, const struct session_counters *counters);

void show_interface(struct query *query);
void show_targeted(struct query *query);
void show_discovery(struct query *query);
void show_discovery_detail(struct query *query);
void show_igp_sync(struct query *query);

void show_neighbor(struct query *query);
void show_neighbor_detail(struct query *query);
void show_neighbor_capabilities(struct query *query);

void show_binding(struct query *query);
void show_binding_detail(struct query *query);

void show_fast_reroute(struct query *query);
void show_tunneling(struct query *query);

/* restart.c */
void show_restart(struct query *query);
void json_add_restart(struct json_object *object, const struct neighbor *neighbor);
