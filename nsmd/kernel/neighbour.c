/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/kernel/neighbour.h"

#include <string.h>

#include "nsmd/kernel/kernel.h"

#define FIRST_RETRY_MS 1000
#define RECHECK_MS 30000
/* A flushed neighbour keeps its MAC this long, so that a flush loses no packet. */
#define DOUBT_MS 1500

#define STATES_WITH_MAC                                                                            \
	(NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_PROBE | NUD_STALE | NUD_DELAY)

static int compare_neighbours(const struct neighbour_watch *a, const struct neighbour_watch *b)
{
	return COMPARE(a->ifindex, b->ifindex) ?: addr_compare(&a->address, &b->address);
}

/* Several watches may share a neighbour; one without `changed` sorts before them all. */
static int compare_watches(const struct neighbour_watch *a, const struct neighbour_watch *b)
{
	return compare_neighbours(a, b)
		       ?: COMPARE(a->changed ? (uintptr_t)a : 0, b->changed ? (uintptr_t)b : 0);
}

static RB_HEAD(watch_tree, neighbour_watch) watches;
RB_GENERATE_PRIVATE(watch_tree, neighbour_watch, node, compare_watches)

static struct netlink *netlink;
static uint32_t longest_retry_ms = RECHECK_MS;

bool neighbours_start(struct error *error)
{
	netlink = netlink_open(error);
	return netlink != NULL;
}

void neighbours_stop(void)
{
	netlink_close(netlink);
	netlink = NULL;
}

void neighbours_set_retry(uint32_t longest_seconds)
{
	longest_retry_ms = longest_seconds * 1000;
}

static void begin_request(const struct neighbour_watch *watch, uint16_t type, uint16_t flags,
			  uint8_t neighbour_flags)
{
	struct ndmsg header = { .ndm_family = (uint8_t)watch->address.family,
				.ndm_ifindex = (int)watch->ifindex,
				.ndm_flags = neighbour_flags };

	netlink_put_addr(netlink_begin(netlink, type, flags, &header, sizeof(header)), NDA_DST,
			 &watch->address);
}

static void on_answer(const struct nlmsghdr *message, void *context)
{
	decode_neighbour(message, context);
}

static struct neighbour_message ask(const struct neighbour_watch *watch)
{
	struct neighbour_message answer = { .state = NUD_NONE };
	struct error error;

	begin_request(watch, RTM_GETNEIGH, 0, 0);
	netlink_request(netlink, on_answer, &answer, &error);
	return answer;
}

/* NTF_USE acts as a packet to the neighbour would. It also unpins a permanent entry. */
static void probe(const struct neighbour_watch *watch)
{
	struct error error;

	begin_request(watch, RTM_NEWNEIGH, NLM_F_CREATE, NTF_USE);
	if (netlink_request(netlink, NULL, NULL, &error))
		log_debug(&kernel_topic, "cannot probe %s: %s", addr_text(&watch->address).s,
			  error.text);
}

static bool has_mac(const struct neighbour_message *state)
{
	return state->has_mac && (state->state & STATES_WITH_MAC);
}

/* Reads the kernel's entry, and probes if it needs that. Returns whether the watch changed. */
static bool check(struct neighbour_watch *watch)
{
	struct neighbour_message state = ask(watch);
	bool changed = watch->resolved != has_mac(&state) ||
		       (watch->resolved && memcmp(watch->mac, state.mac, MAC_LENGTH) != 0);

	if (!has_mac(&state) || state.state == NUD_STALE)
		probe(watch);
	if (!has_mac(&state) && watch->resolved && !watch->doubted) {
		watch->doubted = true;
		timer_start(&watch->timer, DOUBT_MS);
		return false;
	}
	watch->doubted = false;
	watch->resolved = has_mac(&state);
	memcpy(watch->mac, state.mac, MAC_LENGTH);
	watch->retry_ms = watch->resolved
				  ? 0
				  : MIN(MAX(2 * watch->retry_ms, FIRST_RETRY_MS), longest_retry_ms);
	timer_start(&watch->timer, watch->retry_ms ?: RECHECK_MS);
	if (changed)
		log_debug(&kernel_topic, "neighbour %s is at %s", addr_text(&watch->address).s,
			  watch->resolved ? mac_text(watch->mac).s : "no known MAC");
	return changed;
}

static void recheck(void *context)
{
	struct neighbour_watch *watch = context;

	if (check(watch))
		watch->changed(watch);
}

void neighbour_watch(struct neighbour_watch *watch, uint32_t ifindex, const struct ip_addr *address)
{
	if (watch->ifindex == ifindex && (!ifindex || addr_equal(&watch->address, address)))
		return;
	if (watch->ifindex) {
		timer_stop(&watch->timer);
		RB_REMOVE(watch_tree, &watches, watch);
	}
	*watch = (struct neighbour_watch){ .changed = watch->changed, .ifindex = ifindex };
	if (!ifindex)
		return;
	watch->address = *address;
	timer_init(&watch->timer, recheck, watch);
	RB_INSERT(watch_tree, &watches, watch);
	check(watch);
}

/* An event may be old by now, so it only prompts a look at the present state. */
void neighbour_update(const struct neighbour_message *message)
{
	struct neighbour_watch key = { .ifindex = message->ifindex, .address = message->address };

	for (struct neighbour_watch *watch = RB_NFIND(watch_tree, &watches, &key);
	     watch && !compare_neighbours(watch, &key);
	     watch = RB_NEXT(watch_tree, &watches, watch))
		if (has_mac(message) || (watch->resolved && !watch->doubted))
			recheck(watch);
}

void neighbours_recheck(void)
{
	struct neighbour_watch *watch;

	RB_FOREACH (watch, watch_tree, &watches)
		timer_start(&watch->timer, 0);
}
