/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The stateful PCEP client, as the rest of rsvpd sees it. docs/pcep.md describes it. */
#pragma once

#include "lib/ipc/query.h"
#include "rsvpd/trunk/trunk.h"

#define PCE_REQUEST_WAIT_MS 120000

/* client.c */
void pcep_start(void);
/* Closes the session, so that the PCE hears nothing of the teardown that follows. */
void pcep_stop(void);
void pcep_configure(const struct config_change *change);
void pcep_show(struct query *query);
void pcep_show_lsps(struct query *query);
void pcep_show_requests(struct query *query);
void pcep_clear(struct query *query);

/* order.c. Makes a trunk that the PCE had created before a restart, from its last Path. */
void pce_resume_trunk(const char *name, const struct message *path);

/* path.c. A trunk's update runs between these two. */
void pce_before_update(struct trunk *trunk);
void pce_after_update(struct trunk *trunk);
void pce_configure_trunk(struct trunk *trunk, struct config_node node);
void pce_forget(struct option *option);
/* The plan that holds in place of the configured one, or NULL. */
const struct plan *pce_plan(const struct option *option);
/* Why the option must not be signalled, or NULL. */
const char *pce_obstacle(const struct option *option);
/* Whether the wish is not to be followed now. */
bool pce_defers(struct option *option, enum wish wish);
/* Whether the PCE gives the new instance its route, now or later. */
bool pce_routes(struct instance *instance);
/* Why an instance that waits for the PCE has no route yet. */
const char *pce_wait_reason(void);
/* The instance is about to be freed. */
void pce_instance_failed(struct option *option, const struct instance *instance);
