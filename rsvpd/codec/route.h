/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The subobjects of explicit and recorded routes (RFC 3209 sections 4.3 and 4.4, RFC 3477). */
#pragma once

#include "rsvpd/codec/message.h"

struct subobject {
	uint8_t type;
	bool loose;
	uint8_t flags;		 /* in a recorded route */
	struct ip_prefix prefix; /* with its host bits; for an unnumbered link, the router ID */
	uint32_t ifindex;
	uint32_t label;
};

/* False at the end, and at a malformed subobject, which stays unread. */
bool subobject_next(struct reader *in, struct subobject *subobject);
void subobject_write(struct writer *out, const struct subobject *subobject);
bool subobjects_are_valid(struct reader in);
/* Whether it names a router or a link, and so has a prefix. */
bool subobject_is_hop(const struct subobject *subobject);
bool route_has_loose_hop(struct reader route);
/* The flags that any hop of a recorded route has. */
unsigned int recorded_flags(struct reader record);
struct subobject subobject_of(const struct ip_addr *address, bool loose);
