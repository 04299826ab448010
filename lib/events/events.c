/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/events/events.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>

#include "lib/process/thread.h"

struct tally {
	struct tally *next;
	const char *kind;
	const char *state;
	uint64_t count;
};

struct record {
	const struct tally *tally;
	uint64_t clock_us;
	uint64_t time_us;
	char *reason;
	char name[];
};

static struct {
	pthread_mutex_t lock;
	struct tally *tallies;
	uint64_t count;
	int fd;
	bool signalled;
} events = { .fd = -1 };

static struct record *ring[EVENTS_KEPT];

/* A real-time thread must not wait for a holder that has lost its processor. */
__attribute__((constructor)) static void make_lock(void)
{
	inheriting_mutex_init(&events.lock);
}

static uint64_t microseconds(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

uint64_t events_clock_us(void)
{
	return microseconds(CLOCK_MONOTONIC);
}

static const struct tally *count(const char *kind, const char *state)
{
	struct tally **link = &events.tallies;

	while (*link && (strcmp((*link)->kind, kind) != 0 || strcmp((*link)->state, state) != 0))
		link = &(*link)->next;
	if (!*link)
		*link = xmemdup(&(struct tally){ .kind = kind, .state = state }, sizeof(**link));
	(*link)->count++;
	return *link;
}

void events_announce(const char *kind, const char *name, const char *state, const char *reason)
{
	size_t name_size = strlen(name) + 1, reason_size = reason ? strlen(reason) + 1 : 0;
	struct record *record = xzalloc(sizeof(*record) + name_size + reason_size), *oldest;

	memcpy(record->name, name, name_size);
	if (reason)
		record->reason = memcpy(record->name + name_size, reason, reason_size);
	record->time_us = microseconds(CLOCK_REALTIME);
	pthread_mutex_lock(&events.lock);
	record->clock_us = events_clock_us();
	record->tally = count(kind, state);
	oldest = ring[events.count % EVENTS_KEPT];
	ring[events.count++ % EVENTS_KEPT] = record;
	if (events.fd >= 0 && !events.signalled)
		events.signalled = eventfd_write(events.fd, 1) == 0;
	pthread_mutex_unlock(&events.lock);
	free(oldest);
}

static uint64_t first_kept(void)
{
	return events.count - MIN(events.count, EVENTS_KEPT);
}

uint64_t events_since(uint64_t clock_us)
{
	uint64_t number;

	pthread_mutex_lock(&events.lock);
	number = events.count;
	while (number > first_kept() && ring[(number - 1) % EVENTS_KEPT]->clock_us >= clock_us)
		number--;
	pthread_mutex_unlock(&events.lock);
	return number;
}

static void describe(struct json_object *row, const struct record *record)
{
	json_add_number(row, "clock", record->clock_us);
	json_add_number(row, "time", record->time_us);
	json_add_string(row, "kind", record->tally->kind);
	json_add_string(row, "name", record->name);
	json_add_string(row, "state", record->tally->state);
	json_add_string(row, "reason", record->reason);
}

/* The lock is taken for each event, so that a real-time thread never waits for a whole batch. */
uint64_t events_read(uint64_t *next, size_t limit, struct json_object *rows)
{
	uint64_t lost = 0;

	for (bool more = true; more && limit; limit--) {
		pthread_mutex_lock(&events.lock);
		events.signalled = false;
		if (*next < first_kept()) {
			lost += first_kept() - *next;
			*next = first_kept();
		}
		more = *next < events.count;
		if (more)
			describe(json_append_object(rows), ring[(*next)++ % EVENTS_KEPT]);
		pthread_mutex_unlock(&events.lock);
	}
	return lost;
}

void events_read_counts(struct json_object *rows)
{
	pthread_mutex_lock(&events.lock);
	for (const struct tally *tally = events.tallies; tally; tally = tally->next) {
		struct json_object *row = json_append_object(rows);

		json_add_string(row, "kind", tally->kind);
		json_add_string(row, "state", tally->state);
		json_add_number(row, "count", tally->count);
	}
	pthread_mutex_unlock(&events.lock);
}

void events_signal(int fd)
{
	pthread_mutex_lock(&events.lock);
	events.fd = fd;
	events.signalled = false;
	pthread_mutex_unlock(&events.lock);
}
