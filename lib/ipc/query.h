/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Answering the shell. A query is a YANG rpc of one of the daemon's modules; the answer is a JSON
 * object. A long answer comes in pages: the handler puts up to QUERY_PAGE_ROWS rows in the reply,
 * leaves the key of the next row with query_continue(), and is called again for the next page.
 * The shell joins the pages: an array that ends one page and starts the next is one array.
 */
#pragma once

#include "lib/json.h"
#include "lib/net/addr.h"
#include "lib/util.h"

#define QUERY_PAGE_ROWS 500

struct channel;
struct query;

struct query_handler {
	const char *name;
	void (*answer)(struct query *query);
};

/* An input leaf, or NULL. The typed forms return false if it is absent or malformed. */
const char *query_arg(const struct query *query, const char *name);
bool query_arg_u32(const struct query *query, const char *name, uint32_t *value);
bool query_arg_addr(const struct query *query, const char *name, struct ip_addr *addr);
bool query_arg_prefix(const struct query *query, const char *name, struct ip_prefix *prefix);

/* The connection that it came on, for work that is to end with that. */
struct channel *query_channel(const struct query *query);

struct json_object *query_reply(struct query *query);
void query_fail(struct query *query, const char *format, ...) PRINTF_LIKE(2, 3);

/* Fetches the key that the previous page left; false on the first page. */
bool query_resume(const struct query *query, void *key, size_t size);
void query_continue(struct query *query, const void *key, size_t size);
/* For a stream: asks the shell to wait before the next page, and adds raw bytes to this one. */
void query_pause(struct query *query, uint32_t ms);
void query_attach(struct query *query, const void *data, size_t size);
