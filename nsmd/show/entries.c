/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The FTN and ILM tables, and their next hops. */
#include <string.h>

#include "nsmd/diffserv.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/show/counters.h"
#include "nsmd/show/show.h"
#include "nsmd/vrf.h"

/* How many rows a page may pass over before the loop gets a turn. */
#define PAGE_VISITS 20000

struct place {
	struct lsp_key key;
	uint32_t owner;
};

struct filter {
	enum lsp_table table;
	bool has_scope;
	uint32_t scope;
	bool has_label;
	uint32_t label;
	struct ip_prefix prefix;
};

static void add_state(struct json_object *row, bool up, const struct error *reason)
{
	json_add_string(row, "state", up ? "up" : "down");
	json_add_string(row, "reason", up ? NULL : reason->text);
}

static void add_next_hop(struct json_object *row, const struct next_hop *next_hop)
{
	const struct next_hop_key *key = &next_hop->key;
	struct error reason;

	if (key->kind == NEXT_HOP_TRANSPORT) {
		json_add_string(row, "via", *key->tunnel ? key->tunnel : prefix_text(&key->fec).s);
	} else if (key->kind == NEXT_HOP_LOCAL) {
		json_add_string(row, "via", "local");
	} else {
		json_add_string(row, "address",
				key->address.family ? addr_text(&key->address).s
						    : mac_text(key->mac).s);
		if (next_hop->ifindex || *key->interface)
			json_add_string(row, "interface",
					next_hop->ifindex ? interface_name(next_hop->ifindex)
							  : key->interface);
		if (next_hop->up)
			json_add_string(row, "mac", mac_text(next_hop->state.mac).s);
	}
	add_state(row, next_hop_explain(next_hop, &reason), &reason);
}

static void add_classes(struct json_object *row, const char *key, uint8_t mask)
{
	struct json_object *classes = json_add_array(row, key);

	for (int tc = 0; tc < TRAFFIC_CLASS_COUNT; tc++)
		if (mask >> tc & 1)
			json_object_array_add(classes, json_object_new_int(tc));
}

static void add_nhlfe(struct json_object *row, const struct xc *xc, const struct nhlfe *nhlfe)
{
	struct json_object *labels;

	json_add_number(row, "nhlfeIndex", xc->first_nhlfe_index + nhlfe->position);
	add_next_hop(row, nhlfe->next_hop);
	labels = json_add_array(row, "outLabels");
	for (size_t i = 0; i < nhlfe->labels.depth; i++)
		json_object_array_add(labels, json_object_new_int64(nhlfe->labels.labels[i]));
	if (nhlfe->policy.skipped_classes)
		add_classes(row, "trafficClasses", (uint8_t)~nhlfe->policy.skipped_classes);
	json_add_number(row, "weight", nhlfe->weight);
	json_add_bool(row, "backup", nhlfe->backup);
	json_add_bool(row, "entropyLabel", nhlfe->entropy);
	json_add_bool(row, "unlabelled", nhlfe->unlabelled);
}

static const char *action_name(const struct rib_entry *entry)
{
	const struct xc *xc = entry->xc;
	bool labelled = false;

	if (xc->action == HAL_POP && entry->key.table == LSP_FTN)
		return "look-up";
	if (xc->action != HAL_FORWARD)
		return xc->action == HAL_POP ? "pop" : xc->action == HAL_DROP ? "drop" : "route";
	if (xc->count && xc->nhlfes[0].copy)
		return "replicate";
	for (size_t i = 0; i < xc->count; i++)
		labelled |= xc->nhlfes[i].labels.depth ||
			    xc->nhlfes[i].next_hop->key.kind == NEXT_HOP_TRANSPORT;
	if (entry->key.table == LSP_ILM)
		return labelled ? "swap" : "pop-and-send";
	return labelled ? "push" : "send";
}

static void add_key(struct json_object *row, const struct lsp_key *key)
{
	if (key->table == LSP_ILM) {
		json_add_number(row, "inLabel", key->selector);
		json_add_number(row, "labelSpace", key->scope);
		if (key->prefix.addr.family)
			json_add_string(row, "fec", prefix_text(&key->prefix).s);
		return;
	}
	if (key->table == LSP_GROUP || key->table == LSP_DELIVERY)
		return;
	json_add_string(row, "prefix", prefix_text(&key->prefix).s);
	if (key->table == LSP_TUNNEL)
		return;
	json_add_string(row, "vrf", vrf_name(key->scope));
	if (key->selector != LSP_DSCP_ANY)
		json_add_number(row, "dscp", key->selector);
}

void show_entry(struct json_object *row, const struct rib_entry *entry)
{
	const struct xc *xc = entry->xc;
	struct json_object *next_hops;
	struct hal_counter counter;
	struct error reason;

	add_key(row, &entry->key);
	json_add_string(row, "owner", rib_owner_name(entry->owner));
	json_add_number(row, "index", entry->index);
	json_add_number(row, "xcIndex", xc->index);
	json_add_string(row, "action", action_name(entry));
	if (xc->pop.classes && xc->pop.classes != UINT8_MAX)
		add_classes(row, "poppedClasses", xc->pop.classes);
	if (xc->vrf)
		json_add_string(row, entry->key.table == LSP_FTN ? "intoVrf" : "vrf",
				vrf_name(xc->vrf));
	if (hal_class_is_map(xc->class_dscp))
		json_add_string(row, "class", "signalled");
	else if (xc->class_dscp != HAL_DSCP_ANY)
		json_add_string(row, "class", diffserv_name(xc->class_dscp).s);
	add_state(row, rib_explain(entry, &reason), &reason);
	json_add_bool(row, "stale", entry->stale);
	if (entry->programmed && counters_of_entry(&entry->key, &counter)) {
		json_add_number(row, "packets", counter.packets);
		json_add_number(row, "bytes", counter.bytes);
		json_add_number(row, "errors", counter.errors);
	}
	next_hops = json_add_array(row, "nextHops");
	for (size_t i = 0; i < xc->count; i++)
		add_nhlfe(json_append_object(next_hops), xc, &xc->nhlfes[i]);
}

/* The first key of a scope that the filter lets through. */
static struct lsp_key first_key(const struct filter *filter, uint32_t scope)
{
	return (struct lsp_key){ filter->table, scope, filter->label, filter->prefix };
}

/* The first entry from `entry` on that the filter lets through. */
static const struct rib_entry *seek(const struct filter *filter, const struct rib_entry *entry)
{
	while (entry && entry->key.table == filter->table &&
	       (!filter->has_scope || entry->key.scope == filter->scope)) {
		int order = filter->has_label ? COMPARE(entry->key.selector, filter->label)
			    : filter->prefix.addr.family
				    ? prefix_compare(&entry->key.prefix, &filter->prefix)
				    : 0;
		struct lsp_key key = first_key(filter, entry->key.scope + (order > 0));

		if (!order)
			return entry;
		entry = rib_at_or_after(0, &key);
	}
	return NULL;
}

static void show_entries(struct query *query, const struct filter *filter)
{
	struct json_object *rows = json_add_array(query_reply(query), "entries");
	struct place place = { first_key(filter, filter->scope), 0 };
	const struct rib_entry *entry;
	size_t visits = 0;

	if (filter->table == LSP_ILM && show_l2vpn_labels_began(query)) {
		show_l2vpn_labels(query, rows);
		return;
	}
	query_resume(query, &place, sizeof(place));
	for (entry = seek(filter, rib_at_or_after(place.owner, &place.key));
	     entry && json_object_array_length(rows) < QUERY_PAGE_ROWS && visits++ < PAGE_VISITS;
	     entry = seek(filter, rib_next(entry)))
		if (entry->owner != RIB_OWNER_HOLE)
			show_entry(json_append_object(rows), entry);
	if (entry)
		query_continue(query, &(struct place){ entry->key, entry->owner }, sizeof(place));
	else if (filter->table == LSP_ILM)
		show_l2vpn_labels(query, rows);
}

void show_table(struct query *query)
{
	struct filter filter = { .table = LSP_ILM };

	filter.has_scope = query_arg_u32(query, "label-space", &filter.scope);
	filter.has_label = query_arg_u32(query, "label", &filter.label);
	show_entries(query, &filter);
}

bool show_vrf_argument(struct query *query, uint32_t *vrf)
{
	const char *name = query_arg(query, "vrf");

	*vrf = vrf_id(name);
	if (*vrf || !name || !strcmp(name, "default"))
		return true;
	query_fail(query, "there is no VRF %s", name);
	return false;
}

void show_ftn(struct query *query)
{
	struct filter filter = { .table = LSP_FTN, .has_scope = query_arg(query, "vrf") != NULL };

	query_arg_prefix(query, "prefix", &filter.prefix);
	if (show_vrf_argument(query, &filter.scope))
		show_entries(query, &filter);
}

void show_next_hops(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "nextHops");
	const struct next_hop *next_hop = next_hop_first();
	size_t first = 0, position = 0;

	query_resume(query, &first, sizeof(first));
	for (; next_hop && position < first + QUERY_PAGE_ROWS; next_hop = next_hop->hh.next) {
		struct json_object *row;

		if (position++ < first)
			continue;
		row = json_append_object(rows);
		add_next_hop(row, next_hop);
		json_add_number(row, "nhlfes", next_hop->nhlfe_count);
	}
	if (next_hop)
		query_continue(query, &position, sizeof(position));
}
