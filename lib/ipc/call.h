/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Blocking calls to a daemon, for the shell and the tools. */
#pragma once

#include "lib/config/cli.h"
#include "lib/json.h"

struct call;

struct call *call_open(const char *instance, const char *daemon, struct error *error);
/* Never waits to connect, and gives a request up when the daemon is silent for `seconds`. */
struct call *call_open_limited(const char *instance, const char *daemon, int seconds,
			       struct error *error);
void call_close(struct call *call);
bool call_timed_out(const struct call *call);

struct call_page {
	struct json_object *json;
	const uint8_t *data;
	size_t size;
};

/* Runs an rpc. `page` gets each page, and returns false to stop early. */
bool call_query(struct call *call, const char *rpc, const struct cli_arg *args, size_t arg_count,
		bool (*page)(const struct call_page *page, void *context), void *context,
		struct error *error);

enum call_action {
	CALL_MERGE,	   /* apply `text` as one transaction */
	CALL_REPLACE,	   /* make `text` the whole configuration */
	CALL_PREVIEW,	   /* output: what CALL_MERGE would change, as "+" and "-" lines */
	CALL_CONFIRM,	   /* keep a commit that waits for confirmation */
	CALL_ROLLBACK,	   /* undo that commit now; if none waits, undo the last commit */
	CALL_SHOW,	   /* output: the running configuration */
	CALL_SHOW_JSON,	   /* output: the same as YANG JSON */
	CALL_STARTUP_FILE, /* output: the path that `write` saves to */
	CALL_SHOW_PUBLIC,  /* the two forms of the running configuration, without its secrets */
	CALL_SHOW_PUBLIC_JSON,
	CALL_CHECK, /* fails if CALL_MERGE would, and changes nothing */
};

struct call_request {
	enum call_action action;
	const char *name; /* see struct config_source */
	const char *text;
	uint32_t confirm_seconds; /* CALL_MERGE: undo it unless CALL_CONFIRM comes in time */
};

/*
 * Works on nsmd's running configuration. Returns the output, which for a change is its notices,
 * or NULL on failure. The caller frees it.
 */
char *call_configure(struct call *call, const struct call_request *request, struct error *error);
