/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/te/ledger.h"

#include "lib/util.h"

#define WEAKEST (TE_PRIORITY_COUNT - 1)
#define ALL_CLASS_TYPES ((1U << TE_CLASS_TYPE_COUNT) - 1)
#define POOLS_MAX (TE_CLASS_TYPE_COUNT + 1)

struct booking_group {
	UT_hash_handle hh;
	LIST_ENTRY(booking_group) link;
	LIST_HEAD(, booking) members;
	struct ledger *ledger;
	uint64_t bandwidth;
	size_t alike; /* members with its very bandwidth and priority; 0 has them counted again */
	/* These three are the key. */
	uint64_t share; /* for a booking that shares nothing, its address */
	bool shared;
	uint8_t class_type;
	uint8_t priority;
};

#define GROUP_KEY_SIZE                                                                             \
	(offsetof(struct booking_group, priority) - offsetof(struct booking_group, share))

/* A limit on the sum over some class types. */
struct pool {
	uint64_t limit;
	unsigned int class_types;
};

/* The narrowest come first, so that a class type makes room in its own pool before others pay. */
static size_t list_pools(const struct ledger_limits *limits, struct pool pools[POOLS_MAX])
{
	size_t count = 0;

	for (int type = TE_CLASS_TYPE_COUNT - 1; limits->constrained && type >= 0; type--)
		pools[count++] = (struct pool){ limits->constraints[type],
						limits->model == TE_BC_RUSSIAN_DOLLS
							? ALL_CLASS_TYPES << type
							: 1U << type };
	pools[count++] = (struct pool){ limits->reservable, ALL_CLASS_TYPES };
	return count;
}

/* What is held in the pool at this priority or a stronger one, without the group `except`. */
static uint64_t pool_use(const struct ledger *ledger, const struct pool *pool,
			 unsigned int priority, const struct booking_group *except)
{
	uint64_t used = 0;

	for (unsigned int type = 0; type < TE_CLASS_TYPE_COUNT; type++)
		for (unsigned int i = 0; (pool->class_types >> type & 1) && i <= priority; i++)
			used += ledger->reserved[type][i];
	if (except && (pool->class_types >> except->class_type & 1) && except->priority <= priority)
		used -= except->bandwidth;
	return used;
}

static uint64_t available(const struct ledger *ledger, unsigned int class_type,
			  unsigned int priority, const struct booking_group *except)
{
	struct pool pools[POOLS_MAX];
	size_t count = list_pools(&ledger->limits, pools);
	uint64_t least = UINT64_MAX;

	for (const struct pool *pool = pools; pool < pools + count; pool++) {
		uint64_t used;

		if (!(pool->class_types >> class_type & 1))
			continue;
		used = pool_use(ledger, pool, priority, except);
		least = MIN(least, pool->limit - MIN(used, pool->limit));
	}
	return least;
}

uint64_t ledger_unreserved(const struct ledger *ledger, unsigned int class_type,
			   unsigned int priority)
{
	return available(ledger, class_type, priority, NULL);
}

uint64_t ledger_reserved(const struct ledger *ledger, unsigned int class_type)
{
	return pool_use(ledger, &(struct pool){ 0, 1U << class_type }, WEAKEST, NULL);
}

struct ledger *ledger_of(const struct booking *booking)
{
	return booking->group ? booking->group->ledger : NULL;
}

static bool is_like_group(const struct booking *member)
{
	return member->bandwidth == member->group->bandwidth &&
	       member->hold_priority == member->group->priority;
}

static void survey(struct booking_group *group)
{
	const struct booking *member;

	group->bandwidth = 0;
	group->priority = WEAKEST;
	LIST_FOREACH (member, &group->members, link) {
		group->bandwidth = MAX(group->bandwidth, member->bandwidth);
		group->priority = MIN(group->priority, member->hold_priority);
	}
	LIST_FOREACH (member, &group->members, link)
		group->alike += is_like_group(member);
}

/* The leaves of a tree are all alike, so each costs the same however many there are. */
static void count_out(const struct booking *member)
{
	member->group->alike -= is_like_group(member);
}

static void count_in(const struct booking *member)
{
	struct booking_group *group = member->group;

	if (member->bandwidth > group->bandwidth || member->hold_priority < group->priority)
		group->alike = 0;
	else if (group->alike)
		group->alike += is_like_group(member);
}

/* Charges the group for its present members, and frees it if it has none. */
static void recharge(struct booking_group *group)
{
	struct ledger *ledger = group->ledger;

	ledger->reserved[group->class_type][group->priority] -= group->bandwidth;
	if (group->bandwidth)
		LIST_REMOVE(group, link);
	if (!group->alike)
		survey(group);
	ledger->reserved[group->class_type][group->priority] += group->bandwidth;
	if (group->bandwidth)
		LIST_INSERT_HEAD(&ledger->charged[group->class_type][group->priority], group, link);
	if (!LIST_EMPTY(&group->members))
		return;
	HASH_DEL(ledger->groups, group);
	free(group);
}

void ledger_release(struct booking *booking)
{
	struct booking_group *group = booking->group;

	if (!group)
		return;
	count_out(booking);
	LIST_REMOVE(booking, link);
	booking->group = NULL;
	recharge(group);
}

static void evict(struct ledger *ledger, struct booking_group *group, enum te_verdict why)
{
	struct booking *member, *next;

	LIST_FOREACH_SAFE (member, &group->members, link, next) {
		LIST_REMOVE(member, link);
		member->group = NULL;
		ledger->evicted(member, why);
	}
	group->alike = 0;
	recharge(group);
}

static struct booking_group *weakest_in(const struct ledger *ledger, const struct pool *pool,
					const struct booking_group *except)
{
	struct booking_group *group;

	for (int priority = WEAKEST; priority >= 0; priority--)
		for (unsigned int type = 0; type < TE_CLASS_TYPE_COUNT; type++)
			LIST_FOREACH (group, &ledger->charged[type][priority], link) {
				if (!(pool->class_types >> type & 1))
					break;
				if (group != except)
					return group;
			}
	return NULL;
}

static void make_room(struct ledger *ledger, const struct booking_group *newcomer)
{
	struct pool pools[POOLS_MAX];
	size_t count = list_pools(&ledger->limits, pools);
	struct booking_group *victim;

	for (const struct pool *pool = pools; pool < pools + count; pool++)
		while (pool_use(ledger, pool, WEAKEST, NULL) > pool->limit &&
		       (victim = weakest_in(ledger, pool, newcomer)))
			evict(ledger, victim, TE_PREEMPTED);
}

void ledger_set_limits(struct ledger *ledger, const struct ledger_limits *limits)
{
	ledger->limits = *limits;
	make_room(ledger, NULL);
}

void ledger_close(struct ledger *ledger)
{
	while (ledger->groups)
		evict(ledger, ledger->groups, TE_NO_LINK);
}

static struct booking_group key_of(const struct booking *booking, const struct te_demand *demand)
{
	return (struct booking_group){ .share = demand->share ?: (uintptr_t)booking,
				       .shared = demand->share != 0,
				       .class_type = demand->class_type };
}

static struct booking_group *find_group(const struct ledger *ledger,
					const struct booking_group *key)
{
	struct booking_group *group;

	HASH_FIND(hh, ledger->groups, &key->share, GROUP_KEY_SIZE, group);
	return group;
}

uint64_t ledger_offer(const struct ledger *ledger, const struct booking *booking,
		      const struct te_demand *demand)
{
	struct booking_group key = key_of(booking, demand);
	const struct booking_group *group = find_group(ledger, &key);
	uint64_t room = available(ledger, demand->class_type, demand->setup_priority, group);

	if (ledger->limits.closed && !group)
		return 0;
	room = MIN(room, ledger->limits.rate);
	return group ? MAX(room, group->bandwidth) : room;
}

enum te_verdict ledger_book(struct ledger *ledger, struct booking *booking,
			    const struct te_demand *demand, bool held)
{
	struct booking_group wanted = key_of(booking, demand);
	struct booking_group *group = find_group(ledger, &wanted);

	if (ledger->limits.closed && !group && !held)
		return TE_LINK_CLOSED;
	if (demand->bandwidth > (group ? group->bandwidth : 0)) {
		if (demand->bandwidth > ledger->limits.rate && !held)
			return TE_ABOVE_LINK_RATE;
		if (demand->bandwidth >
		    available(ledger, demand->class_type, demand->setup_priority, group))
			return TE_NO_BANDWIDTH;
	}
	if (demand->probe)
		return TE_ADMITTED;
	if (!group) {
		group = xmemdup(&wanted, sizeof(wanted));
		group->ledger = ledger;
		HASH_ADD(hh, ledger->groups, share, GROUP_KEY_SIZE, group);
	}
	if (booking->group != group) {
		ledger_release(booking);
		booking->group = group;
		LIST_INSERT_HEAD(&group->members, booking, link);
	} else {
		count_out(booking);
	}
	booking->bandwidth = demand->bandwidth;
	booking->hold_priority = demand->hold_priority;
	count_in(booking);
	recharge(group);
	make_room(ledger, group);
	return TE_ADMITTED;
}
