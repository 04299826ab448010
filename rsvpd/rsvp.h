/* SPDX-License-Identifier: GPL-2.0-or-later */
/* rsvpd without its process and sockets: what main.c and the unit tests drive. */
#pragma once

#include "lib/config/config.h"
#include "lib/ipc/query.h"
#include "lib/nsm/client.h"
#include "lib/nsm/te.h"
#include "lib/te/client.h"

extern const struct nsm_client rsvp_nsm_client;
extern const struct nsm_te_client rsvp_te_client;
extern const struct te_client rsvp_cspf_client;
extern const struct config_watch rsvp_watches[];
extern const struct query_handler rsvp_queries[];

void rsvp_start(const struct config *running);
/* Tears every LSP down, unless a successor is to restart gracefully. */
void rsvp_stop(bool for_good);
const struct config *rsvp_config(void);
