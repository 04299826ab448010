/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SLMplsLabelBlockOp. */
#include "lib/process/timer.h"
#include "sld/api/methods.h"
#include "sld/store/journal.h"

struct work {
	uint64_t deadline_ms;
	size_t done;
	struct item {
		sl_code code;
		struct block *block; /* if it was added or refreshed */
		bool is_new;
	} items[];
};

static sl_code check_request(const ServiceLayer__SLMplsLabelBlockMsg *request)
{
	if (request->n_mplsblocks > SL_BATCH_MAX)
		return SL(RPC_MPLS_LABEL_BLK_TOO_MANY_LABEL_BLKS);
	if (!registration.exists)
		return SL(RPC_MPLS_NOT_REGISTERED);
	return sl_is_operation(request->oper) ? SL(SUCCESS) : SL(EINVAL);
}

static sl_code delete_block(const sl_block *key)
{
	struct block *block = blocks_overlapping(key->startlabel, 1);

	if (!block || !block_matches(block, key))
		return SL(LABEL_BLK_LSD_LABEL_BLK_NOT_FOUND);
	if (block_is_used(block))
		return SL(LABEL_BLK_LSD_LABEL_BLK_IN_USE);
	journal_block(block, false);
	block_remove(block);
	return SL(SUCCESS);
}

/* UPDATE is an ADD that does not mind if the block exists. */
static sl_code add_block(const sl_block *key, bool may_exist, struct item *item)
{
	struct block *block = blocks_overlapping(key->startlabel, key->labelblocksize);

	if (block && !block_matches(block, key))
		return SL(LABEL_BLK_LSD_ADD_FAILED);
	if (block && block->epoch == registration.epoch && !may_exist)
		return SL(LABEL_BLK_EEXIST);
	item->is_new = !block;
	item->block = block ?: block_add(key, registration.epoch);
	item->block->epoch = registration.epoch;
	if (item->block->refusal)
		block_reserve(item->block);
	return SL(SUCCESS);
}

static bool begin(struct job *job)
{
	const ServiceLayer__SLMplsLabelBlockMsg *request = job->request;
	size_t size = sizeof(struct work) + request->n_mplsblocks * sizeof(struct item);
	struct work *work;

	if (check_request(request))
		return true;
	job->state = work = memset(arena_alloc(&job->arena, size), 0, size);
	work->deadline_ms = clock_ms() + JOB_TIMEOUT_MS;
	for (size_t i = 0; i < request->n_mplsblocks; i++) {
		const sl_block *key = request->mplsblocks[i];
		struct item *item = &work->items[i];

		item->code =
			block_check(key)
				?: request->oper == SL_OPERATION(DELETE)
				   ? delete_block(key)
				   : add_block(key, request->oper == SL_OPERATION(UPDATE), item);
	}
	return true;
}

static bool is_waiting(struct work *work, size_t count)
{
	while (work->done < count &&
	       !(work->items[work->done].block && work->items[work->done].block->request))
		work->done++;
	jobs_wake_at(work->deadline_ms);
	return work->done < count && clock_ms() < work->deadline_ms;
}

static void conclude(struct item *item)
{
	struct block *block = item->block;

	if (!block)
		return;
	if (!block->request && !block->refusal) {
		journal_block(block, true);
		return;
	}
	item->code = block->request ? SL(TIMEOUT) : SL(LABEL_BLK_LSD_ADD_FAILED);
	job_explain("the block from label %u is not reserved: %s", block->labels.first,
		    block->request ? "nsmd does not answer" : block->refusal);
	if (item->is_new)
		block_remove(block);
}

static bool end(struct job *job)
{
	ServiceLayer__SLMplsLabelBlockMsgRsp reply =
		SERVICE_LAYER__SLMPLS_LABEL_BLOCK_MSG_RSP__INIT;
	const ServiceLayer__SLMplsLabelBlockMsg *request = job->request;
	size_t count = job->state ? request->n_mplsblocks : 0;
	struct work *work = job->state;

	if (work && is_waiting(work, count))
		return false;
	reply.statussummary = sl_status(&job->arena, check_request(request));
	reply.results = arena_list(&job->arena, count);
	/* Backwards, so that a block that is named twice is removed after its last use. */
	for (size_t i = count; i-- > 0;) {
		conclude(&work->items[i]);
		reply.results[i] = arena_message(&job->arena, SL_TYPE(slmpls_label_block_msg_res));
		reply.results[i]->errstatus = sl_status(&job->arena, work->items[i].code);
		reply.results[i]->key = request->mplsblocks[i];
		if (work->items[i].code) {
			reply.statussummary->status = SL(SOME_ERR);
			reply.n_results = count;
		}
	}
	journal_flush();
	job_reply(job, &reply);
	return true;
}

const struct job_kind change_blocks_job = { SL_TYPE(slmpls_label_block_msg), .begin = begin,
					    .end = end };
