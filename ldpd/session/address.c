/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Interface addresses, in both directions: RFC 5036 section 3.5.5 and RFC 7552 section 7.1. */
#include "ldpd/binding/binding.h"
#include "ldpd/detour/tunnel.h"
#include "ldpd/discovery/link.h"
#include "ldpd/session/neighbor.h"

#define ADDRESSES_MAX 65536
/* The headers of a PDU, of a message and of an Address List. */
#define ADDRESS_OVERHEAD 24

static struct address_entry *find(struct address_entry *set, const struct ip_addr *address)
{
	struct address_entry *entry;

	HASH_FIND(hh, set, address, sizeof(*address), entry);
	return entry;
}

static void add(struct address_entry **set, const struct ip_addr *address)
{
	struct address_entry *entry;

	if (find(*set, address))
		return;
	entry = xzalloc(sizeof(*entry));
	entry->address = *address;
	HASH_ADD(hh, *set, address, sizeof(*address), entry);
}

bool neighbor_has_address(const struct neighbor *neighbor, const struct ip_addr *address)
{
	return find(neighbor->session.addresses[RECEIVED], address) != NULL;
}

static bool is_adjacent_on(const struct neighbor *neighbor, const struct link *link)
{
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		if (adjacency->source->identity.ifindex == link->info.ifindex)
			return true;
	return false;
}

/* On an unnumbered link the transport address is the next hop, so it always counts as adjacent. */
static bool is_advertised(const struct neighbor *neighbor, const struct ip_addr *address,
			  bool adjacent)
{
	const struct neighbor_settings *own = neighbor_settings(neighbor);

	if (addr_is_link_local(address) ? !adjacent : !address_is_routable(address))
		return false;
	if (own->adjacent_addresses_only && !adjacent &&
	    !addr_equal(address, &neighbor->plan.local))
		return false;
	return neighbor_has_family(neighbor, address->family) &&
	       filter_permits_address(own->families[family_index(address->family)].addresses,
				      address);
}

static struct address_entry *wanted_addresses(const struct neighbor *neighbor)
{
	struct address_entry *wanted = NULL;

	for (const struct link *link = link_first(); link; link = link->hh.next) {
		bool adjacent = is_adjacent_on(neighbor, link);

		for (size_t i = 0; link_is_usable(link) && i < link->info.address_count; i++)
			if (is_advertised(neighbor, &link->info.addresses[i].address, adjacent))
				add(&wanted, &link->info.addresses[i].address);
	}
	return wanted;
}

static void send_list(struct neighbor *neighbor, uint16_t type, uint32_t family,
		      struct writer *list)
{
	if (list->used)
		session_send(neighbor, &(struct ldp_message){
					       .type = type,
					       .has = LDP_HAS_ADDRESSES,
					       .address_family = family,
					       .addresses = reader_over(list->data, list->used),
				       });
	list->used = 0;
}

/* Sends the addresses that are in `set` but not in `except`. */
static void send_difference(struct neighbor *neighbor, uint16_t type, struct address_entry *set,
			    struct address_entry *except)
{
	uint8_t bytes[LDP_PDU_LENGTH_MAX];
	struct writer list =
		writer_over(bytes, neighbor->session.max_pdu_length - ADDRESS_OVERHEAD);

	FOREACH_FAMILY (family) {
		for (const struct address_entry *each = set; each; each = each->hh.next) {
			if (each->address.family != family || find(except, &each->address))
				continue;
			if (list.size - list.used < addr_size(family))
				send_list(neighbor, type, family, &list);
			write_bytes(&list, each->address.bytes, addr_size(family));
		}
		send_list(neighbor, type, family, &list);
	}
}

void addresses_update(struct neighbor *neighbor)
{
	struct address_entry **sent = &neighbor->session.addresses[SENT];
	struct address_entry *wanted = wanted_addresses(neighbor);

	send_difference(neighbor, LDP_ADDRESS, wanted, *sent);
	send_difference(neighbor, LDP_ADDRESS_WITHDRAW, *sent, wanted);
	HASH_FREE_ALL(*sent);
	*sent = wanted;
}

void recv_address(struct neighbor *neighbor, const struct ldp_message *message)
{
	struct address_entry **set = &neighbor->session.addresses[RECEIVED];
	struct reader list = message->addresses;
	struct ip_addr address;

	while (ldp_next_address(&list, message->address_family, &address)) {
		struct address_entry *entry = find(*set, &address);

		if (message->type == LDP_ADDRESS_WITHDRAW && entry) {
			HASH_DEL(*set, entry);
			free(entry);
		} else if (message->type == LDP_ADDRESS &&
			   (address_is_routable(&address) || addr_is_link_local(&address))) {
			add(set, &address);
		}
	}
	bindings_topology_changed();
	tunnels_follow_addresses(neighbor->session.peer);
	if (HASH_COUNT(*set) > ADDRESSES_MAX)
		session_close(neighbor, LDP_STATUS_SHUTDOWN,
			      "the neighbour advertised more than %d addresses", ADDRESSES_MAX);
}
