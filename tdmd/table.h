/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The TDM interfaces. While there is one, tdmd runs at real-time priority and wakes every ms. */
#pragma once

#include "lib/ipc/query.h"
#include "tdmd/emulation.h"

bool table_start(struct error *error);
void table_stop(void);
/* For a watch on TDM_INTERFACE_PATH, and for nsm_tdm_start(). They may come in either order. */
void table_configure(const struct config_change *change);
void table_set_path(uint32_t number, const struct tdm_path *path, const char *reason);

/* NULL if it is not configured. */
struct emulation *table_find(uint32_t number);
/* Why its pseudowire is not up. */
const char *table_reason(uint32_t number);

/* show.c */
extern const struct query_handler tdm_queries[];
