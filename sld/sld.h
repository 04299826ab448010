/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The label API without its port: the client's state, and the jobs that work on it. */
#pragma once

#include "lib/ipc/query.h"

/* Call these while the link to nsmd is started. */
void sld_start(const char *state_file);
void sld_stop(bool for_good);

/* show.c */
extern const struct query_handler sld_queries[];
