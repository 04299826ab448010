/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `show service-layer`. The entries themselves are in nsmd's tables. */
#include "sld/api/methods.h"
#include "sld/port.h"
#include "sld/sld.h"
#include "sld/store/journal.h"

static void show_summary(struct query *query)
{
	struct json_object *reply = query_reply(query);

	port_show(reply);
	json_add_bool(reply, "registered", registration.exists);
	json_add_number(reply, "labelBlocks", blocks_count());
	json_add_number(reply, "entries", table_count());
	if (register_purge_ms())
		json_add_number(reply, "purgeInSeconds", howmany(register_purge_ms(), 1000));
	json_add_string(reply, "lastFailure", jobs_last_failure());
	json_add_string(reply, "stateFileFailure", journal_failure());
	grpc_show(reply);
}

static void show_blocks(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "blocks");
	const struct block *block;
	uint32_t from = 0;

	query_resume(query, &from, sizeof(from));
	for (block = blocks_from(from); block && json_object_array_length(rows) < QUERY_PAGE_ROWS;
	     block = blocks_next(block)) {
		struct json_object *row = json_append_object(rows);
		const char *reason = block->request ? "waiting for nsmd" : block->refusal;

		json_add_number(row, "first", block->labels.first);
		json_add_number(row, "last", block->labels.first + block->labels.count - 1);
		json_add_string(row, "type", block->type == SL_BLOCK_TYPE(CBF) ? "cbf" : "srgb");
		json_add_string(row, "client", *block->client ? block->client : NULL);
		json_add_bool(row, "stale", block->epoch != registration.epoch);
		json_add_string(row, "state", reason ? "down" : "up");
		json_add_string(row, "reason", reason);
	}
	if (block)
		query_continue(query, &block->labels.first, sizeof(from));
}

const struct query_handler sld_queries[] = {
	{ "show-service-layer", show_summary },
	{ "show-service-layer-blocks", show_blocks },
	{ 0 },
};
