/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/kernel/objects.h"

#include <string.h>

#include "lib/containers.h"
#include "nsmd/kernel/route.h"

struct object {
	struct object_message is;
	bool stale;
	UT_hash_handle hh;
};

static struct object *objects;

static struct object *find(uint32_t id)
{
	struct object *object;

	HASH_FIND(hh, objects, &id, sizeof(id), object);
	return object;
}

static bool is_in_use(uint32_t id)
{
	for (const struct object *group = objects; group; group = group->hh.next)
		for (size_t i = 0; i < group->is.member_count; i++)
			if (group->is.members[i].id == id && routes_use_object(group->is.id))
				return true;
	return routes_use_object(id);
}

bool object_update(const struct object_message *message, bool removed)
{
	struct object *object = find(message->id);
	bool changes_routes = object &&
			      (removed || memcmp(&object->is, message, sizeof(*message)) != 0) &&
			      is_in_use(message->id);

	if (object) {
		HASH_DEL(objects, object);
		free(object);
	}
	if (!removed) {
		object = xzalloc(sizeof(*object));
		object->is = *message;
		HASH_ADD(hh, objects, is.id, sizeof(message->id), object);
	}
	return changes_routes;
}

static void add_hop(struct route_message *route, const struct object *object, uint32_t weight)
{
	if (!object || !object->is.hop.ifindex)
		return;
	route->hops[route->hop_count] = object->is.hop;
	route->hops[route->hop_count++].weight = weight;
}

void object_expand(struct route_message *route)
{
	const struct object *object =
		route->is_unicast && !route->hop_count ? find(route->object) : NULL;

	if (!object)
		return;
	if (!object->is.member_count)
		add_hop(route, object, 1);
	for (size_t i = 0; i < object->is.member_count; i++)
		add_hop(route, find(object->is.members[i].id), object->is.members[i].weight);
}

void objects_mark_stale(void)
{
	for (struct object *object = objects; object; object = object->hh.next)
		object->stale = true;
}

void objects_sweep(void)
{
	struct object *object, *next;

	HASH_ITER (hh, objects, object, next)
		if (object->stale)
			object_update(&object->is, true);
}

void objects_clear(void)
{
	HASH_FREE_ALL(objects);
}
