/* SPDX-License-Identifier: GPL-2.0-or-later */
/* rsvpd's answers to the shell. */
#pragma once

#include "lib/ipc/query.h"
#include "rsvpd/trunk/trunk.h"

/* sessions.c */
void show_sessions(struct query *query);
void show_trunks(struct query *query);
void show_paths(struct query *query);
void clear_sessions(struct query *query);
/* Whether the argument "type" lets the option through. */
bool is_of_type(const struct query *query, const struct option *option);
/* Whether an argument is absent, or has this value. */
bool passes(const struct query *query, const char *argument, const char *value);
bool has_address(const struct query *query, const char *argument, const struct ip_addr *address);
/* `lsp` may be NULL. */
bool uses_interface(const struct query *query, const struct lsp *lsp);

/* rows.c */
struct lsp_name {
	char s[UINT8_MAX + 1];
};

struct lsp_name lsp_name(const struct lsp *lsp);
/* For the flags of a recorded route. */
const char *protection_name(unsigned int flags);
void describe_lsp(struct json_object *row, const struct lsp *lsp, bool detail);
void describe_option(struct json_object *row, const struct option *option, bool detail);
/* Parts of a row. `reason` is NULL for what is up. */
void add_state(struct json_object *row, const char *reason);
void add_signalled(struct json_object *row, const struct lsp *lsp, bool detail);
void add_unsignalled(struct json_object *row, const struct plan *plan);
void add_error(struct json_object *row, const struct error_spec *error);
/* Adds nothing for an address of no family. */
void add_address(struct json_object *row, const char *key, const struct ip_addr *address);
void add_seconds_since(struct json_object *row, const char *key, uint64_t then_ms);

/* links.c */
void show_interfaces(struct query *query);
void show_neighbors(struct query *query);
void show_statistics(struct query *query);
void show_names(struct query *query);
void clear_statistics(struct query *query);
