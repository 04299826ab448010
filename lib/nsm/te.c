/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * TE links as nsmd reports them, and the daemon's reservations. Like entries, a reservation that
 * changed waits in one queue, and an answer counts only for the generation that it names.
 */
#include "lib/nsm/te.h"

#include <string.h>

#include "lib/containers.h"
#include "lib/nsm/link.h"

struct nsm_reservation {
	TAILQ_ENTRY(nsm_reservation) waiting_link;
	uint64_t generation; /* 0 until it is set */
	void *context;
	struct te_demand demand;
	uint64_t offer;
	uint32_t id;
	uint8_t verdict;
	bool waiting : 1;
	bool sent : 1;
	bool freed : 1; /* kept only to tell nsmd */
};

struct count_watch {
	uint32_t tunnel;
	uint32_t interval_ms;
	UT_hash_handle hh;
};

struct numbers {
	uint32_t *items;
	size_t count;
	size_t capacity;
};

static const struct nsm_te_client *client;
static TAILQ_HEAD(, nsm_reservation) waiting = TAILQ_HEAD_INITIALIZER(waiting);
static struct nsm_reservation **by_id;
static size_t id_count, id_capacity;
static struct numbers free_ids, known_links;
static struct count_watch *watches;
static uint64_t last_generation;

static void numbers_add(struct numbers *list, uint32_t number)
{
	list->items = array_grow(list->items, list->count, &list->capacity, sizeof(number));
	list->items[list->count++] = number;
}

void nsm_te_start(const struct nsm_te_client *te_client)
{
	client = te_client;
	nsm_te_connected();
}

static void send_watch(const struct count_watch *watch)
{
	Ipc__TeCount request = IPC__TE_COUNT__INIT;

	request.tunnel = watch->tunnel;
	request.interval_ms = watch->interval_ms;
	nsm_send(ENVELOPE(TE_COUNT_REQUEST, .te_count_request = &request));
}

void nsm_te_watch_count(uint32_t tunnel, uint32_t interval_ms)
{
	struct count_watch *watch;

	HASH_FIND(hh, watches, &tunnel, sizeof(tunnel), watch);
	if ((watch ? watch->interval_ms : 0) == interval_ms)
		return;
	if (!watch) {
		watch = xzalloc(sizeof(*watch));
		watch->tunnel = tunnel;
		HASH_ADD(hh, watches, tunnel, sizeof(tunnel), watch);
	}
	watch->interval_ms = interval_ms;
	send_watch(watch);
	if (interval_ms)
		return;
	HASH_DEL(watches, watch);
	free(watch);
}

struct nsm_reservation *nsm_reservation_new(void *context)
{
	struct nsm_reservation *reservation = xzalloc(sizeof(*reservation));

	if (free_ids.count) {
		reservation->id = free_ids.items[--free_ids.count];
	} else {
		by_id = array_grow(by_id, id_count, &id_capacity, sizeof(struct nsm_reservation *));
		reservation->id = (uint32_t)id_count++;
	}
	reservation->context = context;
	by_id[reservation->id] = reservation;
	return reservation;
}

static void destroy(struct nsm_reservation *reservation)
{
	if (reservation->waiting)
		TAILQ_REMOVE(&waiting, reservation, waiting_link);
	by_id[reservation->id] = NULL;
	numbers_add(&free_ids, reservation->id);
	free(reservation);
}

static void changed(struct nsm_reservation *reservation)
{
	reservation->generation = ++last_generation;
	if (!reservation->waiting)
		TAILQ_INSERT_TAIL(&waiting, reservation, waiting_link);
	reservation->waiting = true;
	nsm_wake();
}

void nsm_reservation_set(struct nsm_reservation *reservation, const struct te_demand *demand)
{
	const struct te_demand *old = &reservation->demand;

	if (reservation->generation && old->bandwidth == demand->bandwidth &&
	    old->share == demand->share && old->ifindex == demand->ifindex &&
	    old->class_type == demand->class_type && old->probe == demand->probe &&
	    old->setup_priority == demand->setup_priority &&
	    old->hold_priority == demand->hold_priority)
		return;
	reservation->demand = *demand;
	reservation->verdict = TE_PENDING;
	changed(reservation);
}

void nsm_reservation_free(struct nsm_reservation *reservation)
{
	if (!reservation)
		return;
	if (!reservation->sent) {
		destroy(reservation);
		return;
	}
	reservation->freed = true;
	changed(reservation);
}

enum te_verdict nsm_reservation_state(const struct nsm_reservation *reservation)
{
	return reservation->verdict;
}

uint64_t nsm_reservation_offer(const struct nsm_reservation *reservation)
{
	return reservation->offer;
}

static Ipc__TeDemands__Demand *take_first(struct arena *arena)
{
	Ipc__TeDemands__Demand *message =
		arena_message(arena, &ipc__te_demands__demand__descriptor);
	struct nsm_reservation *reservation = TAILQ_FIRST(&waiting);
	const struct te_demand *demand = &reservation->demand;

	message->id = reservation->id;
	message->generation = reservation->generation;
	message->release = reservation->freed;
	message->held = reservation->verdict == TE_ADMITTED;
	message->probe = demand->probe;
	message->ifindex = demand->ifindex;
	message->bandwidth = demand->bandwidth;
	message->share = demand->share;
	message->class_type = demand->class_type;
	message->setup_priority = demand->setup_priority;
	message->hold_priority = demand->hold_priority;
	TAILQ_REMOVE(&waiting, reservation, waiting_link);
	reservation->waiting = false;
	reservation->sent = true;
	if (reservation->freed)
		destroy(reservation);
	return message;
}

bool nsm_te_send(void)
{
	Ipc__TeDemands batch = IPC__TE_DEMANDS__INIT;
	Ipc__TeDemands__Demand *list[IPC_BATCH_MAX];
	struct arena arena;

	if (TAILQ_EMPTY(&waiting))
		return false;
	arena_init(&arena);
	batch.demands = list;
	while (batch.n_demands < IPC_BATCH_MAX && !TAILQ_EMPTY(&waiting))
		list[batch.n_demands++] = take_first(&arena);
	nsm_send(ENVELOPE(TE_DEMANDS, .te_demands = &batch));
	arena_free(&arena);
	return true;
}

/* What was admitted counts as admitted until the new nsmd says otherwise. */
void nsm_te_connected(void)
{
	if (!client)
		return;
	nsm_send(ENVELOPE(TE_SUBSCRIBE, .te_subscribe = &(Ipc__Empty)IPC__EMPTY__INIT));
	for (const struct count_watch *watch = watches; watch; watch = watch->hh.next)
		send_watch(watch);
	for (size_t id = 0; id < id_count; id++) {
		struct nsm_reservation *reservation = by_id[id];

		if (reservation && reservation->sent &&
		    (reservation->verdict == TE_PENDING ||
		     (reservation->verdict == TE_ADMITTED && !reservation->demand.probe)))
			changed(reservation);
	}
}

static bool recv_verdicts(const Ipc__TeVerdicts *batch)
{
	for (size_t i = 0; i < batch->n_verdicts; i++) {
		const Ipc__TeVerdicts__Verdict *verdict = batch->verdicts[i];
		struct nsm_reservation *reservation =
			verdict->id < id_count ? by_id[verdict->id] : NULL;

		if (verdict->verdict >= TE_VERDICT_COUNT)
			return false;
		if (!reservation || reservation->generation != verdict->generation ||
		    reservation->verdict == verdict->verdict)
			continue;
		reservation->verdict = (uint8_t)verdict->verdict;
		reservation->offer = verdict->offer;
		if (client->reservation)
			client->reservation(reservation->context);
	}
	return true;
}

static void sweep_links(const Ipc__TeNode *message)
{
	for (size_t i = 0; i < known_links.count; i++) {
		size_t at = 0;

		while (at < message->n_links && message->links[at] != known_links.items[i])
			at++;
		if (at == message->n_links && client->link_gone)
			client->link_gone(known_links.items[i]);
	}
	known_links.count = 0;
	for (size_t i = 0; i < message->n_links; i++)
		numbers_add(&known_links, message->links[i]);
}

static bool recv_node(const Ipc__TeNode *message)
{
	struct te_node_info node = { .diffserv_te = message->diffserv_te,
				     .supported_dscps = message->supported_dscps };

	if (message->exp_to_dscp.len != sizeof(node.exp_to_dscp))
		return false;
	memcpy(node.exp_to_dscp, message->exp_to_dscp.data, sizeof(node.exp_to_dscp));
	for (size_t i = 0; i < message->n_classes; i++) {
		const Ipc__TeNode__Class *class = message->classes[i];

		if (class->index >= TE_CLASS_COUNT || class->class_type >= TE_CLASS_TYPE_COUNT ||
		    class->priority >= TE_PRIORITY_COUNT)
			return false;
		node.classes[class->index] =
			(struct te_class_pair){ true, (uint8_t) class->class_type,
						(uint8_t) class->priority };
	}
	if (client->node)
		client->node(&node);
	sweep_links(message);
	return true;
}

static bool recv_link(const Ipc__TeLink *message)
{
	struct te_link_info link = { .ifindex = message->ifindex,
				     .up = message->up,
				     .maintenance = message->maintenance,
				     .metric = message->metric,
				     .admin_groups = message->admin_groups,
				     .srlg_count = message->n_srlgs,
				     .bandwidth = message->bandwidth,
				     .reservable = message->reservable,
				     .model = message->model,
				     .constraint_count = message->n_constraints };

	if (link.srlg_count > TE_LINK_SRLGS_MAX || link.constraint_count > TE_CLASS_TYPE_COUNT ||
	    message->n_unreserved != TE_CLASS_COUNT || message->n_reserved != TE_CLASS_TYPE_COUNT)
		return false;
	snprintf(link.name, sizeof(link.name), "%s", message->name);
	for (size_t i = 0; i < link.srlg_count; i++)
		link.srlgs[i] = message->srlgs[i];
	for (size_t i = 0; i < link.constraint_count; i++)
		link.constraints[i] = message->constraints[i];
	memcpy(link.unreserved, message->unreserved, sizeof(link.unreserved));
	memcpy(link.reserved, message->reserved, sizeof(link.reserved));
	if (client->link)
		client->link(&link);
	return true;
}

static bool recv_count(const Ipc__TeCount *message)
{
	if (client->count)
		client->count(message->tunnel, &(struct te_count){ message->packets, message->bytes,
								   message->riders });
	return true;
}

bool nsm_te_receive(const Ipc__Envelope *message)
{
	if (!client)
		return false;
	switch (message->body_case) {
	case IPC__ENVELOPE__BODY_TE_NODE:
		return recv_node(message->te_node);
	case IPC__ENVELOPE__BODY_TE_LINK:
		return recv_link(message->te_link);
	case IPC__ENVELOPE__BODY_TE_VERDICTS:
		return recv_verdicts(message->te_verdicts);
	case IPC__ENVELOPE__BODY_TE_COUNT:
		return recv_count(message->te_count);
	default:
		return false;
	}
}

void nsm_te_free(void)
{
	for (size_t id = 0; id < id_count; id++)
		if (by_id[id])
			destroy(by_id[id]);
	HASH_FREE_ALL(watches);
	free(by_id);
	free(free_ids.items);
	free(known_links.items);
	by_id = NULL;
	id_count = id_capacity = 0;
	free_ids = known_links = (struct numbers){ 0 };
	client = NULL;
}
