/* SPDX-License-Identifier: GPL-2.0-or-later */
/* nsmd's answers to the shell. */
#pragma once

#include "lib/ipc/query.h"
#include "nsmd/rib/rib.h"

extern const struct query_handler show_queries[];

/* entries.c */
void show_table(struct query *query);
void show_ftn(struct query *query);
void show_next_hops(struct query *query);
/* Adds an entry's key, state and NHLFEs to `row`. */
void show_entry(struct json_object *row, const struct rib_entry *entry);
/* The VRF that the argument "vrf" names, 0 without it; false after failing the query. */
bool show_vrf_argument(struct query *query, uint32_t *vrf);

/* audit.c */
void show_audit(struct query *query);

/* kernel.c */
void show_interfaces(struct query *query);
void show_routes(struct query *query);

/* trace.c */
void show_trace(struct query *query);

/* capture.c */
void capture_answer(struct query *query);
void capture_abandon(void);
