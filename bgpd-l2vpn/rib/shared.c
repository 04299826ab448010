/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/rib/shared.h"

#include "bgpd-l2vpn/rib/igp.h"
#include "bgpd-l2vpn/rib/rib.h"

static struct attribute_set *sets;
static struct next_hop *next_hops;

static const struct path *labelled_path_to(const struct ip_addr *address)
{
	struct ip_prefix host = prefix_of_host(address);
	struct nlri_key key = key_of_prefix(
		address->family == AF_INET ? FAMILY_LABELLED4 : FAMILY_LABELLED6, NULL, &host);
	const struct route *route = igp_find(&host) ? NULL : rib_find(&key);

	return route && route->paths->set->next_hop ? route->paths : NULL;
}

static struct resolution resolve(const struct ip_addr *address)
{
	const struct igp_route *route = igp_longest_match(address);
	const struct path *labelled = labelled_path_to(address);
	struct resolution way = { .reachable = route || labelled };

	if (igp_is_connected(route)) {
		way.ifindex = route->first.ifindex;
	} else if (labelled &&
		   !igp_is_connected(igp_longest_match(&labelled->set->next_hop->address))) {
		way.carrier = labelled->set->next_hop->address;
		way.carrier_label = labelled->label;
	}
	return way;
}

bool next_hops_resolve(void)
{
	bool any = false;

	for (struct next_hop *next_hop = next_hops; next_hop; next_hop = next_hop->hh.next) {
		struct resolution way = resolve(&next_hop->address);

		next_hop->changed = memcmp(&way, &next_hop->way, sizeof(way)) != 0;
		next_hop->way = way;
		any |= next_hop->changed;
	}
	return any;
}

const struct next_hop *next_hop_first(void)
{
	return next_hops;
}

static struct next_hop *next_hop_get(const struct ip_addr *address)
{
	struct next_hop *next_hop;

	HASH_FIND(hh, next_hops, address, sizeof(*address), next_hop);
	if (!next_hop) {
		next_hop = xzalloc(sizeof(*next_hop));
		next_hop->address = *address;
		next_hop->way = resolve(address);
		HASH_ADD(hh, next_hops, address, sizeof(*address), next_hop);
	}
	next_hop->users++;
	return next_hop;
}

/* The values, then each list after its length. */
static struct attribute_set *flatten(const struct attributes *attributes, size_t *size)
{
	struct attribute_set *set;
	struct writer out;

	*size = sizeof(attributes->is);
	for (size_t i = 0; i < LIST_COUNT; i++)
		*size += sizeof(uint16_t) + attributes->lists[i].left;
	set = xzalloc(sizeof(*set) + *size);
	set->attributes.is = attributes->is;
	out = writer_over(set->data, *size);
	write_bytes(&out, &attributes->is, sizeof(attributes->is));
	for (size_t i = 0; i < LIST_COUNT; i++) {
		struct reader list = attributes->lists[i];

		write_u16(&out, (uint16_t)list.left);
		set->attributes.lists[i] = reader_over(set->data + out.used, list.left);
		write_bytes(&out, list.at, list.left);
	}
	return set;
}

struct attribute_set *attribute_set_get(const struct attributes *attributes)
{
	size_t size;
	struct attribute_set *set = flatten(attributes, &size), *known;

	HASH_FIND(hh, sets, set->data, size, known);
	if (known) {
		free(set);
		set = known;
	} else {
		if (attributes->is.next_hop.family)
			set->next_hop = next_hop_get(&attributes->is.next_hop);
		HASH_ADD_KEYPTR(hh, sets, set->data, size, set);
	}
	set->users++;
	return set;
}

void attribute_set_put(struct attribute_set *set)
{
	if (!set || --set->users)
		return;
	if (set->next_hop && !--set->next_hop->users) {
		HASH_DEL(next_hops, set->next_hop);
		free(set->next_hop);
	}
	HASH_DEL(sets, set);
	free(set);
}

size_t attribute_set_count(void)
{
	return HASH_COUNT(sets);
}
