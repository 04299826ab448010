/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Yen's method: any other path follows a known one for a while, and then leaves by a link that no
 * known path with that start takes.
 */
#include "cspfd/equal_paths.h"

#include "cspfd/database.h"
#include "cspfd/routes.h"

struct enumeration {
	const struct te_request *request;
	struct te_result *paths;
	size_t count;
	struct te_hop *hops, *avoided; /* room for each request's lists */
	struct arena *arena;
};

static bool start_alike(const struct te_result *a, const struct te_result *b, size_t length)
{
	if (a->hop_count < length || b->hop_count < length)
		return false;
	for (size_t i = 0; i < length; i++)
		if (!addr_equal(&a->hops[i].address, &b->hops[i].address) ||
		    a->hops[i].interface_id != b->hops[i].interface_id)
			return false;
	return true;
}

static bool is_passed(const struct te_hop *wanted, const struct te_hop *hops, size_t count)
{
	const struct ted_node *node = ted_owner(database(), &wanted->address);

	for (size_t i = 0; i < count; i++)
		if (node == ted_owner(database(), &hops[i].router))
			return true;
	return false;
}

static struct te_request request_leaving(const struct enumeration *all,
					 const struct te_result *path, size_t length)
{
	const struct te_request *original = all->request;
	struct te_request request = *original;

	request.hops = memcpy(all->hops, path->hops, length * sizeof(*path->hops));
	request.hop_count = length;
	for (size_t i = 0; i < original->hop_count; i++)
		if (!is_passed(&original->hops[i], path->hops, length))
			all->hops[request.hop_count++] = original->hops[i];
	request.avoid_links = all->avoided;
	for (size_t i = 0; i < original->avoid_link_count; i++)
		all->avoided[i] = original->avoid_links[i];
	for (size_t i = 0; i < all->count; i++)
		if (all->paths[i].hop_count > length && start_alike(&all->paths[i], path, length))
			all->avoided[request.avoid_link_count++] = all->paths[i].hops[length];
	return request;
}

static void try_leaving(struct enumeration *all, const struct te_result *path, size_t length)
{
	struct te_request request = request_leaving(all, path, length);
	struct cspf_answer answer;
	struct te_result found;

	routes_try(0, &request, &answer);
	if (answer.outcome != TE_PATH_FOUND || answer.cost != path->cost)
		return;
	found = cspf_result(&answer, &request, all->arena);
	found.reason = "";
	for (size_t i = 0; i < all->count; i++)
		if (start_alike(&all->paths[i], &found, found.hop_count))
			return;
	all->paths[all->count++] = found;
}

size_t equal_paths_find(const struct te_request *request, struct te_result paths[EQUAL_PATHS_MAX],
			struct arena *arena)
{
	struct enumeration all = {
		request,
		paths,
		1,
		arena_alloc(arena, (TE_HOPS_MAX + request->hop_count) * sizeof(struct te_hop)),
		arena_alloc(arena,
			    (EQUAL_PATHS_MAX + request->avoid_link_count) * sizeof(struct te_hop)),
		arena,
	};

	for (const struct te_result *path = paths; path < paths + all.count; path++)
		for (size_t length = 0; length < path->hop_count && !path->hops[length].loose &&
					all.count < EQUAL_PATHS_MAX;
		     length++)
			try_leaving(&all, path, length);
	return all.count;
}
