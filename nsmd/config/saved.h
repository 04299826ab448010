/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The running configuration as text, from which a restarted nsmd starts. It goes into the
 * checkpoint, and into a file that serves even when the checkpoint cannot. A small one is written
 * before a change is answered. One that is slow to print is written later, so that it takes only a
 * small share of the time.
 */
#pragma once

#include "lib/process/file.h"

struct run_path saved_path(void);
/* Writes the text that nsmd started from. */
void saved_start(const char *text);
void saved_update(void);
/* Writes it now if that is due. */
void saved_flush(void);
