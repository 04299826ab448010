/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/events/follow.h"

#include <inttypes.h>
#include <string.h>
#include <sys/time.h>

#include "lib/events/events.h"
#include "lib/events/stream.h"
#include "lib/ipc/frame.h"
#include "lib/json_read.h"
#include "lib/process/file.h"
#include "lib/process/timer.h"

#define RECONNECT_MS 500

struct source {
	const char *daemon;
	struct channel *channel;
	uint64_t since_us;
	bool lost;
	struct timer reconnect;
};

static struct {
	const char *instance;
	void (*report)(const struct router_event *event);
	struct source sources[DAEMONS_MAX];
	size_t count;
} follower;

size_t daemons_of_models(const struct model_module *const *models, const char *except,
			 const char *names[DAEMONS_MAX])
{
	size_t count = 0;

	for (; *models && count < DAEMONS_MAX; models++) {
		const char *name = (*models)->daemon;
		bool skip = !name || !strcmp(name, except);

		for (size_t i = 0; i < count && !skip; i++)
			skip = !strcmp(names[i], name);
		if (!skip)
			names[count++] = name;
	}
	return count;
}

static void report_own(const struct source *source, const char *kind, const char *state,
		       const char *reason)
{
	struct timeval now;

	gettimeofday(&now, NULL);
	follower.report(&(struct router_event){ now.tv_sec * UINT64_C(1000000) + now.tv_usec,
						source->daemon, kind, source->daemon, state,
						reason });
}

static void report_batch(struct source *source, struct json_object *batch, struct json_object *rows)
{
	struct error text;

	fail(&text, "%" PRIu64 " came too fast", json_number(batch, "lost"));
	if (json_number(batch, "lost"))
		report_own(source, "events", "lost", text.text);
	JSON_FOREACH (row, rows) {
		source->since_us = json_number(row, "clock") + 1;
		follower.report(&(struct router_event){
			json_number(row, "time"), source->daemon, json_text(row, "kind", ""),
			json_text(row, "name", ""), json_text(row, "state", ""),
			json_text(row, "reason", NULL) });
	}
}

static bool on_message(struct channel *channel, const Ipc__Envelope *message,
		       struct arena *arena UNUSED)
{
	struct json_object *batch;

	if (message->body_case != IPC__ENVELOPE__BODY_ANSWER)
		return false;
	batch = json_tokener_parse(message->answer->text);
	report_batch(channel_context(channel), batch, json_object_object_get(batch, "events"));
	json_object_put(batch);
	return true;
}

static void on_closed(struct channel *channel, const char *reason UNUSED)
{
	struct source *source = channel_context(channel);

	source->channel = NULL;
	source->lost = true;
	timer_start(&source->reconnect, RECONNECT_MS);
	report_own(source, "daemon", "down", "it closed the connection");
}

static void connect_to(void *context)
{
	static const struct channel_handlers handlers = { on_message, NULL, on_closed, false };
	struct source *source = context;
	int fd =
		unix_connect(run_path(follower.instance, source->daemon, ".sock").s, SOCK_NONBLOCK);
	Ipc__Query query = IPC__QUERY__INIT;

	if (fd < 0) {
		timer_start(&source->reconnect, RECONNECT_MS);
		return;
	}
	source->channel = channel_new(fd, &handlers);
	channel_set_context(source->channel, source);
	query.rpc = EVENTS_FOLLOW;
	query.cursor =
		(ProtobufCBinaryData){ sizeof(source->since_us), (uint8_t *)&source->since_us };
	channel_send(source->channel, ENVELOPE(QUERY, .query = &query));
	if (source->lost)
		report_own(source, "daemon", "up", NULL);
}

bool events_follow(const char *instance, const char *const *daemons, size_t count,
		   void (*report)(const struct router_event *event))
{
	bool any = false;

	follower.instance = instance;
	follower.report = report;
	for (follower.count = 0; follower.count < count; follower.count++) {
		struct source *source = &follower.sources[follower.count];

		*source = (struct source){ daemons[follower.count], .since_us = events_clock_us() };
		timer_init(&source->reconnect, connect_to, source);
		connect_to(source);
		any |= source->channel != NULL;
	}
	return any;
}

void events_unfollow(void)
{
	for (size_t i = 0; i < follower.count; i++) {
		channel_free(follower.sources[i].channel);
		timer_stop(&follower.sources[i].reconnect);
	}
	follower.count = 0;
}
