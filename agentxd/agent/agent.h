/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The AgentX subagent (RFC 2741), on net-snmp's agent library. */
#pragma once

#include "agentxd/table/table.h"
#include "lib/events/follow.h"
#include "lib/ipc/query.h"

struct agent_counters {
	uint64_t connections, values, sets, refused_sets, traps, suppressed_traps;
	struct error last_refusal;
};

extern struct agent_counters agent_counters;

/* session.c */
void agent_start(void);
void agent_stop(void);
/* Follows the configuration. */
void agent_review(void);
void agent_show(struct query *query);
bool agent_is_connected(void);
/* Call it after using the library outside its own callbacks. */
void agent_tend(void);

/* requests.c */
void requests_register(void);
void requests_stop(void);
void agent_notify(const char *module, uint32_t number, const struct mib_variable *variables,
		  size_t count);

/* traps.c */
void traps_on_event(const struct router_event *event);
/* Handles the events that came while a commit was pending. */
void traps_release(void);

/* commit.c: one transaction at a time. `done` gets NULL, or why nsmd refused. */
bool commit_start(const char *commands, void (*done)(const char *refusal));
bool commit_is_pending(void);
void commit_stop(void);
