/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/te/tunnel.h"

#include <string.h>

#include "lib/mpls/tunnel_owner.h"
#include "nsmd/forwarder.h"
#include "nsmd/show/show.h"
#include "nsmd/te/watch.h"

struct tunnel {
	RB_ENTRY(tunnel) by_egress; /* while `rank` is not 0 */
	UT_hash_handle hh;
	UT_hash_handle by_name; /* while it has a name */
	uint32_t number;
	uint16_t metric;
	bool serves[TUNNEL_USE_COUNT];
	uint64_t rank; /* when it began to serve its egress */
	struct ip_prefix egress;
	char name[LSP_NAME_SIZE];
};

static int compare_offers(const struct tunnel *a, const struct tunnel *b)
{
	return prefix_compare(&a->egress, &b->egress) ?: COMPARE(a->metric, b->metric) ?:
	       COMPARE(a->rank, b->rank);
}

static RB_HEAD(offer_tree, tunnel) offers;
RB_GENERATE_PRIVATE(offer_tree, tunnel, by_egress, compare_offers)

static struct tunnel *tunnels, *named;
static uint64_t last_rank;

static struct tunnel *find(uint32_t number)
{
	struct tunnel *tunnel;

	HASH_FIND(hh, tunnels, &number, sizeof(number), tunnel);
	return tunnel;
}

const char *tunnel_name(uint32_t number)
{
	const struct tunnel *tunnel = find(number);

	return tunnel ? tunnel->name : "";
}

static struct tunnel *find_name(const char *name)
{
	struct tunnel *tunnel;

	HASH_FIND(by_name, named, name, strlen(name), tunnel);
	return tunnel;
}

static const struct rib_entry *entry_of(uint32_t number)
{
	struct lsp_key key = lsp_tunnel_key(number);

	return rib_find(lsp_tunnel_owner(number), &key);
}

static const struct rib_entry *usable_entry(const struct tunnel *tunnel)
{
	const struct rib_entry *entry = tunnel ? entry_of(tunnel->number) : NULL;

	return entry && entry->state != RIB_BFD_FAILED && next_hop_in_use(entry->xc) ? entry : NULL;
}

const struct rib_entry *tunnel_by_name(const char *name)
{
	return usable_entry(find_name(name));
}

const struct rib_entry *tunnel_to(const struct ip_prefix *egress, enum tunnel_use use)
{
	struct tunnel *tunnel =
		RB_NFIND(offer_tree, &offers, &(struct tunnel){ .egress = *egress });

	for (; tunnel && !prefix_compare(&tunnel->egress, egress);
	     tunnel = RB_NEXT(offer_tree, &offers, tunnel))
		if (tunnel->serves[use] && usable_entry(tunnel))
			return usable_entry(tunnel);
	return NULL;
}

bool tunnel_fulfil(const struct tunnel_info *wish, struct tunnel_info *found)
{
	struct ip_prefix egress = prefix_of_host(&wish->egress);
	const struct rib_entry *entry =
		*wish->name ? tunnel_by_name(wish->name) : tunnel_to(&egress, TUNNEL_FOR_LDP);
	const struct tunnel *tunnel = entry ? find(entry->key.selector) : NULL;

	if (!tunnel)
		return false;
	*found = (struct tunnel_info){ .egress = tunnel->egress.addr,
				       .metric = tunnel->serves[TUNNEL_FOR_LDP] ? tunnel->metric
										: 0 };
	snprintf(found->name, sizeof(found->name), "%s", tunnel->name);
	return true;
}

static void set_offered(struct tunnel *tunnel, bool offered)
{
	if (offered && !tunnel->rank) {
		tunnel->rank = ++last_rank;
		RB_INSERT(offer_tree, &offers, tunnel);
	} else if (!offered && tunnel->rank) {
		RB_REMOVE(offer_tree, &offers, tunnel);
		tunnel->rank = 0;
	}
}

static void drop_name(struct tunnel *tunnel)
{
	if (!tunnel || !*tunnel->name)
		return;
	HASH_DELETE(by_name, named, tunnel);
	next_hop_tunnel_changed(tunnel->name);
	*tunnel->name = '\0';
}

void tunnel_describe(uint32_t number, const struct lsp_forwarding *forwarding)
{
	struct tunnel *tunnel = find(number);
	uint16_t metric = forwarding->metric ?: forwarding->bgp_metric ?: forwarding->ldp_metric;
	bool moved;

	if (!tunnel) {
		tunnel = xzalloc(sizeof(*tunnel));
		tunnel->number = number;
		HASH_ADD(hh, tunnels, number, sizeof(number), tunnel);
	}
	if (strcmp(tunnel->name, forwarding->tunnel) != 0) {
		drop_name(tunnel);
		drop_name(find_name(forwarding->tunnel));
		snprintf(tunnel->name, sizeof(tunnel->name), "%s", forwarding->tunnel);
		HASH_ADD_KEYPTR(by_name, named, tunnel->name, strlen(tunnel->name), tunnel);
	}
	moved = prefix_compare(&tunnel->egress, &forwarding->fec) != 0;
	if (moved || tunnel->metric != metric)
		set_offered(tunnel, false);
	if (moved)
		next_hop_transport_changed(&tunnel->egress);
	tunnel->egress = forwarding->fec;
	tunnel->metric = metric;
	tunnel->serves[TUNNEL_FOR_SERVICES] = forwarding->metric;
	tunnel->serves[TUNNEL_FOR_BGP] = forwarding->bgp_metric;
	tunnel->serves[TUNNEL_FOR_LDP] = forwarding->ldp_metric;
}

static void destroy(struct tunnel *tunnel)
{
	set_offered(tunnel, false);
	drop_name(tunnel);
	HASH_DEL(tunnels, tunnel);
	free(tunnel);
}

void tunnel_settled(uint32_t number)
{
	struct tunnel *tunnel = find(number);

	if (!tunnel)
		return;
	tunnel_watch_review();
	set_offered(tunnel, tunnel->metric && usable_entry(tunnel));
	next_hop_transport_changed(&tunnel->egress);
	if (entry_of(number))
		next_hop_tunnel_changed(tunnel->name);
	else
		destroy(tunnel);
}

void tunnels_free(void)
{
	struct tunnel *tunnel, *next;

	HASH_ITER (hh, tunnels, tunnel, next)
		destroy(tunnel);
}

struct load {
	struct te_count count;
	uint64_t errors;
};

/* `identity` tells the rider from others. */
static void add_rider(struct load *load, struct hal_counter counter, uint64_t identity)
{
	load->errors += counter.errors;
	load->count.packets += counter.packets;
	load->count.bytes += counter.bytes;
	load->count.riders += identity * identity;
}

static void count_riders(const struct next_hop_key *key, const struct rib_entry *tunnel,
			 struct load *load)
{
	const struct next_hop *next_hop = next_hop_find(key);
	const struct next_hop_user *user;
	const struct nhlfe *nhlfe;

	if (!next_hop || next_hop_transport(key) != tunnel)
		return;
	LIST_FOREACH (nhlfe, &next_hop->nhlfes, link) {
		const struct rib_entry *rider = nhlfe_entry(nhlfe);
		struct hal_key hal_key = rib_hal_key(&rider->key);
		struct hal_counter counter;

		if (rider->programmed && next_hop_in_use(rider->xc) == next_hop &&
		    hal_entry_counter(forwarder, &hal_key, &counter))
			add_rider(load, counter, rider->index);
	}
	LIST_FOREACH (user, &next_hop->users, link)
		if (user->sent)
			add_rider(load, user->sent(user), (uintptr_t)user);
}

static struct load load_of(uint32_t number)
{
	const struct tunnel *tunnel = find(number);
	const struct rib_entry *entry = usable_entry(tunnel);
	struct load load = { 0 };
	struct next_hop_key key;

	if (!entry)
		return load;
	key = next_hop_tunnel_key(tunnel->name);
	count_riders(&key, entry, &load);
	key = (struct next_hop_key){ NEXT_HOP_TRANSPORT, .fec = tunnel->egress };
	for (; key.for_bgp <= 1; key.for_bgp++)
		count_riders(&key, entry, &load);
	return load;
}

struct te_count tunnel_count(uint32_t number)
{
	return load_of(number).count;
}

void tunnels_show(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "tunnels");
	struct lsp_key key = lsp_tunnel_key(0);
	const struct rib_entry *entry;

	query_resume(query, &key.selector, sizeof(key.selector));
	for (entry = rib_at_or_after(0, &key); entry && entry->key.table == LSP_TUNNEL;
	     entry = rib_next(entry)) {
		const struct tunnel *tunnel = find(entry->key.selector);
		struct json_object *row;
		struct load load;

		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			query_continue(query, &entry->key.selector, sizeof(entry->key.selector));
			return;
		}
		if (!tunnel)
			continue;
		load = load_of(tunnel->number);
		row = json_append_object(rows);
		json_add_string(row, "name", tunnel->name);
		show_entry(row, entry);
		json_add_number(row, "metric", tunnel->metric);
		json_add_number(row, "packets", load.count.packets);
		json_add_number(row, "bytes", load.count.bytes);
		json_add_number(row, "errors", load.errors);
	}
}
