/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/feed.h"

void feed_init(struct feed *feed, void (*drained)(struct feed_item *item))
{
	*feed = (struct feed){ .drained = drained };
	TAILQ_INIT(&feed->items);
}

void feed_remove(struct feed *feed, struct feed_item *item)
{
	if (item->linked)
		TAILQ_REMOVE(&feed->items, item, link);
	item->linked = false;
}

void feed_touch(struct feed *feed, struct feed_item *item)
{
	feed_remove(feed, item);
	TAILQ_INSERT_TAIL(&feed->items, item, link);
	item->linked = true;
	item->unread = feed->readers;
	if (!item->unread)
		feed->drained(item);
}

void feed_subscribe(struct feed *feed, struct feed_reader *reader)
{
	struct feed_item *item;

	TAILQ_FOREACH (item, &feed->items, link)
		item->unread++;
	reader->place = (struct feed_item){ .linked = true, .is_reader = true };
	TAILQ_INSERT_HEAD(&feed->items, &reader->place, link);
	feed->readers++;
}

void feed_unsubscribe(struct feed *feed, struct feed_reader *reader)
{
	while (feed_peek(reader))
		feed_advance(feed, reader);
	feed_remove(feed, &reader->place);
	feed->readers--;
}

struct feed_item *feed_peek(const struct feed_reader *reader)
{
	struct feed_item *item = TAILQ_NEXT(&reader->place, link);

	while (item && item->is_reader)
		item = TAILQ_NEXT(item, link);
	return item;
}

void feed_advance(struct feed *feed, struct feed_reader *reader)
{
	struct feed_item *item = feed_peek(reader);

	TAILQ_REMOVE(&feed->items, &reader->place, link);
	TAILQ_INSERT_AFTER(&feed->items, item, &reader->place, link);
	if (--item->unread == 0)
		feed->drained(item);
}
