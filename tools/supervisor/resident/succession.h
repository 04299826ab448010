/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Replacing the supervisor after an upgrade. It executes the new program in its own process, so the
 * daemons stay its children, and the router's lock is never free.
 */
#pragma once

#include "lib/ipc/query.h"

#define SUCCESSION_QUERY "succession"

/* For `waybill restart`: has the supervisor become this program, if that is installed over it. */
bool succession_request(const char *instance, struct error *error);
void succession_answer(struct query *query);

/* Whether this process is such a successor. If so, it has supervised the router to its end. */
bool succession_run(void);
/* Gives the children the state that they had under the predecessor, if there was one. */
void succession_adopt_children(void);
