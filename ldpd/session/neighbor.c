/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/session/neighbor.h"

#include "ldpd/binding/binding.h"

static int compare_neighbors(const struct neighbor *a, const struct neighbor *b)
{
	return COMPARE(a->id.lsr_id, b->id.lsr_id);
}

RB_HEAD(neighbor_tree, neighbor);
RB_GENERATE_PRIVATE(neighbor_tree, neighbor, by_id, compare_neighbors)

static struct neighbor_tree neighbors;
static size_t count;

struct neighbor *neighbor_from(uint32_t lsr_id)
{
	static struct neighbor key;

	key.id.lsr_id = lsr_id;
	return RB_NFIND(neighbor_tree, &neighbors, &key);
}

struct neighbor *neighbor_find(uint32_t lsr_id)
{
	struct neighbor *neighbor = neighbor_from(lsr_id);

	return neighbor && neighbor->id.lsr_id == lsr_id ? neighbor : NULL;
}

struct neighbor *neighbor_next(struct neighbor *neighbor)
{
	return RB_NEXT(neighbor_tree, &neighbors, neighbor);
}

size_t neighbor_count(void)
{
	return count;
}

static void on_update_timer(void *neighbor)
{
	neighbor_update(neighbor);
}

struct neighbor *neighbor_get(struct ldp_id id)
{
	struct neighbor *neighbor = neighbor_find(id.lsr_id);

	if (neighbor)
		return neighbor;
	neighbor = xzalloc(sizeof(*neighbor));
	neighbor->id = id;
	TAILQ_INIT(&neighbor->adjacencies);
	timer_init(&neighbor->next_key, on_update_timer, neighbor);
	timer_init(&neighbor->protection_ends, on_update_timer, neighbor);
	connect_init(neighbor);
	RB_INSERT(neighbor_tree, &neighbors, neighbor);
	count++;
	return neighbor;
}

/* RFC 7552 sections 7.1 and 7.2. */
bool neighbor_has_family(const struct neighbor *neighbor, uint32_t family)
{
	const struct adjacency *adjacency;

	if (!settings_of_family(family)->enabled)
		return false;
	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		if (adjacency->dual_stack)
			return true;
	return family == neighbor->plan.local.family;
}

static bool has_link(const struct neighbor *neighbor)
{
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		if (!source_is_target(adjacency->source))
			return true;
	return false;
}

/* Session protection: a targeted adjacency that outlasts the neighbour's links for a while. */
static void update_protection(struct neighbor *neighbor)
{
	bool had_link = neighbor->has_link, wanted;

	neighbor->has_link = has_link(neighbor);
	if (neighbor->has_link)
		timer_stop(&neighbor->protection_ends);
	else if (had_link && neighbor->protection)
		timer_start(&neighbor->protection_ends, settings.protection_seconds * 1000ULL);
	wanted = settings.protection && neighbor->plan.remote.family &&
		 filter_permits_lsr(settings.protection_for, neighbor->id.lsr_id) &&
		 (neighbor->has_link || neighbor->protection_ends.running);
	if (neighbor->protection &&
	    (!wanted || !addr_equal(&neighbor->protection->key.address, &neighbor->plan.remote))) {
		target_release(neighbor->protection);
		neighbor->protection = NULL;
	}
	if (wanted && !neighbor->protection)
		neighbor->protection = target_hold(&neighbor->plan.remote);
}

static void update_plan(struct neighbor *neighbor)
{
	struct session_plan plan;
	enum ldp_status status = plan_make(neighbor, &plan);
	const char *difference = plan_difference(&neighbor->plan, &plan);

	if (!difference)
		return;
	if (status)
		session_close(neighbor, status, "%s", neighbor->obstacle.text);
	else
		session_close(neighbor, LDP_STATUS_SHUTDOWN, "%s changed", difference);
	neighbor->plan = plan;
	connect_forget_backoff(neighbor);
}

void neighbor_update(struct neighbor *neighbor)
{
	struct session *session = &neighbor->session;

	update_plan(neighbor);
	update_protection(neighbor);
	security_update(neighbor);
	if (session->state == SESSION_NONE)
		connect_try(neighbor);
	if (session->state != SESSION_OPERATIONAL)
		return;
	capabilities_update(neighbor);
	addresses_update(neighbor);
	peer_update(session->peer);
}

void neighbors_update(void)
{
	FOREACH_NEIGHBOR (neighbor)
		neighbor_update(neighbor);
}

static void neighbor_free(struct neighbor *neighbor)
{
	neighbor->plan = (struct session_plan){ 0 };
	update_protection(neighbor);
	security_update(neighbor);
	timer_stop(&neighbor->retry);
	timer_stop(&neighbor->next_key);
	timer_stop(&neighbor->protection_ends);
	RB_REMOVE(neighbor_tree, &neighbors, neighbor);
	count--;
	free(neighbor);
}

/* RFC 5036 section 2.5.5 and RFC 7552 section 6.2. */
void neighbor_lost_adjacency(struct neighbor *neighbor, enum ldp_status status, const char *why)
{
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		if (source_family(adjacency->source) == neighbor->plan.local.family)
			break;
	if (!adjacency)
		session_close(neighbor, status, "the last adjacency ended: %s", why);
	if (TAILQ_EMPTY(&neighbor->adjacencies))
		neighbor_free(neighbor);
	else
		neighbor_update(neighbor);
}
