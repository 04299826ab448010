/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the other daemons know. Queries block, but not for long on a daemon that is slow. */
#pragma once

#include "lib/ipc/call.h"
#include "lib/json_read.h"
#include "lib/mpls/lsp.h"

#define QUERY_ARGS_MAX 3

struct question {
	const char *daemon;
	const char *rpc;
	struct cli_arg args[QUERY_ARGS_MAX]; /* one without a value is left out */
};

#define QUESTION(...) (&(const struct question){ __VA_ARGS__ })

typedef void state_visitor(struct json_object *row, void *context);

/*
 * Visits the items of each page's array `key`; for a NULL key, each page. False if the daemon does
 * not run, refuses or is slow.
 */
bool state_each(const struct question *question, const char *key, state_visitor *visit,
		void *context);
/* The first page, for the caller to release; or NULL. */
struct json_object *state_get(const struct question *question);
/* Whether nsmd would take the commands. */
bool state_accepts(const char *commands, struct error *error);

#define json_member json_object_object_get
struct ip_addr json_address(struct json_object *row, const char *key);
/* Of family AF_UNSPEC if it is absent. */
struct ip_prefix json_prefix(struct json_object *row, const char *key);
/* An IPv4 address as a number, or 0. */
uint32_t json_router(struct json_object *row, const char *key);
/* A number of seconds as TimeTicks; and as the clock_ms() of that long ago. */
uint64_t json_ticks(struct json_object *row, const char *key);
uint64_t json_then(struct json_object *row, const char *key);

struct config_node snmp_settings(void);

struct known_port {
	uint32_t ifindex;
	uint32_t label_space;
	char name[IF_NAMESIZE];
};

void ports_update(const struct interface_info *info);
void ports_remove(uint32_t ifindex);
void ports_free(void);
const struct known_port *port_by_index(uint32_t ifindex);
/* 0 for NULL or an unknown name. */
uint32_t port_index(const char *name);
