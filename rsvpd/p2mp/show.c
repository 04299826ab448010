/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The trees that start here as JSON, and clearing them. */
#include "rsvpd/show/show.h"
#include "rsvpd/p2mp/root/root.h"

#define PAGE_ROWS 100

static const char *const variant_names[VARIANTS] = { "primary", "secondary" };

static const char *name_of(const struct variant *variant)
{
	return variant_names[variant - variant->root->variants];
}

static bool explain_variant(const struct variant *variant, struct error *reason)
{
	size_t up = variant->editions[variant->active].up;

	return !variant_is_blocked(variant, reason) &&
	       (up == variant->leaf_count ||
		fail(reason, "%zu of %zu leaves are up", up, variant->leaf_count));
}

bool root_explain(const struct root *root, struct error *reason)
{
	if (!explain_variant(&root->variants[1], reason) &&
	    !explain_variant(&root->variants[0], reason))
		return false;
	if (!root->entry)
		return fail(reason, "waiting for the forwarder");
	/* It stays up while nsmd has yet to answer a change. */
	return (root->up && !nsm_entry_answered(root->entry)) || nsm_entry_installed(root->entry) ||
	       fail(reason, "%s", nsm_entry_reason(root->entry));
}

static void describe_variant(struct json_object *row, const struct variant *variant)
{
	const struct edition *active = &variant->editions[variant->active];
	const struct edition *other = &variant->editions[!variant->active];
	struct error reason;

	json_add_string(row, "type", name_of(variant));
	add_state(row, explain_variant(variant, &reason) ? NULL : reason.text);
	json_add_bool(row, "active", variant->root->carrier == variant);
	json_add_number(row, "leaves", variant->leaf_count);
	json_add_number(row, "leavesUp", active->up);
	if (active->state != EDITION_NONE) {
		json_add_number(row, "lspId", active->lsp_id);
		json_add_number(row, "bandwidth", active->plan.bandwidth);
	}
	if (other->state != EDITION_PENDING)
		return;
	json_add_number(row, "nextLspId", other->lsp_id);
	json_add_number(row, "nextLeavesUp", other->up);
}

static void describe_root(struct json_object *row, const struct root *root)
{
	struct json_object *lsps;
	struct error reason;

	json_add_string(row, "name", root->name);
	json_add_string(row, "description", root->description);
	json_add_number(row, "p2mpId", root->tunnel_id);
	json_add_number(row, "tunnelId", root->tunnel_id);
	json_add_bool(row, "stale", root->inherited);
	add_state(row, root_explain(root, &reason) ? NULL : reason.text);
	lsps = json_add_array(row, "lsps");
	for (size_t i = 0; i < VARIANTS; i++)
		if (!i || root->variants[i].leaf_count)
			describe_variant(json_append_object(lsps), &root->variants[i]);
}

void show_trees(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "trees");
	const char *name = query_arg(query, "name");
	char from[LSP_NAME_SIZE] = "";
	const struct root *root;

	query_resume(query, from, sizeof(from));
	from[sizeof(from) - 1] = '\0';
	root = name ? root_find(name) : root_at_or_after(from);
	if (name && !root)
		query_fail(query, "there is no tree %s", name);
	for (; root && json_object_array_length(rows) < PAGE_ROWS;
	     root = name ? NULL : root_next(root))
		describe_root(json_append_object(rows), root);
	if (!root)
		return;
	snprintf(from, sizeof(from), "%s", root->name);
	query_continue(query, from, sizeof(from));
}

static void describe_leaf(struct json_object *row, const struct leaf *leaf, bool detail)
{
	const struct variant *variant = leaf->variant;
	const struct s2l *s2l = &leaf->s2ls[variant->active];
	struct plan plan = plan_completed(&variant->plan);
	struct error reason;

	json_add_string(row, "name", variant->root->name);
	json_add_string(row, "role", "ingress");
	add_state(row, leaf_explain(leaf, &reason) ? NULL : reason.text);
	json_object_object_add(row, "ingress", NULL);
	add_address(row, "ingress", &plan.from);
	add_address(row, "egress", &leaf->address);
	json_add_number(row, "tunnelId", variant->root->tunnel_id);
	json_add_number(row, "p2mpId", variant->root->tunnel_id);
	json_add_string(row, "type", name_of(variant));
	json_add_bool(row, "active", variant->root->carrier == variant);
	if (s2l->up && (s2l->replacement || s2l->reason)) {
		json_add_string(row, "makeBeforeBreak",
				s2l->replacement ? "in-progress" : "failed");
		json_add_string(row, "makeBeforeBreakReason", s2l->reason);
	}
	if (s2l->current && s2l->current->head.lsp)
		add_signalled(row, s2l->current->head.lsp, detail);
	else
		add_unsignalled(row, &plan);
	if (!detail)
		return;
	json_add_string(row, "path", leaf->path);
	json_add_bool(row, "computed", s2l->current && s2l->current->computed);
	json_add_number(row, "retries", s2l->retries);
	add_error(row, &s2l->error);
}

static bool is_selected(const struct query *query, const struct leaf *leaf)
{
	const struct s2l *s2l = &leaf->s2ls[leaf->variant->active];
	struct plan plan = plan_completed(&leaf->variant->plan);

	return passes(query, "type", name_of(leaf->variant)) &&
	       uses_interface(query, s2l->current ? s2l->current->head.lsp : NULL) &&
	       has_address(query, "from", &plan.from) && has_address(query, "to", &leaf->address) &&
	       passes(query, "state", s2l->up ? "up" : "down");
}

static void clear_leaf(struct leaf *leaf)
{
	for (size_t i = 0; i < EDITIONS; i++)
		leaf_end(leaf, i);
	leaf_touch(leaf);
}

/* Returns false if the page has filled up. */
static bool walk_root(struct query *query, struct json_object *rows, struct root *root,
		      struct leaf_place *place, size_t *room)
{
	for (; place->variant < VARIANTS; place->variant++, place->leaf = (struct ip_addr){ 0 }) {
		for (struct leaf *leaf =
			     leaf_at_or_after(&root->variants[place->variant], &place->leaf);
		     leaf; leaf = leaf_next(leaf)) {
			place->leaf = leaf->address;
			if (!(*room)--)
				return false;
			if (!is_selected(query, leaf))
				continue;
			if (rows)
				describe_leaf(json_append_object(rows), leaf,
					      query_arg(query, "detail"));
			else
				clear_leaf(leaf);
		}
	}
	place->variant = 0;
	return true;
}

bool walk_leaves(struct query *query, struct json_object *rows, struct leaf_place *place)
{
	const char *name = query_arg(query, "name");
	size_t room = PAGE_ROWS;

	place->name[sizeof(place->name) - 1] = '\0';
	for (struct root *root = name ? root_find(name) : root_at_or_after(place->name); root;
	     root = name ? NULL : root_next(root)) {
		snprintf(place->name, sizeof(place->name), "%s", root->name);
		if (!walk_root(query, rows, root, place, &room))
			return false;
	}
	return true;
}

bool roots_have_name(const char *name)
{
	return root_find(name) != NULL;
}
