/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Daemons that have left a question unanswered. Such a daemon is asked nothing more until it
 * answers a probe, for which nobody waits.
 */
#pragma once

#include "lib/json.h"

/* `changed` is called from the loop after a daemon has become slow, or has ceased to be. */
void slow_start(void (*changed)(void));
void slow_stop(void);

/* The name must last. */
void slow_note(const char *daemon);
bool is_slow(const char *daemon);
void slow_show(struct json_object *row);
