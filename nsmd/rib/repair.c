/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/rib/repair.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "lib/net/netlink.h"
#include "lib/oam/alarm.h"
#include "lib/process/log.h"
#include "lib/process/thread.h"
#include "lib/process/timer.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/decode.h"

#define CATCH_UP_MS 1000

static struct {
	const char *instance;
	bool armed;
	bool running;
	pthread_t thread;
	pthread_mutex_t lock;
	LIST_HEAD(, repair_guard) guards;
	struct netlink *links;
	int alarms;
	int stop;
	int tripped;
	struct event *notice;
	struct timer catch_up;
} self = { .lock = PTHREAD_MUTEX_INITIALIZER };

/* Without an address: every neighbour on the interface. */
static void trip(uint32_t ifindex, const struct ip_addr *address)
{
	struct repair_guard *guard;
	bool any = false;

	pthread_mutex_lock(&self.lock);
	LIST_FOREACH (guard, &self.guards, link)
		if (guard->ifindex == ifindex &&
		    (!address || addr_equal(address, &guard->address)) &&
		    hal_adjacency_trip(forwarder, guard->adjacency))
			any = guard->tripped = true;
	pthread_mutex_unlock(&self.lock);
	if (any)
		eventfd_write(self.tripped, 1);
}

static void on_link(const struct nlmsghdr *message, void *context UNUSED)
{
	struct link_message link;

	if (decode_link(message, &link) &&
	    (message->nlmsg_type == RTM_DELLINK || !link_has_carrier(&link)))
		trip(link.ifindex, NULL);
}

static void *run(void *context UNUSED)
{
	struct pollfd sources[] = { { self.stop, POLLIN, 0 },
				    { self.alarms, POLLIN, 0 },
				    { netlink_fd(self.links), POLLIN, 0 } };
	struct alarm alarm;

	while (poll(sources, ARRAY_SIZE(sources), -1) < 0 || !sources[0].revents) {
		while (alarm_receive(self.alarms, &alarm))
			trip(alarm.ifindex, &alarm.neighbour);
		netlink_receive(self.links, on_link, NULL);
	}
	return NULL;
}

static void catch_up(void *context UNUSED)
{
	struct repair_guard *guard;

	pthread_mutex_lock(&self.lock);
	LIST_FOREACH (guard, &self.guards, link) {
		if (guard->tripped)
			hal_adjacency_set(forwarder, guard->adjacency, guard->state);
		guard->tripped = false;
	}
	pthread_mutex_unlock(&self.lock);
}

static void on_tripped(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	eventfd_t ignored;

	eventfd_read(fd, &ignored);
	timer_start(&self.catch_up, CATCH_UP_MS);
}

static bool open_sources(struct error *error)
{
	self.links = netlink_open(error);
	if (!self.links || !netlink_subscribe(self.links, RTNLGRP_LINK, error))
		return false;
	self.alarms = alarm_listen(self.instance);
	return self.alarms >= 0 || fail(error, "cannot listen to BFD: %s", strerror(errno));
}

void repair_arm(void)
{
	struct error error;
	int cause;

	if (self.armed || !self.instance)
		return;
	self.armed = true;
	self.running = open_sources(&error);
	if (!self.running) {
		log_warning("local repair will wait for other work: %s", error.text);
		netlink_close(self.links);
		return;
	}
	self.stop = eventfd(0, EFD_CLOEXEC);
	self.tripped = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (self.stop < 0 || self.tripped < 0)
		abort();
	self.notice = event_new(event_loop(), self.tripped, EV_READ | EV_PERSIST, on_tripped, NULL);
	event_add(self.notice, NULL);
	cause = thread_start(&self.thread, "nsmd-repair", run, NULL);
	if (cause)
		log_warning("local repair runs without real-time priority: %s", strerror(cause));
}

void repair_unguard(struct repair_guard *guard)
{
	pthread_mutex_lock(&self.lock);
	if (guard->adjacency)
		LIST_REMOVE(guard, link);
	*guard = (struct repair_guard){ 0 };
	pthread_mutex_unlock(&self.lock);
}

void repair_unguard_all(void)
{
	while (!LIST_EMPTY(&self.guards))
		repair_unguard(LIST_FIRST(&self.guards));
}

void repair_guard(struct repair_guard *guard, struct hal_adjacency *adjacency,
		  const struct hal_adjacency_state *state)
{
	pthread_mutex_lock(&self.lock);
	if (!guard->adjacency)
		LIST_INSERT_HEAD(&self.guards, guard, link);
	guard->adjacency = adjacency;
	guard->state = state;
	guard->ifindex = state->ifindex;
	guard->address = state->next_hop;
	pthread_mutex_unlock(&self.lock);
}

void repair_start(const char *instance)
{
	self.instance = instance;
	inheriting_mutex_init(&self.lock);
	timer_init(&self.catch_up, catch_up, NULL);
}

void repair_stop(void)
{
	if (!self.running)
		return;
	self.running = false;
	eventfd_write(self.stop, 1);
	pthread_join(self.thread, NULL);
	timer_stop(&self.catch_up);
	event_free(self.notice);
	close(self.stop);
	close(self.tripped);
	alarm_stop_listening(self.instance, self.alarms);
	netlink_close(self.links);
}
