/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A neighbour's life. */
#include "lib/events/events.h"
#include "rsvpd/debug.h"
#include "rsvpd/link/state.h"
#include "rsvpd/oam.h"
#include "rsvpd/restart/restart.h"

#define NEIGHBORS_PER_LINK_MAX 1024
#define IDLE_MS 120000

static int compare_neighbors(const struct neighbor *a, const struct neighbor *b)
{
	return addr_compare(&a->address, &b->address);
}

RB_GENERATE_PRIVATE(neighbor_tree, neighbor, node, compare_neighbors)

struct neighbor *neighbor_first(struct link *link)
{
	return RB_MIN(neighbor_tree, &link->neighbors);
}

struct neighbor *neighbor_next(struct neighbor *neighbor)
{
	return RB_NEXT(neighbor_tree, NULL, neighbor);
}

struct neighbor *neighbor_find(struct link *link, const struct ip_addr *address)
{
	static struct neighbor key;

	key.address = *address;
	return RB_FIND(neighbor_tree, &link->neighbors, &key);
}

static bool has_authenticated(const struct neighbor *neighbor)
{
	for (size_t i = 0; i < REPLAY_KIND_COUNT; i++)
		if (neighbor->windows[i].seen)
			return true;
	return false;
}

/* One that has authenticated stays, or its old messages could be replayed. */
static void check_idle(void *context)
{
	struct neighbor *neighbor = context;

	if (neighbor->configured || neighbor->state_count || has_authenticated(neighbor) ||
	    clock_ms() < neighbor->heard_ms + IDLE_MS)
		timer_start(&neighbor->idle, IDLE_MS);
	else
		neighbor_free(neighbor);
}

struct neighbor *neighbor_get(struct link *link, const struct ip_addr *address)
{
	struct neighbor *neighbor = neighbor_find(link, address);

	if (neighbor || link->neighbor_count == NEIGHBORS_PER_LINK_MAX)
		return neighbor;
	neighbor = xzalloc(sizeof(*neighbor));
	neighbor->link = link;
	neighbor->address = *address;
	neighbor->heard_ms = clock_ms();
	TAILQ_INIT(&neighbor->sent);
	timer_init(&neighbor->idle, check_idle, neighbor);
	timer_init(&neighbor->summary_due, states_summarise, neighbor);
	timer_init(&neighbor->acks_due, output_flush_acks, neighbor);
	timer_init(&neighbor->bfd_review, oam_follow_neighbor, neighbor);
	hello_init(neighbor);
	helper_init(neighbor);
	timer_start(&neighbor->idle, IDLE_MS);
	RB_INSERT(neighbor_tree, &link->neighbors, neighbor);
	link->neighbor_count++;
	debug_link_event(DEBUG_NEIGHBOR, link->name, "has the neighbour %s", addr_text(address).s);
	return neighbor;
}

void neighbor_count_state(struct neighbor *neighbor, bool added)
{
	if (added ? neighbor->state_count++ == 0 : --neighbor->state_count == 0)
		timer_schedule(&neighbor->bfd_review, 0);
}

void neighbor_lost(struct neighbor *neighbor, const char *why)
{
	log_notice("RSVP neighbour %s on %s is lost: %s", addr_text(&neighbor->address).s,
		   neighbor->link->name, why);
	events_announce("rsvp-neighbor", addr_text(&neighbor->address).s, "lost", why);
	debug_link_event(DEBUG_NEIGHBOR, neighbor->link->name, "has lost the neighbour %s",
			 addr_text(&neighbor->address).s);
	neighbor->losses++;
	neighbor->silent = true;
	neighbor->refuses_ids = false;
	helper_end(neighbor);
	states_lose(neighbor);
}

void neighbor_free(struct neighbor *neighbor)
{
	helper_end(neighbor);
	states_lose(neighbor);
	timer_stop(&neighbor->idle);
	timer_stop(&neighbor->summary_due);
	timer_stop(&neighbor->acks_due);
	timer_stop(&neighbor->hello_due);
	timer_stop(&neighbor->hello_silence);
	timer_stop(&neighbor->bfd_review);
	oam_watch_clear(&neighbor->bfd);
	RB_REMOVE(neighbor_tree, &neighbor->link->neighbors, neighbor);
	neighbor->link->neighbor_count--;
	free(neighbor->acks);
	free(neighbor);
}
