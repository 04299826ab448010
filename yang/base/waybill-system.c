/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(system_yang, "yang/base/waybill-system.yang");

#define SYSTEM "/waybill-system:system/"
#define LOGGING "/waybill-system:logging/"
#define NO_VTY "the password is ignored: Waybill has no network shell"

static const struct syntax syntax[] = {
	ROW(MODE_ANY, "exit", NULL, .flags = SYNTAX_EXIT),
	ROW(MODE_ANY, "quit", NULL, .flags = SYNTAX_EXIT),
	ROW(MODE_ANY, "end", NULL, .flags = SYNTAX_END),

	ROW(MODE_CONFIG, "hostname <.>", SYSTEM "hostname"),
	ROW(MODE_CONFIG, "router-id <.>", SYSTEM "router-id"),
	ROW(MODE_CONFIG, "log file <path> [<level>]", LOGGING "file"),
	ROW(MODE_CONFIG, "log syslog [<level>]", LOGGING "syslog"),
	ROW(MODE_CONFIG, "log stdout [<level>]", LOGGING "stdout"),
	ROW(MODE_CONFIG, "log facility <.>", LOGGING "facility"),
	ROW(MODE_CONFIG, "log timestamp precision <.>", LOGGING "timestamp-precision"),
	ROW(MODE_CONFIG, "debug <.>", LOGGING "debug", .flags = SYNTAX_ALSO_EXEC),

	ROW(MODE_EXEC, "show system", "show-system"),
	ROW(MODE_EXEC, "show redundancy", "show-redundancy"),

	/* Lines of a file that FRR wrote, or that was made to be pasted. */
	ROW(MODE_CONFIG, "configure terminal", NULL),
	ROW(MODE_CONFIG, "frr version <version...>", NULL),
	ROW(MODE_CONFIG, "frr defaults <profile>", NULL),
	ROW(MODE_CONFIG, "line vty", NULL),
	ROW(MODE_CONFIG, "exec-timeout <minutes> [<seconds>]", NULL),
	ROW(MODE_CONFIG, "password <secret...>", NULL, .flags = SYNTAX_SECRET, .notice = NO_VTY),
	ROW(MODE_CONFIG, "enable password <secret...>", NULL, .flags = SYNTAX_SECRET,
	    .notice = NO_VTY),
	ROW(MODE_CONFIG, "service password-encryption", NULL),
	ROW(MODE_CONFIG, "service advanced-vty", NULL),
	ROW(MODE_CONFIG, "service integrated-vtysh-config", NULL),
	ROW(MODE_CONFIG, "log record-priority", NULL),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "exit", "Leave this mode" },
	{ "quit", "Leave this mode" },
	{ "end", "Leave configuration" },
	{ "show", "Show state" },
	{ "clear", "Reset something" },
	{ "log", "Logging" },
	{ "log timestamp", "The time in log lines" },
	{ "log record-priority", "Accepted from FRR files; log lines always name their level" },
	{ "debug", "Log details" },
	{ "configure terminal", "Accepted in files, and ignored" },
	{ "frr", "Accepted from FRR files, and ignored" },
	{ "frr version", "The release that wrote the file" },
	{ "frr defaults", "Its profile" },
	{ "line", "Accepted from FRR files, and ignored" },
	{ "line vty", "Waybill has no network shell" },
	{ "exec-timeout", "Accepted from FRR files, and ignored" },
	{ "password", "Accepted from FRR files; Waybill has no network shell" },
	{ "enable", "Accepted from FRR files, and ignored" },
	{ "enable password", "Waybill has no network shell" },
	{ "service password-encryption", "Waybill has no network shell" },
	{ "service advanced-vty", "Waybill has no network shell" },
	{ "service", "Accepted from FRR files, and ignored" },
	{ "service integrated-vtysh-config", "Waybill always has one file" },
	{ 0 },
};

const struct model_module system_module = { "waybill-system", system_yang, "nsmd", syntax, words };
