/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Building and reading IPC messages. A message's parts live in an arena, a glibc obstack, which
 * is freed as a whole once the message is sent or handled. Readers return false for a value that
 * is out of range, so nothing past them needs to distrust a peer.
 */
#pragma once

#include <obstack.h>

#include "lib/config/changes.h"
#include "lib/ipc/ipc.pb-c.h"
#include "lib/mpls/lsp.h"

/* An initialiser: ENVELOPE(HELLO, .hello = &hello). */
#define ENVELOPE(kind, ...)                                                                        \
	(&(Ipc__Envelope){ .base = PROTOBUF_C_MESSAGE_INIT(&ipc__envelope__descriptor),            \
			   .body_case = IPC__ENVELOPE__BODY_##kind,                                \
			   __VA_ARGS__ })

/* The most entries, routes or statuses in one message. */
#define IPC_BATCH_MAX 256

struct arena {
	struct obstack stack;
};

void arena_init(struct arena *arena);
void arena_free(struct arena *arena);
void *arena_alloc(struct arena *arena, size_t size);
void *arena_copy(struct arena *arena, const void *data, size_t size);
char *arena_text(struct arena *arena, const char *text);
/* An array for `count` pointers, and an initialised message. */
void *arena_list(struct arena *arena, size_t count);
void *arena_message(struct arena *arena, const ProtobufCMessageDescriptor *type);

/* NULL if the bytes are not such a message, or not an envelope. */
void *arena_unpack(struct arena *arena, const ProtobufCMessageDescriptor *type, const uint8_t *data,
		   size_t size);
Ipc__Envelope *message_unpack(struct arena *arena, const uint8_t *data, size_t size);

ProtobufCBinaryData message_addr(struct arena *arena, const struct ip_addr *addr);
Ipc__Prefix *message_prefix(struct arena *arena, const struct ip_addr *addr, uint32_t length);
Ipc__Interface *message_interface(struct arena *arena, const struct interface_info *info);
Ipc__Routes__Route *message_route(struct arena *arena, const struct route_info *route);
/* Without `forwarding`, a request to remove the entry. */
Ipc__Entry *message_entry(struct arena *arena, const struct lsp_key *key,
			  const struct lsp_forwarding *forwarding);

bool message_read_addr(ProtobufCBinaryData bytes, struct ip_addr *addr);
bool message_read_prefix(const Ipc__Prefix *message, struct ip_prefix *prefix);
bool message_read_interface(struct arena *arena, const Ipc__Interface *message,
			    struct interface_info *info);
bool message_read_route(struct arena *arena, const Ipc__Routes__Route *message,
			struct route_info *route);
bool message_read_key(const Ipc__Entry *message, struct lsp_key *key, struct error *error);
bool message_read_forwarding(const Ipc__Entry *message, struct lsp_forwarding *forwarding,
			     struct lsp_next_hop next_hops[LSP_COPIES_MAX], struct error *error);

/* Collects configuration edits, optionally only those of some modules, into one message. */
struct edit_list {
	struct arena arena;
	Ipc__ConfigEdits message;
	size_t capacity;
	char *const *modules; /* NULL for all */
	size_t module_count;
};

void edit_list_init(struct edit_list *list);
/* A config_edit_handler; `context` is the list. */
void edit_list_add(const struct config_edit *edit, void *context);
void edit_list_free(struct edit_list *list);
/* Adds the edits to the open transaction. */
bool edits_apply(struct config *config, const Ipc__ConfigEdits *edits, struct error *error);
