/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(p2mp_yang, "yang/te/waybill-p2mp.yang");

#define TREE "rsvp-p2mp"

#define VALUE(words, node, leaf) ROW(TREE, words leaf " <.>", node leaf)
#define SWITCH(words, node, leaf) ROW(TREE, words leaf, node leaf)
/* Those of a trunk's that apply to a tree. */
#define SETTINGS(words, node)                                                                      \
	SWITCH(words, node, "shutdown"), SWITCH(words, node, "no-cspf"),                           \
		SWITCH(words, node, "use-te-metric"), VALUE(words, node, "bandwidth"),             \
		ROW(TREE, words "setup-priority <.>", node "priority/setup"),                      \
		ROW(TREE, words "hold-priority <.>", node "priority/hold"),                        \
		VALUE(words, node, "class-type"), VALUE(words, node, "include-any"),               \
		VALUE(words, node, "include-all"), VALUE(words, node, "exclude-any"),              \
		SWITCH(words, node, "send-affinities"), VALUE(words, node, "hop-limit"),           \
		VALUE(words, node, "traffic"), SWITCH(words, node, "record-route"),                \
		SWITCH(words, node, "record-labels"), VALUE(words, node, "retry-timer"),           \
		VALUE(words, node, "retry-limit"), VALUE(words, node, "cspf-retry-timer"),         \
		VALUE(words, node, "cspf-retry-limit")
#define LEAF "leaf <address> [path <path>] [no-cspf{no-cspf}]"

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "rsvp-trunk <name> p2mp", "/waybill-p2mp:trees/tree", .opens = TREE),
	ROW(TREE, "description <....>", "description"),
	VALUE("", "", "from"),
	VALUE("", "", "ext-tunnel-id"),
	VALUE("", "", "hold-timer"),
	VALUE("", "", "style"),
	SETTINGS("", ""),
	SETTINGS("primary ", "primary/"),
	ROW(TREE, LEAF, "primary/leaf"),
	ROW(TREE, "primary " LEAF, "primary/leaf"),
	ROW(TREE, "primary fast-reroute", "primary/fast-reroute", .flags = SYNTAX_NO_ONLY),
	VALUE("primary fast-reroute ", "primary/fast-reroute/", "protection"),
	VALUE("primary fast-reroute ", "primary/fast-reroute/", "bandwidth"),
	SWITCH("primary fast-reroute ", "primary/fast-reroute/", "bandwidth-protection"),
	SWITCH("primary fast-reroute ", "primary/fast-reroute/", "node-protection"),
	ROW(TREE, "secondary", "secondary", .flags = SYNTAX_NO_ONLY),
	SETTINGS("secondary ", "secondary/"),
	ROW(TREE, "secondary " LEAF, "secondary/leaf"),
	ROW(TREE, "map-group <group> [source <source>] from <from>", "map-group"),

	ROW(MODE_EXEC, "show rsvp p2mp [<name>]", "show-rsvp-p2mp"),
	{ 0 },
};

static const struct syntax_word words[] = { { 0 } };

const struct model_module p2mp_module = { "waybill-p2mp", p2mp_yang, "rsvpd", syntax, words };
