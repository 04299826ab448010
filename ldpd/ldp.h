/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LDP's logic, wired together: what main() or a unit test must connect to the outside. */
#pragma once

#include "lib/config/config.h"
#include "lib/ipc/query.h"
#include "lib/nsm/client.h"

extern const struct nsm_client ldp_nsm_client;
extern const struct config_watch ldp_watches[];
extern const struct query_handler ldp_queries[];

void ldp_start(void);
/* Ends every session. A neighbour that would help a successor hears a Shutdown only `for_good`. */
void ldp_stop(bool for_good);
/* Follows the watches of each transaction. */
void ldp_configured(const struct config *config);
