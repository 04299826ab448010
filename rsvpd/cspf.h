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

/* Room for TE_HOPS_MAX subobjects. */
#define TE_ROUTE_SIZE (TE_HOPS_MAX * 20)
