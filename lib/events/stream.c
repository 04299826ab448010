/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/events/stream.h"

#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "lib/containers.h"
#include "lib/events/events.h"
#include "lib/ipc/server.h"
#include "lib/process/memory.h"
#include "lib/process/timer.h"

struct subscriber {
	LIST_ENTRY(subscriber) link;
	struct channel *channel;
	uint64_t next;
};

static LIST_HEAD(, subscriber) subscribers;
static struct event *news; /* while there are subscribers */

static bool send_batch(struct subscriber *subscriber)
{
	struct json_object *reply = json_object_new_object();
	struct json_object *rows = json_add_array(reply, "events");
	Ipc__Answer answer = IPC__ANSWER__INIT;
	size_t count;

	json_add_number(reply, "lost", events_read(&subscriber->next, QUERY_PAGE_ROWS, rows));
	count = json_object_array_length(rows);
	answer.text = (char *)json_object_to_json_string_ext(reply, JSON_C_TO_STRING_PLAIN);
	if (count)
		channel_send(subscriber->channel, ENVELOPE(ANSWER, .answer = &answer));
	json_object_put(reply);
	return count == QUERY_PAGE_ROWS;
}

void events_stream_flush(void)
{
	struct subscriber *subscriber;

	LIST_FOREACH (subscriber, &subscribers, link)
		while (!channel_congested(subscriber->channel) && send_batch(subscriber))
			continue;
}

static void on_news(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	eventfd_t count;

	eventfd_read(fd, &count);
	events_stream_flush();
}

static bool listen_for_news(void)
{
	int fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);

	if (fd < 0)
		return false;
	news = event_new(event_loop(), fd, EV_READ | EV_PERSIST, on_news, NULL);
	event_add(news, NULL);
	events_signal(fd);
	return true;
}

void events_stream_closed(const struct channel *channel)
{
	struct subscriber *subscriber, *next;
	int fd;

	LIST_FOREACH_SAFE (subscriber, &subscribers, link, next) {
		if (subscriber->channel == channel) {
			LIST_REMOVE(subscriber, link);
			free(subscriber);
		}
	}
	if (!news || !LIST_EMPTY(&subscribers))
		return;
	events_signal(-1);
	fd = event_get_fd(news);
	event_free(news);
	close(fd);
	news = NULL;
}

static bool subscribe(struct channel *channel, ProtobufCBinaryData cursor)
{
	struct subscriber *subscriber;
	uint64_t since;

	events_stream_closed(channel);
	if (cursor.len != sizeof(since) || (!news && !listen_for_news()))
		return false;
	memcpy(&since, cursor.data, sizeof(since));
	subscriber = xzalloc(sizeof(*subscriber));
	subscriber->channel = channel;
	subscriber->next = events_since(since);
	LIST_INSERT_HEAD(&subscribers, subscriber, link);
	events_stream_flush();
	return true;
}

static void answer_counts(struct query *query)
{
	events_read_counts(json_add_array(query_reply(query), "counts"));
	json_add_number(query_reply(query), "heapBytes", memory_in_use());
}

bool events_stream_answer(struct channel *channel, const Ipc__Query *request, struct arena *arena)
{
	static const struct query_handler handlers[] = { { EVENTS_COUNT, answer_counts }, { 0 } };

	if (!strcmp(request->rpc, EVENTS_FOLLOW))
		return subscribe(channel, request->cursor);
	if (strcmp(request->rpc, EVENTS_COUNT) != 0)
		return false;
	query_answer(channel, request, handlers, arena);
	return true;
}
