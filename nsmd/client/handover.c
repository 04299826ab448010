/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Handing a restarted daemon what its predecessor left: the label blocks, and the keys, FECs and
 * memos of the entries. The blocks are the daemon's at once. An entry is stale until it is set
 * again.
 */
#include "lib/nsm/restart/memo.h"
#include "nsmd/client/client.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/labels.h"
#include "nsmd/rib/rib.h"
#include "nsmd/te/tunnel.h"

static void send_blocks(const struct client *client, struct arena *arena)
{
	Ipc__Handover batch = IPC__HANDOVER__INIT;

	labels_revive(client->owner);
	batch.blocks = arena_list(arena, IPC_BATCH_MAX);
	for (const struct label_block *block = labels_block_from(0, 0); block && !block->space;
	     block = labels_next_block(block)) {
		Ipc__LabelBlock *message;

		if (block->owner != client->owner || block->single)
			continue;
		if (batch.n_blocks == IPC_BATCH_MAX) {
			channel_send(client->channel, ENVELOPE(HANDOVER, .handover = &batch));
			batch.n_blocks = 0;
		}
		message = arena_message(arena, &ipc__label_block__descriptor);
		message->first = block->first;
		message->count = block->count;
		batch.blocks[batch.n_blocks++] = message;
	}
	channel_send(client->channel, ENVELOPE(HANDOVER, .handover = &batch));
}

void client_begin_handover(struct client *client)
{
	struct arena arena;

	arena_init(&arena);
	send_blocks(client, &arena);
	l2vpn_hand_over(client, &arena);
	arena_free(&arena);
	client->handover_from = (struct lsp_key){ 0 };
}

static Ipc__Entry *describe(struct arena *arena, const struct rib_entry *entry)
{
	Ipc__Entry *message = message_entry(arena, &entry->key, NULL);
	struct reader memo = nsm_memo_bytes(entry->memo);

	message->memo = (ProtobufCBinaryData){ memo.left, (uint8_t *)memo.at };
	if (entry->key.table == LSP_TUNNEL)
		message->tunnel = arena_text(arena, tunnel_name(entry->key.selector));
	return message;
}

bool client_send_handover(struct client *client, struct arena *arena)
{
	const struct rib_entry *entry;
	Ipc__Handover batch = IPC__HANDOVER__INIT;

	if (!client->handing_over)
		return false;
	batch.entries = arena_list(arena, IPC_BATCH_MAX);
	for (entry = rib_at_or_after(client->owner, &client->handover_from); entry;
	     entry = rib_next(entry)) {
		if (entry->owner != client->owner)
			continue;
		if (batch.n_entries == IPC_BATCH_MAX)
			break;
		batch.entries[batch.n_entries++] = describe(arena, entry);
	}
	channel_send(client->channel, ENVELOPE(HANDOVER, .handover = &batch));
	client->handing_over = entry != NULL;
	if (entry)
		client->handover_from = entry->key;
	else
		client_send_config(client, 0, true);
	return true;
}
