/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A clock that moves only when told to. Link fake_timer.c into a test to replace
 * lib/process/timer.c. */
#pragma once

#include "lib/process/timer.h"

/* Runs, in order, every timer that is due within `ms`. */
void fake_clock_advance(uint64_t ms);
