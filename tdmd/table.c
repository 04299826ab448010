/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tdmd/table.h"

#include <errno.h>
#include <sched.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "lib/process/log.h"
#include "tdmd/io/port.h"

static struct place {
	struct emulation *emulation;
	struct tdm_path path;
	char *reason;
} places[TDM_NUMBER_MAX + 1];

static TAILQ_HEAD(, emulation) emulations = TAILQ_HEAD_INITIALIZER(emulations);
static struct emulation *by_label;
static struct event *tick;

struct emulation *table_find(uint32_t number)
{
	return places[number].emulation;
}

const char *table_reason(uint32_t number)
{
	return places[number].reason ?: "waiting for nsmd";
}

static void on_packet(uint32_t label, struct reader packet, int64_t arrival)
{
	struct emulation *emulation;

	HASH_FIND(hh, by_label, &label, sizeof(label), emulation);
	if (emulation)
		emulation_receive(emulation, packet, arrival);
}

/* Packets carry their time of arrival, so they can wait for the tick. */
static void on_tick(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	int64_t now = port_now();
	struct emulation *emulation;
	uint64_t ticks;

	if (!port_receive(on_packet) || read(fd, &ticks, sizeof(ticks)) < 0)
		return;
	TAILQ_FOREACH (emulation, &emulations, link)
		emulation_turn(emulation, now);
}

static void run_clock(bool running)
{
	struct timespec period = { .tv_nsec = running ? NS_PER_MS : 0 };

	timerfd_settime(event_get_fd(tick), 0, &(struct itimerspec){ period, period }, NULL);
	if (sched_setscheduler(0, running ? SCHED_FIFO : SCHED_OTHER,
			       &(struct sched_param){ .sched_priority = running }) < 0)
		log_notice("circuits run without real-time priority: %s", strerror(errno));
}

static void follow_path(struct emulation *emulation, const struct tdm_path *path)
{
	if (emulation->path.in_label)
		HASH_DEL(by_label, emulation);
	emulation_set_path(emulation, path);
	if (path->in_label)
		HASH_ADD(hh, by_label, path.in_label, sizeof(uint32_t), emulation);
}

void table_set_path(uint32_t number, const struct tdm_path *path, const char *reason)
{
	struct place *place = &places[number];

	place->path = *path;
	free(place->reason);
	place->reason = xstrdup(reason);
	if (place->emulation)
		follow_path(place->emulation, path);
}

static void remove_emulation(struct place *place)
{
	if (!place->emulation)
		return;
	follow_path(place->emulation, &(struct tdm_path){ 0 });
	TAILQ_REMOVE(&emulations, place->emulation, link);
	emulation_free(place->emulation);
	place->emulation = NULL;
}

void table_configure(const struct config_change *change)
{
	bool was_idle = TAILQ_EMPTY(&emulations);
	struct place *place;
	uint32_t number = 0;

	parse_u32(change->keys[0], &number);
	place = &places[number];
	if (config_exists(change->node)) {
		if (!place->emulation) {
			place->emulation = emulation_new(number);
			TAILQ_INSERT_TAIL(&emulations, place->emulation, link);
		}
		emulation_configure(place->emulation, change->node);
		follow_path(place->emulation, &place->path);
	} else {
		remove_emulation(place);
	}
	if (was_idle != TAILQ_EMPTY(&emulations))
		run_clock(was_idle);
}

bool table_start(struct error *error)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);

	if (fd < 0)
		return fail(error, "cannot make a timer: %s", strerror(errno));
	tick = event_new(event_loop(), fd, EV_READ | EV_PERSIST, on_tick, NULL);
	event_add(tick, NULL);
	return true;
}

void table_stop(void)
{
	int fd = event_get_fd(tick);

	if (!TAILQ_EMPTY(&emulations))
		run_clock(false);
	for (struct place *place = places; place < places + ARRAY_SIZE(places); place++) {
		remove_emulation(place);
		free(place->reason);
	}
	event_free(tick);
	close(fd);
}
