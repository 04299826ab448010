/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each FEC's last detour. A FEC that has one here also has an entry in nsmd, so it is not freed. */
#include "ldpd/binding/forwarding.h"
#include "ldpd/detour/detour.h"
#include "ldpd/detour/tunnel.h"

struct memory {
	uint32_t fec_id;
	uint32_t primary_ifindex;
	uint64_t ends_ms; /* 0 while the inputs still give the detour */
	struct detour detour;
	UT_hash_handle hh;
	char tunnel[]; /* empty for a detour over a link */
};

static struct memory *memories;
static struct idset recalled;

const struct idset *detours_recalled(void)
{
	return &recalled;
}

static struct memory *find(const struct fec *fec)
{
	struct memory *memory;

	HASH_FIND(hh, memories, &fec->id, sizeof(fec->id), memory);
	return memory;
}

static void forget(struct memory *memory)
{
	idset_remove(&recalled, memory->fec_id);
	HASH_DEL(memories, memory);
	free(memory);
}

static const struct peer *peer_with_label(const struct fec *fec, uint32_t lsr_id)
{
	for (size_t i = 0; i < fec->mapping_count; i++) {
		const struct peer *peer = peer_in_slot(fec_mappings(fec)[i].slot);

		if (peer && peer->lsr_id == lsr_id)
			return peer;
	}
	return NULL;
}

static bool is_adjacent(const struct peer *peer, uint32_t ifindex)
{
	const struct adjacency *adjacency;

	if (!peer->neighbor)
		return false;
	TAILQ_FOREACH (adjacency, &peer->neighbor->adjacencies, of_neighbor)
		if (adjacency->source->identity.ifindex == ifindex)
			return true;
	return false;
}

/* A route over another interface is the IGP's answer to the failure, and the detour may loop. */
bool detour_recall(const struct fec *fec, struct detour *detour)
{
	struct memory *memory = find(fec);
	const struct peer *peer = memory ? peer_with_label(fec, memory->detour.lsr_id) : NULL;
	struct detour found;

	if (!peer || (fec->path && fec->path->hops[0].key->ifindex != memory->primary_ifindex))
		return false;
	found = memory->detour;
	found.remembered = true;
	found.mapping = forwarding_mapping(fec, peer, found.ifindex);
	found.tunnel = tunnel_among(&(struct tunnel_names){ 1, { memory->tunnel } }, peer);
	if (!found.mapping || (*memory->tunnel ? !found.tunnel : !is_adjacent(peer, found.ifindex)))
		return false;
	*detour = found;
	return true;
}

void detour_expire(const struct fec *fec)
{
	struct memory *memory = find(fec);

	if (memory && memory->ends_ms && clock_ms() >= memory->ends_ms)
		forget(memory);
}

void detour_remember(const struct fec *fec, const struct detour *detour)
{
	struct memory *memory = find(fec);
	const char *tunnel = detour->tunnel ?: "";

	if (memory && detour->remembered) {
		uint64_t now_ms = clock_ms();

		idset_add(&recalled, fec->id);
		memory->ends_ms = memory->ends_ms ?: now_ms + DETOUR_HOLD_SECONDS * 1000ULL;
		fec_schedule_in(fec,
				(uint32_t)(memory->ends_ms - MIN(now_ms, memory->ends_ms - 1)));
		return;
	}
	if (memory)
		forget(memory);
	if (!detour->kind)
		return;
	memory = xzalloc(sizeof(*memory) + strlen(tunnel) + 1);
	memory->fec_id = fec->id;
	memory->primary_ifindex = fec->path->hops[0].key->ifindex;
	memory->detour = *detour;
	memcpy(memory->tunnel, tunnel, strlen(tunnel));
	HASH_ADD(hh, memories, fec_id, sizeof(memory->fec_id), memory);
}

void detours_forget(void)
{
	HASH_FREE_ALL(memories);
	idset_clear(&recalled);
}
