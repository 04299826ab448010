/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/detour/tunnel.h"

struct tunnel_list {
	struct tunnel_info *tunnels;
	size_t count, capacity;
};

static struct tunnel_list up;

/* One that serves only those that name it has no metric, and comes last. */
static bool is_better(const struct tunnel_info *a, const struct tunnel_info *b)
{
	return !b || (COMPARE(a->metric - 1, b->metric - 1) ?: strcmp(a->name, b->name)) < 0;
}

const char *tunnel_among(const struct tunnel_names *names, const struct peer *peer)
{
	const struct tunnel_info *best = NULL;

	for (size_t n = 0; n < names->count; n++)
		for (const struct tunnel_info *each = up.tunnels; each < up.tunnels + up.count;
		     each++)
			if (!strcmp(each->name, names->names[n]) &&
			    peer_is_known_as(peer, &each->egress) && is_better(each, best))
				best = each;
	return best ? best->name : NULL;
}

/* nsmd answers in the order of the wishes, so an egress's own choice comes before named ones. */
const char *tunnel_to_peer(const struct peer *peer)
{
	const struct neighbor_settings *wanted = peer->settings;
	struct ip_addr id = addr_from_u32(peer->lsr_id);

	if (!wanted->tunneling || wanted->tunnels.count)
		return tunnel_among(&wanted->tunnels, peer);
	for (size_t i = 0; i < up.count; i++)
		if (up.tunnels[i].metric && addr_equal(&up.tunnels[i].egress, &id))
			return up.tunnels[i].name;
	return NULL;
}

static void schedule_egresses(void)
{
	FOREACH_NEIGHBOR (neighbor)
		for (size_t i = 0; neighbor->session.peer && i < up.count; i++)
			if (peer_is_known_as(neighbor->session.peer, &up.tunnels[i].egress))
				fecs_schedule(&neighbor->session.peer->mapped);
}

void tunnels_follow_addresses(const struct peer *peer)
{
	if (peer && up.count)
		fecs_schedule(&peer->mapped);
}

static void on_tunnels(const struct tunnel_info *tunnels, size_t count)
{
	schedule_egresses();
	free(up.tunnels);
	up.tunnels = count ? xmemdup(tunnels, count * sizeof(*tunnels)) : NULL;
	up.count = count;
	schedule_egresses();
}

static struct tunnel_info *add_wish(struct tunnel_list *list)
{
	list->tunnels =
		array_grow(list->tunnels, list->count, &list->capacity, sizeof(*list->tunnels));
	return memset(&list->tunnels[list->count++], 0, sizeof(*list->tunnels));
}

static void add_names(struct tunnel_list *list, const struct tunnel_names *names)
{
	for (size_t i = 0; i < names->count; i++)
		snprintf(add_wish(list)->name, LSP_NAME_SIZE, "%s", names->names[i]);
}

void tunnels_reconfigure(void)
{
	const struct neighbor_settings *each;
	struct tunnel_list wishes = { 0 };

	for (each = settings.neighbors; each; each = each->hh.next)
		if (each->tunneling && !each->tunnels.count)
			add_wish(&wishes)->egress = addr_from_u32(each->lsr_id);
	for (each = settings.neighbors; each; each = each->hh.next)
		add_names(&wishes, &each->tunnels);
	for (const struct source_settings *link = settings.sources; link; link = link->hh.next)
		add_names(&wishes, &link->bypasses);
	nsm_watch_tunnels(wishes.tunnels, wishes.count, on_tunnels);
	free(wishes.tunnels);
}

void tunnels_stop(void)
{
	free(up.tunnels);
	up = (struct tunnel_list){ 0 };
}
