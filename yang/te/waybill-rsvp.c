/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/te/waybill-rsvp.h"

#include <string.h>

#include "lib/config/cli.h"
#include "yang/models.h"

EMBED_TEXT(rsvp_yang, "yang/te/waybill-rsvp.yang");

#define SEQUENCE_STEP 10
#define SEQUENCE_MAX 1024
#define KEY_LENGTH_MAX 64

static bool check_unicast(const char *text, struct error *error)
{
	struct ip_addr address;

	return !text || !addr_parse(text, &address) ||
	       (addr_is_unicast(&address) &&
		!(address.family == AF_INET6 && addr_is_link_local(&address))) ||
	       fail(error, "%s is not a routable unicast address", text);
}

static bool check_address(struct cli_command *command, struct config_node top UNUSED,
			  struct error *error)
{
	return check_unicast(cli_command_get(command, "."), error);
}

/* A line without `seq` means the hop with that address, or else a new last one. */
static bool number_hop(struct cli_command *command, struct config_node top UNUSED,
		       struct error *error)
{
	const char *address = cli_command_get(command, "address");
	const char *given = cli_command_get(command, "sequence");
	uint32_t last = 0;
	char text[12];

	CONFIG_FOREACH (hop, command->place, "hop") {
		const char *sequence = config_string(hop, "sequence");

		last = MAX(last, config_u32(hop, "sequence"));
		if (!address || strcmp(config_string(hop, "address"), address) != 0)
			continue;
		if (!given)
			cli_command_set(command, "sequence", sequence);
		return !given || !strcmp(given, sequence) ||
		       fail(error, "%s is in the path already, as hop %s", address, sequence);
	}
	if (!check_unicast(address, error) || given)
		return given && check_unicast(address, error);
	if (command->negated)
		return fail(error, "the path has no such hop");
	last += SEQUENCE_STEP - last % SEQUENCE_STEP;
	if (last > SEQUENCE_MAX)
		return fail(error, "no number is left after the last hop; give 'seq'");
	snprintf(text, sizeof(text), "%u", last);
	cli_command_set(command, "sequence", text);
	return true;
}

static bool is_obscured(const char *key)
{
	size_t prefix = strlen(RSVP_KEY_PREFIX), length = strlen(key);

	return length > prefix && !strncmp(key, RSVP_KEY_PREFIX, prefix) &&
	       (length - prefix) % 2 == 0 &&
	       !key[prefix + strspn(key + prefix, "0123456789abcdef")];
}

static bool obscure_key(struct cli_command *command, struct config_node top UNUSED,
			struct error *error)
{
	char text[sizeof(RSVP_KEY_PREFIX) + (size_t)2 * KEY_LENGTH_MAX] = RSVP_KEY_PREFIX;
	const char *key = cli_command_get(command, "key");

	if (!key || is_obscured(key))
		return true;
	if (strlen(key) > KEY_LENGTH_MAX)
		return fail(error, "a key has at most %d characters", KEY_LENGTH_MAX);
	for (unsigned int i = 0; key[i]; i++)
		snprintf(text + strlen(text), 3, "%02x", (uint8_t)(key[i] ^ RSVP_KEY_MASK(i)));
	cli_command_set(command, "key", text);
	return true;
}

#define RSVP "rsvp"
#define LINK "rsvp-interface"
#define PATH "rsvp-path"
#define TRUNK "rsvp-trunk"
#define BYPASS "rsvp-bypass"
#define SECONDARY "secondary [<index>] "

/* A leaf with a command of the same name, which takes its value or none. */
#define VALUE(mode, leaf) ROW(mode, leaf " <.>", leaf)
#define SWITCH(mode, leaf) ROW(mode, leaf, leaf)

#define SIGNALLING(mode)                                                                           \
	VALUE(mode, "refresh-time"), VALUE(mode, "keep-multiplier"), VALUE(mode, "hello"),         \
		VALUE(mode, "hello-receipt"),                                                      \
		ROW(mode, "hello-interval <.>", "hello-timers/interval"),                          \
		ROW(mode, "hello-timeout <.>", "hello-timers/timeout"),                            \
		VALUE(mode, "refresh-reduction"), VALUE(mode, "reliable-delivery"),                \
		ROW(mode, "retransmit-time <.>", "retransmit/time"),                               \
		ROW(mode, "retransmit-limit <.>", "retransmit/limit"), VALUE(mode, "egress-label")

#define LSP_VALUE(words, node, leaf) ROW(TRUNK, words leaf " <.>", node leaf)
#define LSP_SWITCH(words, node, leaf) ROW(TRUNK, words leaf, node leaf)
#define REROUTE_VALUE(leaf) LSP_VALUE("primary fast-reroute ", "primary/fast-reroute/", leaf)
#define REROUTE_SWITCH(leaf) LSP_SWITCH("primary fast-reroute ", "primary/fast-reroute/", leaf)
#define LSP_SETTINGS(words, node)                                                                  \
	LSP_VALUE(words, node, "path"), LSP_SWITCH(words, node, "no-cspf"),                        \
		LSP_SWITCH(words, node, "use-te-metric"), LSP_VALUE(words, node, "bandwidth"),     \
		LSP_VALUE(words, node, "peak-rate"), LSP_VALUE(words, node, "burst-size"),         \
		ROW(TRUNK, words "setup-priority <.>", node "priority/setup"),                     \
		ROW(TRUNK, words "hold-priority <.>", node "priority/hold"),                       \
		LSP_VALUE(words, node, "class-type"), LSP_VALUE(words, node, "include-any"),       \
		LSP_VALUE(words, node, "include-all"), LSP_VALUE(words, node, "exclude-any"),      \
		LSP_SWITCH(words, node, "send-affinities"), LSP_VALUE(words, node, "hop-limit"),   \
		LSP_VALUE(words, node, "traffic"), LSP_VALUE(words, node, "style"),                \
		LSP_SWITCH(words, node, "record-route"), LSP_SWITCH(words, node, "record-labels"), \
		LSP_SWITCH(words, node, "reuse-recorded-route"),                                   \
		LSP_SWITCH(words, node, "adspec"), LSP_SWITCH(words, node, "local-protection"),    \
		LSP_SWITCH(words, node, "soft-preemption"),                                        \
		ROW(TRUNK, words "diffserv e-lsp{e-lsp}", node "diffserv"),                        \
		ROW(TRUNK, words "diffserv l-lsp <class>", node "diffserv"),                       \
		LSP_VALUE(words, node, "retry-timer"), LSP_VALUE(words, node, "retry-limit"),      \
		LSP_SWITCH(words, node, "retry-backoff"),                                          \
		LSP_VALUE(words, node, "cspf-retry-timer"),                                        \
		LSP_VALUE(words, node, "cspf-retry-limit")

#define DEBUG(text, path)                                                                          \
	ROW(MODE_CONFIG, "debug rsvp " text, "/waybill-rsvp:debug/" path, .flags = SYNTAX_ALSO_EXEC)

static const struct syntax syntax[] = {
	DEBUG("packet", "packet"),
	DEBUG("event", "event"),
	DEBUG("message-type <.>", "message-type"),
	DEBUG("event-type <.>", "event-type"),
	DEBUG("detail", "detail"),
	DEBUG("name <....>", "name"),
	DEBUG("from <.>", "from"),
	DEBUG("to <.>", "to"),
	DEBUG("tunnel-id <.>", "tunnel-id"),
	DEBUG("lsp-id <.>", "lsp-id"),
	DEBUG("interface <.>", "interface"),

	ROW(MODE_CONFIG, "router rsvp", "/waybill-rsvp:rsvp", .opens = RSVP),
	SWITCH(RSVP, "shutdown"),
	SWITCH(RSVP, "graceful-shutdown"),
	ROW(RSVP,
	    "graceful-restart [helper-only{helper-only}] [restart-time <restart-time>]"
	    " [recovery-time <recovery-time>]",
	    "graceful-restart"),
	ROW(RSVP, "from-ipv4 <.>", "from-ipv4", .prepare = check_address),
	ROW(RSVP, "from-ipv6 <.>", "from-ipv6", .prepare = check_address),
	SWITCH(RSVP, "no-cspf"),
	SWITCH(RSVP, "cspf-on-loose-hop"),
	SIGNALLING(RSVP),
	SWITCH(RSVP, "refresh-path-parsing"),
	SWITCH(RSVP, "refresh-resv-parsing"),
	VALUE(RSVP, "loop-detection"),
	VALUE(RSVP, "re-merge"),
	SWITCH(RSVP, "override-diffserv"),
	VALUE(RSVP, "soft-preemption-timer"),
	VALUE(RSVP, "reoptimize-timer"),
	VALUE(RSVP, "dynamic-bypass"),
	VALUE(RSVP, "dynamic-bypass-lsp-limit"),
	VALUE(RSVP, "bypass-resignal-timer"),
	VALUE(RSVP, "srlg-frr"),
	VALUE(RSVP, "admin-group-frr"),
	VALUE(RSVP, "detour-identification"),
	VALUE(RSVP, "node-id-in-rro"),
	SWITCH(RSVP, "refresh-reduction-over-bypass"),
	VALUE(RSVP, "integrity-over-bypass"),
	VALUE(RSVP, "lsp-limit"),
	ROW(RSVP, "pacing [burst <burst>] [period <period>]", "pacing"),
	ROW(RSVP, "log-limit <count> <seconds>", "log-limit"),
	ROW(RSVP, "neighbor <.>", "neighbor", .prepare = check_address),

	ROW(RSVP, "interface <name>", "interface", .opens = LINK),
	SWITCH(LINK, "shutdown"),
	SWITCH(LINK, "graceful-shutdown"),
	VALUE(LINK, "bandwidth"),
	VALUE(LINK, "reservable-bandwidth"),
	VALUE(LINK, "subscription"),
	VALUE(LINK, "te-metric"),
	VALUE(LINK, "admin-group"),
	VALUE(LINK, "srlg"),
	VALUE(LINK, "bc-model"),
	ROW(LINK, "bandwidth-constraint <class-type> <bandwidth>", "bandwidth-constraint"),
	SIGNALLING(LINK),
	VALUE(LINK, "message-id-ceiling"),
	ROW(LINK, "authentication key <key> [key-id <key-id>]", "authentication",
	    .flags = SYNTAX_SECRET, .prepare = obscure_key),

	ROW(MODE_CONFIG, "rsvp-path <name>", "/waybill-rsvp:paths/path", .opens = PATH),
	ROW(PATH, "[seq <sequence>] <address> [<type>]", "hop", .prepare = number_hop),

	ROW(MODE_CONFIG, "rsvp-trunk <name>", "/waybill-rsvp:trunks/trunk", .opens = TRUNK),
	ROW(TRUNK, "description <....>", "description"),
	ROW(TRUNK, "to <.>", "to", .prepare = check_address),
	ROW(TRUNK, "from <.>", "from", .prepare = check_address),
	VALUE(TRUNK, "ext-tunnel-id"),
	SWITCH(TRUNK, "shutdown"),
	VALUE(TRUNK, "update-type"),
	VALUE(TRUNK, "hold-timer"),
	VALUE(TRUNK, "metric"),
	SWITCH(TRUNK, "auto-bind"),
	VALUE(TRUNK, "bgp-transport"),
	VALUE(TRUNK, "ldp-tunneling"),
	SWITCH(TRUNK, "igp-shortcut"),
	VALUE(TRUNK, "pce-report"),
	SWITCH(TRUNK, "pce-computation"),
	SWITCH(TRUNK, "pce-control"),
	LSP_SETTINGS("", ""),
	ROW(TRUNK, "primary", "primary", .flags = SYNTAX_NO_ONLY),
	LSP_SETTINGS("primary ", "primary/"),
	LSP_SWITCH("primary ", "primary/", "shutdown"),
	ROW(TRUNK, "primary fast-reroute", "primary/fast-reroute", .flags = SYNTAX_NO_ONLY),
	REROUTE_VALUE("protection"),
	REROUTE_SWITCH("node-protection"),
	REROUTE_SWITCH("bandwidth-protection"),
	REROUTE_VALUE("bandwidth"),
	REROUTE_VALUE("setup-priority"),
	REROUTE_VALUE("hold-priority"),
	REROUTE_VALUE("hop-limit"),
	REROUTE_VALUE("include-any"),
	REROUTE_VALUE("include-all"),
	REROUTE_VALUE("exclude-any"),
	REROUTE_SWITCH("propagate-admin-group"),
	REROUTE_SWITCH("frr-object"),
	ROW(TRUNK, "secondary [<index>]", "secondary", .flags = SYNTAX_NO_ONLY),
	LSP_SETTINGS(SECONDARY, "secondary/"),
	LSP_SWITCH(SECONDARY, "secondary/", "standby"),
	LSP_VALUE(SECONDARY, "secondary/", "preference"),
	LSP_SWITCH(SECONDARY, "secondary/", "srlg"),
	LSP_SWITCH(SECONDARY, "secondary/", "shutdown"),
	ROW(TRUNK,
	    "auto-bandwidth [sample-interval <sample-interval>] [adjust-interval <adjust-interval>]"
	    " [threshold <threshold>] [minimum <minimum>] [maximum <maximum>]",
	    "auto-bandwidth"),
	ROW(TRUNK, "map-route <prefix> [<class>]", "map-route"),

	ROW(MODE_CONFIG, "rsvp-bypass <name>", "/waybill-rsvp:bypasses/bypass", .opens = BYPASS),
	ROW(BYPASS, "description <....>", "description"),
	ROW(BYPASS, "to <.>", "to", .prepare = check_address),
	ROW(BYPASS, "from <.>", "from", .prepare = check_address),
	VALUE(BYPASS, "ext-tunnel-id"),
	SWITCH(BYPASS, "shutdown"),
	VALUE(BYPASS, "path"),
	SWITCH(BYPASS, "no-cspf"),
	SWITCH(BYPASS, "use-te-metric"),
	VALUE(BYPASS, "bandwidth"),
	ROW(BYPASS, "setup-priority <.>", "priority/setup"),
	ROW(BYPASS, "hold-priority <.>", "priority/hold"),
	VALUE(BYPASS, "class-type"),
	VALUE(BYPASS, "include-any"),
	VALUE(BYPASS, "include-all"),
	VALUE(BYPASS, "exclude-any"),
	SWITCH(BYPASS, "send-affinities"),
	VALUE(BYPASS, "hop-limit"),
	VALUE(BYPASS, "traffic"),
	VALUE(BYPASS, "peak-rate"),
	VALUE(BYPASS, "burst-size"),
	VALUE(BYPASS, "style"),
	SWITCH(BYPASS, "record-route"),
	SWITCH(BYPASS, "record-labels"),
	SWITCH(BYPASS, "reuse-recorded-route"),
	SWITCH(BYPASS, "soft-preemption"),
	VALUE(BYPASS, "retry-timer"),
	VALUE(BYPASS, "retry-limit"),
	SWITCH(BYPASS, "retry-backoff"),
	VALUE(BYPASS, "cspf-retry-timer"),
	VALUE(BYPASS, "cspf-retry-limit"),
	VALUE(BYPASS, "lsp-limit"),

	ROW(MODE_EXEC, "show rsvp", "show-rsvp"),
	ROW(MODE_EXEC,
	    "show rsvp session [name <name>] [<role>] [<state>] [from <from>] [to <to>]"
	    " [detail{detail}]",
	    "show-rsvp-session", .flags = SYNTAX_ANY_ORDER),
	ROW(MODE_EXEC, "show rsvp trunk [<name>]", "show-rsvp-trunk"),
	ROW(MODE_EXEC, "show rsvp bypass [<name>]", "show-rsvp-bypass"),
	ROW(MODE_EXEC, "show rsvp fast-reroute [unprotected{unprotected}]",
	    "show-rsvp-fast-reroute"),
	ROW(MODE_EXEC, "show rsvp path", "show-rsvp-path"),
	ROW(MODE_EXEC, "show rsvp interface [<name>]", "show-rsvp-interface"),
	ROW(MODE_EXEC, "show rsvp neighbor", "show-rsvp-neighbor"),
	ROW(MODE_EXEC, "show rsvp statistics", "show-rsvp-statistics"),
	ROW(MODE_EXEC, "show rsvp names", "show-rsvp-names"),
	ROW(MODE_EXEC, "clear rsvp session [name <name>] [<role>] [<type>] [to <to>]",
	    "clear-rsvp-session"),
	ROW(MODE_EXEC, "clear rsvp interface <interface>", "clear-rsvp-session"),
	ROW(MODE_EXEC, "clear rsvp statistics", "clear-rsvp-statistics"),
	ROW(MODE_EXEC, "resignal rsvp trunk <name> [<type>]", "resignal-rsvp-trunk"),
	ROW(MODE_EXEC, "resignal rsvp bypass <name> [force{force}]", "resignal-rsvp-bypass"),
	ROW(MODE_EXEC, "resignal rsvp dynamic-bypasses [delay <delay>]",
	    "resignal-rsvp-dynamic-bypasses"),
	ROW(MODE_EXEC, "resignal rsvp all [delay <delay>]", "resignal-rsvp-all"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "router", "A routing or signalling protocol" },
	{ "debug rsvp", "RSVP-TE" },
	{ "authentication", "Sign and check every message with HMAC-MD5" },
	{ "primary", "The LSP that carries the traffic whenever it is up" },
	{ "primary fast-reroute", "Have each router prepare a backup" },
	{ "secondary", "An LSP for when the primary is down" },
	{ "diffserv", "Signal how DiffServ classes are carried" },
	{ "primary diffserv", "Signal how DiffServ classes are carried" },
	{ "secondary diffserv", "Signal how DiffServ classes are carried" },
	{ "show rsvp", "RSVP-TE" },
	{ "clear rsvp", "RSVP-TE" },
	{ "resignal", "Move LSPs to better paths" },
	{ "resignal rsvp", "RSVP-TE" },
	{ 0 },
};

const struct model_module rsvp_module = { "waybill-rsvp", rsvp_yang, "rsvpd", syntax, words };
