/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `monitor events`: one line for each change of state, until Ctrl-C. */
#include <time.h>

#include "lib/events/follow.h"
#include "lib/process/timer.h"
#include "vtysh/shell.h"
#include "yang/models.h"

#define INTERRUPT_CHECK_MS 100

struct time_text {
	char s[40];
};

/* RFC 3339, in UTC. */
static struct time_text time_text(uint64_t time_us)
{
	time_t seconds = (time_t)(time_us / 1000000);
	struct time_text text;
	struct tm parts;
	size_t used = strftime(text.s, sizeof(text.s), "%FT%T", gmtime_r(&seconds, &parts));

	snprintf(text.s + used, sizeof(text.s) - used, ".%06uZ", (unsigned int)(time_us % 1000000));
	return text;
}

static void print_as_text(const struct router_event *event)
{
	printf("%s %s %s %s %s%s%s\n", time_text(event->time_us).s, event->daemon, event->kind,
	       event->name, event->state, event->reason ? ": " : "", event->reason ?: "");
}

static void print_as_json(const struct router_event *event)
{
	struct json_object *row = json_object_new_object();

	json_add_string(row, "time", time_text(event->time_us).s);
	json_add_string(row, "daemon", event->daemon);
	json_add_string(row, "kind", event->kind);
	json_add_string(row, "name", event->name);
	json_add_string(row, "state", event->state);
	json_add_string(row, "reason", event->reason);
	puts(json_object_to_json_string_ext(row, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(row);
}

static void wake(void *context UNUSED)
{
}

static void run_until_interrupted(void)
{
	struct timer tick;

	timer_init(&tick, wake, NULL);
	while (!interrupted && fflush(stdout) == 0) {
		timer_schedule(&tick, INTERRUPT_CHECK_MS);
		event_base_loop(event_loop(), EVLOOP_ONCE);
	}
	timer_stop(&tick);
}

bool monitor_events(struct job *job)
{
	const char *instance = job->shell->instance, *daemons[DAEMONS_MAX];
	size_t count = daemons_of_models(waybill_models, SHELL_DAEMON, daemons);
	bool as_json = cli_command_get(job->command, "json");
	bool runs =
		events_follow(instance, daemons, count, as_json ? print_as_json : print_as_text);
	struct sigaction before;

	if (runs) {
		sigaction(SIGINT, NULL, &before);
		shell_catch_interrupts();
		fputs("Following events; Ctrl-C ends.\n", stderr);
		run_until_interrupted();
		sigaction(SIGINT, &before, NULL);
		interrupted = false;
	}
	events_unfollow();
	event_loop_free();
	return runs ||
	       fail(job->error, "router '%s' is not running, or this is not root", instance);
}
