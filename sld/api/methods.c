/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of methods, and those that only report numbers. */
#include "sld/api/methods.h"

#include "sld/store/blocks.h"
#include "sld/store/table.h"

static bool report_globals(struct job *job)
{
	ServiceLayer__SLGlobalsGetMsgRsp reply = SERVICE_LAYER__SLGLOBALS_GET_MSG_RSP__INIT;

	reply.errstatus = sl_status(&job->arena, SL(SUCCESS));
	reply.maxvrfnamelength = SL_NAME_MAX;
	reply.maxinterfacenamelength = IF_NAMESIZE - 1;
	reply.maxpathsperentry = SL_PATHS_MAX;
	reply.maxprimarypathperentry = SL_PATHS_MAX;
	reply.maxbackuppathperentry = SL_BACKUP_PATHS_MAX;
	reply.maxmplslabelsperpath = LABEL_STACK_MAX;
	reply.minprimarypathidnum = 1;
	reply.maxprimarypathidnum = SL_PRIMARY_ID_MAX;
	reply.minbackuppathidnum = SL_PRIMARY_ID_MAX + 1;
	reply.maxbackuppathidnum = SL_BACKUP_ID_MAX;
	reply.maxremoteaddressnum = LABEL_STACK_MAX - 1;
	reply.maxlabelblockclientnamelength = SL_NAME_MAX;
	job_reply(job, &reply);
	return true;
}

static bool report_limits(struct job *job)
{
	ServiceLayer__SLMplsGetMsgRsp reply = SERVICE_LAYER__SLMPLS_GET_MSG_RSP__INIT;

	reply.errstatus = sl_status(&job->arena, SL(SUCCESS));
	reply.maxlabelsperblock = SL_BLOCK_SIZE_MAX;
	reply.maxlabelblocksperlabelblockmsg = SL_BATCH_MAX;
	reply.minstartlabel = MPLS_LABEL_FIRST_UNRESERVED;
	reply.labeltablesize = MPLS_LABEL_MAX;
	reply.maxilmperilmmsg = SL_BATCH_MAX;
	reply.maxpathsperilm = SL_PATHS_MAX;
	job_reply(job, &reply);
	return true;
}

static bool report_counts(struct job *job)
{
	ServiceLayer__SLMplsGetStatsMsgRsp reply = SERVICE_LAYER__SLMPLS_GET_STATS_MSG_RSP__INIT;

	reply.errstatus = sl_status(&job->arena, SL(SUCCESS));
	reply.labelblockcount = (uint32_t)blocks_count();
	reply.ilmcount = (uint32_t)table_count();
	job_reply(job, &reply);
	return true;
}

static const struct job_kind globals_job = { SL_TYPE(slglobals_get_msg), JOB_AT_ONCE,
					     .begin = report_globals };
static const struct job_kind limits_job = { SL_TYPE(slmpls_get_msg), JOB_AT_ONCE,
					    .begin = report_limits };
static const struct job_kind counts_job = { SL_TYPE(slmpls_get_msg), .begin = report_counts };

#define GLOBAL(method) "/service_layer.SLGlobal/" method
#define MPLS(method) "/service_layer.SLMplsOper/" method

static const struct grpc_method methods[] = {
	{ GLOBAL("SLGlobalInitNotif"), false, &init_job },
	{ GLOBAL("SLGlobalsGet"), false, &globals_job },
	{ MPLS("SLMplsRegOp"), false, &register_job },
	{ MPLS("SLMplsGet"), false, &limits_job },
	{ MPLS("SLMplsGetStats"), false, &counts_job },
	{ MPLS("SLMplsLabelBlockOp"), false, &change_blocks_job },
	{ MPLS("SLMplsLabelBlockGet"), false, &list_blocks_job },
	{ MPLS("SLMplsIlmOp"), false, &change_entries_job },
	{ MPLS("SLMplsIlmGet"), false, &list_entries_job },
	{ MPLS("SLMplsIlmOpStream"), true, &change_entries_job },
	{ MPLS("SLMplsIlmGetStream"), true, &list_entries_job },
	{ 0 },
};

static void on_request(struct grpc_call *call, const struct grpc_method *method,
		       const uint8_t *data, size_t size)
{
	job_submit(method->context, call, data, size);
}

const struct grpc_service service_layer = { methods, on_request, notify_call_closed };
