/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(ldp_yang, "yang/mpls/waybill-ldp.yang");

#define LDP "ldp"
#define FAMILY "ldp-af"
#define LINK "ldp-af-if"

#define DEBUG(text, path)                                                                          \
	ROW(MODE_CONFIG, "debug mpls ldp " text, "/waybill-ldp:debug/" path,                       \
	    .flags = SYNTAX_ALSO_EXEC)

#define HELLO_TIMERS(mode, kind)                                                                   \
	ROW(mode, "discovery " kind " holdtime <.>", kind "/holdtime"),                            \
		ROW(mode, "discovery " kind " interval <.>", kind "/interval")

#define BINDING "show mpls ldp [<family>] binding [<prefix>] "
#define SHOW_BINDINGS(filters)                                                                     \
	ROW(MODE_EXEC, BINDING filters, "show-ldp-binding"),                                       \
		ROW(MODE_EXEC, BINDING filters " detail", "show-ldp-binding-detail")
/* FRR takes its three filters in any order. */
#define LONGER "[longer-prefixes{longer-prefixes}] "
#define BY_NEIGHBOR "neighbor <neighbor>"
#define BY_LOCAL "local-label <local-label>"
#define BY_REMOTE "remote-label <remote-label>"
#define SHOW_BINDINGS_BY(first, second, third)                                                     \
	SHOW_BINDINGS(LONGER first " [" second "] [" third "]"),                                   \
		SHOW_BINDINGS(LONGER first " " third " " second)

static const struct syntax syntax[] = {
	DEBUG("discovery hello <.>", "hello"),
	DEBUG("<.>", "topic"),
	DEBUG("messages <direction> [all{all}]", "messages"),
	DEBUG("message-type <.>", "message-type"),
	DEBUG("neighbor <.>", "neighbor"),
	DEBUG("interface <.>", "interface"),

	ROW(MODE_CONFIG, "mpls ldp", "/waybill-ldp:ldp", .opens = LDP),
	ROW(LDP, "router-id <.>", "router-id"),
	ROW(LDP, "shutdown", "shutdown"),
	HELLO_TIMERS(LDP, "hello"),
	HELLO_TIMERS(LDP, "targeted-hello"),
	ROW(LDP, "discovery targeted-hello reduction [factor <factor>]", "hello-reduction"),
	ROW(LDP, "dual-stack transport-connection prefer ipv4", "prefer-ipv4"),
	ROW(LDP, "dual-stack cisco-interop", "cisco-interop"),
	ROW(LDP, "ordered-control", "labels/ordered-control"),
	ROW(LDP, "wait-for-sync <.>", "wait-for-sync"),
	ROW(LDP, "igp-sync frr-directory <.>", "frr-directory"),
	ROW(LDP, "install allow-broken-lsps", "labels/allow-broken-lsps"),
	ROW(LDP, "label retention <.>", "labels/retention"),
	ROW(LDP, "label withdraw-delay <.>", "labels/withdraw-delay"),
	ROW(LDP, "tunnel-down-delay <.>", "labels/tunnel-down-delay"),
	ROW(LDP, "loop-detection [max-hops <max-hops>]", "labels/loop-detection"),
	ROW(LDP, "entropy-label", "labels/entropy-label"),
	ROW(LDP, "maximum-paths <.>", "labels/maximum-paths"),
	ROW(LDP, "fast-reroute", "labels/fast-reroute"),
	ROW(LDP, "prefer-tunnel-in-tunnel", "labels/prefer-tunnel"),
	ROW(LDP, "graceful-restart", "graceful-restart"),
	ROW(LDP, "graceful-restart reconnect-time <.>", "graceful-restart/reconnect-time"),
	ROW(LDP, "graceful-restart recovery-time <.>", "graceful-restart/recovery-time"),
	ROW(LDP, "graceful-restart neighbor-liveness <.>", "graceful-restart/neighbor-liveness"),
	ROW(LDP, "graceful-restart max-recovery <.>", "graceful-restart/max-recovery"),
	ROW(LDP, "multicast", "multicast"),
	ROW(LDP, "multicast make-before-break <.>", "multicast/make-before-break"),
	ROW(LDP, "multicast fast-reroute", "multicast/fast-reroute"),
	ROW(LDP, "multicast tree <lsp-id> map-group <group> [source <source>] from <from>",
	    "multicast/tree/map-group"),
	ROW(LDP, "multicast join <root> lsp-id <lsp-id>", "multicast/join"),
	ROW(LDP, "multicast join <root> source <source> group <group>", "multicast/in-band-join"),
	ROW(LDP, "session protection [for <neighbors>] [duration <duration>]",
	    "session-protection"),

	ROW(LDP, "neighbor <lsr-id> password <.>", "neighbor/password", .flags = SYNTAX_SECRET),
	ROW(LDP, "neighbor <lsr-id> key from <start> password <password>", "neighbor/key",
	    .flags = SYNTAX_SECRET),
	ROW(LDP, "neighbor <lsr-id> session holdtime <.>", "neighbor/holdtime"),
	ROW(LDP, "neighbor <lsr-id> ttl-security disable{disable}", "neighbor/ttl-security"),
	ROW(LDP, "neighbor <lsr-id> ttl-security hops <hops>", "neighbor/ttl-security"),
	ROW(LDP, "neighbor <lsr-id> path-mtu-discovery disable", "neighbor/no-path-mtu-discovery"),
	ROW(LDP, "neighbor <lsr-id> downstream-on-demand", "neighbor/downstream-on-demand"),
	ROW(LDP, "neighbor <lsr-id> address advertise adjacent-only{adjacent-only}",
	    "neighbor/addresses"),
	ROW(LDP, "neighbor <lsr-id> address advertise for <for>", "neighbor/addresses"),
	ROW(LDP, "neighbor <lsr-id> label accept for <.>", "neighbor/labels/accept/for"),
	ROW(LDP, "neighbor <lsr-id> label advertise for <.>", "neighbor/labels/advertise/for"),
	ROW(LDP, "neighbor <lsr-id> label disable <.>", "neighbor/labels/disabled-family"),
	ROW(LDP, "neighbor <lsr-id> tunneling", "neighbor/labels/tunneling"),
	ROW(LDP, "neighbor <lsr-id> tunneling lsp <.>", "neighbor/labels/tunneling/lsp"),
	ROW(LDP, "neighbor <lsr-id> fec-limit <count> [threshold <threshold>] [log-only{log-only}]",
	    "neighbor/labels/limit"),

	ROW(LDP, "address-family <afi>", "address-family", .opens = FAMILY),
	ROW(FAMILY, "exit-address-family", NULL, .flags = SYNTAX_EXIT),
	ROW(FAMILY, "shutdown", "shutdown"),
	HELLO_TIMERS(FAMILY, "hello"),
	ROW(FAMILY, "discovery targeted-hello accept [from <for>]", "accept-targeted"),
	HELLO_TIMERS(FAMILY, "targeted-hello"),
	ROW(FAMILY, "discovery transport-address <.>", "transport-address"),
	ROW(FAMILY, "label local allocate host-routes{host-routes}", "labels/allocate"),
	ROW(FAMILY, "label local allocate for <for>", "labels/allocate"),
	ROW(FAMILY, "label local advertise [to <neighbors>] [for <for>]", "labels/advertise"),
	ROW(FAMILY, "label local advertise for <for> to <neighbors>", "labels/advertise"),
	ROW(FAMILY, "label local advertise explicit-null [for <for>]", "labels/explicit-null"),
	ROW(FAMILY, "label remote accept from <neighbors> [for <for>]", "labels/accept"),
	ROW(FAMILY, "label remote accept for <for> [from <neighbors>]", "labels/accept"),
	ROW(FAMILY, "label remote longest-match [for <for>]", "labels/longest-match"),
	ROW(FAMILY, "ttl-security disable", "no-ttl-security"),
	ROW(FAMILY, "session holdtime <.>", "holdtime"),
	ROW(FAMILY, "session keepalive-factor <.>", "keepalive-factor"),
	ROW(FAMILY, "static-fec <prefix> pop{pop} [in-label <in-label>]", "labels/static-fec"),
	ROW(FAMILY,
	    "static-fec <prefix> next-hop <next-hop> [interface <interface>] "
	    "[out-label <out-label>] [in-label <in-label>]",
	    "labels/static-fec"),
	ROW(FAMILY,
	    "neighbor <address> targeted [holdtime <hello/holdtime>] [interval <hello/interval>] "
	    "[local-lsr-id <local-lsr-id>]",
	    "target"),

	ROW(FAMILY, "interface <name>", "interface", .opens = LINK),
	ROW(LINK, "shutdown", "shutdown"),
	HELLO_TIMERS(LINK, "hello"),
	ROW(LINK, "discovery transport-address interface", "own-transport-address"),
	ROW(LINK, "multicast disable", "no-multicast"),
	ROW(LINK, "local-lsr-id <.>", "local-lsr-id"),
	ROW(LINK, "label remote use for <.>", "labels/for"),
	ROW(LINK, "fast-reroute exclude", "labels/no-alternate"),
	ROW(LINK, "fast-reroute tunnel <.>", "labels/bypass"),

	ROW(MODE_EXEC, "show mpls ldp status", "show-ldp-status"),
	ROW(MODE_EXEC, "show mpls ldp graceful-restart", "show-ldp-graceful-restart"),
	ROW(MODE_EXEC, "show mpls ldp fast-reroute [<prefix>]", "show-ldp-fast-reroute"),
	ROW(MODE_EXEC, "show mpls ldp tunneling", "show-ldp-tunneling"),
	ROW(MODE_EXEC, "show mpls ldp statistics", "show-ldp-statistics"),
	ROW(MODE_EXEC, "show mpls ldp capabilities", "show-ldp-capabilities"),
	ROW(MODE_EXEC, "show mpls ldp multicast", "show-ldp-multicast"),
	ROW(MODE_EXEC, "show mpls ldp igp-sync", "show-ldp-igp-sync"),
	ROW(MODE_EXEC, "show mpls ldp [<family>] interface", "show-ldp-interface"),
	ROW(MODE_EXEC, "show mpls ldp [<family>] targeted", "show-ldp-targeted"),
	ROW(MODE_EXEC, "show mpls ldp [<family>] discovery", "show-ldp-discovery"),
	ROW(MODE_EXEC, "show mpls ldp [<family>] discovery detail", "show-ldp-discovery-detail"),
	ROW(MODE_EXEC, "show mpls ldp neighbor [<neighbor>]", "show-ldp-neighbor"),
	ROW(MODE_EXEC, "show mpls ldp neighbor [<neighbor>] detail", "show-ldp-neighbor-detail"),
	ROW(MODE_EXEC, "show mpls ldp neighbor [<neighbor>] capabilities",
	    "show-ldp-neighbor-capabilities"),
	SHOW_BINDINGS(LONGER "[next-hop <next-hop>] [active{active}]"),
	SHOW_BINDINGS_BY(BY_NEIGHBOR, BY_LOCAL, BY_REMOTE),
	SHOW_BINDINGS_BY(BY_LOCAL, BY_NEIGHBOR, BY_REMOTE),
	SHOW_BINDINGS_BY(BY_REMOTE, BY_NEIGHBOR, BY_LOCAL),
	ROW(MODE_EXEC, "show debugging [mpls ldp]", "show-ldp-debugging"),
	ROW(MODE_EXEC, "clear mpls ldp neighbor [<address>]", "clear-ldp-neighbor"),
	ROW(MODE_EXEC, "clear mpls ldp interface <name>", "clear-ldp-interface"),
	ROW(MODE_EXEC, "clear mpls ldp instance", "clear-ldp"),
	ROW(MODE_EXEC, "clear mpls ldp statistics", "clear-ldp-statistics"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "mpls", "MPLS" },
	{ "mpls ldp", "Label Distribution Protocol" },
	{ "multicast", "Point-to-multipoint LSPs" },
	{ "multicast tree", "A tree whose root is this router" },
	{ "multicast join", "Become a leaf of a tree" },
	{ "debug mpls", "MPLS" },
	{ "debug mpls ldp", "Label Distribution Protocol" },
	{ "debug mpls ldp discovery", "Discovery" },
	{ "show mpls", "MPLS" },
	{ "show mpls ldp", "Label Distribution Protocol" },
	{ "show mpls ldp binding", "Local and remote labels" },
	{ "show mpls ldp discovery", "Hello adjacencies, and the hellos that are refused" },
	{ "show mpls ldp neighbor", "Neighbours, and why a session is down" },
	{ "show debugging mpls", "MPLS" },
	{ "show debugging mpls ldp", "Label Distribution Protocol" },
	{ "clear mpls", "MPLS" },
	{ "clear mpls ldp", "Label Distribution Protocol" },
	{ "discovery", "Finding neighbours" },
	{ "discovery hello", "Hellos on links" },
	{ "discovery targeted-hello", "Hellos to single addresses" },
	{ "discovery transport-address", "The local end of sessions" },
	{ "dual-stack", "Running over both IPv4 and IPv6" },
	{ "dual-stack transport-connection", "The family that sessions run over" },
	{ "dual-stack transport-connection prefer",
	  "The family to use with a dual-stack neighbour" },
	{ "fast-reroute", "Repair around a failed link" },
	{ "igp-sync", "LDP-IGP synchronisation" },
	{ "install", "What goes into the forwarder" },
	{ "label", "Label distribution" },
	{ "label local", "This router's labels" },
	{ "label local allocate", "Choose which prefixes get a label" },
	{ "label local advertise", "Choose which labels to advertise, and to whom" },
	{ "label remote", "Neighbours' labels" },
	{ "label remote accept", "Choose which labels to use, and whose" },
	{ "label remote accept for", "Select the prefixes" },
	{ "label remote accept from", "Select the neighbours, by LSR ID" },
	{ "label local allocate for", "Select the prefixes" },
	{ "neighbor address advertise for", "Select the addresses" },
	{ "neighbor ttl-security hops", "Set how many hops away the neighbour may be" },
	{ "label remote use", "Choose which labels to use over this interface" },
	{ "session", "Sessions" },
	{ "ttl-security", "The check that a neighbour is near (RFC 6720)" },
	{ "exit-address-family", "Leave this address family" },
	{ "neighbor session", "The session" },
	{ "neighbor key", "A TCP MD5 key that takes over at a set time" },
	{ "neighbor ttl-security", "The check that the neighbour is near (RFC 6720)" },
	{ "neighbor path-mtu-discovery", "Finding the largest packet that reaches the neighbour" },
	{ "neighbor address", "This router's interface addresses" },
	{ "neighbor address advertise", "Choose which addresses to advertise" },
	{ "neighbor label", "Label distribution" },
	{ "neighbor label accept", "Choose which of the neighbour's labels to use" },
	{ "neighbor label advertise", "Choose which labels to advertise" },
	{ "neighbor label disable", "Exchange no labels for a family's prefixes" },
	{ 0 },
};

const struct model_module ldp_module = { "waybill-ldp", ldp_yang, "ldpd", syntax, words };
