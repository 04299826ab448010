/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/bfd/workers.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "lib/process/log.h"
#include "oamd/clock.h"

#define STANDBY_US 1000U
#define NAP_US 600U
#define WAKE_NUMBER 31U
#define EVENTS_MAX 8
/* Late, since a turn may miss work that is added meanwhile. */
#define IN_TURN (UINT64_MAX - 1)

static struct worker {
	pthread_t thread;
	pthread_mutex_t turn; /* held throughout each */
	uint32_t overdue_us;
	int poller;
	int wake;
	_Atomic uint64_t due_us; /* what it sleeps for, or IN_TURN */
} workers[2];

static size_t worker_count;
static worker_turn *take_turn;
static atomic_bool stopping;
static bool real_time;

/*
 * Returns the mask of sockets that may be readable. A wake-up costs more than a packet, so with
 * work due soon, what arrives meanwhile waits for it.
 */
static uint32_t await_work(const struct worker *worker, uint64_t due_us)
{
	uint64_t now = clock_us() - worker->overdue_us, wait = due_us > now ? due_us - now : 0;
	struct timespec timeout = { (time_t)(wait / SECOND_US), (long)(wait % SECOND_US * 1000) };
	struct epoll_event events[EVENTS_MAX];
	uint32_t readable = 0;
	eventfd_t ignored;
	int count;

	if (wait <= NAP_US && !worker->overdue_us) {
		if (wait)
			nanosleep(&timeout, NULL);
		return UINT32_MAX;
	}
	count = epoll_pwait2(worker->poller, events, EVENTS_MAX,
			     due_us == UINT64_MAX ? NULL : &timeout, NULL);
	for (int i = 0; i < count; i++)
		readable |= 1U << events[i].data.u32;
	if (readable & 1U << WAKE_NUMBER)
		eventfd_read(worker->wake, &ignored);
	return readable & ~(1U << WAKE_NUMBER);
}

static void *run(void *context)
{
	struct worker *worker = context, *other = &workers[worker == workers];
	uint32_t readable = 0;

	while (!stopping) {
		uint64_t due_us, theirs;

		worker->due_us = IN_TURN;
		pthread_mutex_lock(&worker->turn);
		worker->due_us = due_us = take_turn(readable, worker->overdue_us);
		pthread_mutex_unlock(&worker->turn);
		theirs = other->due_us;
		if (theirs != IN_TURN && theirs > due_us && theirs - due_us > STANDBY_US)
			eventfd_write(other->wake, 1);
		readable = await_work(worker, due_us);
	}
	return NULL;
}

static void poll_on(const struct worker *worker, int fd, uint32_t number)
{
	epoll_ctl(worker->poller, EPOLL_CTL_ADD, fd,
		  &(struct epoll_event){ .events = EPOLLIN, .data.u32 = number });
}

static void start_worker(struct worker *worker, const cpu_set_t *processors)
{
	int cause = thread_start(&worker->thread, "oamd-bfd", run, worker);

	pthread_setaffinity_np(worker->thread, sizeof(*processors), processors);
	real_time = !cause;
	if (cause && worker == workers)
		log_warning("BFD runs without real-time priority, so short intervals may fail: %s",
			    strerror(cause));
}

/* Into a lower and an upper half. Routers that share a machine differ in which one works. */
static size_t divide_processors(cpu_set_t halves[2])
{
	size_t first = arc4random_uniform(2);
	cpu_set_t allowed = { 0 };
	int seen = 0;

	sched_getaffinity(0, sizeof(allowed), &allowed);
	halves[0] = halves[1] = allowed;
	if (CPU_COUNT(&allowed) < 2)
		return 1;
	for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &allowed))
			CPU_CLR(cpu, &halves[first ^ (seen++ < CPU_COUNT(&allowed) / 2)]);
	return 2;
}

void workers_start(worker_turn *turn)
{
	cpu_set_t halves[2];

	if (worker_count)
		return;
	take_turn = turn;
	worker_count = divide_processors(halves);
	for (struct worker *worker = workers; worker < workers + worker_count; worker++) {
		inheriting_mutex_init(&worker->turn);
		worker->overdue_us = worker == workers ? 0 : STANDBY_US;
		worker->poller = epoll_create1(EPOLL_CLOEXEC);
		worker->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
		if (worker->poller < 0 || worker->wake < 0)
			abort();
		poll_on(worker, worker->wake, WAKE_NUMBER);
	}
	for (size_t i = 0; i < worker_count; i++)
		start_worker(&workers[i], &halves[i]);
}

void workers_stop(void)
{
	stopping = true;
	for (size_t i = 0; i < worker_count; i++) {
		eventfd_write(workers[i].wake, 1);
		pthread_join(workers[i].thread, NULL);
	}
	for (size_t i = 0; i < worker_count; i++) {
		close(workers[i].wake);
		close(workers[i].poller);
	}
}

bool workers_are_real_time(void)
{
	return real_time;
}

void workers_poll(uint32_t number, int before, int socket)
{
	if (before >= 0)
		epoll_ctl(workers->poller, EPOLL_CTL_DEL, before, NULL);
	if (socket >= 0)
		poll_on(workers, socket, number);
}

void workers_expect(uint64_t due_us)
{
	for (size_t i = 0; i < worker_count; i++)
		if (due_us < workers[i].due_us)
			eventfd_write(workers[i].wake, 1);
}

void workers_close(int socket)
{
	for (size_t i = 0; i < worker_count; i++) {
		pthread_mutex_lock(&workers[i].turn);
		pthread_mutex_unlock(&workers[i].turn);
	}
	close(socket);
}
