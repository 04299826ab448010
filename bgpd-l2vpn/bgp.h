/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon without its process: what nsmd, the configuration and the shell call. */
#pragma once

#include "lib/config/config.h"
#include "lib/ipc/query.h"
#include "lib/nsm/client.h"
#include "lib/nsm/services/vrf.h"

extern const struct config_watch bgp_watches[];
extern const struct query_handler bgp_queries[];
extern const struct nsm_client bgp_nsm_client;
extern const struct nsm_vrf_client bgp_vrf_client;

/* After nsm_start(). */
void bgp_start(void);
/* Leaves the entries with nsmd, provided that nsm_stop() follows before the loop runs again. */
void bgp_stop(bool for_good);
/* After the watches of a transaction. */
void bgp_configured(const struct config *config);
