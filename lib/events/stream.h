/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The two queries that every daemon answers. EVENTS_FOLLOW takes events_clock_us() as its cursor,
 * and is answered again whenever there are new events, until the connection ends.
 */
#pragma once

#include "lib/ipc/channel.h"

#define EVENTS_FOLLOW "follow-events"
#define EVENTS_COUNT "count-events"

/* False for any other query. */
bool events_stream_answer(struct channel *channel, const Ipc__Query *request, struct arena *arena);
void events_stream_flush(void);
void events_stream_closed(const struct channel *channel);
