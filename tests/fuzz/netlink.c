/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes as the payload of each kind of route netlink message. */
#include <stdlib.h>
#include <string.h>

#include "nsmd/kernel/decode.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool is_sound(const struct ip_prefix *prefix)
{
	return addr_size(prefix->addr.family) && prefix->length <= addr_bits(prefix->addr.family);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct nlmsghdr *message = xzalloc(NLMSG_HDRLEN + size);
	struct neighbour_message neighbour;
	struct address_message address;
	struct object_message object;
	struct route_message route;
	struct link_message link;

	message->nlmsg_len = (uint32_t)(NLMSG_HDRLEN + size);
	memcpy(mnl_nlmsg_get_payload(message), data, size);
	if ((decode_link(message, &link) && strnlen(link.name, IF_NAMESIZE) == IF_NAMESIZE) ||
	    (decode_address(message, &address) && !is_sound(&address.subnet)) ||
	    (decode_route(message, &route) &&
	     (!is_sound(&route.prefix) || route.hop_count > ROUTE_HOPS_MAX)) ||
	    (decode_object(message, &object) && object.member_count > ROUTE_HOPS_MAX) ||
	    (decode_neighbour(message, &neighbour) && !addr_size(neighbour.address.family)))
		abort();
	free(message);
	return 0;
}
