/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of LSPs, their queue and their timers. */
#include "lib/process/memory.h"
#include "rsvpd/debug.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/p2mp/split.h"
#include "rsvpd/p2mp/tree.h"

#define SLICE_LSPS 512
/* A FLOWSPEC with a smaller packet size says nothing about links. */
#define PATH_MTU_MIN 128
/* Timers expire together, so that a large table does not wake the process for each LSP. */
#define TIMER_GRAIN_MS 20
/*
 * The ingress starts only so many LSPs ahead of their answers, so that a large configuration does
 * not overrun the routers on the way. If none is answered for a while, it starts as many again.
 */
#define START_WINDOW 1024
#define START_STALL_MS 250

enum {
	QUEUE_NONE,
	QUEUE_TOUCHED,
	QUEUE_NO_LABEL,
	QUEUE_UNSTARTED,
	QUEUE_COUNT
};

/* The tunnel ID comes first because it is the quickest to tell sessions apart. An S2L is known
 * by its sub-group, as not every message names its leaf. */
static int compare_lsps(const struct lsp *x, const struct lsp *y)
{
	const struct lsp_id *a = &x->id, *b = &y->id;

	return COMPARE(a->session.tunnel_id, b->session.tunnel_id) ?:
	       COMPARE(a->session.is_tree, b->session.is_tree) ?:
	       (a->session.is_tree ? COMPARE(a->session.p2mp_id, b->session.p2mp_id) : addr_compare(&a->session.egress, &b->session.egress)) ?:
	       addr_compare(&a->session.extended_id, &b->session.extended_id) ?:
	       addr_compare(&a->sender.address, &b->sender.address) ?:
	       COMPARE(a->sender.lsp_id, b->sender.lsp_id) ?:
	       COMPARE(a->sender.sub_group, b->sender.sub_group) ?:
	       COMPARE(a->sender.originator, b->sender.originator) ?: COMPARE(a->branch, b->branch);
}

RB_GENERATE_PRIVATE(lsp_tree, lsp, node, compare_lsps)

static int compare_alarms(const struct lsp *a, const struct lsp *b)
{
	return COMPARE(a->alarm_ms, b->alarm_ms) ?: compare_lsps(a, b);
}

/* All share one timer, since a timer is a fifth of the size of an LSP. */
static RB_HEAD(alarm_tree, lsp) alarms;
RB_GENERATE_PRIVATE(alarm_tree, lsp, alarm_node, compare_alarms)

static struct lsp_tree lsps;
static TAILQ_HEAD(, lsp) queues[QUEUE_COUNT];
static struct timer slice, stall, first_alarm;
static size_t starts_left;
static size_t counts[ROLE_COUNT][2], total;
static struct lsp wanted;

struct lsp *lsp_find(const struct lsp_id *id)
{
	wanted.id = *id;
	return RB_FIND(lsp_tree, &lsps, &wanted);
}

struct lsp *lsp_at_or_after(const struct lsp_id *id)
{
	wanted.id = id ? *id : (struct lsp_id){ 0 };
	return RB_NFIND(lsp_tree, &lsps, &wanted);
}

struct lsp *lsp_next(struct lsp *lsp)
{
	return RB_NEXT(lsp_tree, &lsps, lsp);
}

struct lsp *lsp_previous(struct lsp *lsp)
{
	return RB_PREV(lsp_tree, &lsps, lsp);
}

size_t lsp_count(enum lsp_role role, bool up)
{
	return counts[role][up];
}

size_t lsp_total(void)
{
	return total;
}

static size_t *count_of(const struct lsp *lsp)
{
	return &counts[lsp->role][lsp->stage == STAGE_UP];
}

static void allow_starts(size_t count);

void lsp_set_role(struct lsp *lsp, enum lsp_role role)
{
	--*count_of(lsp);
	lsp->role = (uint8_t)role;
	++*count_of(lsp);
}

void lsp_set_stage(struct lsp *lsp, enum lsp_stage stage)
{
	if (lsp->stage == stage)
		return;
	if ((lsp->stage == STAGE_UP) != (stage == STAGE_UP)) {
		lsp->since_ms = clock_ms();
		debug_event(DEBUG_SETUP, lsp, "is %s", stage == STAGE_UP ? "up" : "down");
	}
	--*count_of(lsp);
	lsp->stage = (uint8_t)stage;
	++*count_of(lsp);
	if (!lsp->head)
		return;
	lsp->head->changed(lsp->head, NULL);
	if (stage == STAGE_UP)
		allow_starts(1);
}

static void join(struct lsp *lsp, unsigned int queue)
{
	if (lsp->queue == queue)
		return;
	if (lsp->queue)
		TAILQ_REMOVE(&queues[lsp->queue], lsp, queue_link);
	lsp->queue = (uint8_t)queue;
	if (queue)
		TAILQ_INSERT_TAIL(&queues[queue], lsp, queue_link);
}

void lsp_touch(struct lsp *lsp)
{
	join(lsp, QUEUE_TOUCHED);
	timer_schedule(&slice, 0);
}

static void allow_starts(size_t count)
{
	starts_left = MIN(starts_left + count, START_WINDOW);
	for (; starts_left && !TAILQ_EMPTY(&queues[QUEUE_UNSTARTED]); starts_left--)
		lsp_touch(TAILQ_FIRST(&queues[QUEUE_UNSTARTED]));
	if (starts_left < START_WINDOW && (count || !stall.running))
		timer_start(&stall, START_STALL_MS);
}

static void on_stall(void *context UNUSED)
{
	allow_starts(START_WINDOW);
}

void lsp_await_label(struct lsp *lsp)
{
	if (!lsp->queue)
		join(lsp, QUEUE_NO_LABEL);
}

void lsps_labels_available(void)
{
	while (!TAILQ_EMPTY(&queues[QUEUE_NO_LABEL]))
		lsp_touch(TAILQ_FIRST(&queues[QUEUE_NO_LABEL]));
}

void lsps_touch_all(void)
{
	struct lsp *lsp;

	RB_FOREACH (lsp, lsp_tree, &lsps)
		lsp_touch(lsp);
}

static void run_slice(void *context UNUSED)
{
	struct lsp *lsp;

	for (int i = 0; i < SLICE_LSPS && (lsp = TAILQ_FIRST(&queues[QUEUE_TOUCHED])); i++) {
		join(lsp, QUEUE_NONE);
		lsp_update(lsp);
	}
	if (!TAILQ_EMPTY(&queues[QUEUE_TOUCHED]))
		timer_schedule(&slice, 0);
}

/* 0 if there is none. */
static uint64_t next_deadline(const struct lsp *lsp)
{
	const uint64_t deadlines[] = { lsp->path.expires_ms, lsp->resv.expires_ms,
				       lsp->path_out.due_ms, lsp->resv_out.due_ms,
				       lsp->deadline_ms };
	uint64_t first = 0;

	for (size_t i = 0; i < ARRAY_SIZE(deadlines); i++)
		if (deadlines[i] && (!first || deadlines[i] < first))
			first = deadlines[i];
	return first;
}

static void set_alarm(struct lsp *lsp, uint64_t alarm_ms)
{
	if (lsp->alarm_ms == alarm_ms)
		return;
	if (lsp->alarm_ms)
		RB_REMOVE(alarm_tree, &alarms, lsp);
	lsp->alarm_ms = alarm_ms;
	if (!alarm_ms)
		return;
	RB_INSERT(alarm_tree, &alarms, lsp);
	if (!first_alarm.running || alarm_ms < first_alarm.deadline_ms)
		timer_start(&first_alarm, alarm_ms - MIN(alarm_ms, clock_ms()));
}

/* A refresh moves a deadline without moving the alarm, which is set again when it rings. */
void lsp_arm(struct lsp *lsp)
{
	uint64_t deadline = roundup(next_deadline(lsp), TIMER_GRAIN_MS), now = clock_ms();

	set_alarm(lsp, !deadline || deadline > now ? deadline : now + TIMER_GRAIN_MS);
}

static void ring_alarms(void *context UNUSED)
{
	uint64_t now = clock_ms();
	struct lsp *lsp;

	while ((lsp = RB_MIN(alarm_tree, &alarms)) && lsp->alarm_ms <= now) {
		set_alarm(lsp, 0);
		if (next_deadline(lsp) > now)
			lsp_arm(lsp);
		else
			lsp_touch(lsp);
	}
	if (lsp)
		timer_start(&first_alarm, lsp->alarm_ms - now);
}

struct lsp *lsp_new(const struct lsp_id *id)
{
	struct lsp *lsp = xzalloc(sizeof(*lsp));

	lsp->id = *id;
	lsp->in_label = MPLS_LABEL_NONE;
	lsp->role = ROLE_TRANSIT;
	lsp->since_ms = clock_ms();
	RB_INSERT(lsp_tree, &lsps, lsp);
	++*count_of(lsp);
	total++;
	return lsp;
}

void lsp_originate(struct lsp_head *head, const struct message *path)
{
	struct writer out = body_writer(BODY_SIZE_MAX);

	if (!head->lsp) {
		head->lsp = lsp_new(&(struct lsp_id){ path->session, path->sender, head->branch });
		head->lsp->head = head;
		head->lsp->path.type = MESSAGE_PATH;
		lsp_set_role(head->lsp, ROLE_INGRESS);
		join(head->lsp, QUEUE_UNSTARTED);
		allow_starts(0);
	}
	message_encode(path, NULL, 0, &out);
	if (received_store(&head->lsp->path, written(&out)) && head->lsp->queue != QUEUE_UNSTARTED)
		lsp_touch(head->lsp);
}

void lsp_drop_label(struct lsp *lsp)
{
	if (lsp->member)
		tree_withhold(lsp);
	nsm_entry_free(lsp->entry);
	lsp->entry = NULL;
	if (lsp->in_label >= MPLS_LABEL_FIRST_UNRESERVED && lsp->in_label != MPLS_LABEL_NONE &&
	    !lsp->borrowed_label)
		nsm_label_put(lsp->in_label);
	lsp->borrowed_label = false;
	lsp->in_label = MPLS_LABEL_NONE;
}

void lsp_drop_resv(struct lsp *lsp)
{
	backup_free(lsp);
	received_clear(&lsp->resv);
	nsm_reservation_free(lsp->reservation);
	lsp->reservation = NULL;
	lsp->reserved = lsp->capped = lsp->preempted = lsp->confirm_due = false;
	lsp->bandwidth = lsp->deadline_ms = 0;
	lsp_set_stage(lsp, lsp->path_out.neighbor ? STAGE_PATH_SENT : STAGE_NEW);
	advertise_withdraw(lsp, true);
	lsp_drop_label(lsp);
}

void lsp_drop_downstream(struct lsp *lsp)
{
	send_path_tear(lsp);
	sent_clear(&lsp->path_out);
	lsp_drop_resv(lsp);
	tree_leave(lsp);
	lsp->next_hop = (struct next_hop){ 0 };
}

void lsp_remove(struct lsp *lsp)
{
	if (lsp->head)
		lsp->head->lsp = NULL;
	lsp->head = NULL;
	advertise_withdraw(lsp, false);
	merge_forget(lsp);
	lsp_drop_downstream(lsp);
	received_clear(&lsp->path);
	split_forget(&lsp->id);
	expansion_free(lsp);
	hop_forget_target(lsp);
	set_alarm(lsp, 0);
	join(lsp, QUEUE_NONE);
	--*count_of(lsp);
	total--;
	free(RB_REMOVE(lsp_tree, &lsps, lsp));
	memory_note_freed();
}

void lsp_fail(struct lsp *lsp, uint32_t fault)
{
	lsp_report_up(lsp, fault);
	advertise_withdraw(lsp, true);
	lsp_remove(lsp);
}

bool lsp_resv(const struct lsp *lsp, struct message *resv, struct flow *flow)
{
	const struct lsp *source = lsp->into ?: lsp;
	struct reader objects;

	if (!source->resv.neighbor)
		return false;
	received_decode(&source->resv, resv);
	objects = resv->objects;
	*flow = (struct flow){ 0 };
	if (!flow_next(&objects, flow))
		return false;
	flow->sender = lsp->id.sender;
	backup_amend_flow(source, flow);
	return true;
}

uint16_t lsp_path_mtu(const struct lsp *lsp)
{
	const struct interface_info *out = kernel_interface(lsp->next_hop.ifindex);
	struct message path, resv;
	struct flow flow;

	received_decode(&lsp->path, &path);
	if (!out || !(path.parts & PART_ADSPEC) || !lsp_resv(lsp, &resv, &flow) ||
	    flow.traffic.largest < PATH_MTU_MIN ||
	    flow.traffic.largest >= MIN(out->mtu, UINT16_MAX))
		return 0;
	return (uint16_t)flow.traffic.largest;
}

const char *lsp_reason(const struct lsp *lsp)
{
	static const char *const reasons[] = {
		[STAGE_NEW] = "it is being set up",
		[STAGE_EXPANDING] = "waiting for cspfd to find a way to a loose hop",
		[STAGE_PROBING] = "waiting for nsmd to check the bandwidth",
		[STAGE_PATH_SENT] = "the Path is sent, and no Resv has come",
		[STAGE_RESERVING] = "waiting for nsmd to reserve the bandwidth",
		[STAGE_NO_LABEL] = "no label is free",
		[STAGE_INSTALLING] = "waiting for the forwarder",
		[STAGE_UP] = NULL,
	};
	const struct nsm_entry *entry = lsp->entry ?: tree_entry_of(lsp);

	if (lsp->stage == STAGE_INSTALLING && entry && nsm_entry_reason(entry))
		return nsm_entry_reason(entry);
	return reasons[lsp->stage];
}

static struct lsp *lsp_of_sent(struct sent_state *state)
{
	return state->type == MESSAGE_PATH ? container_of(state, struct lsp, path_out)
					   : container_of(state, struct lsp, resv_out);
}

static struct lsp *lsp_of_received(struct received_state *state)
{
	return state->type == MESSAGE_PATH ? container_of(state, struct lsp, path)
					   : container_of(state, struct lsp, resv);
}

void on_sent_due(struct sent_state *state)
{
	lsp_touch(lsp_of_sent(state));
}

void on_sent_lost(struct sent_state *state)
{
	if (!backup_survives(lsp_of_sent(state), state->type == MESSAGE_PATH))
		lsp_fail(lsp_of_sent(state), FAULT_NO_ROUTE);
}

void on_received_review(struct received_state *state)
{
	lsp_touch(lsp_of_received(state));
}

void on_received_lost(struct received_state *state)
{
	if (!backup_survives(lsp_of_received(state), state->type == MESSAGE_RESV))
		lsp_fail(lsp_of_received(state), FAULT_NO_ROUTE);
}

void on_signalling(struct neighbor *neighbor, const struct message *message,
		   const struct packet *packet, const struct header *header)
{
	if (split_receive(neighbor, message, header->ttl > packet->ttl))
		return;
	switch (message->type) {
	case MESSAGE_PATH:
		recv_path(neighbor, message, header->ttl > packet->ttl);
		break;
	case MESSAGE_PATH_TEAR:
		recv_path_tear(neighbor, message);
		break;
	case MESSAGE_PATH_ERROR:
		recv_path_error(neighbor, message);
		break;
	case MESSAGE_RESV:
		recv_resv(neighbor, message);
		break;
	default:
		recv_flow_notice(neighbor, message);
	}
}

void lsps_announce_maintenance(struct link *link)
{
	struct sent_state *state;

	for (struct neighbor *each = neighbor_first(link); each; each = neighbor_next(each)) {
		struct error_spec error = error_towards(each, FAULT_LINK_MAINTENANCE);

		if (settings.maintenance)
			error.fault = FAULT_NODE_MAINTENANCE;
		else
			error.link = link_id_of(link, each->address.family);
		TAILQ_FOREACH (state, &each->sent, link)
			if (state->type == MESSAGE_PATH)
				lsp_pass_up(lsp_of_sent(state), &error);
	}
}

void lsps_start(void)
{
	for (size_t i = 0; i < QUEUE_COUNT; i++)
		TAILQ_INIT(&queues[i]);
	timer_init(&slice, run_slice, NULL);
	timer_init(&stall, on_stall, NULL);
	timer_init(&first_alarm, ring_alarms, NULL);
	starts_left = START_WINDOW;
}

void lsps_stop(void)
{
	while (!RB_EMPTY(&lsps))
		lsp_fail(RB_ROOT(&lsps), FAULT_NO_ROUTE);
	timer_stop(&slice);
	timer_stop(&stall);
	timer_stop(&first_alarm);
	hops_set_neighbours(NULL, 0);
}
