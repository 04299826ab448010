/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SLMplsRegOp, and the purge of what a client has not replayed in time after a restart of sld. */
#include "lib/nsm/restart/recovery.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"
#include "sld/api/batch.h"
#include "sld/api/methods.h"
#include "sld/store/journal.h"

#define OPERATION(name) SERVICE_LAYER__SLREG_OP__SL_REGOP_##name

static struct timer purge;

static void reply(struct job *job, sl_code code)
{
	ServiceLayer__SLMplsRegMsgRsp message = SERVICE_LAYER__SLMPLS_REG_MSG_RSP__INIT;

	message.errstatus = sl_status(&job->arena, code);
	job_reply(job, &message);
}

/* nsmd keeps the entries this long without sld. */
static void set_hold(void)
{
	nsm_set_hold(registration.purge_seconds ?: UINT32_MAX);
}

static void enrol(const ServiceLayer__SlMplsReg *wishes)
{
	registration.exists = true;
	registration.epoch++;
	registration.purge_seconds = wishes ? wishes->purgeintervalseconds : 0;
	set_hold();
	journal_registration();
	journal_flush();
}

static bool has_stale(const struct content *content)
{
	for (size_t i = 0; i < content_count(content); i++)
		if (content->entries[i].epoch != registration.epoch)
			return true;
	return false;
}

static struct batch *remove_stale_entries(struct arena *arena)
{
	struct batch *batch = batch_new(arena);

	timer_stop(&purge);
	batch_force(batch);
	TABLE_FOREACH (row)
		if (has_stale(row->content))
			batch_set(batch, row, content_of_epoch(row->content, registration.epoch),
				  NULL);
	return batch;
}

static bool begin(struct job *job)
{
	const ServiceLayer__SLMplsRegMsg *request = job->request;

	if (request->oper == OPERATION(REGISTER)) {
		enrol(request->regmsg);
		reply(job, SL(SUCCESS));
	} else if (request->oper == OPERATION(UNREGISTER)) {
		registration.exists = false;
		registration.epoch++;
		job->state = remove_stale_entries(&job->arena);
	} else if (request->oper != OPERATION(EOF)) {
		reply(job, SL(EINVAL));
	} else if (registration.exists) {
		job->state = remove_stale_entries(&job->arena);
	} else {
		reply(job, SL(RPC_MPLS_NOT_REGISTERED));
	}
	return true;
}

static bool end(struct job *job)
{
	struct block *next;

	if (!job->state)
		return true;
	if (!batch_settle(job->state))
		return false;
	for (struct block *block = blocks_from(0); block; block = next) {
		next = blocks_next(block);
		if (block->epoch != registration.epoch && !block_is_used(block))
			block_remove(block);
	}
	journal_rewrite();
	reply(job, batch_timed_out(job->state) ? SL(TIMEOUT) : SL(SUCCESS));
	return true;
}

static void abandon(struct job *job)
{
	batch_release(job->state);
}

const struct job_kind register_job = { SL_TYPE(slmpls_reg_msg), JOB_ALONE, begin, end, abandon };

static void submit(ServiceLayer__SLRegOp operation)
{
	ServiceLayer__SLMplsRegMsg request = SERVICE_LAYER__SLMPLS_REG_MSG__INIT;
	uint8_t bytes[16];

	request.oper = operation;
	job_submit(&register_job, NULL, bytes, protobuf_c_message_pack(&request.base, bytes));
}

void register_cancel(void)
{
	submit(OPERATION(UNREGISTER));
}

static void on_purge(void *context UNUSED)
{
	log_warning("the client has not ended its replay in time: purging its stale entries");
	submit(OPERATION(EOF));
}

uint64_t register_purge_ms(void)
{
	return timer_remaining_ms(&purge);
}

void register_start(void)
{
	timer_init(&purge, on_purge, NULL);
	registration.epoch++;
	set_hold();
	if (registration.purge_seconds)
		timer_start(&purge, registration.purge_seconds * 1000ULL);
	journal_registration();
}

void register_stop(void)
{
	timer_stop(&purge);
}
