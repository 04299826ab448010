/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/client/lease.h"

#include "oamd/client/client.h"

static struct lease *leases;
static uint32_t last_id;

void lease_send(struct lease *lease)
{
	Oam__Lease message = OAM__LEASE__INIT;
	struct arena arena;

	if (!lease->id) {
		lease->id = ++last_id ?: ++last_id;
		lease->handle = 0;
		fail(&lease->reason, "nsmd has not answered");
		HASH_ADD(hh, leases, id, sizeof(lease->id), lease);
	}
	arena_init(&arena);
	message.id = lease->id;
	message.owner = lease->owner;
	message.key = oam_message_key(&arena, &lease->key);
	message.vrf = arena_text(&arena, lease->vrf ?: "");
	message.watched = lease->watched;
	message.failed = lease->failed;
	client_send(LSP_OWNER_STATIC, OAM_ENVELOPE(LEASE, .lease = &message));
	arena_free(&arena);
}

void lease_end(struct lease *lease)
{
	Oam__Lease message = OAM__LEASE__INIT;

	if (!lease->id)
		return;
	message.id = lease->id;
	message.remove = true;
	client_send(LSP_OWNER_STATIC, OAM_ENVELOPE(LEASE, .lease = &message));
	HASH_DEL(leases, lease);
	lease->id = 0;
}

void lease_receive(const Oam__Path *path)
{
	struct lease *lease;

	HASH_FIND(hh, leases, &path->id, sizeof(path->id), lease);
	/* A restarted nsmd may not have the LSP yet, while its forwarder still does. */
	if (!lease || (lease->watched && lease->handle && !path->handle))
		return;
	lease->handle = path->handle;
	fail(&lease->reason, "%s", path->reason);
	lease->changed(lease);
}

void leases_replay(void)
{
	for (struct lease *lease = leases; lease; lease = lease->hh.next)
		lease_send(lease);
}
