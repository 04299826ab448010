/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/peer/peer.h"

#include "ldpd/binding/path.h"

static LIST_HEAD(, peer) live, choosy, suspended, retired;
static struct peer **slots;
static size_t slot_count, slot_capacity;

struct peer *peer_in_slot(uint16_t slot)
{
	return slots[slot]->settings ? slots[slot] : NULL;
}

bool peer_is_known_as(const struct peer *peer, const struct ip_addr *address)
{
	return peer && ((address->family == AF_INET && addr_to_u32(address) == peer->lsr_id) ||
			(peer->neighbor && neighbor_has_address(peer->neighbor, address)));
}

/* Slots run out only if sessions flap faster than they are swept; then sweep at once. */
static uint16_t free_slot(void)
{
	size_t slot = 0;

	if (slot_count > UINT16_MAX - 1) {
		paths_resolve();
		peers_sweep(SIZE_MAX);
	}
	while (slot < slot_count && slots[slot])
		slot++;
	if (slot == slot_count)
		slots = array_grow(slots, slot_count++, &slot_capacity, sizeof(struct peer *));
	return (uint16_t)slot;
}

static void attach(struct peer *peer, struct neighbor *neighbor)
{
	peer->neighbor = neighbor;
	peer->lsr_id = neighbor->id.lsr_id;
	peer->settings = neighbor_settings(neighbor);
	LIST_INSERT_HEAD(&live, peer, link);
	requests_init(peer);
	bindings_topology_changed();
}

struct peer *peer_new(struct neighbor *neighbor)
{
	struct peer *peer = xzalloc(sizeof(*peer));

	peer->slot = free_slot();
	slots[peer->slot] = peer;
	attach(peer, neighbor);
	return peer;
}

void peer_review(struct peer *peer, uint32_t id)
{
	if (idset_add(&peer->dirty, id) && peer->dirty.count == 1)
		tcp_wake(peer->neighbor->session.connection);
}

void peer_review_all(struct peer *peer, const struct idset *ids)
{
	idset_add_all(&peer->dirty, ids);
	tcp_wake(peer->neighbor->session.connection);
}

static void review_everything(struct peer *peer)
{
	FOREACH_FAMILY (family)
		peer_review_all(peer, fecs_of_family(family));
}

void peers_review_all(void)
{
	struct peer *peer;

	LIST_FOREACH (peer, &live, link)
		review_everything(peer);
}

/* A family flows only if neither end has declined it (RFC 7473). */
static void update_family(struct peer *peer, uint32_t family)
{
	const struct family_settings *own = settings_of_family(family);
	struct peer_family *state = &peer->families[family_index(family)];
	const struct neighbor *neighbor = peer->neighbor;
	bool flows = neighbor_has_family(neighbor, family) &&
		     !peer->settings->families[family_index(family)].disabled &&
		     !session_declines(&neighbor->session, RECEIVED, family);
	bool sends = flows && filter_permits_lsr(own->advertise_to, neighbor->id.lsr_id);
	bool accepts = flows && filter_permits_lsr(own->accept_from, neighbor->id.lsr_id);

	if (accepts != state->accepts)
		fecs_schedule(&peer->mapped);
	if (sends != state->sends || accepts != state->accepts || flows != state->flows)
		peer_review_all(peer, fecs_of_family(family));
	if (flows != state->flows)
		state->end_due = flows;
	state->flows = flows;
	state->sends = sends;
	state->accepts = accepts;
}

static void update_choosy(struct peer *peer)
{
	bool wanted = peer->conservative || peer->labels_missing ||
		      peer->neighbor->session.on_demand || peer->neighbor->plan.max_hops;

	if (wanted == peer->choosy)
		return;
	peer->choosy = wanted;
	if (wanted)
		LIST_INSERT_HEAD(&choosy, peer, choosy_link);
	else
		LIST_REMOVE(peer, choosy_link);
}

void peer_relearn(struct peer *peer)
{
	if (request_all(peer))
		return;
	peer->labels_missing = true;
	update_choosy(peer);
	review_everything(peer);
}

static void update_retention(struct peer *peer)
{
	if (peer->conservative && !settings.conservative)
		peer_relearn(peer);
	peer->conservative = settings.conservative;
	update_choosy(peer);
}

void peer_update(struct peer *peer)
{
	peer->settings = neighbor_settings(peer->neighbor);
	FOREACH_FAMILY (family)
		update_family(peer, family);
	update_retention(peer);
	limit_update(peer);
}

bool peer_accepts(const struct peer *peer, const struct ip_prefix *prefix)
{
	size_t index = family_index(prefix->addr.family);

	return peer->settings && peer->families[index].accepts &&
	       filter_permits(settings.families[index].accept_for, prefix) &&
	       filter_permits(peer->settings->families[index].accept, prefix);
}

enum offer peer_holding(const struct peer *peer, uint32_t id)
{
	for (enum offer offer = OFFER_LABEL; offer < OFFER_COUNT; offer++)
		if (idset_has(&peer->holds[offer], id))
			return offer;
	return OFFER_NONE;
}

void peer_hold(struct peer *peer, struct fec *fec, enum offer offer)
{
	if (!idset_add(&peer->holds[offer], fec->id))
		return;
	fec->users++;
	fec->label_holders += offer == OFFER_LABEL;
}

void peer_unhold(struct peer *peer, struct fec *fec)
{
	enum offer offer = peer_holding(peer, fec->id);

	idset_remove(&peer->holds[offer], fec->id);
	idset_remove(&peer->withdrawn, fec->id);
	fec->label_holders -= offer == OFFER_LABEL;
	fec->users--;
	/* Only what is no longer offered waits for its last holder. */
	if (offer != fec->offer)
		fec_schedule(fec);
}

void peer_unmap(struct peer *peer, struct fec *fec)
{
	mapping_remove(fec, mapping_find(fec, peer->slot));
	idset_remove(&peer->mapped, fec->id);
	idset_remove(&peer->stale, fec->id);
	fec_schedule(fec);
}

void peers_review(const struct fec *fec, bool all)
{
	struct peer *peer;

	if (all)
		LIST_FOREACH (peer, &live, link)
			peer_review(peer, fec->id);
	else
		LIST_FOREACH (peer, &choosy, choosy_link)
			peer_review(peer, fec->id);
}

void peers_announce(const struct fec *fec)
{
	struct peer *peer;

	LIST_FOREACH (peer, &live, link) {
		idset_remove(&peer->declined, fec->id);
		if (fec->users && fec->offer && peer_holding(peer, fec->id))
			idset_add(&peer->outdated, fec->id);
		peer_review(peer, fec->id);
	}
}

void peers_wake_unfinished(void)
{
	struct peer *peer;

	LIST_FOREACH (peer, &live, link)
		if (peer->families[0].end_due || peer->families[1].end_due)
			tcp_wake(peer->neighbor->session.connection);
}

static void detach(struct peer *peer)
{
	requests_cancel(peer);
	peer->neighbor = NULL;
	if (peer->choosy)
		LIST_REMOVE(peer, choosy_link);
	peer->choosy = false;
	LIST_REMOVE(peer, link);
	bindings_topology_changed();
}

void peer_retire(struct peer *peer)
{
	detach(peer);
	peer->settings = NULL;
	LIST_INSERT_HEAD(&retired, peer, link);
}

void peer_suspend(struct peer *peer)
{
	detach(peer);
	idset_add_all(&peer->stale, &peer->mapped);
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		peer->families[i].end_received = false;
	LIST_INSERT_HEAD(&suspended, peer, link);
}

void peer_resume(struct peer *peer, struct neighbor *neighbor)
{
	memset(peer->families, 0, sizeof(peer->families));
	peer->out_of_labels = peer->conservative = peer->labels_missing = peer->over_limit = false;
	idset_clear(&peer->withdrawn);
	idset_clear(&peer->declined);
	idset_clear(&peer->refused);
	for (enum offer offer = OFFER_LABEL; offer < OFFER_COUNT; offer++)
		idset_add_all(&peer->outdated, &peer->holds[offer]);
	LIST_REMOVE(peer, link);
	attach(peer, neighbor);
	peer_review_all(peer, &peer->outdated);
	fecs_schedule(&peer->mapped);
}

static void peer_free(struct peer *peer)
{
	struct idset *sets[] = { &peer->dirty,	&peer->withdrawn, &peer->outdated, &peer->declined,
				 &peer->mapped, &peer->refused,	  &peer->stale };

	for (size_t i = 0; i < ARRAY_SIZE(sets); i++)
		idset_clear(sets[i]);
	for (size_t i = 0; i < OFFER_COUNT; i++)
		idset_clear(&peer->holds[i]);
	slots[peer->slot] = NULL;
	LIST_REMOVE(peer, link);
	free(peer);
}

/* Returns what is left of the budget. */
static size_t sweep(struct peer *peer, size_t budget)
{
	for (; budget && peer->mapped.count; budget--)
		peer_unmap(peer, fec_by_id(idset_from(&peer->mapped, 0)));
	for (enum offer offer = OFFER_LABEL; offer < OFFER_COUNT; offer++)
		for (; budget && peer->holds[offer].count; budget--)
			peer_unhold(peer, fec_by_id(idset_from(&peer->holds[offer], 0)));
	return budget;
}

bool peers_sweep(size_t budget)
{
	bool any = !LIST_EMPTY(&retired);
	struct peer *peer, *next;

	LIST_FOREACH_SAFE (peer, &retired, link, next) {
		budget = sweep(peer, budget);
		if (budget)
			peer_free(peer);
	}
	return any;
}

void peers_free(void)
{
	struct peer *peer, *next;

	LIST_FOREACH_SAFE (peer, &retired, link, next)
		peer_free(peer);
	free(slots);
	slots = NULL;
	slot_count = slot_capacity = 0;
}
