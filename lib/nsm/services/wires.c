/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each service's list is sent whole; one that changes again before then is sent once. */
#include "lib/nsm/services/wires.h"

#include <string.h>

#include "lib/containers.h"
#include "lib/nsm/link.h"

struct wire_list {
	TAILQ_ENTRY(wire_list) link;
	bool waiting;
	struct learned_wire *wires;
	size_t count; /* with 0, it is kept only to tell nsmd */
	UT_hash_handle hh;
	char service[];
};

static struct wire_list *lists;
static TAILQ_HEAD(, wire_list) waiting = TAILQ_HEAD_INITIALIZER(waiting);

static void enqueue(struct wire_list *list)
{
	if (!list->waiting)
		TAILQ_INSERT_TAIL(&waiting, list, link);
	list->waiting = true;
	nsm_wake();
}

static void destroy(struct wire_list *list)
{
	if (list->waiting)
		TAILQ_REMOVE(&waiting, list, link);
	HASH_DEL(lists, list);
	free(list->wires);
	free(list);
}

void nsm_wires_set(const char *service, const struct learned_wire *wires, size_t count)
{
	struct wire_list *list;

	HASH_FIND_STR(lists, service, list);
	if (count == (list ? list->count : 0) &&
	    (!count || !memcmp(wires, list->wires, count * sizeof(*wires))))
		return;
	if (!list) {
		list = xzalloc(sizeof(*list) + strlen(service) + 1);
		memcpy(list->service, service, strlen(service));
		HASH_ADD_STR(lists, service, list);
	}
	free(list->wires);
	list->wires = xmemdup(wires, count * sizeof(*wires));
	list->count = count;
	enqueue(list);
}

static Ipc__LearnedWires__Wire *describe(struct arena *arena, struct learned_wire *wire)
{
	Ipc__LearnedWires__Wire *message =
		arena_message(arena, &ipc__learned_wires__wire__descriptor);

	message->address = message_addr(arena, &wire->address);
	message->local_id = wire->local_id;
	message->remote_id = wire->remote_id;
	message->group = (ProtobufCBinaryData){ RD_SIZE, wire->group.bytes };
	message->remote_rd = (ProtobufCBinaryData){ RD_SIZE, wire->remote_rd.bytes };
	message->in_label = wire->in_label;
	message->out_label = wire->out_label;
	message->by_ldp = wire->by_ldp;
	message->control_word = wire->control_word;
	message->obstacle = wire->obstacle;
	return message;
}

static bool is_label_or_none(uint32_t label)
{
	return !label || (label >= MPLS_LABEL_FIRST_UNRESERVED && label <= MPLS_LABEL_MAX);
}

bool wire_read(const Ipc__LearnedWires__Wire *message, struct learned_wire *wire)
{
	*wire = (struct learned_wire){ .local_id = message->local_id,
				       .remote_id = message->remote_id,
				       .in_label = message->in_label,
				       .out_label = message->out_label,
				       .by_ldp = message->by_ldp,
				       .control_word = message->control_word };
	if (message->group.len != RD_SIZE || message->remote_rd.len != RD_SIZE ||
	    !is_label_or_none(wire->in_label) || !is_label_or_none(wire->out_label))
		return false;
	memcpy(&wire->group, message->group.data, RD_SIZE);
	memcpy(&wire->remote_rd, message->remote_rd.data, RD_SIZE);
	snprintf(wire->obstacle, sizeof(wire->obstacle), "%s", message->obstacle);
	return message_read_addr(message->address, &wire->address) && wire->address.family;
}

bool nsm_wires_send(void)
{
	Ipc__LearnedWires message = IPC__LEARNED_WIRES__INIT;
	struct wire_list *list = TAILQ_FIRST(&waiting);
	struct arena arena;

	if (!list)
		return false;
	arena_init(&arena);
	message.service = list->service;
	message.wires = arena_list(&arena, list->count);
	for (; message.n_wires < list->count; message.n_wires++)
		message.wires[message.n_wires] = describe(&arena, &list->wires[message.n_wires]);
	nsm_send(ENVELOPE(LEARNED_WIRES, .learned_wires = &message));
	arena_free(&arena);
	TAILQ_REMOVE(&waiting, list, link);
	list->waiting = false;
	if (!list->count)
		destroy(list);
	return true;
}

void nsm_wires_connected(void)
{
	for (struct wire_list *list = lists; list; list = list->hh.next)
		enqueue(list);
}

void nsm_wires_free(void)
{
	while (lists)
		destroy(lists);
}
