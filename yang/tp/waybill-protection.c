/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "lib/config/cli.h"
#include "yang/models.h"

EMBED_TEXT(protection_yang, "yang/tp/waybill-protection.yang");

#define LINEAR "lps-group"
#define RING "ring-group"

#define MEMBER_ROW(mode, slot, point)                                                              \
	ROW(mode, slot " meg <meg> " point " <" point ">", slot, .prepare = check_member)
#define TIMER_ROWS(mode)                                                                           \
	ROW(mode, "hold-off <.>", "hold-off"), ROW(mode, "wait-to-restore <.>", "wait-to-restore")

static bool check_member(struct cli_command *command, struct config_node top UNUSED,
			 struct error *error)
{
	const char *slot = command->syntax->node;
	struct config_node member = config_get(command->place, slot);

	if (!command->negated)
		return true;
	for (size_t i = 0; i < command->arg_count; i++)
		if (strcmp(config_string(member, command->args[i].name) ?: "",
			   command->args[i].value) != 0)
			return fail(error, "this is not the group's %s", slot);
	return config_exists(member) || fail(error, "the group has no %s", slot);
}

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "lps-group <name>", "/waybill-protection:protection/lps-group",
	    .opens = LINEAR),
	MEMBER_ROW(LINEAR, "primary", "me"),
	MEMBER_ROW(LINEAR, "primary", "mep"),
	MEMBER_ROW(LINEAR, "backup", "me"),
	MEMBER_ROW(LINEAR, "backup", "mep"),
	ROW(LINEAR, "protection-scheme <switching> <bridge>", "scheme"),
	ROW(LINEAR, "revertive", "revertive"),
	TIMER_ROWS(LINEAR),
	ROW(LINEAR, "rapid-interval <.>", "rapid-interval"),
	ROW(LINEAR, "continual-interval <.>", "continual-interval"),
	ROW(LINEAR, "path-skew <.>", "path-skew"),

	ROW(MODE_CONFIG, "ring-group <name>", "/waybill-protection:protection/ring-group",
	    .opens = RING),
	MEMBER_ROW(RING, "primary", "mip"),
	MEMBER_ROW(RING, "backup", "mip"),
	TIMER_ROWS(RING),

	ROW(MODE_EXEC, "show lps-group", "show-lps-groups"),
	ROW(MODE_EXEC, "show lps-group name <name>", "show-lps-group"),
	ROW(MODE_EXEC, "show ring-group [name <name>]", "show-ring-groups"),
	ROW(MODE_EXEC, "mpls-tp lps-group <name> <command>", "switch-lps-group"),
	ROW(MODE_EXEC, "clear lps-group <name> [<command>]", "clear-lps-group"),
	ROW(MODE_EXEC, "clear ring-group <name> wait-to-restore", "clear-ring-group"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "primary", "The working path" },
	{ "backup", "The protection path" },
	{ "clear lps-group", "A linear protection group's command, or its wait to restore" },
	{ "clear ring-group", "A ring protection group's wait to restore" },
	{ 0 },
};

const struct model_module protection_module = { "waybill-protection", protection_yang, "oamd",
						syntax, words };
