/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/codec/reroute.h"

#include "lib/mpls/label.h"
#include "rsvpd/codec/intserv.h"
#include "rsvpd/codec/route.h"

#define C_TYPE_REROUTE 1
#define C_TYPE_REROUTE_LEGACY 7 /* has neither flags nor include-all */
#define EXCLUDE_NODE 1

static bool find_object(struct reader objects, unsigned int class, struct object *object)
{
	while (object_next(&objects, object))
		if (object->class == class)
			return true;
	return false;
}

bool reroute_read(struct reader objects, struct reroute *reroute)
{
	struct reroute read = { 0 };
	struct traffic traffic = { 0 };
	struct object object;
	struct reader *in = &object.value;

	if (!find_object(objects, CLASS_FAST_REROUTE, &object) ||
	    !(read_u8(in, &read.setup_priority) && read_u8(in, &read.hold_priority) &&
	      read_u8(in, &read.hop_limit) && read_u8(in, &read.methods) &&
	      read_float(in, &traffic.rate) && read_u32(in, &read.affinities.include_any) &&
	      read_u32(in, &read.affinities.exclude_any)))
		return false;
	if (object.c_type == C_TYPE_REROUTE_LEGACY)
		read.methods = 0;
	else if (object.c_type != C_TYPE_REROUTE || !read_u32(in, &read.affinities.include_all))
		return false;
	if (!reader_done(in) || !traffic_is_valid(&traffic) ||
	    MAX(read.setup_priority, read.hold_priority) > PRIORITY_WEAKEST)
		return false;
	read.bandwidth = traffic_bandwidth(&traffic);
	*reroute = read;
	return true;
}

void reroute_write(struct writer *out, const struct reroute *reroute)
{
	size_t begin = object_begin(out, CLASS_FAST_REROUTE, C_TYPE_REROUTE);

	write_u8(out, reroute->setup_priority);
	write_u8(out, reroute->hold_priority);
	write_u8(out, reroute->hop_limit);
	write_u8(out, reroute->methods);
	write_float(out, traffic_of(reroute->bandwidth).rate);
	write_u32(out, reroute->affinities.include_any);
	write_u32(out, reroute->affinities.exclude_any);
	write_u32(out, reroute->affinities.include_all);
	object_end(out, begin);
}

static bool goes_with_backup(unsigned int class)
{
	return class != CLASS_FAST_REROUTE && class_is_passed_on(class);
}

void reroute_strip(struct writer *out, struct reader objects)
{
	copy_objects(out, objects, goes_with_backup);
}

bool detour_next(struct object *detour, struct ip_addr *plr, struct ip_addr *avoided)
{
	uint32_t family = detour->c_type == C_TYPE_TUNNEL_IPV4 ? AF_INET : AF_INET6;

	return read_addr(&detour->value, family, plr) && read_addr(&detour->value, family, avoided);
}

/* The subobjects have the form of a recorded route's, with the attribute in place of flags. */
size_t exclusions_read(struct reader objects, struct ip_addr *routers, size_t most)
{
	struct subobject item;
	struct object object;
	size_t count = 0;

	if (!find_object(objects, CLASS_EXCLUDE_ROUTE, &object) || object.c_type != 1)
		return 0;
	while (count < most && subobject_next(&object.value, &item))
		if (item.type <= SUBOBJECT_IPV6 && subobject_is_hop(&item) && !item.loose &&
		    item.flags == EXCLUDE_NODE)
			routers[count++] = item.prefix.addr;
	return count;
}

void exclusion_write(struct writer *out, const struct ip_addr *router)
{
	size_t begin = object_begin(out, CLASS_EXCLUDE_ROUTE, 1);
	struct subobject item = subobject_of(router, false);

	item.flags = EXCLUDE_NODE;
	subobject_write(out, &item);
	object_end(out, begin);
}

/*
 * A router may record its ID, its interface or both, in either order, and its label after the
 * second or after each (RFC 4561 section 3). `rest` is what follows the address.
 */
static bool is_same_router(const struct router *router, enum router_address kind,
			   struct reader rest)
{
	struct subobject after;
	bool labelled = subobject_next(&rest, &after) && after.type == SUBOBJECT_LABEL;

	if (router->addresses[kind].family)
		return false;
	if (router->label != MPLS_LABEL_NONE)
		return labelled && after.label == router->label;
	return labelled || kind == ROUTER_INTERFACE;
}

bool router_next(struct reader *record, struct router *router)
{
	struct subobject item;
	bool found = false;

	*router = (struct router){ .label = MPLS_LABEL_NONE };
	for (struct reader rest = *record; subobject_next(&rest, &item); *record = rest) {
		enum router_address kind =
			item.flags & RECORD_NODE_ID ? ROUTER_ID : ROUTER_INTERFACE;

		if (item.type == SUBOBJECT_LABEL && found) {
			router->label = item.label;
			router->label_flags = item.flags;
		} else if (subobject_is_hop(&item)) {
			if (found && !is_same_router(router, kind, rest))
				break;
			router->addresses[kind] = item.prefix.addr;
			found = true;
		}
	}
	return found;
}

bool router_has(const struct router *router, const struct ip_addr *address)
{
	for (size_t i = 0; address->family && i < ROUTER_ADDRESS_COUNT; i++)
		if (addr_equal(&router->addresses[i], address))
			return true;
	return false;
}

struct ip_addr router_name(const struct router *router)
{
	for (size_t i = 0; i < ROUTER_ADDRESS_COUNT; i++)
		if (router->addresses[i].family)
			return router->addresses[i];
	return (struct ip_addr){ 0 };
}

bool route_has(struct reader route, const struct router *router)
{
	struct subobject hop;

	while (subobject_next(&route, &hop))
		if (router_has(router, &hop.prefix.addr))
			return true;
	return false;
}
