/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lists with the unique-everywhere extension: no key may occur twice, even under other parents. */
#include <string.h>

#include "lib/config/tree/tree.h"
#include "lib/containers.h"

struct seen {
	/* libyang interns values, so equal keys are equal pointers. */
	const char *keys[CONFIG_KEYS_MAX];
	const struct lyd_node *entry;
	UT_hash_handle hh;
};

struct search {
	const struct lysc_node *list;
	struct seen *seen;
	const struct lyd_node *twins[2];
};

static void note_entry(struct search *search, const struct lyd_node *entry)
{
	struct seen now = { .entry = entry }, *earlier;
	size_t count = 0;

	for (const struct lyd_node *key = lyd_child(entry); key && lysc_is_key(key->schema);
	     key = key->next)
		now.keys[count++] = lyd_get_value(key);
	HASH_FIND(hh, search->seen, now.keys, sizeof(now.keys), earlier);
	if (earlier) {
		search->twins[0] = earlier->entry;
		search->twins[1] = entry;
		return;
	}
	earlier = xmemdup(&now, sizeof(now));
	HASH_ADD(hh, search->seen, keys, sizeof(now.keys), earlier);
}

static void search_siblings(struct search *search, const struct lyd_node *node)
{
	for (; node && !search->twins[0]; node = node->next)
		if (node->schema == search->list)
			note_entry(search, node);
		else if (schema_within(search->list, node->schema))
			search_siblings(search, lyd_child(node));
}

static bool check_list(const struct config *config, const struct lysc_node *list,
		       struct error *error)
{
	struct search search = { .list = list };
	size_t last = config->journal_count - 1;

	search_siblings(&search, config->top);
	HASH_FREE_ALL(search.seen);
	if (!search.twins[0])
		return true;
	while (last && config->journal[last].node != search.twins[0] &&
	       config->journal[last].node != search.twins[1])
		last--;
	fail(error, "%s: %s", lyd_get_value(lyd_child(search.twins[0])), node_info(list)->unique);
	return tree_fail_at(config, config->journal[last].line, error);
}

bool tree_check_unique(const struct config *config, struct error *error)
{
	const struct lysc_node *checked = NULL;

	for (size_t i = 0; i < config->journal_count; i++) {
		const struct lysc_node *schema = config->journal[i].node->schema;

		if (config->journal[i].removed || schema == checked || !node_info(schema)->unique)
			continue;
		if (!check_list(config, schema, error))
			return false;
		checked = schema;
	}
	return true;
}
