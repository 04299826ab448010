/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the client keeps for one primary or secondary. It lives as long as its option is reported
 * to the PCE or computed by it.
 *
 * A delegated option is steered: a plan of the client's holds in place of the configured one. At
 * first that is the plan of the LSP that is up. An update replaces it, and the option makes before
 * it breaks as after an edit. If that fails, the plan of the LSP that is still up holds again.
 */
#pragma once

#include "rsvpd/pcep/pcep.h"
#include "rsvpd/pcep/session.h"

/* What an update or a request to create asks for. */
struct order {
	uint32_t srp_id;
	bool creates;
	bool has_lspa;
	bool has_bandwidth;
	struct pcep_attributes attributes;
	size_t hop_count;
	struct te_hop hops[];
};

struct pce_path {
	struct option *option;
	TAILQ_ENTRY(pce_path) all_link;
	TAILQ_ENTRY(pce_path) due_link;
	UT_hash_handle hh;   /* while it has a request ID */
	uint32_t request_id; /* or 0 */

	struct plan configured; /* as last seen */
	struct plan plan;	/* while it is steered */
	struct order *order;	/* being carried out; kept afterwards only for its route */
	struct order *next_order;
	uint8_t deferred; /* an enum wish */
	bool steered;
	bool busy;	/* with `order` */
	bool halted;	/* down until the PCE gives it a route */
	bool changing;	/* taken back for an edit or a resignal */
	bool delegated; /* as the PCE is to be told */
	bool returned;	/* the PCE does not want it */
	bool resumed;	/* its LSP from before a restart has been seen */
	bool stillborn; /* the PCE asked for the trunk, and it could not be signalled */
	bool due;
	struct timer orphaned;

	/* For the next report. */
	uint32_t srp_id;
	uint8_t error;
	struct error_spec rsvp_error;
	/* What the PCE knows. */
	bool known;
	uint64_t digest;
	struct lsp_id reported;
	struct lsp_id replaced; /* until its end is reported; else its LSP ID is 0 */
};

struct path_name {
	char s[LSP_NAME_SIZE + 16];
};

/* path.c */
TAILQ_HEAD(pce_paths, pce_path);
extern struct pce_paths pce_paths;

struct pce_path *path_of(struct option *option);
struct pce_path *path_by_id(uint32_t plsp_id);
uint32_t path_id(const struct pce_path *path);
struct path_name path_name(const struct pce_path *path);
bool path_is_reported(const struct pce_path *path);
/* Takes the order over. */
void path_order(struct pce_path *path, struct order *order);
void path_review_delegation(struct pce_path *path);
void path_return(struct pce_path *path);

/* report.c */
void reports_start(void);
/* The session has come up or gone down. */
void reports_restart(void);
/* Sends what the PCE has yet to hear of the path, as soon as the connection takes it. */
void report_soon(struct pce_path *path);
void report_now(struct pce_path *path);
void report_removal(struct pce_path *path);
/* Sends a PCErr for the order that has failed, with the path's error. */
void report_failure(const struct pce_path *path, uint32_t srp_id, uint16_t code);
bool reports_synchronised(void);
enum pcep_lsp_state path_state(const struct pce_path *path);
struct pcep_lsp path_describe(const struct pce_path *path);
/* Writes what the option is configured to want. */
void write_constraints(struct writer *out, const struct pce_path *path);
void write_named_path(struct writer *out, const struct option *option);

/* request.c */
void requests_start(void);
/* Forgets that the PCE was overloaded. */
void requests_reset(void);
void request_if_needed(struct pce_path *path);
void request_forget(struct pce_path *path);
/* Adds the state of the PCE's overload, and the number of requests that it has yet to answer. */
void requests_show(struct json_object *row);
/* Adds a row if the path waits for a route from the PCE. */
void request_describe(struct json_object *rows, const struct pce_path *path);
void recv_reply(const struct pcep_item *item);
void recv_notice(enum pcep_type type, const struct pcep_item *item);

/* order.c */
/* NULL if its route or attributes cannot be used for an LSP of this family. */
struct order *order_read(const struct pcep_item *item, uint32_t family);
void recv_update(const struct pcep_item *item);
void recv_initiate(const struct pcep_item *item);
size_t initiated_count(void);
void initiated_note_freed(void);
/* Frees the trunks that the PCE has created; an SRP-ID that is not 0 asks for it. */
void initiated_remove_all(uint32_t srp_id);
