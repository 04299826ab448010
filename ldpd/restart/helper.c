/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/restart/helper.h"

#include "ldpd/binding/peer/peer.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/pw/pw.h"
#include "ldpd/restart/recovery.h"
#include "ldpd/sync/sync.h"

static int compare_helped(const struct helped *a, const struct helped *b)
{
	return COMPARE(a->lsr_id, b->lsr_id);
}

static RB_HEAD(helped_tree, helped) all;
RB_GENERATE_PRIVATE(helped_tree, helped, by_id, compare_helped)

static size_t count;

struct helped *helped_from(uint32_t lsr_id)
{
	return RB_NFIND(helped_tree, &all, &(struct helped){ .lsr_id = lsr_id });
}

struct helped *helped_find(uint32_t lsr_id)
{
	return RB_FIND(helped_tree, &all, &(struct helped){ .lsr_id = lsr_id });
}

struct helped *helped_next(struct helped *helped)
{
	return RB_NEXT(helped_tree, &all, helped);
}

void helped_end(struct helped *helped, const char *why)
{
	struct peer *peer = helped->peer;

	log_notice("the restart of %s is over, and %u stale labels are removed: %s",
		   lsr_id_text(helped->lsr_id).s, peer->stale.count, why);
	if (peer->neighbor) {
		IDSET_FOREACH (id, &peer->stale)
			peer_unmap(peer, fec_by_id(id));
		limit_update(peer);
	} else {
		peer_retire(peer);
		pws_limit_kept(helped->lsr_id, 0);
		mldp_limit_kept(helped->lsr_id, 0);
	}
	timer_stop(&helped->deadline);
	HASH_FREE_ALL(helped->addresses);
	free(helped->links);
	free(RB_REMOVE(helped_tree, &all, helped));
	count--;
	bindings_topology_changed();
	sync_schedule_update();
}

void helper_end_all(const char *why)
{
	while (!RB_EMPTY(&all))
		helped_end(RB_ROOT(&all), why);
}

/* A suspended peer still follows the import filters. */
static void follow_settings(struct peer *peer)
{
	peer->settings = settings_of_neighbor(peer->lsr_id);
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		peer->families[i].accepts =
			peer->families[i].flows && !peer->settings->families[i].disabled &&
			filter_permits_lsr(settings.families[i].accept_from, peer->lsr_id);
}

void helper_reconfigure(void)
{
	struct helped *helped;

	RB_FOREACH (helped, helped_tree, &all) {
		if (helped->peer->neighbor)
			helped->peer->settings = settings_of_neighbor(helped->lsr_id);
		else
			follow_settings(helped->peer);
	}
	if (!settings.restart.enabled)
		helper_end_all("graceful restart is off");
}

/* After a mere break of the connection, both ends have preserved their forwarding state. */
struct ldp_ft_session helper_own_parameters(const struct neighbor *neighbor)
{
	return (struct ldp_ft_session){
		.flags = LDP_FT_LEARN,
		.reconnect_ms = settings.restart.reconnect * 1000,
		.recovery_ms = helped_find(neighbor->id.lsr_id) ? settings.restart.recovery * 1000
								: (uint32_t)recovery_remaining_ms(),
	};
}

/* RFC 3478 does not cover downstream on demand. */
bool helper_is_agreed(const struct neighbor *neighbor)
{
	return settings.restart.enabled && neighbor->plan.graceful &&
	       !neighbor->session.on_demand && (neighbor->session.ft.flags & LDP_FT_LEARN);
}

uint32_t helper_recovery_ms(const struct neighbor *neighbor)
{
	return helper_is_agreed(neighbor)
		       ? MIN(neighbor->session.ft.recovery_ms, settings.restart.max_recovery * 1000)
		       : 0;
}

struct peer *helper_session_up(struct neighbor *neighbor)
{
	struct helped *helped = helped_find(neighbor->id.lsr_id);
	uint32_t recovery_ms = helper_recovery_ms(neighbor);

	if (helped && recovery_ms) {
		timer_start(&helped->deadline, recovery_ms);
		peer_resume(helped->peer, neighbor);
		return helped->peer;
	}
	if (helped)
		helped_end(helped, "it has not preserved its forwarding state");
	return peer_new(neighbor);
}

static void on_deadline(void *context)
{
	struct helped *helped = context;

	helped_end(helped, helped->peer->neighbor ? "its recovery time has passed"
						  : "it did not return in time");
}

static struct helped *helped_new(struct peer *peer)
{
	struct helped *helped = xzalloc(sizeof(*helped));

	helped->lsr_id = peer->lsr_id;
	helped->peer = peer;
	timer_init(&helped->deadline, on_deadline, helped);
	RB_INSERT(helped_tree, &all, helped);
	count++;
	return helped;
}

static const struct helped_link *link_of(const struct helped *helped, uint32_t ifindex)
{
	for (size_t i = 0; i < helped->link_count; i++)
		if (helped->links[i].ifindex == ifindex)
			return &helped->links[i];
	return NULL;
}

bool helper_helps_on(uint32_t ifindex)
{
	struct helped *helped;

	RB_FOREACH (helped, helped_tree, &all)
		if (link_of(helped, ifindex))
			return true;
	return false;
}

/* A session that broke before it gave any address leaves those of the one before. */
static void remember_next_hops(struct helped *helped, struct neighbor *neighbor)
{
	const struct adjacency *adjacency;

	if (neighbor->session.addresses[RECEIVED]) {
		HASH_FREE_ALL(helped->addresses);
		helped->addresses = neighbor->session.addresses[RECEIVED];
		neighbor->session.addresses[RECEIVED] = NULL;
	}
	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor) {
		uint32_t ifindex = adjacency->source->identity.ifindex;

		if (source_is_target(adjacency->source) || link_of(helped, ifindex))
			continue;
		helped->links = xreallocarray(helped->links, helped->link_count + 1,
					      sizeof(*helped->links));
		helped->links[helped->link_count++] =
			(struct helped_link){ ifindex, adjacency->sender };
	}
}

static bool deserves_help(const struct neighbor *neighbor)
{
	return helper_is_agreed(neighbor) && neighbor->session.ft.reconnect_ms &&
	       !neighbor->session.ended_on_purpose;
}

void helper_session_down(struct neighbor *neighbor)
{
	struct helped *helped = helped_find(neighbor->id.lsr_id);
	struct peer *peer = neighbor->session.peer;
	uint32_t wait_ms = MIN(neighbor->session.ft.reconnect_ms, settings.restart.liveness * 1000);

	if (!deserves_help(neighbor) || (!helped && count == NEIGHBORS_MAX)) {
		if (helped) {
			peer_suspend(peer);
			helped_end(helped, "its new session was ended");
		} else {
			peer_retire(peer);
		}
		return;
	}
	helped = helped ?: helped_new(peer);
	remember_next_hops(helped, neighbor);
	peer_suspend(peer);
	follow_settings(peer);
	timer_start(&helped->deadline, wait_ms);
	log_notice("keeping %u labels of %s for up to %u s, while it restarts", peer->stale.count,
		   lsr_id_text(helped->lsr_id).s, howmany(wait_ms, 1000));
}

/* The session must end first, while it is still known on which link the neighbour is. */
void helper_adjacency_expires(const struct adjacency *adjacency)
{
	struct neighbor *neighbor = adjacency->neighbor;
	const struct adjacency *other;

	if (!deserves_help(neighbor))
		return;
	TAILQ_FOREACH (other, &neighbor->adjacencies, of_neighbor)
		if (other != adjacency &&
		    source_family(other->source) == neighbor->plan.local.family)
			return;
	session_close(neighbor, LDP_STATUS_HOLD_EXPIRED,
		      "the last adjacency ended: its hellos stopped");
}

void helper_end_of_lib(const struct peer *peer)
{
	struct helped *helped = helped_find(peer->lsr_id);

	for (size_t i = 0; i < FAMILY_COUNT; i++)
		if (peer->families[i].flows && !peer->families[i].end_received)
			return;
	if (helped)
		helped_end(helped, "it has sent all its labels");
}

void helper_find_peer(struct hop *hop)
{
	const struct hop_key *key = hop->key;
	struct helped *helped;

	if (!source_on_link(key->ifindex, AF_INET) && !source_on_link(key->ifindex, AF_INET6))
		return;
	RB_FOREACH (helped, helped_tree, &all) {
		const struct helped_link *link = link_of(helped, key->ifindex);
		const struct address_entry *entry;

		HASH_FIND(hh, helped->addresses, &key->address, sizeof(key->address), entry);
		if (link && (entry || key->kind == HOP_FAR_END)) {
			hop->peer = helped->peer;
			hop->address = entry ? key->address : link->sender;
			return;
		}
	}
}
