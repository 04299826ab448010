/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/te/service.h"

#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/te/counts.h"

#define RESERVATIONS_MAX (1U << 24)

struct reservation {
	struct booking booking;
	TAILQ_ENTRY(reservation) due_link;
	uint64_t generation;
	uint64_t offer;
	uint32_t id;
	uint8_t owner;
	uint8_t verdict;
	bool due;
	bool stale;
	bool recorded; /* in the checkpoint */
	LIST_ENTRY(reservation) stale_link;
};

struct subscriber {
	bool subscribed;
	bool node_due;
	struct reservation **by_id;
	size_t id_count;
	size_t id_capacity;
	TAILQ_HEAD(, reservation) due; /* verdicts to send */
};

/* By the client's owner number, which is also its bit in te_link.unsent. */
static struct subscriber subscribers[32];
static LIST_HEAD(, reservation) stale[ARRAY_SIZE(subscribers)];

void te_node_changed(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(subscribers); i++)
		subscribers[i].node_due = true;
	clients_wake();
}

void te_link_changed(struct te_link *link)
{
	link->unsent = UINT32_MAX;
	clients_wake();
}

static void report(struct reservation *reservation, enum te_verdict verdict)
{
	reservation->verdict = (uint8_t)verdict;
	if (!reservation->due)
		TAILQ_INSERT_TAIL(&subscribers[reservation->owner].due, reservation, due_link);
	reservation->due = true;
	clients_wake();
}

/* `demand` is what the reservation now holds; NULL for nothing. */
static void record(struct reservation *reservation, const Ipc__TeDemands__Demand *demand)
{
	uintptr_t address = (uintptr_t)reservation;
	struct reader key = reader_over(&address, sizeof(address));
	Ipc__TeDemands one = IPC__TE_DEMANDS__INIT;

	one.n_demands = 1;
	one.demands = (Ipc__TeDemands__Demand **)&demand;
	if (demand)
		checkpoint_keep(CHECKPOINT_RESERVATION, reservation->owner, key,
				ENVELOPE(TE_DEMANDS, .te_demands = &one));
	else if (reservation->recorded)
		checkpoint_drop(CHECKPOINT_RESERVATION, reservation->owner, key);
	reservation->recorded = demand != NULL;
}

void te_booking_evicted(struct booking *booking, enum te_verdict why)
{
	struct reservation *reservation = container_of(booking, struct reservation, booking);

	record(reservation, NULL);
	if (!reservation->stale)
		report(reservation, why);
}

static void note_change(const struct booking *booking)
{
	if (ledger_of(booking) && booking->bandwidth)
		te_link_changed(container_of(ledger_of(booking), struct te_link, ledger));
}

static void release_stale(struct reservation *reservation)
{
	note_change(&reservation->booking);
	ledger_release(&reservation->booking);
	record(reservation, NULL);
	LIST_REMOVE(reservation, stale_link);
	free(reservation);
}

/* A booking joins its group at the front. One that is not stale has taken over those behind it. */
static void take_over(const struct booking *booking)
{
	for (struct booking *other = LIST_NEXT(booking, link), *next; other; other = next) {
		struct reservation *reservation = container_of(other, struct reservation, booking);

		next = LIST_NEXT(other, link);
		if (!reservation->stale)
			break;
		release_stale(reservation);
	}
}

void te_sweep(unsigned int owner)
{
	struct reservation *reservation, *next;

	LIST_FOREACH_SAFE (reservation, &stale[owner], stale_link, next)
		release_stale(reservation);
}

static void release(struct subscriber *subscriber, size_t id)
{
	struct reservation *reservation = id < subscriber->id_count ? subscriber->by_id[id] : NULL;

	if (!reservation)
		return;
	note_change(&reservation->booking);
	ledger_release(&reservation->booking);
	if (reservation->due)
		TAILQ_REMOVE(&subscriber->due, reservation, due_link);
	record(reservation, NULL);
	subscriber->by_id[id] = NULL;
	free(reservation);
}

static struct reservation *find_or_add(unsigned int owner, uint32_t id)
{
	struct subscriber *subscriber = &subscribers[owner];

	while (subscriber->id_count <= id) {
		subscriber->by_id =
			array_grow(subscriber->by_id, subscriber->id_count,
				   &subscriber->id_capacity, sizeof(struct reservation *));
		subscriber->by_id[subscriber->id_count++] = NULL;
	}
	if (!subscriber->by_id[id]) {
		subscriber->by_id[id] = xzalloc(sizeof(struct reservation));
		subscriber->by_id[id]->id = id;
		subscriber->by_id[id]->owner = (uint8_t)owner;
	}
	return subscriber->by_id[id];
}

static void book(struct reservation *reservation, const Ipc__TeDemands__Demand *message)
{
	struct te_link *link = te_link_find(message->ifindex);
	struct te_demand demand = { .bandwidth = message->bandwidth,
				    .share = message->share,
				    .class_type = (uint8_t)message->class_type,
				    .setup_priority = (uint8_t)message->setup_priority,
				    .hold_priority = (uint8_t)message->hold_priority,
				    .probe = message->probe };

	reservation->generation = message->generation;
	reservation->offer = link ? ledger_offer(&link->ledger, &reservation->booking, &demand) : 0;
	note_change(&reservation->booking);
	report(reservation,
	       link ? ledger_book(&link->ledger, &reservation->booking, &demand, message->held)
		    : TE_NO_LINK);
	note_change(&reservation->booking);
	if (reservation->verdict == TE_ADMITTED && !message->probe)
		record(reservation, message->bandwidth ? message : NULL);
	if (ledger_of(&reservation->booking))
		take_over(&reservation->booking);
}

static bool recv_demands(unsigned int owner, const Ipc__TeDemands *batch)
{
	for (size_t i = 0; i < batch->n_demands; i++) {
		const Ipc__TeDemands__Demand *demand = batch->demands[i];

		if (demand->id >= RESERVATIONS_MAX || demand->class_type >= TE_CLASS_TYPE_COUNT ||
		    demand->setup_priority >= TE_PRIORITY_COUNT ||
		    demand->hold_priority >= TE_PRIORITY_COUNT)
			return false;
		if (demand->release)
			release(&subscribers[owner], demand->id);
		else
			book(find_or_add(owner, demand->id), demand);
	}
	return true;
}

static void subscribe(unsigned int owner)
{
	struct subscriber *subscriber = &subscribers[owner];

	if (!subscriber->subscribed)
		TAILQ_INIT(&subscriber->due);
	subscriber->subscribed = subscriber->node_due = true;
	for (struct te_link *link = te_link_first(); link; link = link->hh.next)
		link->unsent |= 1U << owner;
	clients_wake();
}

/* Its number may be another's too, as a stale reservation keeps the one that it had. */
bool te_restore(unsigned int owner, const Ipc__TeDemands *batch)
{
	if (!subscribers[owner].subscribed)
		subscribe(owner);
	for (size_t i = 0; i < batch->n_demands; i++) {
		batch->demands[i]->id = (uint32_t)(subscribers[owner].id_count + i);
		batch->demands[i]->held = true;
	}
	return recv_demands(owner, batch);
}

bool te_receive(struct client *client, const Ipc__Envelope *message)
{
	switch (message->body_case) {
	case IPC__ENVELOPE__BODY_TE_SUBSCRIBE:
		subscribe(client->owner);
		return true;
	case IPC__ENVELOPE__BODY_TE_DEMANDS:
		return subscribers[client->owner].subscribed &&
		       recv_demands(client->owner, message->te_demands);
	case IPC__ENVELOPE__BODY_TE_COUNT_REQUEST:
		return subscribers[client->owner].subscribed &&
		       counts_subscribe(client, message->te_count_request);
	default:
		return false;
	}
}

static void send_node(const struct client *client, struct arena *arena)
{
	const struct te_node_info *node = te_node();
	Ipc__TeNode message = IPC__TE_NODE__INIT;
	Ipc__TeNode__Class *classes[TE_CLASS_COUNT];

	message.diffserv_te = node->diffserv_te;
	message.supported_dscps = node->supported_dscps;
	message.exp_to_dscp = (ProtobufCBinaryData){ TE_EXP_COUNT, (uint8_t *)node->exp_to_dscp };
	message.classes = classes;
	for (uint32_t i = 0; i < TE_CLASS_COUNT; i++) {
		Ipc__TeNode__Class *class;

		if (!node->classes[i].used)
			continue;
		class = arena_message(arena, &ipc__te_node__class__descriptor);
		class->index = i;
		class->class_type = node->classes[i].class_type;
		class->priority = node->classes[i].priority;
		classes[message.n_classes++] = class;
	}
	message.links = arena_alloc(arena, HASH_COUNT(te_link_first()) * sizeof(uint32_t));
	for (const struct te_link *link = te_link_first(); link; link = link->hh.next)
		message.links[message.n_links++] = link->info.ifindex;
	channel_send(client->channel, ENVELOPE(TE_NODE, .te_node = &message));
}

static void send_link(const struct client *client, const struct te_link *link)
{
	struct te_link_info info = te_link_describe(link);
	Ipc__TeLink message = IPC__TE_LINK__INIT;

	message.ifindex = info.ifindex;
	message.name = info.name;
	message.up = info.up;
	message.maintenance = info.maintenance;
	message.metric = info.metric;
	message.admin_groups = info.admin_groups;
	message.n_srlgs = info.srlg_count;
	message.srlgs = info.srlgs;
	message.bandwidth = info.bandwidth;
	message.reservable = info.reservable;
	message.n_unreserved = TE_CLASS_COUNT;
	message.unreserved = info.unreserved;
	message.model = info.model;
	message.n_constraints = info.constraint_count;
	message.constraints = info.constraints;
	message.n_reserved = TE_CLASS_TYPE_COUNT;
	message.reserved = info.reserved;
	channel_send(client->channel, ENVELOPE(TE_LINK, .te_link = &message));
}

static void send_verdicts(const struct client *client, struct arena *arena)
{
	struct subscriber *subscriber = &subscribers[client->owner];
	Ipc__TeVerdicts batch = IPC__TE_VERDICTS__INIT;
	struct reservation *reservation;

	batch.verdicts = arena_list(arena, IPC_BATCH_MAX);
	while (batch.n_verdicts < IPC_BATCH_MAX && (reservation = TAILQ_FIRST(&subscriber->due))) {
		Ipc__TeVerdicts__Verdict *verdict =
			arena_message(arena, &ipc__te_verdicts__verdict__descriptor);

		verdict->id = reservation->id;
		verdict->generation = reservation->generation;
		verdict->verdict = reservation->verdict;
		verdict->offer = reservation->offer;
		batch.verdicts[batch.n_verdicts++] = verdict;
		TAILQ_REMOVE(&subscriber->due, reservation, due_link);
		reservation->due = false;
	}
	channel_send(client->channel, ENVELOPE(TE_VERDICTS, .te_verdicts = &batch));
}

bool te_send(struct client *client, struct arena *arena)
{
	struct subscriber *subscriber = &subscribers[client->owner];

	if (!subscriber->subscribed)
		return false;
	if (subscriber->node_due) {
		subscriber->node_due = false;
		send_node(client, arena);
		return true;
	}
	if (!TAILQ_EMPTY(&subscriber->due)) {
		send_verdicts(client, arena);
		return true;
	}
	for (struct te_link *link = te_link_first(); link; link = link->hh.next)
		if (link->unsent >> client->owner & 1) {
			link->unsent &= ~(1U << client->owner);
			send_link(client, link);
		}
	return counts_send(client);
}

void te_client_gone(const struct client *client)
{
	struct subscriber *subscriber = &subscribers[client->owner];

	for (size_t id = 0; id < subscriber->id_count; id++) {
		struct reservation *reservation = subscriber->by_id[id];

		if (!reservation)
			continue;
		reservation->stale = true;
		LIST_INSERT_HEAD(&stale[client->owner], reservation, stale_link);
	}
	if (client_is_observer(client))
		te_sweep(client->owner);
	counts_client_gone(client);
	free(subscriber->by_id);
	*subscriber = (struct subscriber){ 0 };
}
