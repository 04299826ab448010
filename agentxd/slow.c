/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/slow.h"

#include "lib/containers.h"
#include "lib/events/stream.h"
#include "lib/ipc/channel.h"
#include "lib/ipc/frame.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"
#include "lib/process/timer.h"

struct suspect {
	LIST_ENTRY(suspect) link;
	const char *daemon;
	struct channel *probe;
	bool slow;
};

static LIST_HEAD(, suspect) suspects;
static struct timer review;
static void (*on_change)(void);

static void forget(struct suspect *suspect)
{
	LIST_REMOVE(suspect, link);
	channel_free(suspect->probe);
	free(suspect);
}

static void on_review(void *context UNUSED)
{
	for (struct suspect *suspect = LIST_FIRST(&suspects), *next; suspect; suspect = next) {
		next = LIST_NEXT(suspect, link);
		if (!suspect->slow)
			forget(suspect);
	}
	on_change();
}

static bool on_answer(struct channel *probe, const Ipc__Envelope *message UNUSED,
		      struct arena *arena UNUSED)
{
	struct suspect *suspect = channel_context(probe);

	log_notice("%s answers again", suspect->daemon);
	suspect->slow = false;
	timer_schedule(&review, 0);
	return true;
}

static void on_closed(struct channel *probe, const char *reason UNUSED)
{
	struct suspect *suspect = channel_context(probe);

	suspect->probe = NULL;
	suspect->slow = false;
	timer_schedule(&review, 0);
}

/* Without a connection for the probe, a question fails at once too. */
void slow_note(const char *daemon)
{
	static const struct channel_handlers handlers = { on_answer, NULL, on_closed, false };
	int fd = unix_connect(run_path(daemon_instance(), daemon, ".sock").s, SOCK_NONBLOCK);
	Ipc__Query query = IPC__QUERY__INIT;
	struct suspect *suspect;

	log_warning("%s does not answer, so its state is left out", daemon);
	timer_schedule(&review, 0);
	if (fd < 0)
		return;
	suspect = xzalloc(sizeof(*suspect));
	suspect->daemon = daemon;
	suspect->slow = true;
	suspect->probe = channel_new(fd, &handlers);
	channel_set_context(suspect->probe, suspect);
	LIST_INSERT_HEAD(&suspects, suspect, link);
	query.rpc = EVENTS_COUNT;
	channel_send(suspect->probe, ENVELOPE(QUERY, .query = &query));
}

bool is_slow(const char *daemon)
{
	const struct suspect *suspect;

	LIST_FOREACH (suspect, &suspects, link)
		if (suspect->slow && !strcmp(suspect->daemon, daemon))
			return true;
	return false;
}

void slow_show(struct json_object *row)
{
	struct json_object *names = NULL;
	const struct suspect *suspect;

	LIST_FOREACH (suspect, &suspects, link) {
		if (!suspect->slow)
			continue;
		names = names ?: json_add_array(row, "slowDaemons");
		json_append_string(names, suspect->daemon);
	}
}

void slow_start(void (*changed)(void))
{
	on_change = changed;
	timer_init(&review, on_review, NULL);
}

void slow_stop(void)
{
	while (!LIST_EMPTY(&suspects))
		forget(LIST_FIRST(&suspects));
	timer_stop(&review);
}
