/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What this router has sent: message IDs, retransmission, refreshes and their summaries. */
#include "rsvpd/link/state.h"

#define UNANSWERED_MS 2000
#define SUMMARISED_FACTOR 1000
#define DOUBLINGS_MAX 16
#define LIST_HEADER_SIZE 8

/* An error or a tear that waits for its acknowledgement. */
struct notice {
	struct sent_state state;
	struct timer timer;
	struct outgoing message;
	uint8_t body[];
};

static int compare_ids(const struct sent_state *a, const struct sent_state *b)
{
	return COMPARE(a->id.id, b->id.id) ?: COMPARE(a->id.epoch, b->id.epoch);
}

RB_GENERATE_PRIVATE(sent_tree, sent_state, by_id, compare_ids)

static bool is_notice(const struct sent_state *state)
{
	return state->type != MESSAGE_PATH && state->type != MESSAGE_RESV &&
	       state->type != MESSAGE_RECOVERY_PATH;
}

void link_new_epoch(struct link *link)
{
	uint32_t step = 1 + arc4random_uniform(MESSAGE_ID_EPOCH_MASK);

	link->last_id =
		(struct message_id){ (link->last_id.epoch + step) & MESSAGE_ID_EPOCH_MASK, 0 };
}

static bool takes_ids(const struct neighbor *neighbor)
{
	const struct link_settings *link = &neighbor->link->settings;

	return link->refresh_reduction && !neighbor->refuses_ids &&
	       (neighbor->reduces_refreshes || link->reliable);
}

/* A RecoveryPath is repeated in full until a Path answers it. */
static bool needs_id(const struct neighbor *neighbor, uint8_t type)
{
	return type != MESSAGE_RECOVERY_PATH && takes_ids(neighbor);
}

static bool is_summarised(const struct sent_state *state)
{
	return state->has_id && !state->unacknowledged && !is_notice(state) &&
	       state->neighbor->reduces_refreshes && takes_ids(state->neighbor);
}

void sent_clear(struct sent_state *state)
{
	struct neighbor *neighbor = state->neighbor;

	if (!neighbor)
		return;
	if (state->has_id)
		RB_REMOVE(sent_tree, &neighbor->link->sent, state);
	TAILQ_REMOVE(&neighbor->sent, state, link);
	neighbor_count_state(neighbor, false);
	*state = (struct sent_state){ 0 };
}

/* A neighbour's states stay in the order of their IDs, so those of an epoch lie together. */
static void begin(struct sent_state *state, struct neighbor *neighbor, uint8_t type)
{
	struct link *link = neighbor->link;

	sent_clear(state);
	*state = (struct sent_state){ .neighbor = neighbor,
				      .type = type,
				      .has_id = needs_id(neighbor, type) };
	TAILQ_INSERT_TAIL(&neighbor->sent, state, link);
	neighbor_count_state(neighbor, true);
	if (!state->has_id)
		return;
	state->unacknowledged = link->settings.reliable;
	do {
		if (link->last_id.id >= link->settings.message_id_ceiling)
			link_new_epoch(link);
		link->last_id.id++;
		state->id = link->last_id;
	} while (RB_INSERT(sent_tree, &link->sent, state));
}

static uint64_t doubled(uint64_t first_ms, unsigned int tries)
{
	return first_ms << MIN(tries - 1, DOUBLINGS_MAX);
}

static void transmit(struct sent_state *state, const struct outgoing *message)
{
	struct link *link = state->neighbor->link;

	link->counters.retransmissions += state->unacknowledged && state->tries;
	output_send(state->neighbor, message, state->has_id ? &state->id : NULL,
		    state->unacknowledged);
	state->tries += state->tries < UINT8_MAX;
	/* RFC 2961 section 6. */
	if (state->tries >= link->settings.retransmit_limit ||
	    doubled(link->settings.retransmit_ms, state->tries) >= link->settings.refresh_ms)
		state->unacknowledged = false;
}

static void schedule(struct sent_state *state)
{
	const struct link_settings *link = &state->neighbor->link->settings;
	uint64_t wait_ms = jittered(link->refresh_ms);

	if (state->has_id && !state->neighbor->summary_due.running)
		timer_start(&state->neighbor->summary_due, wait_ms);
	if (state->unacknowledged)
		wait_ms = doubled(link->retransmit_ms, state->tries);
	else if (state->unanswered)
		wait_ms = MIN(wait_ms, doubled(UNANSWERED_MS, state->tries));
	else if (is_summarised(state))
		wait_ms *= SUMMARISED_FACTOR;
	state->due_ms = clock_ms() + wait_ms;
}

void sent_offer(struct sent_state *state, struct neighbor *neighbor, const struct outgoing *message,
		bool unanswered)
{
	uint64_t digest = digest_of_bytes(message->body.at, message->body.left);
	bool due = clock_ms() >= state->due_ms;

	if (state->neighbor != neighbor || state->digest != digest ||
	    (due && state->has_id != needs_id(neighbor, message->type))) {
		begin(state, neighbor, message->type);
		state->digest = digest;
		hello_review(neighbor);
	} else if (!due) {
		if (state->unanswered != unanswered) {
			state->unanswered = unanswered;
			schedule(state);
		}
		return;
	}
	state->unanswered = unanswered;
	transmit(state, message);
	schedule(state);
}

static void free_notice(struct sent_state *state)
{
	struct notice *notice = container_of(state, struct notice, state);

	timer_stop(&notice->timer);
	sent_clear(state);
	free(notice);
}

static void send_notice(void *context)
{
	struct notice *notice = context;
	struct sent_state *state = &notice->state;

	transmit(state, &notice->message);
	if (state->unacknowledged)
		timer_start(&notice->timer,
			    doubled(state->neighbor->link->settings.retransmit_ms, state->tries));
	else
		free_notice(state);
}

void send_once(struct neighbor *neighbor, const struct outgoing *message)
{
	struct notice *notice;

	if (!neighbor->link->settings.reliable || !takes_ids(neighbor)) {
		output_send(neighbor, message, NULL, false);
		return;
	}
	notice = xzalloc(sizeof(*notice) + message->body.left);
	notice->message = *message;
	notice->message.body.at = memcpy(notice->body, message->body.at, message->body.left);
	timer_init(&notice->timer, send_notice, notice);
	begin(&notice->state, neighbor, message->type);
	send_notice(notice);
}

void sent_acknowledged(struct neighbor *neighbor, struct message_id id, bool negative)
{
	struct sent_state *state =
		RB_FIND(sent_tree, &neighbor->link->sent, &(struct sent_state){ .id = id });

	neighbor->link->counters.nacks_received += negative;
	if (!state || (!negative && !state->unacknowledged))
		return;
	if (is_notice(state)) {
		free_notice(state);
	} else if (negative) {
		state->digest = 0;
		on_sent_due(state);
	} else {
		state->unacknowledged = false;
		schedule(state);
	}
}

/* Fills one message, and returns the first state that it has no room for. */
static struct sent_state *list_ids(struct sent_state *state, struct writer *out)
{
	size_t begin = 0;

	for (uint32_t epoch = UINT32_MAX; state; state = TAILQ_NEXT(state, link)) {
		if (!is_summarised(state))
			continue;
		if (out->size - out->used < LIST_HEADER_SIZE + sizeof(state->id.id))
			break;
		if (state->id.epoch != epoch) {
			epoch = state->id.epoch;
			begin = object_begin(out, CLASS_MESSAGE_ID_LIST, 1);
			write_u32(out, epoch);
		}
		write_u32(out, state->id.id);
		object_end(out, begin);
	}
	return state;
}

void states_summarise(void *context)
{
	static uint8_t body[RSVP_SIZE_MAX];
	struct neighbor *neighbor = context;
	struct sent_state *state = TAILQ_FIRST(&neighbor->sent);

	if (state)
		timer_start(&neighbor->summary_due, jittered(neighbor->link->settings.refresh_ms));
	while (state) {
		struct writer out = writer_over(body, output_room(neighbor));

		state = list_ids(state, &out);
		if (!out.used)
			break;
		output_send(neighbor, &(struct outgoing){ MESSAGE_SREFRESH, .body = written(&out) },
			    NULL, false);
	}
}

void sent_review(struct neighbor *neighbor)
{
	uint32_t refresh_ms = neighbor->link->settings.refresh_ms;
	struct sent_state *state;

	if (timer_remaining_ms(&neighbor->summary_due) > refresh_ms + refresh_ms / 2)
		timer_start(&neighbor->summary_due, jittered(refresh_ms));
	TAILQ_FOREACH (state, &neighbor->sent, link) {
		if (is_notice(state))
			continue;
		if (!is_summarised(state))
			state->due_ms = MIN(state->due_ms, clock_ms() + jittered(refresh_ms) / 2);
		on_sent_due(state);
	}
}

void sent_repeat(struct neighbor *neighbor)
{
	struct sent_state *state;

	TAILQ_FOREACH (state, &neighbor->sent, link)
		if (!is_notice(state)) {
			state->digest = 0;
			on_sent_due(state);
		}
}

/* RFC 2961 section 4.8. */
bool states_recv_id_refusal(struct neighbor *neighbor, const struct message *message)
{
	uint32_t fault = message->error.fault;

	if (FAULT_CODE(fault) != CODE_UNKNOWN_CLASS || FAULT_VALUE(fault) >> 8 != CLASS_MESSAGE_ID)
		return false;
	if (neighbor->refuses_ids)
		return true;
	neighbor->refuses_ids = true;
	sent_repeat(neighbor);
	return true;
}

void sent_lose(struct neighbor *neighbor)
{
	struct sent_state *state;

	while ((state = TAILQ_FIRST(&neighbor->sent)))
		if (is_notice(state))
			free_notice(state);
		else
			on_sent_lost(state);
}
