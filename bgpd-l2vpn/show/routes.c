/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The RIB, one row for each path, and its next hops. */
#include "bgpd-l2vpn/codec/as_path.h"
#include "bgpd-l2vpn/service/labelled.h"
#include "bgpd-l2vpn/show/show.h"

#define ROUTES_SEEN_PER_PAGE 20000

struct filter {
	bool has_rd;
	bool has_prefix;
	bool advertised;
	struct nlri_key key;
	struct peer *peer;
};

static void add_as_path(struct json_object *row, struct reader path)
{
	struct text_stream stream;
	FILE *out = text_stream_open(&stream);
	struct as_segment segment;
	uint32_t as;
	char *text;

	for (const char *gap = ""; as_path_next(&path, &segment); gap = " ") {
		bool set = segment.type == AS_SET;

		fprintf(out, "%s%s", gap, set ? "{" : "");
		while (read_u32(&segment.numbers, &as))
			fprintf(out, "%u%s", as,
				reader_done(&segment.numbers) ? ""
				: set			      ? ","
							      : " ");
		fputs(set ? "}" : "", out);
	}
	text = text_stream_close(&stream);
	json_add_string(row, "asPath", text);
	free(text);
}

static void add_communities(struct json_object *row, const struct reader *lists)
{
	struct json_object *array = json_add_array(row, "routeTargets");
	struct reader list = lists[LIST_EXTENDED];
	uint32_t value;
	struct rd rd;
	char text[16];

	while (extended_next(&list, SUBTYPE_ROUTE_TARGET, &rd))
		json_append_string(array, rd_text(&rd).s);
	list = lists[LIST_EXTENDED];
	if (extended_next(&list, SUBTYPE_VPLS_ID, &rd))
		json_add_string(row, "vplsId", rd_text(&rd).s);
	list = lists[LIST_COMMUNITIES];
	array = list.left ? json_add_array(row, "communities") : NULL;
	while (read_u32(&list, &value)) {
		snprintf(text, sizeof(text), "%u:%u", value >> 16, value & 0xffff);
		json_append_string(array, text);
	}
}

static void add_attributes(struct json_object *row, const struct attributes *attributes)
{
	static const char *const origins[] = { "igp", "egp", "incomplete" };
	const struct attribute_values *is = &attributes->is;
	struct reader clusters = attributes->lists[LIST_CLUSTERS];
	struct json_object *array;
	uint32_t cluster;

	json_add_string(row, "nextHop", is->next_hop.family ? addr_text(&is->next_hop).s : NULL);
	json_add_string(row, "origin", origins[is->origin]);
	json_add_number(row, "localPref", is->local_pref);
	if (is->has_med)
		json_add_number(row, "med", is->med);
	add_as_path(row, attributes->lists[LIST_AS_PATH]);
	add_communities(row, attributes->lists);
	add_identifier(row, "originatorId", is->originator);
	array = clusters.left ? json_add_array(row, "clusterList") : NULL;
	while (read_u32(&clusters, &cluster)) {
		struct ip_addr address = addr_from_u32(cluster);

		json_append_string(array, addr_text(&address).s);
	}
}

static void add_block(struct json_object *row, const struct path *path)
{
	struct layer2_info info;

	json_add_number(row, "veId", key_ve_id(&path->route->key));
	json_add_number(row, "blockOffset", key_offset(&path->route->key));
	json_add_number(row, "blockSize", path->block_size);
	json_add_number(row, "labelBase", path->label);
	if (!layer2_info_find(path->set->attributes.lists[LIST_EXTENDED], &info))
		return;
	json_add_number(row, "encapsulation", info.encapsulation);
	json_add_bool(row, "controlWord", info.flags & LAYER2_CONTROL_WORD);
	json_add_number(row, "mtu", info.mtu);
}

static void add_path(struct json_object *row, const struct path *path)
{
	const struct route *route = path->route;
	const struct transit *transit = path == route->paths ? transit_find(&route->key) : NULL;
	struct ip_prefix prefix = key_prefix(&route->key);

	if (families[route->key.family].has_rd)
		json_add_string(row, "rd", rd_text(&route->key.rd).s);
	if (key_is_block(&route->key)) {
		add_block(row, path);
	} else if (route->key.family == FAMILY_L2VPN) {
		json_add_string(row, "pe", addr_text(&prefix.addr).s);
	} else {
		json_add_string(row, "prefix", prefix_text(&prefix).s);
		json_add_number(row, "label", path->label);
	}
	json_add_string(row, "from",
			path->source == &local_source ? "local"
						      : addr_text(&path->source->address).s);
	json_add_bool(row, "best", path == route->paths);
	json_add_bool(row, "stale", path->stale);
	add_attributes(row, &path->set->attributes);
	if (transit && transit->swap.entry)
		json_add_number(row, "localLabel", transit->swap.value);
	if (transit && (transit->ftn || transit->swap.entry))
		add_entry_state(row, transit->ftn ?: transit->swap.entry);
}

static bool matches(const struct filter *filter, const struct path *path)
{
	const struct route *route = path->route;

	if (filter->has_prefix &&
	    (route->key.length != filter->key.length ||
	     memcmp(route->key.bytes, filter->key.bytes, sizeof(route->key.bytes)) != 0))
		return false;
	if (filter->peer && filter->advertised)
		return path == route->paths && advertise_has_told(filter->peer, route);
	return !filter->peer || path->source == &filter->peer->source;
}

static bool read_filter(struct query *query, struct filter *filter)
{
	const char *rd = query_arg(query, "rd"), *name = query_arg(query, "family") ?: "";
	enum family family = 0;
	struct ip_prefix prefix;

	while (family < FAMILY_L2VPN && strcmp(families[family].name, name) != 0)
		family++;
	filter->key.family = family;
	filter->has_prefix = query_arg_prefix(query, "prefix", &prefix);
	if (filter->has_prefix && prefix.addr.family != families[family].ip) {
		query_fail(query, "the prefix is not of this address family");
		return false;
	}
	if (filter->has_prefix)
		filter->key = key_of_prefix(family, NULL, &prefix);
	filter->has_rd = rd && rd_parse(rd, &filter->key.rd);
	filter->advertised = query_arg(query, "advertised");
	return query_arg_peer(query, &filter->peer);
}

void show_routes(struct query *query)
{
	struct filter filter = { 0 };
	struct json_object *rows;
	struct nlri_key from;
	size_t seen = 0;

	if (!read_filter(query, &filter))
		return;
	if (!query_resume(query, &from, sizeof(from)))
		from = filter.key;
	from.family = filter.key.family;
	rows = json_add_array(query_reply(query), "routes");
	for (const struct route *route = rib_at_or_after(&from);
	     route && (!filter.has_rd || rd_equal(&route->key.rd, &filter.key.rd));
	     route = rib_next(route)) {
		if (json_object_array_length(rows) >= QUERY_PAGE_ROWS ||
		    ++seen > ROUTES_SEEN_PER_PAGE) {
			query_continue(query, &route->key, sizeof(route->key));
			return;
		}
		for (const struct path *path = route->paths; path; path = path->next)
			if (matches(&filter, path))
				add_path(json_append_object(rows), path);
	}
}

void show_next_hops(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "nextHops");
	size_t skip = 0, place = 0;

	query_resume(query, &skip, sizeof(skip));
	for (const struct next_hop *hop = next_hop_first(); hop; hop = hop->hh.next) {
		struct json_object *row;

		if (place++ < skip)
			continue;
		row = json_append_object(rows);
		json_add_string(row, "address", addr_text(&hop->address).s);
		json_add_bool(row, "routed", hop->way.reachable);
		json_add_bool(row, "connected", hop->way.ifindex);
		if (hop->way.carrier.family)
			json_add_string(row, "labelledVia", addr_text(&hop->way.carrier).s);
		if (place == skip + QUERY_PAGE_ROWS) {
			query_continue(query, &place, sizeof(place));
			return;
		}
	}
}
