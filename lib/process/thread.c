/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/process/thread.h"

#include <linux/capability.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "lib/process/log.h"
#include "lib/process/privilege.h"

/* Below the kernel's threaded interrupts, which bring the packets. */
#define PRIORITY 40

uint64_t thread_capabilities(void)
{
	uint64_t priority = UINT64_C(1) << CAP_SYS_NICE;

	return privilege_check(priority, &(struct error){ 0 }) ? priority : 0;
}

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *context), void *context)
{
	sigset_t all, before;
	int cause;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	cause = pthread_create(thread, NULL, run, context);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (cause) {
		log_error("cannot start the thread %s: %s", name, strerror(cause));
		exit(EXIT_FAILURE);
	}
	pthread_setname_np(*thread, name);
	return pthread_setschedparam(*thread, SCHED_FIFO, &(struct sched_param){ PRIORITY });
}

void inheriting_mutex_init(pthread_mutex_t *mutex)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(mutex, &attributes);
	pthread_mutexattr_destroy(&attributes);
}
