/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(pcep_yang, "yang/te/waybill-pcep.yang");

#define PCEP "pcep"

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "pcep", "/waybill-pcep:pcep", .opens = PCEP),
	ROW(PCEP, "shutdown", "shutdown"),
	ROW(PCEP, "pce <address> [port <port>]", "pce"),
	ROW(PCEP, "local-address <.>", "local-address"),
	ROW(PCEP, "source-port <.>", "source-port"),
	ROW(PCEP, "password <.>", "password", .flags = SYNTAX_SECRET),
	ROW(PCEP, "management-interface <.>", "management-interface"),
	ROW(PCEP, "keepalive <.>", "keepalive"),
	ROW(PCEP, "dead-timer <.>", "dead-timer"),
	ROW(PCEP, "max-unknown-messages <.>", "max-unknown-messages"),
	ROW(PCEP, "report", "report"),
	ROW(PCEP, "report-constraints", "report-constraints"),
	ROW(PCEP, "pce-initiated [limit <limit>] [state-timeout <state-timeout>]", "pce-initiated"),

	ROW(MODE_EXEC, "show pcep", "show-pcep"),
	ROW(MODE_EXEC, "show pcep lsp", "show-pcep-lsp"),
	ROW(MODE_EXEC, "show pcep request", "show-pcep-request"),
	ROW(MODE_EXEC, "clear pcep session", "clear-pcep-session"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "show pcep", "The PCEP client" },
	{ "clear pcep", "The PCEP client" },
	{ 0 },
};

const struct model_module pcep_module = { "waybill-pcep", pcep_yang, "rsvpd", syntax, words };
