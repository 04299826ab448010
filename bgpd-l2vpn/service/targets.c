/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/service/targets.h"

struct target {
	struct rd value;
	struct importer **importers;
	size_t count;
	size_t capacity;
	UT_hash_handle hh;
};

static struct target *targets;

static struct target *find(const struct rd *value)
{
	struct target *target;

	HASH_FIND(hh, targets, value, sizeof(*value), target);
	return target;
}

static void join(struct importer *importer, const struct rd *value)
{
	struct target *target = find(value);

	if (!target) {
		target = xzalloc(sizeof(*target));
		target->value = *value;
		HASH_ADD(hh, targets, value, sizeof(*value), target);
	}
	target->importers =
		array_grow(target->importers, target->count, &target->capacity, sizeof(void *));
	target->importers[target->count++] = importer;
}

static void leave(const struct importer *importer, const struct rd *value)
{
	struct target *target = find(value);
	size_t at = 0;

	while (target->importers[at] != importer)
		at++;
	target->importers[at] = target->importers[--target->count];
	if (target->count)
		return;
	HASH_DEL(targets, target);
	free(target->importers);
	free(target);
}

static int compare(const void *a, const void *b)
{
	return memcmp(a, b, RD_SIZE);
}

static bool has(const struct target_list *list, const struct rd *value)
{
	return list->count && bsearch(value, list->items, list->count, RD_SIZE, compare);
}

static struct target_list read_list(struct config_node node, const char *but_direction)
{
	struct rd values[TARGETS_MAX];
	size_t count = 0, unique = 0;

	CONFIG_FOREACH (entry, node, "route-target")
		if (count < TARGETS_MAX &&
		    strcmp(config_string(entry, "direction"), but_direction) != 0)
			count += rd_parse(config_string(entry, "target"), &values[count]);
	qsort(values, count, RD_SIZE, compare);
	for (size_t i = 0; i < count; i++)
		if (!unique || !rd_equal(&values[i], &values[unique - 1]))
			values[unique++] = values[i];
	return (struct target_list){ xmemdup(values, unique * RD_SIZE), unique };
}

void importer_clear(struct importer *importer)
{
	for (size_t i = 0; i < importer->imports.count; i++)
		leave(importer, &importer->imports.items[i]);
	free(importer->imports.items);
	free(importer->exports.items);
	importer->imports = importer->exports = (struct target_list){ 0 };
}

bool importer_configure(struct importer *importer, struct config_node node)
{
	struct target_list imports = read_list(node, "export");
	bool changed = imports.count != importer->imports.count;

	for (size_t i = 0; i < imports.count; i++)
		changed |= !has(&importer->imports, &imports.items[i]);
	importer_clear(importer);
	importer->imports = imports;
	importer->exports = read_list(node, "import");
	for (size_t i = 0; i < imports.count; i++)
		join(importer, &imports.items[i]);
	return changed;
}

static bool may_take(const struct importer *importer, const struct route *route,
		     const struct attribute_set *set)
{
	return set->next_hop || (importer->own_rd && !rd_equal(importer->own_rd, &route->key.rd));
}

bool importer_takes(const struct importer *importer, const struct path *path)
{
	struct reader list = path->set->attributes.lists[LIST_EXTENDED];
	struct rd value;

	while (may_take(importer, path->route, path->set) &&
	       extended_next(&list, SUBTYPE_ROUTE_TARGET, &value))
		if (has(&importer->imports, &value))
			return true;
	return false;
}

void importer_write_exports(const struct importer *importer, struct writer *out)
{
	for (size_t i = 0; i < importer->exports.count; i++)
		extended_write(out, SUBTYPE_ROUTE_TARGET, &importer->exports.items[i]);
}

void importers_notify(const struct route *route, const struct attribute_set *set)
{
	struct reader list = set->attributes.lists[LIST_EXTENDED];
	struct rd value;

	while (targets && extended_next(&list, SUBTYPE_ROUTE_TARGET, &value)) {
		const struct target *target = find(&value);

		for (size_t i = 0; target && i < target->count; i++)
			if (may_take(target->importers[i], route, set))
				target->importers[i]->changed(target->importers[i], route);
	}
}
