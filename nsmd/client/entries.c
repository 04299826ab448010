/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A daemon's requests for FTN and ILM entries, and the reports on them. */
#include <string.h>

#include "lib/mpls/tunnel_owner.h"
#include "lib/nsm/restart/memo.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/client/client.h"
#include "nsmd/labels.h"
#include "nsmd/rib/rib.h"
#include "nsmd/te/exp_maps.h"
#include "nsmd/te/tunnel.h"
#include "nsmd/vrf.h"

struct report_batch {
	Ipc__Statuses message;
	struct arena *arena;
};

static Ipc__Status *add_status(struct report_batch *batch, const struct client *client,
			       uint64_t generation, uint32_t cookie)
{
	Ipc__Status *status = arena_message(batch->arena, &ipc__status__descriptor);

	status->generation = generation;
	status->cookie = cookie;
	status->owner = client->owner;
	batch->message.statuses[batch->message.n_statuses++] = status;
	return status;
}

static struct report_batch new_batch(struct arena *arena, size_t most)
{
	struct report_batch batch = { IPC__STATUSES__INIT, arena };

	batch.message.statuses = arena_list(arena, most);
	return batch;
}

static bool send_batch(const struct client *client, struct report_batch *batch)
{
	if (batch->message.n_statuses && client->channel)
		channel_send(client->channel, ENVELOPE(STATUSES, .statuses = &batch->message));
	return batch->message.n_statuses > 0;
}

bool client_send_reports(struct client *client)
{
	struct report_batch batch;
	struct rib_entry *entry;
	struct arena arena;

	if (client_is_observer(client) || !rib_next_report(client->owner))
		return false;
	arena_init(&arena);
	batch = new_batch(&arena, IPC_BATCH_MAX);
	while (batch.message.n_statuses < IPC_BATCH_MAX &&
	       (entry = rib_next_report(client->owner))) {
		Ipc__Status *status = add_status(&batch, client, entry->generation, entry->cookie);
		struct error reason;

		status->index = entry->index;
		if (!rib_explain(entry, &reason))
			status->reason = arena_text(&arena, reason.text);
		rib_reported(entry);
	}
	send_batch(client, &batch);
	arena_free(&arena);
	return true;
}

static struct rib_leg leg_of(const struct client *client, const struct lsp_next_hop *hop,
			     bool in_vpn)
{
	struct next_hop_key to = { .ifindex = hop->ifindex,
				   .address = hop->address,
				   .mtu = hop->mtu,
				   .revoker = hop->revocable ? client->owner : 0 };

	if (hop->tunnel)
		to = next_hop_tunnel_key(hop->tunnel);
	else if (hop->local)
		to = (struct next_hop_key){ NEXT_HOP_LOCAL, .address = hop->address };
	else if (hop->transport)
		to = (struct next_hop_key){ NEXT_HOP_TRANSPORT,
					    .fec = prefix_of_host(&hop->address),
					    .for_bgp = client->owner == LSP_OWNER_BGP && !in_vpn };
	if (hop->interface) {
		strncpy(to.interface, hop->interface, sizeof(to.interface) - 1);
		to.vrf = *hop->interface ? 0 : vrf_id(hop->vrf);
	}
	return (struct rib_leg){ .to = to,
				 .policy = hop->policy,
				 .labels = hop->labels,
				 .weight = hop->weight,
				 .backup = hop->backup,
				 .entropy = hop->entropy,
				 .copy = hop->copy,
				 .unlabelled = hop->unlabelled };
}

static struct rib_entry *set_entry(const struct client *client, const struct lsp_key *key,
				   const Ipc__Entry *message, struct error *error)
{
	static const enum hal_action actions[] = {
		[LSP_FORWARD] = HAL_FORWARD, [LSP_POP] = HAL_POP, [LSP_DROP] = HAL_DROP
	};
	struct lsp_next_hop next_hops[LSP_COPIES_MAX];
	struct rib_leg legs[LSP_COPIES_MAX];
	struct lsp_forwarding forwarding;
	uint8_t class;

	if (!message_read_forwarding(message, &forwarding, next_hops, error) ||
	    !class_of_entry(&forwarding, &class, error) ||
	    (key->table == LSP_ILM && !labels_use(client->owner, key->scope, key->selector, error)))
		return NULL;
	for (size_t i = 0; i < forwarding.next_hop_count; i++)
		legs[i] = leg_of(client, &next_hops[i], *message->vrf);
	if (key->table == LSP_TUNNEL) {
		if (client->owner != lsp_tunnel_owner(key->selector)) {
			fail(error, "only rsvpd makes tunnels, and ldpd the roots of its trees");
			return NULL;
		}
		tunnel_describe(key->selector, &forwarding);
	} else if (forwarding.tunnel) {
		legs[0] = (struct rib_leg){ .to = next_hop_tunnel_key(forwarding.tunnel) };
		forwarding.next_hop_count = 1;
	}
	return rib_set(
		client->owner, key,
		&(struct rib_request){
			.action = actions[forwarding.action],
			.vrf = vrf_id(key->table == LSP_ILM ? message->vrf : message->into_vrf),
			.class_dscp = class,
			.pop = forwarding.pop,
			.fec = forwarding.fec,
			.leg_count = forwarding.next_hop_count,
			.legs = legs });
}

/* With nothing to remove, it returns NULL and leaves `error` empty. */
static struct rib_entry *remove_entry(const struct client *client, const struct lsp_key *key,
				      uint32_t index, struct error *error)
{
	struct rib_entry *entry = rib_find(client->owner, key);

	if (!entry) {
		/* After a restart of nsmd, a replay may hold the removal of what is gone. */
		if (!client->replaying)
			log_warning("%s removes an entry that it does not have", client->name);
		return NULL;
	}
	if (index && index != entry->index) {
		fail(error, "the entry has index %u, not %u", entry->index, index);
		return NULL;
	}
	if (key->table == LSP_ILM)
		labels_end_use(client->owner, key->scope, key->selector);
	entry->stale = false;
	rib_remove(entry);
	return entry;
}

/* An ILM entry can be removed without its VRF. */
static bool find_vrf(const Ipc__Entry *message, struct lsp_key *key, struct error *error)
{
	if (*message->into_vrf && !message->remove && !vrf_id(message->into_vrf))
		return fail(error, "there is no such VRF");
	if (!*message->vrf || (key->table != LSP_FTN && message->remove))
		return true;
	if (key->table == LSP_FTN)
		key->scope = vrf_id(message->vrf);
	return vrf_id(message->vrf) || fail(error, "there is no such VRF");
}

static void record(struct rib_entry *entry, const Ipc__Entry *message)
{
	Ipc__Entries one = IPC__ENTRIES__INIT;
	const Ipc__Envelope *envelope = ENVELOPE(ENTRIES, .entries = &one);
	struct reader key = checkpoint_entry_key(&entry->key);

	nsm_memo_replace(&entry->memo, reader_over(message->memo.data, message->memo.len));
	one.n_entries = 1;
	one.entries = (Ipc__Entry **)&message;
	if (entry->recorded)
		checkpoint_keep(CHECKPOINT_ENTRY, entry->owner, key, envelope);
	else
		checkpoint_keep_first(CHECKPOINT_ENTRY, entry->owner, key, envelope);
	entry->recorded = true;
}

void client_recv_entries(struct client *client, const Ipc__Entries *batch, struct arena *arena)
{
	struct report_batch at_once = new_batch(arena, batch->n_entries);

	for (size_t i = 0; i < batch->n_entries; i++) {
		const Ipc__Entry *message = batch->entries[i];
		struct rib_entry *entry = NULL;
		struct lsp_key key;
		struct error error;

		*error.text = '\0';
		if (message_read_key(message, &key, &error) && find_vrf(message, &key, &error))
			entry = message->remove ? remove_entry(client, &key, message->index, &error)
						: set_entry(client, &key, message, &error);
		if (entry && !message->remove)
			record(entry, message);
		if (entry) {
			entry->generation = message->generation;
			entry->cookie = message->cookie;
		} else {
			add_status(&at_once, client, message->generation, message->cookie)->reason =
				arena_text(arena, error.text);
		}
	}
	send_batch(client, &at_once);
}

bool client_recv_revocation(const struct client *client, const Ipc__NextHop *message)
{
	struct next_hop_key key = { .ifindex = message->ifindex, .revoker = client->owner };

	if (!message_read_addr(message->address, &key.address))
		return false;
	next_hop_revoke(&key);
	return true;
}
