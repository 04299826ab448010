/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The prefixes that trunks carry: those of `map-route`, and IGP shortcuts (RFC 3906). Each is an
 * FTN entry that rides its trunk by name, so nsmd follows the trunk's LSPs without it being set
 * again. Where both ask for a prefix, `map-route` prevails.
 */
#include "rsvpd/restart/restart.h"
#include "rsvpd/trunk/trunk.h"

struct mapping {
	struct lsp_key key;
	struct nsm_entry *entry;
	struct trunk *mapped; /* these two may be NULL */
	struct trunk *shortcut;
	LIST_ENTRY(mapping) mapped_link;
	LIST_ENTRY(mapping) shortcut_link;
	bool stale;
	UT_hash_handle hh;
};

/* The preferred shortcut to an egress. */
struct exit {
	struct ip_addr egress;
	struct trunk *trunk;
	UT_hash_handle hh;
};

static struct mapping *mappings;
static LIST_HEAD(, mapping) shortcuts;
static LIST_HEAD(, trunk) offered;
static struct te_shortcut *behind;
static size_t behind_count;
static uint64_t asked; /* a digest of the egresses that cspfd was given */
static struct timer rebuild;

static struct mapping *find_or_add(const struct lsp_key *key)
{
	struct mapping *mapping;

	HASH_FIND(hh, mappings, key, sizeof(*key), mapping);
	if (!mapping) {
		mapping = xzalloc(sizeof(*mapping));
		mapping->key = *key;
		mapping->entry = nsm_entry_new(key, mapping);
		recovery_claim(key);
		HASH_ADD(hh, mappings, key, sizeof(*key), mapping);
	}
	return mapping;
}

static void install(struct mapping *mapping)
{
	const struct trunk *trunk = mapping->mapped ?: mapping->shortcut;
	const struct plan *plan = trunk ? &trunk->options[0]->plan : NULL;

	if (plan) {
		nsm_entry_set(mapping->entry,
			      &(struct lsp_forwarding){ .tunnel = trunk->name,
							.l_lsp = plan->diffserv == DIFFSERV_L_LSP,
							.class_dscp = plan->class_dscp });
		return;
	}
	nsm_entry_free(mapping->entry);
	HASH_DEL(mappings, mapping);
	free(mapping);
}

static void set_mapped(struct mapping *mapping, struct trunk *trunk)
{
	if (mapping->mapped)
		LIST_REMOVE(mapping, mapped_link);
	if (trunk)
		LIST_INSERT_HEAD(&trunk->mappings, mapping, mapped_link);
	mapping->mapped = trunk;
	mapping->stale = false;
	install(mapping);
}

static void set_shortcut(struct mapping *mapping, struct trunk *trunk)
{
	if (mapping->shortcut)
		LIST_REMOVE(mapping, shortcut_link);
	if (trunk)
		LIST_INSERT_HEAD(&shortcuts, mapping, shortcut_link);
	mapping->shortcut = trunk;
	mapping->stale = false;
	install(mapping);
}

void mappings_configure(struct trunk *trunk, struct config_node node)
{
	struct mapping *mapping, *next;

	LIST_FOREACH (mapping, &trunk->mappings, mapped_link)
		mapping->stale = true;
	if (config_exists(node)) {
		CONFIG_FOREACH (line, node, "map-route")
			set_mapped(
				find_or_add(&(struct lsp_key){
					LSP_FTN, .selector = (uint32_t)config_enum(line, "class"),
					.prefix = config_prefix(line, "prefix") }),
				trunk);
	}
	LIST_FOREACH_SAFE (mapping, &trunk->mappings, mapped_link, next)
		if (mapping->stale)
			set_mapped(mapping, NULL);
	if (trunk->offered)
		timer_schedule(&rebuild, 0);
}

static void show_mapping(const struct mapping *mapping, const char *origin,
			 struct json_object *rows)
{
	struct json_object *row = json_append_object(rows);

	json_add_string(row, "prefix", prefix_text(&mapping->key.prefix).s);
	if (mapping->key.selector != LSP_DSCP_ANY)
		json_add_number(row, "dscp", mapping->key.selector);
	json_add_string(row, "origin", origin);
	json_add_string(row, "state", nsm_entry_installed(mapping->entry) ? "up" : "down");
	json_add_string(row, "reason", nsm_entry_reason(mapping->entry));
}

void mappings_show(const struct trunk *trunk, struct json_object *rows)
{
	const struct mapping *mapping;

	LIST_FOREACH (mapping, &trunk->mappings, mapped_link)
		show_mapping(mapping, "map-route", rows);
	if (!trunk->offered)
		return;
	LIST_FOREACH (mapping, &shortcuts, shortcut_link)
		if (mapping->shortcut == trunk && !mapping->mapped)
			show_mapping(mapping, "igp-shortcut", rows);
}

/* The list has the newest first, so of equal metrics the oldest wins. */
static struct exit *list_exits(void)
{
	struct exit *exits = NULL, *exit;
	struct trunk *trunk;

	LIST_FOREACH (trunk, &offered, shortcut_link) {
		const struct ip_addr *egress = &trunk->options[0]->plan.to;

		HASH_FIND(hh, exits, egress, sizeof(*egress), exit);
		if (!exit) {
			exit = xmemdup(&(struct exit){ *egress, .trunk = trunk }, sizeof(*exit));
			HASH_ADD(hh, exits, egress, sizeof(*egress), exit);
		}
		if (trunk->metric <= exit->trunk->metric)
			exit->trunk = trunk;
	}
	return exits;
}

static void ask_for_prefixes(const struct exit *exits)
{
	struct ip_addr *egresses = xreallocarray(NULL, HASH_COUNT(exits) + 1, sizeof(*egresses));
	size_t count = 0;
	uint64_t digest;

	for (; exits; exits = exits->hh.next)
		egresses[count++] = exits->egress;
	digest = digest_of_bytes(egresses, count * sizeof(*egresses));
	if (digest != asked)
		te_want_shortcuts(egresses, MIN(count, TE_LIST_MAX));
	asked = digest;
	free(egresses);
}

static void add_shortcut(const struct ip_prefix *prefix, const struct exit *exit)
{
	struct lsp_key key = lsp_ftn_key(prefix);

	if (exit && prefix->addr.family)
		set_shortcut(find_or_add(&key), exit->trunk);
}

static void rebuild_shortcuts(void *context UNUSED)
{
	struct exit *exits = list_exits(), *exit;
	struct mapping *mapping, *next;

	ask_for_prefixes(exits);
	LIST_FOREACH (mapping, &shortcuts, shortcut_link)
		mapping->stale = true;
	for (size_t i = 0; i < behind_count; i++) {
		HASH_FIND(hh, exits, &behind[i].egress, sizeof(behind[i].egress), exit);
		add_shortcut(&behind[i].prefix, exit);
	}
	for (exit = exits; exit; exit = exit->hh.next) {
		struct ip_prefix host = prefix_of_host(&exit->egress);

		add_shortcut(&host, exit);
	}
	LIST_FOREACH_SAFE (mapping, &shortcuts, shortcut_link, next)
		if (mapping->stale)
			set_shortcut(mapping, NULL);
	HASH_FREE_ALL(exits);
}

void shortcuts_review(struct trunk *trunk)
{
	bool wanted = trunk->up && trunk->shortcut;
	struct mapping *mapping, *next;

	if (trunk->offered == wanted)
		return;
	trunk->offered = wanted;
	timer_schedule(&rebuild, 0);
	if (wanted) {
		LIST_INSERT_HEAD(&offered, trunk, shortcut_link);
		return;
	}
	LIST_REMOVE(trunk, shortcut_link);
	LIST_FOREACH_SAFE (mapping, &shortcuts, shortcut_link, next)
		if (mapping->shortcut == trunk)
			set_shortcut(mapping, NULL);
}

void shortcuts_set(const struct te_shortcut *list, size_t count)
{
	free(behind);
	behind = count ? xmemdup(list, count * sizeof(*list)) : NULL;
	behind_count = count;
	timer_schedule(&rebuild, 0);
}

void mappings_start(void)
{
	timer_init(&rebuild, rebuild_shortcuts, NULL);
}

void mappings_stop(void)
{
	shortcuts_set(NULL, 0);
	timer_stop(&rebuild);
	asked = 0;
}
