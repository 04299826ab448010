/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "lib/config/cli.h"
#include "yang/models.h"

EMBED_TEXT(tp_yang, "yang/tp/waybill-tp.yang");

#define TOP "/waybill-tp:tp/"
#define TUNNEL "tp-tunnel"
#define RING "tp-ring-tunnel"

#define WAY_OUT                                                                                    \
	" <out-label> <out-interface> [mac <mac>] [next-hop <next-hop>] [bandwidth-class "         \
	"<bandwidth-class>]"
#define NO_WAIT " [no-wait{no-wait}]"
#define ILM " ilm-entry <in-label> <in-interface>"
#define SWAP_ROW(mode, path) ROW(mode, path ILM " swap" WAY_OUT NO_WAIT, path "/ilm-entry")
#define ENTRY_ROWS(path)                                                                           \
	ROW(TUNNEL, path " nhlfe-entry" WAY_OUT NO_WAIT, path "/nhlfe-entry"),                     \
		SWAP_ROW(TUNNEL, path), ROW(TUNNEL, path ILM " pop{pop}", path "/ilm-entry")
#define PATH_ROWS(mode)                                                                            \
	ROW(mode, "tunnel-name <.>", "name", .prepare = check_name),                               \
		ROW(mode, "tunnel-mode <.>", "mode"), ROW(mode, "lsp-number <.>", "lsp-number")

/* An identity goes only if the line repeats it. */
static bool check_identity(struct cli_command *command, struct config_node top, struct error *error)
{
	const char *form = command->syntax->node + strlen(TOP);
	struct config_node identity = config_get(top, form);

	if (!command->negated)
		return true;
	if (!config_exists(identity))
		return fail(error, "there is no such identity to remove");
	if (!cli_command_get(command, "node-id"))
		return fail(error, "repeat the whole identity to remove it");
	for (size_t i = 0; i < command->arg_count; i++) {
		const char *value = config_string(identity, command->args[i].name);

		if (strcmp(value, command->args[i].value) != 0)
			return fail(error, "the configured %s is %s", command->args[i].name, value);
	}
	return true;
}

static bool check_name(struct cli_command *command, struct config_node top UNUSED,
		       struct error *error)
{
	return !command->negated || config_has(command->place, "name") ||
	       fail(error, "the tunnel has no name to remove");
}

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "mpls-tp global-id <global-id> node-id <node-id>", TOP "ietf",
	    .prepare = check_identity),
	ROW(MODE_CONFIG, "mpls-tp itut cc <cc> icc <icc> node-id <node-id>", TOP "itut",
	    .prepare = check_identity),
	ROW(MODE_CONFIG, "mpls-tp pw-status budget <.>", TOP "status-budget"),
	ROW(MODE_CONFIG, "mpls-tp standby-same-transport", TOP "standby-same-transport"),
	ROW(MODE_CONFIG, "mpls-tp bandwidth-class <name> <bandwidth>", TOP "bandwidth-class"),

	ROW(MODE_CONFIG,
	    "mpls-tp tunnel <number> source [<source-cc>] <source> <source-node> destination "
	    "[<destination-cc>] <destination> <destination-node>",
	    TOP "tunnel", .opens = TUNNEL),
	PATH_ROWS(TUNNEL),
	ROW(TUNNEL, "destination-number <.>", "destination-number"),
	ENTRY_ROWS("forward-path"),
	ROW(TUNNEL, "forward-path branch" WAY_OUT, "forward-path/branch"),
	ROW(TUNNEL, "forward-path leaf", "forward-path/leaf"),
	ENTRY_ROWS("reverse-path"),
	ROW(TUNNEL, "shutdown", "shutdown"),

	ROW(MODE_CONFIG, "mpls-tp ring-tunnel <number>", TOP "ring-tunnel", .opens = RING),
	PATH_ROWS(RING),
	SWAP_ROW(RING, "forward-path"),
	SWAP_ROW(RING, "reverse-path"),
	ROW(RING, "shutdown", "shutdown"),

	ROW(MODE_CONFIG, "mpls-tp associate fwd-tunnel <forward> rev-tunnel <reverse>",
	    TOP "association"),
	ROW(MODE_CONFIG, "mpls-tp map-route <prefix> <tunnel>", TOP "route"),

	ROW(MODE_EXEC, "show mpls-tp", "show-tp"),
	ROW(MODE_EXEC, "show mpls-tp tunnel [name <name>] [role <role>]", "show-tp-tunnels"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "mpls-tp", "The MPLS transport profile" },
	{ "mpls-tp itut", "This node's identity in the ITU-T's form (RFC 6923)" },
	{ "mpls-tp pw-status", "The status messages of static pseudowires (RFC 6478)" },
	{ "mpls-tp tunnel", "A static tunnel" },
	{ "mpls-tp associate", "Pair two tunnels of opposite directions" },
	{ "forward-path", "The direction from the source to the destination" },
	{ "reverse-path", "The direction from the destination to the source" },
	{ "show mpls-tp", "The MPLS transport profile" },
	{ 0 },
};

const struct model_module tp_module = { "waybill-tp", tp_yang, "nsmd", syntax, words };
