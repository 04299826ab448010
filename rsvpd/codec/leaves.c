/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/codec/leaves.h"

#include "rsvpd/codec/route.h"

/* The branch points on one leaf's way. More are taken for a circle. */
#define DEPTH_MAX 64
#define SUB_GROUP_OFFSET 8
#define SUB_GROUP_SIZE 8
#define ERROR_FLAGS_OFFSET 4

static bool is_same_hop(const struct subobject *a, const struct subobject *b)
{
	return subobject_is_hop(a) && addr_equal(&a->prefix.addr, &b->prefix.addr);
}

/* The first hop of an SERO only refers to a hop of another route. */
static bool join(struct descriptor *branch, const struct descriptor *trunk,
		 const struct subobject *fork)
{
	struct reader rest = trunk->route;
	struct subobject hop;

	for (size_t left = rest.left; subobject_next(&rest, &hop); left = rest.left) {
		if (!is_same_hop(&hop, fork) || (left == trunk->route.left && !trunk->starts_here))
			continue;
		branch->trunk = trunk;
		branch->lead_in = reader_over(trunk->route.at, trunk->route.left - left);
		return true;
	}
	return false;
}

static bool first_hop(const struct descriptor *descriptor, struct subobject *hop)
{
	struct reader route = descriptor->route;

	return subobject_next(&route, hop) && subobject_is_hop(hop);
}

static size_t collect(const struct message *path, struct descriptor list[PATH_LEAVES_MAX])
{
	struct reader objects = path->objects;
	struct object object;
	size_t count = 0;

	while (object_next(&objects, &object)) {
		if (object.class == CLASS_S2L_SUB_LSP && count < PATH_LEAVES_MAX) {
			list[count] = (struct descriptor){ 0 };
			read_addr(&object.value, AF_INET, &list[count++].leaf);
		} else if (object.class == CLASS_SECONDARY_ROUTE && count &&
			   object.c_type == C_TYPE_P2MP_SECONDARY) {
			list[count - 1].route = object.value;
		}
	}
	list[0].route = path->route;
	return count;
}

size_t descriptors_read(const struct message *path, bool (*is_local)(const struct ip_prefix *hop),
			struct descriptor list[PATH_LEAVES_MAX])
{
	size_t count = collect(path, list);
	struct subobject fork;

	for (size_t i = 0; i < count; i++)
		list[i].starts_here = !i || !list[i].route.left ||
				      (first_hop(&list[i], &fork) && is_local(&fork.prefix));
	for (size_t i = 1; i < count; i++) {
		if (list[i].starts_here || !first_hop(&list[i], &fork))
			continue;
		for (size_t other = 0; other < count; other++)
			if (other != i && join(&list[i], &list[other], &fork))
				break;
	}
	return count;
}

static bool write_route(const struct descriptor *descriptor, struct reader part, int depth,
			struct writer *out)
{
	if (!descriptor->starts_here &&
	    (!descriptor->trunk || depth == DEPTH_MAX ||
	     !write_route(descriptor->trunk, descriptor->lead_in, depth + 1, out)))
		return false;
	if (part.left)
		write_bytes(out, part.at, part.left);
	return !out->overflow;
}

bool descriptor_route(const struct descriptor *descriptor, struct writer *out)
{
	return subobjects_are_valid(descriptor->route) &&
	       write_route(descriptor, descriptor->route, 0, out);
}

static uint8_t *value_in(struct writer *body, const struct object *object)
{
	return body->data + (object->value.at - body->data);
}

void body_set_sub_group(struct writer *body, const struct sender *sender)
{
	struct reader objects = written(body);
	struct object object;

	while (object_next(&objects, &object)) {
		struct writer fields;

		if ((object.class != CLASS_SENDER_TEMPLATE && object.class != CLASS_FILTER_SPEC) ||
		    object.value.left != SUB_GROUP_OFFSET + SUB_GROUP_SIZE)
			continue;
		fields = writer_over(value_in(body, &object) + SUB_GROUP_OFFSET, SUB_GROUP_SIZE);
		write_u32(&fields, sender->originator);
		write_u32(&fields, sender->sub_group);
	}
}

void body_clear_error_flags(struct writer *body, uint8_t flags)
{
	struct reader objects = written(body);
	struct object object;

	while (object_next(&objects, &object))
		if (object.class == CLASS_ERROR_SPEC && object.value.left > ERROR_FLAGS_OFFSET)
			value_in(body, &object)[ERROR_FLAGS_OFFSET] &= (uint8_t)~flags;
}
