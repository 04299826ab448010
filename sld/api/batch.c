/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/api/batch.h"

#include "lib/process/timer.h"

/* nsmd first reports an entry with a new next hop as down, until ARP has found that. */
#define RESOLVE_MS 5000

enum progress {
	UNANSWERED,
	DOWN,
	DONE,
	PROGRESS_COUNT
};

struct batch_change {
	struct change change;
	STAILQ_ENTRY(batch_change) link;
	struct batch *batch;
	enum progress progress;
	sl_code result; /* after a failure, `before` is the row's content again */
	char *reason;
};

struct batch {
	struct arena *arena;
	STAILQ_HEAD(, batch_change) changes;
	size_t counts[PROGRESS_COUNT];
	uint64_t heard_ms; /* the last change, or the last first answer to one */
	bool is_final;	   /* any answer will do, and nothing is undone any more */
};

struct batch *batch_new(struct arena *arena)
{
	struct batch *batch = arena_alloc(arena, sizeof(*batch));

	*batch = (struct batch){ .arena = arena };
	STAILQ_INIT(&batch->changes);
	return batch;
}

void batch_force(struct batch *batch)
{
	batch->is_final = true;
}

bool batch_timed_out(const struct batch *batch)
{
	return batch->counts[UNANSWERED];
}

static struct batch_change *own(const struct change *change)
{
	return change ? container_of(change, struct batch_change, change) : NULL;
}

const struct batch_change *batch_change_of(const struct row *row)
{
	return row ? own(row->change) : NULL;
}

bool batch_may_change(const struct batch *batch, const struct row *row)
{
	return !batch_change_of(row) || batch_change_of(row)->batch == batch;
}

static void advance(struct batch_change *change, enum progress progress)
{
	struct batch *batch = change->batch;

	if (change->progress == UNANSWERED || progress == UNANSWERED)
		batch->heard_ms = clock_ms();
	batch->counts[change->progress]--;
	batch->counts[progress]++;
	change->progress = progress;
}

static void on_answer(struct change *answered, const char *reason)
{
	struct batch_change *change = own(answered);
	bool down = reason && !change->batch->is_final;

	if (down) {
		free(change->reason);
		change->reason = xstrdup(reason);
	}
	advance(change, down ? DOWN : DONE);
	if (!change->batch->counts[UNANSWERED])
		jobs_wake();
}

const struct batch_change *batch_set(struct batch *batch, struct row *row, struct content *content,
				     const struct plan *plan)
{
	struct content *before = row_replace(row, content);
	struct batch_change *change = own(row->change);

	if (change) {
		free(before);
	} else {
		change = arena_alloc(batch->arena, sizeof(*change));
		*change = (struct batch_change){ { row, before, .answered = on_answer },
						 .batch = batch };
		STAILQ_INSERT_TAIL(&batch->changes, change, link);
		batch->counts[UNANSWERED]++;
		row->change = &change->change;
	}
	change->change.plan = plan;
	advance(change, UNANSWERED);
	return change;
}

static void explain(const struct batch_change *change)
{
	const struct entry_key *key = &change->change.row->key;
	const char *reason = change->progress == DOWN ? change->reason : "nsmd does not answer";

	if (key->label)
		job_explain("label %u is not installed: %s", key->label, reason);
	else
		job_explain("%s is not installed: %s", prefix_text(&key->prefix).s, reason);
}

static void undo_failures(struct batch *batch)
{
	struct batch_change *change;

	STAILQ_FOREACH (change, &batch->changes, link) {
		struct content *before = change->change.before;

		if (change->progress == DONE)
			continue;
		if (!batch->is_final)
			explain(change);
		batch->is_final = true;
		change->result = change->progress == DOWN ? SL(ILM_LSD_ADD_FAILED) : SL(TIMEOUT);
		free(row_replace(change->change.row, before));
		change->change.plan = NULL;
		advance(change, change->progress == DOWN ? UNANSWERED : DONE);
	}
}

void batch_release(struct batch *batch)
{
	struct batch_change *change;

	STAILQ_FOREACH (change, &batch->changes, link) {
		if (!change->result)
			free(change->change.before);
		free(change->reason);
		row_release(change->change.row);
	}
	STAILQ_INIT(&batch->changes);
}

static bool is_waiting(struct batch *batch)
{
	uint64_t until;

	if (!batch->counts[UNANSWERED] && !batch->counts[DOWN])
		return false;
	until = batch->heard_ms + (batch->counts[UNANSWERED] ? JOB_TIMEOUT_MS : RESOLVE_MS);
	jobs_wake_at(until);
	return clock_ms() < until;
}

bool batch_settle(struct batch *batch)
{
	if (is_waiting(batch))
		return false;
	if (!batch->is_final) {
		undo_failures(batch);
		if (is_waiting(batch))
			return false;
	}
	batch_release(batch);
	return true;
}

sl_code batch_result(const struct batch_change *change)
{
	return change->result;
}
