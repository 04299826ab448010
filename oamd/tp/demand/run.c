/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/demand/run.h"

#define RUNS_MAX 32
#define POLL_MS 20

static LIST_HEAD(, run) runs;
static size_t run_count;

uint32_t run_number(const struct query *query, const char *name, uint32_t fallback)
{
	uint32_t value;

	return query_arg_u32(query, name, &value) ? value : fallback;
}

/* A shell that has stopped reading misses the oldest rows. */
struct json_object *run_add_row(struct run *run)
{
	if (json_object_array_length(run->rows) == QUERY_PAGE_ROWS)
		json_object_array_del_idx(run->rows, 0, 1);
	return json_append_object(run->rows);
}

void run_finish(struct run *run)
{
	run->done = true;
	timer_stop(&run->timer);
}

static void let_go(struct run *run)
{
	run_finish(run);
	if (run->me && run->kind->release)
		run->kind->release(run);
	run->me = NULL;
}

static void run_free(struct run *run)
{
	let_go(run);
	LIST_REMOVE(run, link);
	run_count--;
	json_object_put(run->rows);
	free(run);
}

struct run *run_next(const struct run_kind *kind, const struct me *me, struct run *run)
{
	run = run ? LIST_NEXT(run, link) : LIST_FIRST(&runs);
	while (run && (run->kind != kind || run->me != me))
		run = LIST_NEXT(run, link);
	return run;
}

void runs_end_on(const struct me *me)
{
	struct run *run;

	LIST_FOREACH (run, &runs, link) {
		if (run->me != me)
			continue;
		fail(&run->failure, "the point has been removed, or has another path now");
		let_go(run);
	}
}

static struct run *run_on(const struct channel *channel)
{
	struct run *run = LIST_FIRST(&runs);

	while (run && run->channel != channel)
		run = LIST_NEXT(run, link);
	return run;
}

void runs_abandon(const struct channel *channel)
{
	if (run_on(channel))
		run_free(run_on(channel));
}

void runs_stop(void)
{
	for (struct run *run = LIST_FIRST(&runs), *next; run; run = next) {
		next = LIST_NEXT(run, link);
		run_free(run);
	}
}

static struct me *find_point(const struct query *query, struct error *error)
{
	const char *meg = query_arg(query, "meg") ?: "", *mep = query_arg(query, "mep");
	const char *name = mep ?: query_arg(query, "me") ?: "";
	const struct me *first = me_find(meg, "");
	struct me *me = me_find(meg, name);

	if (!first)
		fail(error, "there is no MEG '%s' with a point here", meg);
	else if (first->settings.itu != (mep != NULL))
		fail(error, "'%s' is an %s MEG, whose points are named with '%s'", meg,
		     mep ? "IETF" : "ITU-T", mep ? "me" : "mep");
	else if (!me)
		fail(error, "MEG '%s' has no point '%s'", meg, name);
	else if (!me->path.up)
		fail(error, "the path is down: %s", me->path.reason);
	else if (me->path.intermediate)
		fail(error, "this is an intermediate point, which only answers");
	else if (!me->path.to->handle)
		fail(error, "the path does not start here");
	else
		return me;
	return NULL;
}

static void on_timer(void *context)
{
	struct run *run = context;

	run->kind->timed_out(run);
}

static struct run *run_start(struct query *query, const struct run_kind *kind)
{
	struct run *run = xzalloc(kind->size);

	run->kind = kind;
	run->channel = query_channel(query);
	run->rows = json_object_new_array();
	timer_init(&run->timer, on_timer, run);
	LIST_INSERT_HEAD(&runs, run, link);
	if (++run_count > RUNS_MAX)
		fail(&run->failure, "too many tests are running");
	else
		run->me = find_point(query, &run->failure);
	if (!run->me || !kind->start(run, query, &run->failure)) {
		run->me = NULL;
		run_finish(run);
	}
	return run;
}

static void fill_page(struct run *run, struct json_object *page)
{
	json_add_string(page, "meg", run->me->key.meg);
	json_add_string(page, "source", run->me->key.name);
	json_add_string(page, "target", run->me->settings.binding.name);
	json_object_object_add(page, run->kind->rows, run->rows);
	run->rows = json_object_new_array();
	run->kind->summarise(run, page);
}

void run_answer(struct query *query, const struct run_kind *kind)
{
	struct run *run = run_on(query_channel(query));
	uint8_t cursor = 0;

	if (!run || run->kind != kind || !query_resume(query, &cursor, sizeof(cursor))) {
		runs_abandon(query_channel(query));
		run = run_start(query, kind);
	}
	if (run->me)
		fill_page(run, query_reply(query));
	else
		query_fail(query, "%s", run->failure.text);
	if (run->done) {
		run_free(run);
		return;
	}
	query_continue(query, &cursor, sizeof(cursor));
	query_pause(query, POLL_MS);
}
