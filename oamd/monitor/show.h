/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The answers to `show bfd`. */
#pragma once

#include "lib/ipc/query.h"
#include "oamd/bfd/session.h"

/* Its state, timers and counters. */
void bfd_add_session(struct json_object *row, const struct bfd_session *session);
void show_bfd_sessions(struct query *query);
void show_bfd_summary(struct query *query);
