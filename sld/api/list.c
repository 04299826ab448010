/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SLMplsLabelBlockGet, SLMplsIlmGet and SLMplsIlmGetStream. */
#include "sld/api/methods.h"
#include "sld/proto/packed.pb-c.h"
#include "sld/store/blocks.h"
#include "sld/store/table.h"

/* Well under the 4 MiB that a gRPC client takes by default. */
#define PAGE_SIZE_MAX (2U << 20)

static size_t page_rows(uint32_t asked)
{
	return asked ? MIN(asked, SL_BATCH_MAX) : SL_BATCH_MAX;
}

/* A page that a limit cut short is not the end. */
static bool is_end(bool more, size_t count, uint32_t asked)
{
	return !more && (!asked || count < asked);
}

static bool list_blocks(struct job *job)
{
	ServiceLayer__SLMplsLabelBlockGetMsgRsp reply =
		SERVICE_LAYER__SLMPLS_LABEL_BLOCK_GET_MSG_RSP__INIT;
	const ServiceLayer__SLMplsLabelBlockGetMsg *request = job->request;
	uint32_t start = request->key ? request->key->startlabel : 0;
	const struct block *block = blocks_from(start);
	size_t most = page_rows(request->entriescount);

	if (block &&
	    (block->labels.first < start || (block->labels.first == start && request->getnext)))
		block = blocks_next(block);
	reply.entries = arena_list(&job->arena, most);
	for (; block && reply.n_entries < most; block = blocks_next(block)) {
		sl_block key = block_key(block);

		reply.entries[reply.n_entries++] = arena_copy(&job->arena, &key, sizeof(key));
	}
	reply.errstatus = sl_status(&job->arena, SL(SUCCESS));
	reply.eof = is_end(block, reply.n_entries, request->entriescount);
	job_reply(job, &reply);
	return true;
}

/* Returns whether more entries follow. */
static bool fill_page(const ServiceLayer__SLMplsIlmGetMsg *request, Packed__Page *page)
{
	enum selector first;
	struct entry_key key;
	size_t size = 0;

	key_read(request->key, &key, &first);
	for (const struct row *row = table_from(&key); row; row = table_next(row)) {
		size_t least = key_compare(&row->key, &key) ? 0 : first + !!request->getnext;

		for (size_t i = 0; i < content_count(row->content); i++) {
			const struct stored_entry *entry = &row->content->entries[i];

			if (entry->selector < least)
				continue;
			if (page->n_entries == page_rows(request->entriescount) ||
			    size > PAGE_SIZE_MAX)
				return true;
			page->entries[page->n_entries++] = entry->bytes;
			size += entry->bytes.len;
		}
	}
	return false;
}

static bool list_entries(struct job *job)
{
	const ServiceLayer__SLMplsIlmGetMsg *request = job->request;
	Packed__Page page = PACKED__PAGE__INIT;
	bool more;

	page.entries =
		arena_alloc(&job->arena, page_rows(request->entriescount) * sizeof(*page.entries));
	more = fill_page(request, &page);
	page.correlator = request->correlator;
	page.status = sl_status(&job->arena, SL(SUCCESS));
	page.eof = is_end(more, page.n_entries, request->entriescount);
	job_reply(job, &page);
	return true;
}

const struct job_kind list_blocks_job = { SL_TYPE(slmpls_label_block_get_msg),
					  .begin = list_blocks };
const struct job_kind list_entries_job = { SL_TYPE(slmpls_ilm_get_msg), .begin = list_entries };
