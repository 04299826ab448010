/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(cspf_yang, "yang/te/waybill-cspf.yang");

#define TE "mpls-te"
#define LINK "te-link"
#define SRLG "srlg-router"

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "mpls te", "/waybill-cspf:cspf", .opens = TE),
	ROW(TE, "igp <.>", "igp"),
	ROW(TE, "frr-directory <.>", "frr-directory"),
	ROW(TE, "flooding threshold <.>", "flooding/threshold"),
	ROW(TE, "flooding interval <.>", "flooding/interval"),
	ROW(TE, "refusal-hold <.>", "refusal-hold"),
	ROW(TE, "maintenance-hold <.>", "maintenance-hold"),
	ROW(TE, "user-srlg-db", "user-srlg-db"),
	ROW(TE, "shortcut-externals", "shortcut-externals"),
	ROW(TE, "alternates exclude-area <.>", "alternates/exclude-area"),
	ROW(TE, "alternates include-any <.>", "alternates/include-any"),
	ROW(TE, "alternates exclude-any <.>", "alternates/exclude-any"),
	ROW(TE, "alternates srlg-disjoint", "alternates/srlg-disjoint"),

	ROW(TE, "srlg-router <id>", "srlg-router", .opens = SRLG),
	ROW(SRLG, "member <address> srlg <srlg>", "member"),
	ROW(SRLG, "shutdown", "shutdown"),

	ROW(TE, "link <router> <address> <peer> <peer-address>", "topology/link", .opens = LINK),
	ROW(LINK, "metric <.>", "metric"),
	ROW(LINK, "te-metric <.>", "te-metric"),
	ROW(LINK, "bandwidth <.>", "bandwidth"),
	ROW(LINK, "reservable-bandwidth <.>", "reservable-bandwidth"),
	ROW(LINK, "admin-group <.>", "admin-group"),
	ROW(LINK, "srlg <.>", "srlg"),
	ROW(LINK, "shutdown", "shutdown"),
	ROW(TE, "prefix <prefix> at <router>", "topology/prefix"),

	ROW(MODE_EXEC, "show mpls te status", "show-te-status"),
	ROW(MODE_EXEC, "show mpls te topology [<router>]", "show-te-topology"),
	ROW(MODE_EXEC, "show mpls te topology [<router>] detail", "show-te-topology-detail"),
	ROW(MODE_EXEC, "show mpls te topology dot", "show-te-topology-dot"),
	ROW(MODE_EXEC, "show mpls te lsps", "show-te-lsps"),
	ROW(MODE_EXEC, "show mpls te alternates [<prefix>]", "show-te-alternates"),
	ROW(MODE_EXEC,
	    "show mpls te path <to> [from <from>] [via <via>] [bandwidth <bandwidth>]"
	    " [priority <priority>] [class-type <class-type>] [include-any <include-any>]"
	    " [include-all <include-all>] [exclude-any <exclude-any>] [exclude-srlg <exclude-srlg>]"
	    " [exclude-router <exclude-router>] [exclude-link <exclude-link>]"
	    " [hop-limit <hop-limit>] [use-te-metric{use-te-metric}] [all{all}]",
	    "show-te-path", .flags = SYNTAX_ANY_ORDER),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "alternates", "Loop-free alternates, for LDP's fast reroute" },
	{ "flooding", "When the IGP hears of changes in unreserved bandwidth" },
	{ "show mpls te", "The TE database and constrained paths" },
	{ 0 },
};

const struct model_module cspf_module = { "waybill-cspf", cspf_yang, "cspfd", syntax, words };
