/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "lib/config/cli.h"
#include "yang/models.h"

EMBED_TEXT(mpls_yang, "yang/mpls/waybill-mpls.yang");

#define FORWARDER "/waybill-mpls:forwarder/"
#define LABELS "/waybill-mpls:labels/"
#define FTN "/waybill-mpls:static-lsps/ftn"
#define ILM "/waybill-mpls:static-lsps/ilm"

#define FTN_KEY "mpls ftn <prefix> [vrf <vrf>] [dscp <dscp>]"
#define ILM_KEY "mpls lsp <label> [label-space <label-space>]"
#define LEG " [weight <weight>] [backup{backup}]"
#define ENTROPY " [entropy-label{entropy-label}]"
#define NEXT_HOP " <address> [interface <interface>] <labels>" LEG

static bool check_next_hop(struct cli_command *command, struct config_node top UNUSED,
			   struct error *error)
{
	const char *text = cli_command_get(command, "address");
	const char *interface = cli_command_get(command, "interface");
	struct ip_addr address;

	if (interface && !strcmp(interface, "lo"))
		return fail(error, "the loopback interface cannot switch labels");
	if (!addr_parse(text, &address))
		return interface || fail(error, "a MAC address needs 'interface IFNAME' after it");
	if (!addr_is_unicast(&address))
		return fail(error, "next hop %s is not a unicast address", text);
	if (!interface && address.family == AF_INET6 && addr_is_link_local(&address))
		return fail(error, "a link-local next hop needs 'interface IFNAME' after it");
	return true;
}

static bool check_provider(struct cli_command *command, struct config_node top UNUSED,
			   struct error *error)
{
	return !command->negated || config_has(command->place, "mpls/provider-interface") ||
	       fail(error, "the interface is no provider interface");
}

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "mpls forwarder <.>", FORWARDER "back-end"),
	ROW(MODE_CONFIG, "mpls table-size ilm <.>", FORWARDER "table-size/ilm"),
	ROW(MODE_CONFIG, "mpls table-size ftn <.>", FORWARDER "table-size/ftn"),
	ROW(MODE_CONFIG, "mpls table-size next-hops <.>", FORWARDER "table-size/next-hops"),
	ROW(MODE_CONFIG, "mpls enable-all-interfaces [label-space <label-space>]",
	    FORWARDER "all-interfaces"),
	ROW(MODE_CONFIG, "mpls ttl-model <.>", FORWARDER "ttl-model"),
	ROW(MODE_CONFIG, "mpls ingress-ttl <.>", FORWARDER "ingress-ttl"),
	ROW(MODE_CONFIG, "mpls egress-ttl <.>", FORWARDER "egress-ttl"),
	ROW(MODE_CONFIG, "mpls local-traffic", FORWARDER "local-traffic"),
	ROW(MODE_CONFIG, "mpls icmp-rate <.>", FORWARDER "icmp-rate"),
	ROW(MODE_CONFIG, "mpls next-hop-retry <.>", FORWARDER "next-hop-retry"),
	ROW(MODE_CONFIG, "mpls diffserv-model <.>", FORWARDER "diffserv/model"),
	ROW(MODE_CONFIG, "mpls support-diffserv-class <.>", FORWARDER "diffserv/supported"),
	ROW(MODE_CONFIG, "mpls class-to-exp-bit <class> <value>",
	    FORWARDER "diffserv/traffic-class"),
	ROW(MODE_CONFIG, "mpls static-range <.>", LABELS "static-range"),
	ROW(MODE_CONFIG, "mpls label-range [label-space <label-space>] <first> <last>",
	    LABELS "range"),

	ROW(MODE_CONFIG, "interface <name>", "/waybill-mpls:interfaces/interface",
	    .opens = "interface"),
	ROW("interface", "description <....>", "description"),
	ROW("interface", "mpls enable", "mpls/enable"),
	ROW("interface", "mpls label-space <.>", "mpls/label-space"),
	ROW("interface", "mpls forwarder-mode <.>", "mpls/forwarder-mode"),
	ROW("interface", "mpls mtu <.>", "mpls/mtu"),
	ROW("interface", "mpls queueing", "mpls/queueing"),
	ROW("interface", "mpls-tp provider-interface <id> [bandwidth <bandwidth>]",
	    "mpls/provider-interface", .prepare = check_provider),

	ROW(MODE_CONFIG, "vrf <name>", "/waybill-mpls:vrfs/vrf", .opens = "vrf"),
	ROW("vrf", "rd <.>", "rd"),
	ROW("vrf", "route-target <direction> <target>", "route-target"),
	ROW("vrf", "interface <.>", "interface"),
	ROW("vrf", "redistribute connected", "redistribute/connected"),
	ROW("vrf", "redistribute static", "redistribute/static"),
	ROW("vrf", "redistribute kernel table <.>", "redistribute/kernel-table"),
	ROW("vrf", "export kernel table <.>", "export-table"),
	ROW("vrf", "maximum-paths <.>", "maximum-paths"),

	ROW(MODE_CONFIG, FTN_KEY, FTN, .flags = SYNTAX_NO_ONLY),
	ROW(MODE_CONFIG, FTN_KEY NEXT_HOP ENTROPY, FTN "/next-hop", .prepare = check_next_hop),
	ROW(MODE_CONFIG, FTN_KEY " via <fec> [<labels>]" LEG ENTROPY, FTN "/via"),
	ROW(MODE_CONFIG, "mpls map-route <prefix> <fec>", FTN "/via"),
	ROW(MODE_CONFIG, FTN_KEY " class <.>", FTN "/class"),
	ROW(MODE_CONFIG, FTN_KEY " shutdown", FTN "/shutdown"),

	ROW(MODE_CONFIG, ILM_KEY, ILM, .flags = SYNTAX_NO_ONLY),
	ROW(MODE_CONFIG, ILM_KEY NEXT_HOP ENTROPY, ILM "/next-hop", .prepare = check_next_hop),
	ROW(MODE_CONFIG, ILM_KEY " via <fec> [<labels>]" LEG ENTROPY, ILM "/via"),
	ROW(MODE_CONFIG, ILM_KEY " pop [vrf <vrf>]", ILM "/pop"),
	ROW(MODE_CONFIG, ILM_KEY " class <.>", ILM "/class"),
	ROW(MODE_CONFIG, ILM_KEY " shutdown", ILM "/shutdown"),

	ROW(MODE_EXEC, "show mpls table [<label>] [label-space <label-space>]", "show-table"),
	ROW(MODE_EXEC, "show mpls ftn [<prefix>] [vrf <vrf>]", "show-ftn"),
	ROW(MODE_EXEC, "show mpls forwarder", "show-forwarder"),
	ROW(MODE_EXEC, "show mpls next-hops", "show-next-hops"),
	ROW(MODE_EXEC, "show mpls labels", "show-labels"),
	ROW(MODE_EXEC, "show mpls diffserv", "show-diffserv"),
	ROW(MODE_EXEC, "show mpls clients", "show-clients"),
	ROW(MODE_EXEC, "show mpls audit", "show-audit"),
	ROW(MODE_EXEC, "show interface [<name>]", "show-interfaces"),
	ROW(MODE_EXEC, "show ip{family=ipv4} route [<prefix>]", "show-routes"),
	ROW(MODE_EXEC, "show ipv6{family=ipv6} route [<prefix>]", "show-routes"),
	ROW(MODE_EXEC,
	    "show mpls trace label <labels> [ip <destination>] [dscp <dscp>]"
	    " [interface <interface>]",
	    "show-trace"),
	ROW(MODE_EXEC, "show mpls trace ip <destination> [dscp <dscp>] [interface <interface>]",
	    "show-trace"),
	ROW(MODE_EXEC, "show mpls trace ip <destination> [dscp <dscp>] vrf <vrf>", "show-trace"),
	ROW(MODE_EXEC, "clear mpls counters [<label>]", "clear-counters"),
	ROW(MODE_EXEC, "clear mpls counters <prefix>", "clear-counters"),
	ROW(MODE_EXEC,
	    "monitor mpls capture <output-file> [interface <interface>] [count <count>]"
	    " [seconds <seconds>]",
	    "capture"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "mpls", "Label switching" },
	{ "mpls table-size", "The most that a forwarding table holds" },
	{ "mpls class-to-exp-bit", "Tie an EXP value to a class" },
	{ "mpls label-range", "Bound the labels that may be used" },
	{ "mpls ftn", "Send a prefix into a static LSP" },
	{ "mpls ftn via", "Carry the traffic in another LSP" },
	{ "mpls map-route", "Send a prefix over the LSP of another FEC" },
	{ "mpls lsp", "Switch an incoming label" },
	{ "mpls lsp via", "Carry the traffic in another LSP" },
	{ "redistribute", "Announce routes in BGP" },
	{ "redistribute kernel", "Routes that another daemon has put in the kernel" },
	{ "export", "Pass on the routes that the VRF imports" },
	{ "export kernel", "For another daemon to find in the kernel" },
	{ "show mpls", "Label switching" },
	{ "show mpls trace", "Explain what this router would do with a packet" },
	{ "clear mpls", "Label switching" },
	{ "show ip", "IPv4" },
	{ "show ipv6", "IPv6" },
	{ "monitor", "Watch as it happens" },
	{ "monitor mpls", "Label switching" },
	{ 0 },
};

const struct model_module mpls_module = { "waybill-mpls", mpls_yang, "nsmd", syntax, words };
