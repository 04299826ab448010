/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What neighbours have sent: lifetimes, message IDs and Srefresh. */
#include "rsvpd/link/state.h"

/* One Resv may hold the state of several LSPs, so IDs repeat. */
static int compare_ids(const struct received_state *a, const struct received_state *b)
{
	return COMPARE(a->has_id, b->has_id) ?: COMPARE(a->id.id, b->id.id) ?:
	       COMPARE(a->id.epoch, b->id.epoch) ?: COMPARE(a->type, b->type) ?:
	       COMPARE((uintptr_t)a, (uintptr_t)b);
}

RB_GENERATE_PRIVATE(received_tree, received_state, by_id, compare_ids)

/* RFC 2961 section 4.5. */
enum freshness received_freshness(const struct received_state *state,
				  const struct neighbor *neighbor, const struct message *message)
{
	int32_t ahead = (int32_t)(message->id.id - state->id.id);

	if (state->neighbor != neighbor || !state->has_id || !(message->parts & PART_ID) ||
	    state->id.epoch != message->id.epoch || ahead > 0)
		return FRESH_TO_READ;
	return ahead ? FRESH_OUTDATED : FRESH_REPEATED;
}

/* RFC 2205 section 3.7: (K + 0.5) * 1.5 * R. */
static void restart_lifetime(struct received_state *state, uint64_t now_ms)
{
	uint64_t halves = 2ULL * state->neighbor->link->settings.keep_multiplier + 1;

	state->expires_ms = now_ms + halves * 3 * state->refresh_ms / 4;
}

static void detach(struct received_state *state)
{
	if (!state->neighbor)
		return;
	RB_REMOVE(received_tree, &state->neighbor->received, state);
	neighbor_count_state(state->neighbor, false);
}

void received_refresh(struct received_state *state, struct neighbor *neighbor,
		      const struct message *message)
{
	bool joins = state->neighbor != neighbor, was_stale = state->stale;
	uint64_t before_ms = state->expires_ms;

	detach(state);
	state->neighbor = neighbor;
	state->type = message->type;
	state->has_id = message->parts & PART_ID;
	state->stale = false;
	state->id = message->id;
	state->refresh_ms = message->refresh_ms;
	RB_INSERT(received_tree, &neighbor->received, state);
	neighbor_count_state(neighbor, true);
	restart_lifetime(state, clock_ms());
	if (joins)
		hello_review(neighbor);
	if (state->expires_ms < before_ms || was_stale)
		on_received_review(state);
}

bool received_store(struct received_state *state, struct reader body)
{
	if (readers_equal(reader_over(state->body, state->size), body))
		return false;
	free(state->body);
	state->body = xmemdup(body.at, body.left);
	state->size = (uint16_t)body.left;
	return true;
}

void received_clear(struct received_state *state)
{
	detach(state);
	free(state->body);
	*state = (struct received_state){ 0 };
}

void received_decode(const struct received_state *state, struct message *message)
{
	message_decode(state->type, reader_over(state->body, state->size), message);
}

static bool refresh_by_id(struct neighbor *neighbor, struct message_id id, uint64_t now_ms)
{
	struct received_state *state =
		RB_NFIND(received_tree, &neighbor->received,
			 (&(struct received_state){ .has_id = true, .id = id }));
	bool found = false;

	for (; state && state->id.id == id.id && state->id.epoch == id.epoch;
	     state = RB_NEXT(received_tree, NULL, state)) {
		uint64_t before_ms = state->expires_ms;

		restart_lifetime(state, now_ms);
		if (state->expires_ms < before_ms)
			on_received_review(state);
		found = true;
	}
	return found;
}

/* RFC 2961 section 5.3. */
static void recv_id_list(struct neighbor *neighbor, struct reader list)
{
	uint64_t now_ms = clock_ms();
	struct message_id id;

	for (bool more = read_message_id(&list, &id); more; more = read_u32(&list, &id.id))
		if (!refresh_by_id(neighbor, id, now_ms))
			output_ack(neighbor, id, true);
}

void states_recv_ids(struct neighbor *neighbor, const struct message *message)
{
	struct reader objects = message->objects;
	struct object object;
	struct message_id id;

	while (object_next(&objects, &object))
		if (object.class == CLASS_MESSAGE_ID_ACK && read_message_id(&object.value, &id))
			sent_acknowledged(neighbor, id, object.c_type == C_TYPE_NACK);
		else if (object.class == CLASS_MESSAGE_ID_LIST && object.c_type == 1)
			recv_id_list(neighbor, object.value);
}

void received_prolong(struct neighbor *neighbor, uint64_t lifetime_ms)
{
	uint64_t now_ms = clock_ms();
	struct received_state *state;

	RB_FOREACH (state, received_tree, &neighbor->received) {
		if (lifetime_ms)
			state->expires_ms = now_ms + lifetime_ms;
		else
			restart_lifetime(state, now_ms);
		on_received_review(state);
	}
}

/* Its IDs mean nothing any more, so the states move within the tree. */
void received_mark_stale(struct neighbor *neighbor)
{
	struct received_tree before = neighbor->received;
	struct received_state *state;

	RB_INIT(&neighbor->received);
	while ((state = RB_ROOT(&before))) {
		RB_REMOVE(received_tree, &before, state);
		state->has_id = false;
		state->id = (struct message_id){ 0 };
		state->stale = true;
		RB_INSERT(received_tree, &neighbor->received, state);
	}
}

void states_review(struct neighbor *neighbor)
{
	struct received_state *state;

	sent_review(neighbor);
	RB_FOREACH (state, received_tree, &neighbor->received)
		on_received_review(state);
}

/* Downstream first, so that an LSP is reported as broken before its reservation goes. */
void states_lose(struct neighbor *neighbor)
{
	sent_lose(neighbor);
	while (!RB_EMPTY(&neighbor->received))
		on_received_lost(RB_ROOT(&neighbor->received));
	sent_lose(neighbor);
}
