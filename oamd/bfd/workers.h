/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The BFD engine's real-time threads. Priority does not help while a processor stands still, as
 * it does in a virtual machine or in a kernel that is not preemptible. So there are two, on
 * different processors: one does the work, and the other steps in when that is a millisecond late.
 */
#pragma once

#include <stdbool.h>

#include "lib/process/thread.h"

/*
 * Reads the sockets whose numbers are in the mask, and does the work that is due if some has been
 * so for `overdue_us`. Returns when more is due, or UINT64_MAX.
 */
typedef uint64_t worker_turn(uint32_t readable, uint32_t overdue_us);

/* The rest is for the main thread. Starting them again does nothing. */
void workers_start(worker_turn *turn);
void workers_stop(void);
bool workers_are_real_time(void);
/* Replaces the socket with this number, which is below 31. Either may be -1. */
void workers_poll(uint32_t number, int before, int socket);
/* After work was added. */
void workers_expect(uint64_t due_us);
/* Closes a socket once no turn that may have picked it up is still going on. */
void workers_close(int socket);
