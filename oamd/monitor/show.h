/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The answers to `show bfd`. */
#pragma once

#include "lib/ipc/query.h"

void show_bfd_sessions(struct query *query);
void show_bfd_summary(struct query *query);
