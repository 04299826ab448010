/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/restart/recovery.h"

#include <bsd/bitstring.h>
#include <stdlib.h>
#include <string.h>

#include "lib/nsm/link.h"
#include "lib/nsm/restart/memo.h"

static struct {
	nsm_heir *heir; /* NULL unless the daemon is recovering */
	void (*named)(uint32_t number, const char *name);
	void (*read_memo)(const struct lsp_key *key, struct reader bytes);
	/* Labels of the inherited blocks. A neighbour may still be using any of them. */
	bitstr_t *unclaimed;
	bool answered;
	bool hold_is_set;
	uint32_t hold_seconds;
} recovery;

void nsm_recovery_begin(nsm_heir *heir)
{
	recovery.heir = heir;
	nsm_hold_replay(true);
}

void nsm_recovery_name_tunnels(void (*named)(uint32_t number, const char *name))
{
	recovery.named = named;
}

void nsm_recovery_read_memos(void (*read)(const struct lsp_key *key, struct reader bytes))
{
	recovery.read_memo = read;
}

bool nsm_was_held(void)
{
	return recovery.answered;
}

void nsm_recovery_describe(Ipc__Hello *hello)
{
	hello->inherits = recovery.heir && !recovery.answered && !hello->n_blocks;
	if (recovery.hold_is_set)
		hello->hold_seconds = recovery.hold_seconds;
}

static bool inherit_block(const Ipc__LabelBlock *block)
{
	struct label_run whole = { block->first, block->count };

	if (!nsm_label_reclaim(whole, whole))
		return false;
	if (!recovery.unclaimed)
		recovery.unclaimed = xzalloc(bitstr_size(MPLS_LABEL_MAX + 1));
	for (uint32_t label = block->first; label < block->first + block->count; label++)
		bit_set(recovery.unclaimed, label);
	return true;
}

static bool inherit_entry(const Ipc__Entry *message)
{
	struct ip_prefix fec = { 0 };
	struct lsp_key key;
	struct error error;

	if (!message_read_key(message, &key, &error) ||
	    (message->prefix && !message_read_prefix(message->prefix, &fec)))
		return false;
	if (recovery.heir(&key, &fec) && key.table == LSP_ILM && recovery.unclaimed)
		bit_clear(recovery.unclaimed, key.selector);
	if (key.table == LSP_TUNNEL && recovery.named)
		recovery.named(key.selector, message->tunnel);
	if (message->memo.len && recovery.read_memo)
		recovery.read_memo(&key, reader_over(message->memo.data, message->memo.len));
	return true;
}

bool nsm_recovery_take(uint32_t label)
{
	if (!recovery.unclaimed || label > MPLS_LABEL_MAX || !bit_test(recovery.unclaimed, label))
		return false;
	bit_clear(recovery.unclaimed, label);
	return true;
}

bool nsm_recovery_receive(const Ipc__Handover *batch)
{
	if (!recovery.heir)
		return false;
	recovery.answered = true;
	for (size_t i = 0; i < batch->n_blocks; i++)
		if (!inherit_block(batch->blocks[i]))
			return false;
	for (size_t i = 0; i < batch->n_pseudowires; i++)
		if (!nsm_pw_inherit(batch->pseudowires[i]))
			return false;
	for (size_t i = 0; i < batch->n_entries; i++)
		if (!inherit_entry(batch->entries[i]))
			return false;
	return true;
}

void nsm_recovery_end(void)
{
	for (uint32_t label = 0; recovery.unclaimed && label <= MPLS_LABEL_MAX; label++)
		if (bit_test(recovery.unclaimed, label))
			nsm_label_put(label);
	free(recovery.unclaimed);
	recovery.unclaimed = NULL;
	recovery.heir = NULL;
	nsm_hold_replay(false);
}

void nsm_set_hold(uint32_t seconds)
{
	if (recovery.hold_is_set && recovery.hold_seconds == seconds)
		return;
	recovery.hold_is_set = true;
	recovery.hold_seconds = seconds;
	nsm_send(ENVELOPE(HOLD_SECONDS, .hold_seconds = seconds));
}

void nsm_recovery_free(void)
{
	free(recovery.unclaimed);
	memset(&recovery, 0, sizeof(recovery));
}
