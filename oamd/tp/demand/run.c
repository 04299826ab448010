/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/demand/run.h"

uint32_t run_number(const struct query *query, const char *name, uint32_t fallback)
{
	uint32_t value;

	return query_arg_u32(query, name, &value) ? value : fallback;
}

/* A shell that has stopped reading misses the oldest rows. */
struct json_object *run_add_row(struct run *run)
{
	if (json_object_array_length(run->pager.rows) == QUERY_PAGE_ROWS)
		json_object_array_del_idx(run->pager.rows, 0, 1);
	return json_append_object(run->pager.rows);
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

static struct run *run_of(struct pager *pager)
{
	return pager ? container_of(pager, struct run, pager) : NULL;
}

static void run_free(struct pager *pager)
{
	let_go(run_of(pager));
	free(run_of(pager));
}

static const struct pager_family family = { "tests", run_free };

struct run *run_next(const struct run_kind *kind, const struct me *me, struct run *run)
{
	do
		run = run_of(pager_next(&family, run ? &run->pager : NULL));
	while (run && ((kind && run->kind != kind) || run->me != me));
	return run;
}

void runs_end_on(const struct me *me)
{
	for (struct run *run = NULL; (run = run_next(NULL, me, run));) {
		fail(&run->pager.failure, "the point has been removed, or has another path now");
		let_go(run);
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
	timer_init(&run->timer, on_timer, run);
	if (pager_open(&run->pager, &family, kind, query))
		run->me = find_point(query, &run->pager.failure);
	if (!run->me || !kind->start(run, query, &run->pager.failure)) {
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
	pager_add_rows(&run->pager, page, run->kind->rows);
	run->kind->summarise(run, page);
}

void run_answer(struct query *query, const struct run_kind *kind)
{
	struct run *run = run_of(pager_resume(query, kind)) ?: run_start(query, kind);

	if (run->me)
		fill_page(run, query_reply(query));
	pager_end_page(&run->pager, query, run->done);
}
