/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which LSPs are protected here and by what, the bypasses, and resignalling one. */
#include "rsvpd/show/show.h"

#include "rsvpd/frr/backup.h"

/* How many LSPs a page may pass over before the loop gets a turn. */
#define PAGE_VISITS 10000

static void explain(const struct lsp *lsp, struct error *reason)
{
	const struct backup *backup = lsp->backup;

	if (!backup)
		fail(reason, "the LSP is not up");
	else if (backup->obstacle)
		fail(reason, "%s", backup->obstacle);
	else if (backup_is_ready(backup))
		fail(reason, "waiting for the forwarder");
	else if (!backup->one_to_one && !backup->cover.bypass)
		cover_explain(&backup->cover, reason);
	else
		fail(reason, "%s",
		     backup->reason
			     ?: backup->signalled ? "waiting for the backup's Resv"
						  : "waiting for cspfd");
}

static bool is_repaired_here(const struct lsp *lsp)
{
	return lsp->wants_protection && lsp->role != ROLE_EGRESS;
}

static void add_backup(struct json_object *row, const struct lsp *lsp)
{
	const struct backup *backup = lsp->backup;
	unsigned int flags = backup_flags(lsp);
	struct error reason;

	json_add_string(row, "localProtection", protection_name(flags));
	if (backup)
		json_add_string(row, "backupMethod",
				backup->one_to_one ? "one-to-one" : "facility");
	if (!backup || !flags) {
		explain(lsp, &reason);
		json_add_string(row, "protectionReason", reason.text);
		return;
	}
	json_add_string(row, "protects", flags & RECORD_NODE_PROTECTION ? "node" : "link");
	json_add_bool(row, "bandwidthProtected", flags & RECORD_BANDWIDTH_PROTECTION);
	json_add_number(row, "backupLabel", backup->label);
	if (backup->one_to_one) {
		add_address(row, "backupNextHop", &backup->head.lsp->next_hop.address);
	} else {
		json_add_string(row, "bypass", backup->cover.bypass->trunk->name);
		add_address(row, "backupNextHop", &backup->way.next_hop);
		add_address(row, "mergePoint", &backup->merge_point);
	}
}

void backup_describe(struct json_object *row, const struct lsp *lsp)
{
	if (lsp->into)
		add_address(row, "mergedInto", &lsp->into->id.sender.address);
	if (lsp->id.branch)
		json_add_bool(row, "detour", true);
	if (received_is_orphan(&lsp->path))
		json_add_bool(row, "previousHopLost", true);
	if (is_repaired_here(lsp))
		add_backup(row, lsp);
}

void show_reroute(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "lsps");
	bool all = !query_arg(query, "unprotected");
	struct lsp_id from = { 0 };
	size_t visits = 0;

	query_resume(query, &from, sizeof(from));
	for (struct lsp *lsp = lsp_at_or_after(&from); lsp; lsp = lsp_next(lsp)) {
		if (visits++ == PAGE_VISITS || json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			query_continue(query, &lsp->id, sizeof(lsp->id));
			return;
		}
		if (is_repaired_here(lsp) && (all || !backup_flags(lsp)))
			describe_lsp(json_append_object(rows), lsp, false);
	}
}

static void describe_bypass(struct json_object *row, const struct bypass *bypass)
{
	describe_option(row, bypass->trunk->options[0], true);
	json_add_string(row, "description", bypass->trunk->description);
	json_add_string(row, "origin", bypass->dynamic ? "dynamic" : "configured");
	add_address(row, "avoidsLink", &bypass->errand.link);
	add_address(row, "avoidsRouter", &bypass->errand.node);
	json_add_number(row, "protectedLsps", bypass->cover_count);
	if (bypass_limit(bypass) != SIZE_MAX)
		json_add_number(row, "lspLimit", bypass_limit(bypass));
	if (bypass->superseded)
		json_add_bool(row, "superseded", true);
	json_add_number(row, "repairedLsps", bypass->repair_count);
	json_add_number(row, "guaranteedBandwidth", bypass->booked);
}

static struct bypass *bypass_named(struct query *query)
{
	const char *name = query_arg(query, "name") ?: "";
	const struct trunk *trunk = trunk_find(name);

	if (!trunk || !trunk->bypass)
		query_fail(query, "there is no bypass %s", name);
	return trunk ? trunk->bypass : NULL;
}

void show_bypasses(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "bypasses");
	char from[LSP_NAME_SIZE] = "";
	const struct bypass *named;

	if (query_arg(query, "name")) {
		if ((named = bypass_named(query)))
			describe_bypass(json_append_object(rows), named);
		return;
	}
	query_resume(query, from, sizeof(from));
	from[sizeof(from) - 1] = '\0';
	for (struct trunk *trunk = trunk_at_or_after(from); trunk; trunk = trunk_next(trunk)) {
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			snprintf(from, sizeof(from), "%s", trunk->name);
			query_continue(query, from, sizeof(from));
			return;
		}
		if (trunk->bypass)
			describe_bypass(json_append_object(rows), trunk->bypass);
	}
}

void resignal_bypass(struct query *query)
{
	struct bypass *bypass = bypass_named(query);

	if (!bypass)
		return;
	if (bypass->dynamic)
		survey_renew(bypass);
	else if (bypass->repair_count)
		query_fail(query, "it carries repaired LSPs");
	else if (bypass->cover_count && !query_arg(query, "force"))
		query_fail(query, "it protects LSPs; add 'force' to tear it down all the same");
	else
		option_restart(bypass->trunk->options[0]);
}

void resignal_dynamic_bypasses(struct query *query)
{
	uint32_t minutes = 0;

	query_arg_u32(query, "delay", &minutes);
	bypasses_resignal_after(minutes * 60000ULL);
}
