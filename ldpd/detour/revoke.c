/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The next hops that nsmd has been told to stop using. There are few, and each lasts a moment. */
#include "ldpd/binding/binding.h"
#include "ldpd/detour/detour.h"
#include "lib/nsm/client.h"
#include "lib/process/timer.h"
#include "lib/util.h"

#define POLL_MS 100

struct revocation {
	uint32_t ifindex;
	struct ip_addr address;
};

static struct {
	struct revocation *list;
	size_t count, capacity;
	struct timer poll;
} revoked;

bool hop_is_revoked(const struct hop *hop)
{
	for (size_t i = 0; i < revoked.count; i++)
		if (revoked.list[i].ifindex == hop->key->ifindex &&
		    addr_equal(&revoked.list[i].address, &hop->address))
			return true;
	return false;
}

void hop_revoke(const struct hop *hop)
{
	if (hop_is_revoked(hop))
		return;
	revoked.list =
		array_grow(revoked.list, revoked.count, &revoked.capacity, sizeof(*revoked.list));
	revoked.list[revoked.count++] = (struct revocation){ hop->key->ifindex, hop->address };
	nsm_next_hop_revoke(hop->key->ifindex, &hop->address);
	timer_start(&revoked.poll, POLL_MS);
}

static void on_poll(void *context UNUSED)
{
	if (fecs_are_scheduled() || !entries_are_sent()) {
		timer_start(&revoked.poll, POLL_MS);
		return;
	}
	revoked.count = 0;
	bindings_topology_changed();
}

void revocations_start(void)
{
	timer_init(&revoked.poll, on_poll, NULL);
}

void revocations_stop(void)
{
	timer_stop(&revoked.poll);
	free(revoked.list);
	memset(&revoked, 0, sizeof(revoked));
}
