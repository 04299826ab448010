/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A copy of the running configuration in the run folder, from which a restarted nsmd starts. A
 * small one is written before a change is answered. One that is slow to print is written later,
 * so that it takes only a small share of the time.
 */
#pragma once

#include "lib/file.h"

struct run_path saved_path(void);
/* Writes the text that nsmd started from. */
void saved_start(const char *text);
void saved_update(void);
/* Writes it now if that is due. */
void saved_flush(void);
