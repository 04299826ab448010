/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(monitoring_yang, "yang/management/waybill-monitoring.yang");

#define SNMP "/waybill-monitoring:snmp/"
#define METRICS "/waybill-monitoring:metrics/"
#define TRAPS(leaf, argument) ROW(MODE_CONFIG, "snmp traps " leaf argument, SNMP "traps/" leaf)

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "agentx [socket <socket>]", SNMP "agentx"),
	ROW(MODE_CONFIG, "snmp writable", SNMP "writable"),
	TRAPS("cross-connects", ""),
	TRAPS("tunnels", ""),
	TRAPS("pseudowires", ""),
	TRAPS("pseudowire-deletions", ""),
	TRAPS("pseudowire-status", ""),
	TRAPS("ldp", ""),
	TRAPS("vrfs", ""),
	TRAPS("tunnel-rate", " <.>"),
	TRAPS("pseudowire-rate", " <.>"),
	TRAPS("limit", " <count> <seconds>"),
	ROW(MODE_CONFIG, "snmp row <table> <index> <cells...>",
	    "/waybill-monitoring:snmp-rows/row"),

	ROW(MODE_CONFIG, "metrics listen <address> [<port>]", METRICS "listen"),
	ROW(MODE_CONFIG, "metrics per-lsp", METRICS "per-lsp"),

	ROW(MODE_EXEC, "show snmp", "show-snmp"),
	ROW(MODE_EXEC, "show metrics", "show-metrics"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "snmp", "The SNMP subagent" },
	{ "snmp traps", "Notifications" },
	{ "metrics", "The Prometheus endpoint" },
	{ 0 },
};

const struct model_module monitoring_module = { "waybill-monitoring", monitoring_yang, "agentxd",
						syntax, words };
