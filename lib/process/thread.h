/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Real-time threads, for the little that must not wait for a daemon's loop. */
#pragma once

#include <pthread.h>
#include <stdint.h>

/* CAP_SYS_NICE as a mask if the process has it, and otherwise 0: threads run without it too. */
uint64_t thread_capabilities(void);
/* The thread takes no signals. Returns 0, or the errno value that denied it real-time priority. */
int thread_start(pthread_t *thread, const char *name, void *(*run)(void *context), void *context);
/* Its holder runs at the priority of whoever waits for it. */
void inheriting_mutex_init(pthread_mutex_t *mutex);
