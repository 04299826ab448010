/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "yang/models.h"

EMBED_TEXT(shell_yang, "yang/base/waybill-shell.yang");

static const struct syntax syntax[] = {
	ROW(MODE_EXEC, "exit", "exit"),
	ROW(MODE_EXEC, "quit", "exit"),
	ROW(MODE_EXEC, "end", "end"),
	ROW(MODE_EXEC, "configure [terminal]", "configure"),
	ROW(MODE_EXEC, "configure private", "configure-private"),
	ROW(MODE_EXEC, "configure replace <file...>", "configure-replace"),
	ROW(MODE_EXEC, "show running-config", "show-running-config"),
	ROW(MODE_EXEC, "show tech-support", "show-tech-support"),
	ROW(MODE_EXEC, "show version", "show-version"),
	ROW(MODE_EXEC, "write [memory]", "write"),
	ROW(MODE_EXEC, "write file", "write"),
	ROW(MODE_EXEC, "write terminal", "show-running-config"),
	ROW(MODE_EXEC, "copy running-config startup-config", "write"),
	ROW(MODE_EXEC, "terminal length <lines>", "terminal-length"),
	ROW(MODE_EXEC, "monitor events [json{json}]", "monitor-events"),

	ROW(MODE_ANY, "do <command...>", "do"),
	ROW(MODE_ANY, "show changes", "show-changes"),
	ROW(MODE_ANY, "commit [confirmed <minutes>]", "commit", .flags = SYNTAX_ALSO_EXEC),
	ROW(MODE_ANY, "rollback", "rollback", .flags = SYNTAX_ALSO_EXEC),

	{ 0 },
};

static const struct syntax_word words[] = {
	{ "configure", "Change the configuration" },
	{ "configure terminal", "Change the configuration, each command at once" },
	{ "commit confirmed", "Undo the changes unless another commit follows in time" },
	{ "write memory", "Save the configuration" },
	{ "copy", "Save the configuration" },
	{ "copy running-config", "The configuration in force" },
	{ "terminal", "Settings of this shell" },
	{ 0 },
};

const struct model_module shell_module = { "waybill-shell", shell_yang, SHELL_DAEMON, syntax,
					   words };
