/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What rsvpd's two users of cspfd share: trunks, and the expansion of loose hops. */
#pragma once

#include "lib/te/client.h"
#include "rsvpd/codec/route.h"

/* The context of every te_route. */
struct route_user {
	void (*computed)(struct route_user *user, const struct te_result *result);
};

static inline void write_te_hops(struct writer *out, const struct te_hop *hops, size_t count)
{
	for (const struct te_hop *hop = hops; count--; hop++) {
		struct subobject subobject = subobject_of(&hop->address, hop->loose);

		if (hop->interface_id && hop->address.family == AF_INET) {
			subobject.type = SUBOBJECT_UNNUMBERED;
			subobject.ifindex = hop->interface_id;
		}
		subobject_write(out, &subobject);
	}
}

/* Tells cspfd if the error announces a graceful shutdown (RFC 5817), and returns whether it does.
 */
static inline bool note_maintenance(const struct error_spec *error)
{
	struct te_hop resource = { .address = error->node };

	if (error->fault != FAULT_LINK_MAINTENANCE && error->fault != FAULT_NODE_MAINTENANCE)
		return false;
	if (error->link.router_id.family)
		resource = (struct te_hop){ error->link.router_id,
					    .interface_id = error->link.ifindex };
	te_note_maintenance(&resource, error->fault == FAULT_NODE_MAINTENANCE);
	return true;
}

/* Room for TE_HOPS_MAX subobjects. */
#define TE_ROUTE_SIZE (TE_HOPS_MAX * 20)
