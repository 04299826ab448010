/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(multicast_yang, "yang/mpls/waybill-multicast.yang");

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG,
	    "mpls multicast deliver <address> <interface> [source <source>] [root <root>]",
	    "/waybill-multicast:delivery/group/receiver"),
	ROW(MODE_CONFIG, "mpls-tp tree <tunnel> map-group <group> [source <source>] from <from>",
	    "/waybill-multicast:tp-trees/tree/map-group"),
	ROW(MODE_EXEC, "show mpls multicast", "show-multicast"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "mpls-tp tree", "Multicast in a tunnel that starts here" },
	{ "mpls multicast", "Groups in point-to-multipoint LSPs" },
	{ 0 },
};

const struct model_module multicast_module = { "waybill-multicast", multicast_yang, "nsmd", syntax,
					       words };
