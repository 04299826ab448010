/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The label bindings, a page at a time. */
#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "ldpd/discovery/link.h"
#include "ldpd/show/show.h"

/* A page also ends after this many FECs and mappings, however few of them matched. */
#define LOOKS_PER_PAGE 20000

struct selection {
	struct ip_prefix prefix; /* AF_UNSPEC: all */
	bool longer;
	bool active;
	struct ip_addr neighbor;
	struct ip_addr next_hop;
	uint32_t local_label; /* or MPLS_LABEL_NONE */
	uint32_t remote_label;
};

/* Returns how many rows it added. */
typedef size_t fec_printer(struct json_object *into, const struct fec *fec,
			   const struct selection *selection);

static void add_label(struct json_object *object, const char *key, uint32_t label)
{
	json_add_string(object, key, fec_label_text(label).s);
}

static const char *lack_text(const struct fec *fec)
{
	static const char *const texts[] = {
		[LACK_ROUTE] = "there is no route",
		[LACK_PERMISSION] = "the prefix is not allowed a label",
		[LACK_DOWNSTREAM_LABEL] = "ordered control waits for the next hop's label",
		[LACK_STATIC_NEXT_HOP] = "the route does not use the static next hop",
		[LACK_FREE_LABEL] = "no label is free",
		[LACK_FIXED_LABEL] = "the static in-label is taken, or cannot be installed",
		[LACK_RELEASE] = "a neighbour has yet to release the old label",
	};

	return texts[fec->lack];
}

static bool is_in_use(const struct fec *fec, const struct mapping *mapping)
{
	return mapping->used && entry_installed(&fec->ftn);
}

static const char *unused_text(const struct fec *fec, const struct mapping *mapping)
{
	const struct peer *peer = peer_in_slot(mapping->slot);

	if (mapping->used)
		return entry_reason(&fec->ftn);
	if (mapping->backup)
		return "it is the backup";
	if (!peer_accepts(peer, &fec->prefix))
		return "denied by a filter";
	if (!fec->path)
		return "there is no route";
	return path_leads_to(fec->path, peer) ? "a setting keeps this next hop out"
					      : "the neighbour is not the next hop";
}

static bool mapping_matches(const struct fec *fec, const struct mapping *mapping,
			    const struct selection *selection)
{
	const struct peer *peer = peer_in_slot(mapping->slot);

	return peer && (!selection->active || is_in_use(fec, mapping)) &&
	       (!selection->neighbor.family || addr_to_u32(&selection->neighbor) == peer->lsr_id) &&
	       (selection->remote_label == MPLS_LABEL_NONE ||
		selection->remote_label == mapping->label);
}

/* Whether a FEC is shown although none of its mappings is. */
static bool stands_alone(const struct fec *fec, const struct selection *selection)
{
	return !selection->active && !selection->neighbor.family &&
	       selection->remote_label == MPLS_LABEL_NONE &&
	       (fec->users || (fec->path && address_is_routable(&fec->prefix.addr)));
}

static bool fec_matches(const struct fec *fec, const struct selection *selection)
{
	if (selection->local_label != MPLS_LABEL_NONE &&
	    selection->local_label != fec_label_for(fec, fec->offer))
		return false;
	for (size_t i = 0; fec->path && i < fec->path->hop_count; i++)
		if (addr_equal(&fec->path->hops[i].address, &selection->next_hop))
			return true;
	return !selection->next_hop.family;
}

static void add_mapping(struct json_object *object, const char *label_key, const struct fec *fec,
			const struct mapping *mapping)
{
	const struct peer *peer = peer_in_slot(mapping->slot);

	json_add_lsr_id(object, "neighborId", peer->lsr_id);
	if (idset_has(&peer->stale, fec->id))
		json_add_bool(object, "stale", true);
	add_label(object, label_key, mapping->label);
	json_add_number(object, "inUse", is_in_use(fec, mapping));
	json_add_string(object, "reason", unused_text(fec, mapping));
}

static struct json_object *add_row(struct json_object *list, const struct fec *fec)
{
	struct json_object *row = json_append_object(list);

	json_add_string(row, "addressFamily", family_name(fec->prefix.addr.family));
	json_add_string(row, "prefix", prefix_text(&fec->prefix).s);
	add_label(row, "localLabel", fec_label_for(fec, fec->offer));
	return row;
}

static size_t print_rows(struct json_object *list, const struct fec *fec,
			 const struct selection *selection)
{
	struct json_object *row;
	size_t rows = 0;

	for (size_t i = 0; i < fec->mapping_count; i++) {
		if (!mapping_matches(fec, &fec_mappings(fec)[i], selection))
			continue;
		add_mapping(add_row(list, fec), "remoteLabel", fec, &fec_mappings(fec)[i]);
		rows++;
	}
	if (rows || !stands_alone(fec, selection))
		return rows;
	row = add_row(list, fec);
	json_add_lsr_id(row, "neighborId", 0);
	add_label(row, "remoteLabel", MPLS_LABEL_NONE);
	json_add_number(row, "inUse", 0);
	return 1;
}

static void add_attributes(struct json_object *object, const struct attributes *attributes)
{
	struct attribute_values values = attributes_values(attributes);
	struct json_object *path =
		values.path_vector.left ? json_add_array(object, "pathVector") : NULL;
	uint32_t lsr_id;

	while (read_u32(&values.path_vector, &lsr_id))
		json_append_string(path, lsr_id_text(lsr_id).s);
	if (values.hop_count)
		json_add_number(object, "hopCount", values.hop_count);
	if (values.entropy)
		json_add_bool(object, "entropyLabelCapable", true);
}

static size_t add_holders(struct json_object *object, const struct fec *fec)
{
	struct json_object *advertised = json_add_array(object, "advertisedTo");
	struct json_object *withdrawn = json_add_array(object, "withdrawnFrom");

	FOREACH_NEIGHBOR (neighbor) {
		const struct peer *peer = neighbor->session.peer;

		if (peer && peer_holding(peer, fec->id))
			json_add_lsr_id(json_append_object(idset_has(&peer->withdrawn, fec->id)
								   ? withdrawn
								   : advertised),
					"neighborId", neighbor->id.lsr_id);
	}
	return neighbor_count();
}

static void add_local(struct json_object *object, const struct fec *fec)
{
	add_label(object, "localLabel", fec_label_for(fec, fec->offer));
	json_add_string(object, "reason", lack_text(fec));
	json_add_bool(object, "withdrawPending", fec->offer_lost_ms != 0);
	json_add_bool(object, "longestMatch", fec->path && !fec->routed);
	if (fec->ilm.exists) {
		json_add_bool(object, "installed", entry_installed(&fec->ilm));
		json_add_string(object, "installReason", entry_reason(&fec->ilm));
	}
}

static size_t print_detail(struct json_object *reply, const struct fec *fec,
			   const struct selection *selection)
{
	struct json_object *remote = json_object_new_array(), *object;
	size_t rows;

	for (size_t i = 0; i < fec->mapping_count; i++) {
		if (!mapping_matches(fec, &fec_mappings(fec)[i], selection))
			continue;
		object = json_append_object(remote);
		add_mapping(object, "label", fec, &fec_mappings(fec)[i]);
		add_attributes(object, fec_mappings(fec)[i].attributes);
	}
	rows = json_object_array_length(remote);
	if (!rows && !stands_alone(fec, selection)) {
		json_object_put(remote);
		return 0;
	}
	object = json_add_object(reply, prefix_text(&fec->prefix).s);
	add_local(object, fec);
	rows += add_holders(object, fec);
	json_object_object_add(object, "remoteLabels", remote);
	return rows + 1;
}

static struct selection read_selection(const struct query *query)
{
	struct selection selection = { .longer = query_arg(query, "longer-prefixes") != NULL,
				       .active = query_arg(query, "active") != NULL,
				       .local_label = MPLS_LABEL_NONE,
				       .remote_label = MPLS_LABEL_NONE };

	query_arg_prefix(query, "prefix", &selection.prefix);
	query_arg_addr(query, "neighbor", &selection.neighbor);
	query_arg_addr(query, "next-hop", &selection.next_hop);
	query_arg_u32(query, "local-label", &selection.local_label);
	query_arg_u32(query, "remote-label", &selection.remote_label);
	return selection;
}

static bool is_in_range(const struct fec *fec, const struct selection *selection)
{
	if (!fec || !selection->prefix.addr.family)
		return fec != NULL;
	return selection->longer ? prefix_covers(&selection->prefix, &fec->prefix)
				 : !prefix_compare(&selection->prefix, &fec->prefix);
}

static void print_page(struct query *query, struct json_object *into, fec_printer print)
{
	struct selection selection = read_selection(query);
	struct ip_prefix first = selection.prefix;
	size_t rows = 0, looks = 0;

	query_resume(query, &first, sizeof(first));
	for (struct fec *fec = fec_from(&first); is_in_range(fec, &selection);
	     fec = fec_next(fec)) {
		if (rows >= QUERY_PAGE_ROWS || looks >= LOOKS_PER_PAGE) {
			query_continue(query, &fec->prefix, sizeof(fec->prefix));
			return;
		}
		looks += 1 + fec->mapping_count;
		if (query_wants_family(query, fec->prefix.addr.family) &&
		    fec_matches(fec, &selection))
			rows += print(into, fec, &selection);
	}
}

void show_binding(struct query *query)
{
	print_page(query, json_add_array(query_reply(query), "bindings"), print_rows);
}

void show_binding_detail(struct query *query)
{
	print_page(query, query_reply(query), print_detail);
}
