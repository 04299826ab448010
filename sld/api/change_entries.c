/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SLMplsIlmOp and SLMplsIlmOpStream. */
#include "sld/api/batch.h"
#include "sld/api/methods.h"
#include "sld/entry/paths.h"
#include "sld/proto/packed.pb-c.h"
#include "sld/router.h"
#include "sld/store/journal.h"

struct item {
	const sl_entry *entry; /* NULL if it cannot be decoded */
	sl_code code;
	const struct batch_change *change; /* NULL if it changes nothing */
};

struct work {
	struct batch *batch;
	size_t done;
	struct item items[];
};

static sl_code check_entry(const Packed__Batch *request, const sl_entry *entry,
			   const struct entry_key *key, const struct stored_entry *old)
{
	bool adding = request->oper == SL_OPERATION(ADD);
	sl_code code;

	if (!entry->n_paths)
		return adding ? SL(ILM_ADD_NO_PATHS) : SL(ILM_UPDATE_NO_PATHS);
	code = paths_check(entry) ?: router_check(entry);
	if (code)
		return code;
	if (key->label && !blocks_overlapping(key->label, 1))
		return SL(ILM_LSD_ADD_LABEL_ALLOC_FAILED);
	return adding && old && old->epoch == registration.epoch ? SL(ILM_EEXIST) : SL(SUCCESS);
}

static sl_code set_entry(struct job *job, struct item *item, const struct entry_key *key,
			 struct row *row, const struct stored_entry *stored)
{
	const struct content *before = row ? row->content : NULL;
	const struct work *work = job->state;
	struct content *content;
	struct plan *plan;
	sl_code code =
		check_entry(job->request, item->entry, key, content_find(before, stored->selector));

	if (code)
		return code;
	plan = arena_alloc(&job->arena, sizeof(*plan));
	content = content_with(before, stored);
	code = content_plan(content, item->entry, &job->arena, plan);
	if (code)
		free(content);
	else
		item->change = batch_set(work->batch, row ?: table_add(key), content, plan);
	return code;
}

/* False if an earlier batch holds the entry's row. */
static bool apply(struct job *job, struct item *item, ProtobufCBinaryData bytes)
{
	struct stored_entry stored = { .epoch = registration.epoch };
	const Packed__Batch *request = job->request;
	const struct work *work = job->state;
	struct entry_key key;
	struct row *row;

	if (!item->entry && bytes.len <= SL_ENTRY_SIZE_MAX)
		item->entry =
			arena_unpack(&job->arena, SL_TYPE(slmpls_ilm_entry), bytes.data, bytes.len);
	item->code = item->entry ? key_read(item->entry->key, &key, &stored.selector) : SL(EINVAL);
	if (item->code)
		return true;
	row = table_find(&key);
	if (!batch_may_change(work->batch, row))
		return false;
	if (request->oper != SL_OPERATION(DELETE)) {
		stored.bytes = bytes;
		item->code = set_entry(job, item, &key, row, &stored);
	} else if (row && content_find(row->content, stored.selector)) {
		item->change =
			batch_set(work->batch, row, content_with(row->content, &stored), NULL);
	} else {
		item->change = batch_change_of(row);
	}
	return true;
}

static sl_code check_request(const Packed__Batch *request)
{
	if (request->n_entries > SL_BATCH_MAX)
		return SL(RPC_MPLS_ILM_TOO_MANY_ILMS);
	if (!registration.exists)
		return SL(RPC_MPLS_NOT_REGISTERED);
	return sl_is_operation(request->oper) ? SL(SUCCESS) : SL(EINVAL);
}

static bool begin(struct job *job)
{
	const Packed__Batch *request = job->request;
	struct work *work = job->state;

	if (check_request(request))
		return true;
	if (!work) {
		size_t size = sizeof(*work) + request->n_entries * sizeof(*work->items);

		job->state = work = memset(arena_alloc(&job->arena, size), 0, size);
		work->batch = batch_new(&job->arena);
	}
	router_refresh();
	while (work->done < request->n_entries &&
	       apply(job, &work->items[work->done], request->entries[work->done]))
		work->done++;
	return work->done == request->n_entries;
}

/* Returns whether every item succeeded. */
static bool conclude(const Packed__Batch *request, struct work *work)
{
	bool good = true;

	for (size_t i = 0; i < request->n_entries; i++) {
		struct item *item = &work->items[i];

		if (item->change)
			item->code = batch_result(item->change);
		if (item->change && !item->code)
			journal_entry(request->entries[i], request->oper != SL_OPERATION(DELETE));
		good &= !item->code;
	}
	journal_flush();
	return good;
}

static void add_results(struct arena *arena, const struct work *work,
			ServiceLayer__SLMplsIlmMsgRsp *reply)
{
	reply->statussummary->status = SL(SOME_ERR);
	reply->n_results = work->done;
	reply->results = arena_list(arena, work->done);
	for (size_t i = 0; i < work->done; i++) {
		const struct item *item = &work->items[i];

		reply->results[i] = arena_message(arena, SL_TYPE(slmpls_ilm_res));
		reply->results[i]->errstatus = sl_status(arena, item->code);
		reply->results[i]->key = item->entry ? item->entry->key : NULL;
	}
}

static bool end(struct job *job)
{
	ServiceLayer__SLMplsIlmMsgRsp reply = SERVICE_LAYER__SLMPLS_ILM_MSG_RSP__INIT;
	const Packed__Batch *request = job->request;
	struct work *work = job->state;

	if (work && !batch_settle(work->batch))
		return false;
	reply.correlator = request->correlator;
	reply.statussummary = sl_status(&job->arena, check_request(request));
	if (work && !conclude(request, work))
		add_results(&job->arena, work, &reply);
	job_reply(job, &reply);
	return true;
}

static void abandon(struct job *job)
{
	batch_release(((struct work *)job->state)->batch);
}

const struct job_kind change_entries_job = { &packed__batch__descriptor, JOB_OVERLAPPING, begin,
					     end, abandon };
