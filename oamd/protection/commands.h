/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The shell's commands for protection groups. */
#pragma once

#include "lib/ipc/query.h"

void show_lps_groups(struct query *query);
void show_ring_groups(struct query *query);
void switch_lps_group(struct query *query);
void clear_lps_group(struct query *query);
void clear_ring_group(struct query *query);
