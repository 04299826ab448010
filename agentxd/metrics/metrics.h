/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Prometheus endpoint. */
#pragma once

#include "lib/ipc/query.h"

/* server.c */
void metrics_start(void);
void metrics_stop(void);
/* Follows the configuration. */
void metrics_review(void);
void metrics_show(struct query *query);

/* collect.c: the text for one scrape, for the caller to free. */
char *metrics_collect(bool per_lsp);
