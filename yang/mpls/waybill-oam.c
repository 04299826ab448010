/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "lib/config/cli.h"
#include "yang/models.h"

EMBED_TEXT(oam_yang, "yang/mpls/waybill-oam.yang");

#define PROFILE " [profile <profile>]"

#define SESSION_ROWS(mode)                                                                         \
	ROW(mode, "transmit-interval <.>", "transmit-interval"),                                   \
		ROW(mode, "receive-interval <.>", "receive-interval"),                             \
		ROW(mode, "detect-multiplier <.>", "detect-multiplier"),                           \
		ROW(mode, "minimum-ttl <.>", "minimum-ttl"),                                       \
		ROW(mode, "passive-mode", "passive-mode"),                                         \
		ROW(mode, "authentication <type> key <key-id> <secret>", "authentication",         \
		    .flags = SYNTAX_SECRET),                                                       \
		ROW(mode, "accept-key <key-id> <secret>", "accept-key", .flags = SYNTAX_SECRET),   \
		ROW(mode, "shutdown", "shutdown")

#define PROBE_OPTIONS                                                                              \
	" [timeout <timeout>] [source <source>] [destination <destination>]"                       \
	" [traffic-class <traffic-class>] [reply-mode <reply-mode>]"
#define PING(target, options)                                                                      \
	ROW(MODE_EXEC,                                                                             \
	    "ping mpls " target " [count <count>] [interval <interval>] [size <size>]"             \
	    " [sweep <first-size> <last-size>] [step <step>]" options PROBE_OPTIONS,               \
	    "ping", .flags = SYNTAX_ANY_ORDER)
#define PING_TREE(target)                                                                          \
	ROW(MODE_EXEC,                                                                             \
	    "ping mpls p2mp " target " [count <count>] [leaf <leaf>] [jitter <jitter>]"            \
	    " [ttl <ttl>]" PROBE_OPTIONS,                                                          \
	    "ping-tree", .flags = SYNTAX_ANY_ORDER)
#define TRACEROUTE(target)                                                                         \
	ROW(MODE_EXEC,                                                                             \
	    "traceroute mpls " target                                                              \
	    " [multipath{multipath}] [ttl <ttl>] [mapping <mapping>]" PROBE_OPTIONS,               \
	    "traceroute", .flags = SYNTAX_ANY_ORDER)

static bool check_peer(struct cli_command *command, struct config_node top UNUSED,
		       struct error *error)
{
	const char *text = cli_command_get(command, "address");
	bool on_link = cli_command_get(command, "interface"),
	     far = cli_command_get(command, "hops");
	struct ip_addr address, local;

	if (!addr_parse(text, &address) || !addr_is_unicast(&address))
		return fail(error, "peer %s is not a unicast address", text);
	if (addr_parse(cli_command_get(command, "local-address") ?: "", &local) &&
	    local.family != address.family)
		return fail(error, "the local address is not of the peer's family");
	if (far && on_link)
		return fail(error, "a multihop peer follows the routes, and takes no interface");
	if (!on_link && address.family == AF_INET6 && addr_is_link_local(&address))
		return fail(error, "a link-local peer needs 'interface IFNAME' after it");
	return true;
}

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "mpls echo-responder", "/waybill-oam:responder/enable"),
	ROW(MODE_CONFIG, "mpls echo-responder rate-limit <.>", "/waybill-oam:responder/rate-limit"),

	ROW(MODE_CONFIG, "bfd", "/waybill-oam:bfd", .opens = "bfd"),
	ROW("bfd", "profile <name>", "profile", .opens = "bfd-profile"),
	SESSION_ROWS("bfd-profile"),
	ROW("bfd",
	    "peer <address> [multihop{hops=multiple}] [local-address <local-address>]"
	    " [interface <interface>]",
	    "peer", .opens = "bfd-peer", .prepare = check_peer),
	ROW("bfd-peer", "profile <.>", "profile"),
	SESSION_ROWS("bfd-peer"),
	ROW("bfd", "next-hops interface <interface>" PROFILE, "next-hops"),
	ROW("bfd", "ldp interface <interface> [<family>]" PROFILE, "ldp-interface"),
	ROW("bfd", "ldp targeted <address>" PROFILE, "ldp-target"),
	ROW("bfd", "rsvp interface <interface>" PROFILE, "rsvp-interface"),
	ROW("bfd", "lsp static <prefix>" PROFILE, "static-lsp"),
	ROW("bfd", "lsp ldp <prefix>" PROFILE, "ldp-lsp"),
	ROW("bfd", "lsp rsvp <name>" PROFILE, "rsvp-lsp"),
	ROW("bfd", "lsp egress <ingress>" PROFILE, "egress"),
	ROW("bfd", "pseudowire <name>" PROFILE, "pseudowire"),

	PING("static{type=static} <prefix> [vrf <vrf>]", " [ttl <ttl>]"),
	PING("ldp{type=ldp} <prefix>", " [ttl <ttl>]"),
	PING("bgp{type=bgp} <prefix>", " [ttl <ttl>]"),
	PING("vpn{type=vpn} <prefix> vrf <vrf>", " [ttl <ttl>]"),
	PING("rsvp{type=rsvp} <name>", " [ttl <ttl>]"),
	PING("pseudowire{type=pseudowire} <name>", " [cc-type <cc-type>]"),
	PING_TREE("rsvp{type=rsvp} <name>"),
	PING_TREE("ldp{type=ldp} lsp-id <lsp-id>"),
	PING_TREE("ldp{type=ldp} in-band <sender> <group>"),
	TRACEROUTE("static{type=static} <prefix> [vrf <vrf>]"),
	TRACEROUTE("ldp{type=ldp} <prefix>"),
	TRACEROUTE("rsvp{type=rsvp} <name>"),
	ROW(MODE_EXEC, "show mpls echo-responder", "show-responder"),
	ROW(MODE_EXEC, "show l2vpn vccv", "show-vccv"),
	ROW(MODE_EXEC, "show bfd sessions [<peer>]", "show-bfd-sessions"),
	ROW(MODE_EXEC, "show bfd sessions [<peer>] detail", "show-bfd-details"),
	ROW(MODE_EXEC, "show bfd summary", "show-bfd-summary"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "next-hops", "Watch the next hops of LSPs" },
	{ "ldp", "Watch LDP's neighbours" },
	{ "rsvp", "Watch RSVP's neighbours" },
	{ "lsp", "Watch LSPs from end to end" },
	{ "authentication key", "The key to send with" },
	{ "ping", "Send echo requests" },
	{ "ping mpls", "Test whether an LSP reaches its egress" },
	{ "ping mpls static", "A static LSP" },
	{ "ping mpls bgp", "A route of BGP's labelled unicast" },
	{ "ping mpls vpn", "A route that a VRF has imported" },
	{ "ping mpls ldp", "An LDP LSP" },
	{ "ping mpls rsvp", "An RSVP trunk" },
	{ "ping mpls pseudowire", "A pseudowire" },
	{ "ping mpls p2mp", "A tree that starts here" },
	{ "ping mpls p2mp rsvp", "An RSVP tree" },
	{ "ping mpls p2mp ldp", "An LDP tree" },
	{ "traceroute", "Find the hops of a path" },
	{ "traceroute mpls", "Test each hop of an LSP" },
	{ "traceroute mpls static", "A static LSP" },
	{ "traceroute mpls ldp", "An LDP LSP" },
	{ "traceroute mpls rsvp", "An RSVP trunk" },
	{ "show bfd", "Bidirectional Forwarding Detection" },
	{ "show bfd sessions", "BFD sessions" },
	{ 0 },
};

const struct model_module oam_module = { "waybill-oam", oam_yang, "oamd", syntax, words };
