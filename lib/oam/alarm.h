/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The short way from oamd's BFD threads to nsmd's repair thread: a datagram that names a neighbour
 * which has failed. It only gains time. The state of a watch follows, so an alarm may be lost.
 */
#pragma once

#include "lib/net/addr.h"

struct alarm {
	uint32_t ifindex;
	struct ip_addr neighbour;
};

/* For oamd. Raising one never blocks, and any thread may. */
void alarm_open(const char *instance);
void alarm_raise(const struct alarm *alarm);
void alarm_close(void);

/* For nsmd. Returns a socket that does not block, or -1 with errno set. */
int alarm_listen(const char *instance);
bool alarm_receive(int listener, struct alarm *alarm);
void alarm_stop_listening(const char *instance, int listener);
