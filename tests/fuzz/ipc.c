/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes as a frame on a daemon's socket: what the readers accept must be within its limits. */
#include <stdlib.h>

#include "lib/ipc/frame.h"
#include "yang/models.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_entry(const Ipc__Entry *entry)
{
	struct lsp_next_hop hops[LSP_COPIES_MAX];
	struct lsp_forwarding forwarding;
	struct lsp_key key;
	struct error error;

	if (!message_read_key(entry, &key, &error) ||
	    !message_read_forwarding(entry, &forwarding, hops, &error))
		return;
	if (key.prefix.length > addr_bits(key.prefix.addr.family))
		abort();
	for (size_t i = 0; i < forwarding.next_hop_count; i++)
		for (size_t j = 0; j < hops[i].labels.depth; j++)
			if (hops[i].labels.labels[j] > MPLS_LABEL_MAX)
				abort();
}

static void read_edits(const Ipc__ConfigEdits *edits)
{
	static struct model *model;
	struct config *config;
	struct error error;

	model = model ?: model_load(waybill_models);
	config = config_new(model);
	edits_apply(config, edits, &error);
	config_abort(config);
	config_free(config);
}

static void read_message(const Ipc__Envelope *message, struct arena *arena)
{
	struct interface_info interface;
	struct route_info route;

	if (message->body_case == IPC__ENVELOPE__BODY_ENTRIES)
		for (size_t i = 0; i < message->entries->n_entries; i++)
			read_entry(message->entries->entries[i]);
	if (message->body_case == IPC__ENVELOPE__BODY_ROUTES)
		for (size_t i = 0; i < message->routes->n_routes; i++)
			if (message_read_route(arena, message->routes->routes[i], &route) &&
			    route.prefix.length > addr_bits(route.prefix.addr.family))
				abort();
	if (message->body_case == IPC__ENVELOPE__BODY_INTERFACE)
		message_read_interface(arena, message->interface, &interface);
	if (message->body_case == IPC__ENVELOPE__BODY_CONFIG)
		read_edits(message->config);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const Ipc__Envelope *message;
	struct arena arena;
	struct error error;
	size_t claimed;

	if (size < FRAME_HEADER_SIZE)
		return 0;
	if (frame_read_header(data, &claimed, &error) && claimed > FRAME_BODY_MAX)
		abort();
	arena_init(&arena);
	message = message_unpack(&arena, data + FRAME_HEADER_SIZE, size - FRAME_HEADER_SIZE);
	if (message)
		read_message(message, &arena);
	arena_free(&arena);
	return 0;
}
