/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(l2vpn_yang, "yang/services/waybill-l2vpn.yang");

#define SERVICE "l2vpn"
#define SIGNALING "l2vpn-signaling"
#define WIRE "l2vpn-pw"

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "l2vpn <name> type <type>", "/waybill-l2vpn:l2vpns/l2vpn",
	    .opens = SERVICE),
	ROW(MODE_CONFIG, "l2vpn <name>", "/waybill-l2vpn:l2vpns/l2vpn", .flags = SYNTAX_NO_ONLY),
	ROW(SERVICE, "description <....>", "description"),
	ROW(SERVICE, "bridge <.>", "bridge",
	    .notice = "'bridge' has no effect: the forwarder does the bridging, over the service's "
		      "'member' lines"),
	ROW(SERVICE, "vc type <.>", "vc-type"),
	ROW(SERVICE, "mtu <.>", "mtu"),
	ROW(SERVICE, "vpn-id <.>", "vpn-id"),
	ROW(SERVICE, "mac ageing <.>", "mac-ageing"),
	ROW(SERVICE, "mac limit <count> [drop{drop}]", "mac-limit"),
	ROW(SERVICE, "shutdown", "shutdown"),
	ROW(SERVICE, "member interface <name> [vlan <vlan>] [dot1ad{dot1ad}]", "interface"),
	ROW(SERVICE, "member tdm-interface <.>", "tdm-interface"),

	ROW(SERVICE, "signaling <protocol>", "signaling", .opens = SIGNALING),
	ROW(SIGNALING, "bgp-ad", "bgp-ad"),
	ROW(SIGNALING, "rd <.>", "rd"),
	ROW(SIGNALING, "route-target <direction> <target>", "route-target"),
	ROW(SIGNALING, "vpls-id <.>", "vpls-id"),
	ROW(SIGNALING, "ve-id <.>", "ve-id"),
	ROW(SIGNALING, "remote-ve-id <.>", "remote-ve-id"),
	ROW(SIGNALING, "ve-range <.>", "ve-range"),
	ROW(SIGNALING, "control-word", "control-word"),

	ROW(SERVICE, "member pseudowire <name>", "pseudowire", .opens = WIRE),
	ROW(WIRE, "description <....>", "description"),
	ROW(WIRE, "neighbor lsr-id <.>", "lsr-id"),
	ROW(WIRE, "neighbor address <.>", "address"),
	ROW(WIRE, "pw-id <.>", "pw-id"),
	ROW(WIRE, "generalized [agi <agi>] saii <saii> taii <taii> [passive{passive}]",
	    "generalized"),
	ROW(WIRE, "static in-label <in-label> out-label <out-label>", "static"),
	ROW(WIRE, "identity [agi <agi>] saii <saii> taii <taii>", "identity"),
	ROW(WIRE, "control-word <.>", "control-word"),
	ROW(WIRE, "pw-status disable", "no-status"),
	ROW(WIRE, "pw-status refresh <.>", "status-refresh"),
	ROW(WIRE, "flow-label <.>", "flow-label"),
	ROW(WIRE, "interface-description <....>", "interface-description"),
	ROW(WIRE, "ttl <.>", "ttl"),
	ROW(WIRE, "vccv cc-type control-word", "vccv/control-word"),
	ROW(WIRE, "vccv cc-type router-alert", "vccv/router-alert"),
	ROW(WIRE, "vccv cc-type ttl-expiry", "vccv/ttl-expiry"),
	ROW(WIRE, "vccv cv-type lsp-ping", "vccv/lsp-ping"),
	ROW(WIRE, "vccv cv-type bfd-udp", "vccv/bfd-udp"),
	ROW(WIRE, "vccv cv-type bfd-raw", "vccv/bfd-raw"),
	ROW(WIRE, "group <id> [name <name>]", "group"),
	ROW(WIRE, "transport tunnel <.>", "tunnel"),
	ROW(WIRE, "transport mpls-tp <.>", "tp-tunnel"),
	ROW(WIRE, "transport lsp <.>", "lsp"),
	ROW(WIRE, "transport next-hop <address> [interface <interface>]", "next-hop"),
	ROW(WIRE, "spoke", "spoke"),
	ROW(WIRE, "standby-for <.>", "standby-for"),
	ROW(WIRE, "shutdown", "shutdown"),

	ROW(MODE_EXEC, "show l2vpn [service <service>]", "show-l2vpn"),
	ROW(MODE_EXEC, "show l2vpn pseudowire [<name>]", "show-l2vpn-pseudowire"),
	ROW(MODE_EXEC, "show l2vpn group <group>", "show-l2vpn-pseudowire"),
	ROW(MODE_EXEC, "show l2vpn atom vc [<peer>] [interface <name>] [vc-id <vc-id>]",
	    "show-l2vpn-vc", .flags = SYNTAX_ANY_ORDER),
	ROW(MODE_EXEC,
	    "show l2vpn atom binding [<peer>] [local-label <local-label>] [remote-label "
	    "<remote-label>]",
	    "show-l2vpn-binding", .flags = SYNTAX_ANY_ORDER),
	ROW(MODE_EXEC, "show l2vpn mac [<service>] [address <address>]", "show-l2vpn-mac"),
	ROW(MODE_EXEC, "clear l2vpn mac [<service>] [address <address>] [withdraw{withdraw}]",
	    "clear-l2vpn-mac"),
	ROW(MODE_EXEC, "clear l2vpn pseudowire [<name>]", "clear-l2vpn-pseudowire"),
	ROW(MODE_EXEC, "clear l2vpn group <group>", "clear-l2vpn-pseudowire"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "l2vpn", "An Ethernet service over pseudowires" },
	{ "vccv", "What the control channel offers (RFC 5085)" },
	{ "vccv cc-type", "A way to mark its packets" },
	{ "vccv cv-type", "A check that may run in it" },
	{ "vc", "The pseudowires" },
	{ "mac", "Learning in a VPLS" },
	{ "member", "Add to the service" },
	{ "neighbor", "The router at the far end" },
	{ "pw-status", "Status signalling" },
	{ "transport", "The way to the peer" },
	{ "show l2vpn", "Ethernet services" },
	{ "show l2vpn atom", "Pseudowires, as FRR shows them" },
	{ "clear", "Reset" },
	{ "clear l2vpn", "Ethernet services" },
	{ 0 },
};

const struct model_module l2vpn_module = { "waybill-l2vpn", l2vpn_yang, "nsmd", syntax, words };
