/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The paths of `rsvp-path`, and who uses each. */
#include "rsvpd/p2mp/p2mp.h"
#include "rsvpd/trunk/trunk.h"

static int compare_paths(const struct named_path *a, const struct named_path *b)
{
	return strcmp(a->name, b->name);
}

static RB_HEAD(path_tree, named_path) paths;
RB_GENERATE_PRIVATE(path_tree, named_path, node, compare_paths)

static uint64_t ids_taken[(UINT16_MAX + 1) / 64];
static uint16_t last_id;

static struct named_path *find(const char *name)
{
	return RB_FIND(path_tree, &paths, &(struct named_path){ .name = (char *)name });
}

struct named_path *named_path_at_or_after(const char *name)
{
	return RB_NFIND(path_tree, &paths, &(struct named_path){ .name = (char *)name });
}

struct named_path *named_path_next(struct named_path *path)
{
	return RB_NEXT(path_tree, &paths, path);
}

static uint16_t take_id(void)
{
	for (int i = 0; i < UINT16_MAX; i++)
		if (++last_id && !(ids_taken[last_id / 64] >> last_id % 64 & 1))
			break;
	ids_taken[last_id / 64] |= 1ULL << last_id % 64;
	return last_id;
}

static void destroy(struct named_path *path)
{
	ids_taken[path->id / 64] &= ~(1ULL << path->id % 64);
	RB_REMOVE(path_tree, &paths, path);
	free(path->hops);
	free(path->name);
	free(path);
}

static void collect(struct named_path *path)
{
	if (path->removed && LIST_EMPTY(&path->users))
		destroy(path);
}

void named_path_use(struct option *option, const char *name)
{
	struct named_path *old = option->path;

	if (old)
		LIST_REMOVE(option, path_link);
	option->path = name ? find(name) : NULL;
	if (option->path)
		LIST_INSERT_HEAD(&option->path->users, option, path_link);
	if (old)
		collect(old);
}

/* The hops are digested as memory, so their padding is zeroed. */
static void read_hops(struct named_path *path, struct config_node node)
{
	path->hop_count = 0;
	CONFIG_FOREACH (hop, node, "hop")
		path->hop_count++;
	free(path->hops);
	path->hops = xzalloc(path->hop_count * sizeof(*path->hops));
	CONFIG_FOREACH (hop, node, "hop") {
		size_t place = 0;

		CONFIG_FOREACH (other, node, "hop")
			place += config_u32(other, "sequence") < config_u32(hop, "sequence");
		path->hops[place].address = config_addr(hop, "address");
		path->hops[place].loose = config_enum(hop, "type");
	}
}

void named_path_configure(const struct config_change *change)
{
	struct named_path *path = find(change->keys[0]);
	struct option *user;

	if (!path) {
		path = xzalloc(sizeof(*path));
		path->name = xstrdup(change->keys[0]);
		path->id = take_id();
		RB_INSERT(path_tree, &paths, path);
	}
	path->removed = !config_exists(change->node);
	read_hops(path, change->node);
	LIST_FOREACH (user, &path->users, path_link) {
		option_forget_failures(user);
		trunk_touch(user->trunk);
	}
	roots_path_changed(path->name);
	collect(path);
}

void named_paths_free(void)
{
	while (!RB_EMPTY(&paths))
		destroy(RB_ROOT(&paths));
	last_id = 0;
}
