/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/config/cli.h"
#include "yang/models.h"

EMBED_TEXT(bgp_yang, "yang/services/waybill-bgp.yang");

#define BGP "bgp"
#define FAMILY "bgp-af"
#define NEIGHBOR(mode, text, path, ...)                                                            \
	ROW(mode, "neighbor <address> " text, "neighbor/" path, __VA_ARGS__)

#define SHOW_ROUTES(family, rd, rpc)                                                               \
	ROW(MODE_EXEC, "show bgp " family rd, rpc),                                                \
		ROW(MODE_EXEC, "show bgp " family " neighbor <neighbor> [advertised{advertised}]", \
		    rpc)
#define SHOW_PREFIXES(family, rd)                                                                  \
	SHOW_ROUTES(family, rd, "show-bgp-routes"),                                                \
		ROW(MODE_EXEC, "show bgp " family rd " <prefix>", "show-bgp-route")
#define BY_RD " [rd <rd>]"

static bool check_neighbor(struct cli_command *command, struct config_node top UNUSED,
			   struct error *error)
{
	struct ip_addr address;

	if (command->negated || !addr_parse(cli_command_get(command, "address"), &address))
		return true;
	if (address.family == AF_INET6 && addr_is_link_local(&address))
		return fail(error, "a neighbour cannot have a link-local address");
	/* Another daemon of this machine may be at a loopback address. */
	return addr_is_unicast(&address) ||
	       (address.family == AF_INET && address.bytes[0] == 127) ||
	       fail(error, "a neighbour needs a unicast address");
}

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "router bgp <as>", "/waybill-bgp:bgp", .opens = BGP),
	ROW(BGP, "bgp router-id <.>", "router-id"),
	ROW(BGP, "bgp cluster-id <.>", "cluster-id"),
	ROW(BGP, "bgp shutdown", "shutdown"),
	ROW(BGP, "bgp listen", "listen/enable"),
	ROW(BGP, "bgp listen address <.>", "listen/address"),
	ROW(BGP, "bgp listen port <.>", "listen/port"),
	ROW(BGP, "bgp graceful-restart", "graceful-restart/enable"),
	ROW(BGP, "bgp graceful-restart restart-time <.>", "graceful-restart/restart-time"),
	ROW(BGP, "bgp graceful-restart stalepath-time <.>", "graceful-restart/stalepath-time"),
	ROW(BGP, "bgp graceful-restart select-defer-time <.>",
	    "graceful-restart/select-defer-time"),
	ROW(BGP, "timers bgp <keepalive> <hold>", "timers"),

	ROW(BGP, "neighbor <address>", "neighbor", .flags = SYNTAX_NO_ONLY),
	NEIGHBOR(BGP, "remote-as <.>", "remote-as", .prepare = check_neighbor),
	NEIGHBOR(BGP, "description <....>", "description"),
	NEIGHBOR(BGP, "update-source <.>", "update-source"),
	NEIGHBOR(BGP, "port <.>", "port"),
	NEIGHBOR(BGP, "password <.>", "password", .flags = SYNTAX_SECRET),
	NEIGHBOR(BGP, "ebgp-multihop [<hops>]", "ebgp-multihop"),
	NEIGHBOR(BGP, "timers <keepalive> <hold>", "timers"),
	NEIGHBOR(BGP, "timers connect <.>", "connect-time"),
	NEIGHBOR(BGP, "passive", "passive"),
	NEIGHBOR(BGP, "bfd [profile <profile>]", "bfd"),
	NEIGHBOR(BGP, "shutdown", "shutdown"),

	ROW(BGP, "address-family ipv4 vpn{name=ipv4-vpn}", "address-family", .opens = FAMILY),
	ROW(BGP, "address-family ipv6 vpn{name=ipv6-vpn}", "address-family", .opens = FAMILY),
	ROW(BGP, "address-family ipv4 labeled-unicast{name=ipv4-labeled-unicast}", "address-family",
	    .opens = FAMILY),
	ROW(BGP, "address-family ipv6 labeled-unicast{name=ipv6-labeled-unicast}", "address-family",
	    .opens = FAMILY),
	ROW(BGP, "address-family l2vpn vpls{name=l2vpn-vpls}", "address-family", .opens = FAMILY),
	ROW(FAMILY, "network <.>", "network"),
	ROW(FAMILY, "redistribute connected", "redistribute-connected"),
	NEIGHBOR(FAMILY, "activate", "activate"),
	NEIGHBOR(FAMILY, "route-reflector-client", "route-reflector-client"),
	NEIGHBOR(FAMILY, "next-hop-self", "next-hop-self"),
	NEIGHBOR(FAMILY, "attribute-unchanged next-hop", "next-hop-unchanged"),
	NEIGHBOR(FAMILY, "maximum-prefix <limit> [restart <restart>] [warning-only{warning-only}]",
		 "maximum-prefix"),
	ROW(FAMILY, "exit-address-family", NULL, .flags = SYNTAX_EXIT),

	ROW(MODE_EXEC, "show bgp summary", "show-bgp-summary"),
	ROW(MODE_EXEC, "show bgp neighbors [<neighbor>]", "show-bgp-neighbors"),
	SHOW_PREFIXES("ipv4 vpn{family=ipv4-vpn}", BY_RD),
	SHOW_PREFIXES("ipv6 vpn{family=ipv6-vpn}", BY_RD),
	SHOW_PREFIXES("ipv4 labeled-unicast{family=ipv4-labeled-unicast}", ""),
	SHOW_PREFIXES("ipv6 labeled-unicast{family=ipv6-labeled-unicast}", ""),
	SHOW_ROUTES("l2vpn vpls{family=l2vpn-vpls}", BY_RD, "show-bgp-blocks"),
	ROW(MODE_EXEC, "show bgp l2vpn services", "show-bgp-l2vpns"),
	ROW(MODE_EXEC, "show bgp next-hops", "show-bgp-next-hops"),
	ROW(MODE_EXEC, "show bgp vrfs", "show-bgp-vrfs"),
	ROW(MODE_EXEC, "show bgp vrf <vrf> [<prefix>]", "show-bgp-vrf-routes"),
	ROW(MODE_EXEC, "clear bgp [<neighbor>] [soft <soft>]", "clear-bgp"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "router", "A routing or signalling protocol" },
	{ "bgp", "The speaker" },
	{ "timers", "Timers" },
	{ "neighbor", "A neighbour" },
	{ "neighbor attribute-unchanged", "Leave an attribute as it came" },
	{ "address-family", "Configure an address family" },
	{ "address-family ipv4", "IPv4" },
	{ "address-family ipv6", "IPv6" },
	{ "address-family l2vpn", "Ethernet services" },
	{ "redistribute", "Announce routes" },
	{ "exit-address-family", "Leave the address family" },
	{ "show bgp", "Border Gateway Protocol" },
	{ "show bgp ipv4", "IPv4" },
	{ "show bgp ipv6", "IPv6" },
	{ "show bgp l2vpn", "Ethernet services" },
	{ 0 },
};

const struct model_module bgp_module = { "waybill-bgp", bgp_yang, "bgpd-l2vpn", syntax, words };
