/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A change feed: a table's items in the order of their last change, read by several consumers,
 * each at its own pace. A slow reader sees only the latest state of an item, so its backlog
 * costs no memory. Items and readers are embedded in their owners. An item that stands for a
 * deleted object stays in the feed until `drained` says that every reader has seen it.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "lib/containers.h"

struct feed_item {
	TAILQ_ENTRY(feed_item) link;
	uint32_t unread; /* readers that have not seen the last change */
	bool linked;
	bool is_reader;
};

struct feed_reader {
	struct feed_item place;
};

struct feed {
	TAILQ_HEAD(, feed_item) items;
	uint32_t readers;
	/* May remove and free the item. */
	void (*drained)(struct feed_item *item);
};

void feed_init(struct feed *feed, void (*drained)(struct feed_item *item));
/* Adds a zeroed item or announces its change. Without readers it is drained at once. */
void feed_touch(struct feed *feed, struct feed_item *item);
void feed_remove(struct feed *feed, struct feed_item *item);

/* A new reader starts before the first item, so it reads the whole table. */
void feed_subscribe(struct feed *feed, struct feed_reader *reader);
void feed_unsubscribe(struct feed *feed, struct feed_reader *reader);
/* The reader's next item, or NULL when it has caught up. */
struct feed_item *feed_peek(const struct feed_reader *reader);
void feed_advance(struct feed *feed, struct feed_reader *reader);
