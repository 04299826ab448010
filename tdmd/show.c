/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `show tdm` and `clear tdm`. */
#include "tdmd/table.h"

#define PARTS_PER_BILLION 1e9
#define PAGE_ROWS 16

static const char *problem_of(const struct emulation *emulation)
{
	if (!emulation->path.handle)
		return table_reason(emulation->number);
	if (attachment_problem(&emulation->attachment))
		return attachment_problem(&emulation->attachment);
	if (emulation->pacer.fault)
		return "the attachment sends nothing";
	if (emulation->playout.packet_loss || !emulation->playout.synchronised)
		return "packets from the peer do not arrive in time";
	if (emulation->playout.remote_fault)
		return "the peer's attachment sends nothing";
	return emulation->playout.remote_loss ? "packets to the peer do not arrive in time" : NULL;
}

static void add_defects(struct json_object *row, const struct emulation *emulation)
{
	struct json_object *defects = json_add_array(row, "defects");
	struct json_object *alarms = json_add_array(row, "alarms");

	for (size_t i = 0; i < DEFECT_COUNT; i++) {
		if (emulation->alarms[i].defect)
			json_append_string(defects, defect_names[i]);
		if (emulation->alarms[i].raised)
			json_append_string(alarms, defect_names[i]);
	}
}

static void add_received(struct json_object *row, const struct emulation *emulation)
{
	const struct playout *playout = &emulation->playout;
	const struct playout_counters *counters = &playout->counters;

	json_add_number(row, "packets", counters->packets);
	json_add_number(row, "withLBit", counters->faulty);
	json_add_number(row, "lost", counters->lost);
	json_add_number(row, "late", counters->late);
	json_add_number(row, "overruns", counters->overruns);
	json_add_number(row, "reordered", counters->reordered);
	json_add_number(row, "duplicates", counters->duplicates);
	json_add_number(row, "malformed", emulation->counters.malformed);
	json_add_number(row, "stray", emulation->counters.stray);
	json_add_number(row, "slips", counters->slips);
	json_add_number(row, "lossStates", counters->loss_states);
	json_add_number(row, "unwrittenBytes", emulation->counters.unwritten_bytes);
	json_add_number(row, "bufferedPackets", playout->held);
	json_add_number(row, "bufferPackets", playout->settings.slots);
	json_object_object_add(
		row, "clockOffsetPpb",
		json_object_new_int64((int64_t)(playout->clock.offset * PARTS_PER_BILLION)));
}

static void add_interface(struct json_object *row, const struct emulation *emulation)
{
	const char *problem = problem_of(emulation);
	struct json_object *sent;

	json_add_number(row, "number", emulation->number);
	json_add_string(row, "service", pw_type_name((uint16_t)emulation->settings.type));
	json_add_number(row, "payloadSize", emulation->settings.signalled.payload_size);
	json_add_string(row, "state", problem ? "down" : "up");
	json_add_string(row, "reason", problem);
	add_defects(row, emulation);
	sent = json_add_object(row, "sent");
	json_add_number(sent, "packets", emulation->counters.sent);
	json_add_number(sent, "withLBit", emulation->counters.sent_faulty);
	json_add_number(sent, "errors", emulation->counters.send_errors);
	add_received(json_add_object(row, "received"), emulation);
}

/* The numbers that the query is about. False after failing it. */
static bool range_of(struct query *query, uint32_t *first, uint32_t *last)
{
	*first = 1;
	*last = TDM_NUMBER_MAX;
	if (!query_arg_u32(query, "number", first))
		return true;
	*last = *first;
	if (*first <= TDM_NUMBER_MAX && table_find(*first))
		return true;
	query_fail(query, "there is no tdm-interface %u", *first);
	return false;
}

/* Pages are short, since the circuits wait while one is made. */
static void show(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "interfaces");
	uint32_t number, last;

	if (!range_of(query, &number, &last))
		return;
	query_resume(query, &number, sizeof(number));
	for (; number <= last && json_object_array_length(rows) < PAGE_ROWS; number++)
		if (table_find(number))
			add_interface(json_append_object(rows), table_find(number));
	if (number <= last)
		query_continue(query, &number, sizeof(number));
}

static void clear(struct query *query)
{
	uint32_t number, last;

	for (bool valid = range_of(query, &number, &last); valid && number <= last; number++) {
		struct emulation *emulation = table_find(number);

		if (!emulation)
			continue;
		emulation->counters = (struct emulation_counters){ 0 };
		emulation->playout.counters = (struct playout_counters){ 0 };
	}
}

const struct query_handler tdm_queries[] = { { "show-tdm", show }, { "clear-tdm", clear }, { 0 } };
