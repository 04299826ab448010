/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "lib/config/cli.h"
#include "yang/models.h"

EMBED_TEXT(meg_yang, "yang/tp/waybill-meg.yang");

#define IETF_MEG "ietf-meg"
#define IETF_ME "ietf-me"
#define ITU_MEG "itut-meg"
#define ITU_POINT "itut-point"

static struct config_node entry_with(struct config_node from, const char *list, const char *key,
				     const struct cli_command *command)
{
	const char *value = cli_command_get(command, key);

	CONFIG_FOREACH (entry, from, list)
		if (!strcmp(config_string(entry, key), value))
			return entry;
	return (struct config_node){ config_get(from, list).schema, NULL };
}

static bool check_meg(struct cli_command *command, struct config_node top, struct error *error)
{
	bool itu = !strcmp(command->syntax->opens, ITU_MEG);

	if (!command->negated)
		return true;
	if (config_exists(entry_with(top, itu ? IETF_MEG : ITU_MEG, "name", command)))
		return fail(error, "this is an %s MEG", itu ? "IETF" : "ITU-T");
	return !config_has(entry_with(top, itu ? ITU_MEG : IETF_MEG, "name", command),
			   itu ? "point" : "me") ||
	       fail(error, "the MEG still has points; remove them first");
}

static bool is_idle(struct config_node point, const char *const *functions, struct error *error)
{
	for (; *functions; functions++)
		if (config_has(point, *functions))
			return fail(error, "the point still has '%s'; remove that first",
				    *functions);
	return true;
}

#define FUNCTIONS "lock", "loopback", "loss-measurement", "delay-measurement", NULL

static bool check_me(struct cli_command *command, struct config_node top UNUSED,
		     struct error *error)
{
	static const char *const functions[] = { "bfd", "fault-management", FUNCTIONS };

	return !command->negated ||
	       is_idle(entry_with(command->place, "me", "name", command), functions, error);
}

static bool checks_continuity(struct config_node point)
{
	return config_has(point, "continuity-check") || config_has(point, "../continuity-check");
}

static bool check_point(struct cli_command *command, struct config_node top UNUSED,
			struct error *error)
{
	static const char *const functions[] = { "alarm-indication", FUNCTIONS };
	struct config_node point = entry_with(command->place, "point", "id", command);
	const char *role = config_string(point, "role");

	if (!role)
		return true;
	if (strcmp(role, cli_command_get(command, "role") ?: role) != 0)
		return fail(error, "the MEG has a %s with this number", role);
	if (command->negated && !strcmp(role, "mep") && checks_continuity(point))
		return fail(error, "the point still has 'continuity-check'; remove that first");
	return !command->negated || is_idle(point, functions, error);
}

static bool check_remote_mep(struct cli_command *command, struct config_node top UNUSED,
			     struct error *error)
{
	return !command->negated || !checks_continuity(command->place) ||
	       fail(error, "the continuity check expects this MEP; remove that first");
}

/* A file may repeat what is there, so that it can be applied twice. */
static bool check_switch(struct cli_command *command, struct config_node top UNUSED,
			 struct error *error)
{
	const char *function = command->syntax->node;
	bool is_on = config_has(command->place, function);

	if (command->negated)
		return is_on || fail(error, "'%s' is not on", function);
	return !is_on || !command->typed || command->arg_count ||
	       fail(error, "'%s' is on already", function);
}

static bool check_loopback(struct cli_command *command, struct config_node top, struct error *error)
{
	return !command->negated || check_switch(command, top, error);
}

#define SWITCH(mode, name, options) ROW(mode, name options, name, .prepare = check_switch)
#define POINT_ROWS(mode)                                                                           \
	ROW(mode, "service tunnel <.>", "tunnel"),                                                 \
		ROW(mode, "service interface <.>", "interface"),                                   \
		ROW(mode, "service pseudowire <.>", "pseudowire")
#define LAST_ROWS(mode)                                                                            \
	ROW(mode,                                                                                  \
	    "fault-alarm [priority <priority>] [alarm-time <alarm-time>]"                          \
	    " [reset-time <reset-time>]",                                                          \
	    "fault-alarm"),                                                                        \
		ROW(mode, "hold-off <.>", "hold-off"), ROW(mode, "hold-up <.>", "hold-up"),        \
		ROW(mode, "loopback", "loopback", .prepare = check_loopback),                      \
		ROW(mode, "shutdown", "shutdown")

#define INTERVAL " [interval <interval>]"
#define ONE_WAY " [one-way{one-way}]"
#define LOSS_OPTIONS " [inferred{inferred}] [octets{octets}] [32-bit{narrow}]"
#define CLOCKS " [synchronized{synchronized}]"
#define NTP " [ntp{ntp}]"
#define TIMEOUT " [timeout <timeout>] [ttl <ttl>]"
#define PING_OPTIONS " [count <count>] [size <size>]" INTERVAL TIMEOUT
#define ENCAPSULATION " [encapsulation <encapsulation>] [source <source>]"
#define DURATION " [duration <duration>]" INTERVAL

#define ME " meg <meg> me <me>"
#define MEP " meg <meg> mep <mep>"
#define TEST(text, rpc) ROW(MODE_EXEC, text, rpc, .flags = SYNTAX_ANY_ORDER)
#define MEASURE(quantity, rest)                                                                    \
	TEST("measure mpls-tp " quantity "{quantity=" quantity "}" rest, "tp-measure")

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "ietf meg <name>", "/waybill-meg:megs/ietf-meg", .opens = IETF_MEG,
	    .prepare = check_meg),
	ROW(IETF_MEG, "service-type <.>", "service-type"),
	ROW(IETF_MEG, "me <name>", "me", .opens = IETF_ME, .prepare = check_me),
	POINT_ROWS(IETF_ME),
	ROW(IETF_ME, "remote-mep global-id <global-id> node-id <node-id> interface <interface>",
	    "remote-mep"),
	ROW(IETF_ME,
	    "bfd [min-tx <min-tx>] [min-rx <min-rx>] [multiplier <multiplier>] [cc-only{cc-only}]"
	    " [verify-first{verify-first}]",
	    "bfd"),
	SWITCH(IETF_ME, "fault-management", " [refresh <refresh>]"),
	SWITCH(IETF_ME, "loss-measurement", INTERVAL ONE_WAY LOSS_OPTIONS),
	SWITCH(IETF_ME, "delay-measurement", INTERVAL ONE_WAY CLOCKS NTP),
	SWITCH(IETF_ME, "lock", " [refresh <refresh>]"),
	LAST_ROWS(IETF_ME),

	ROW(MODE_CONFIG, "itut meg <name>", "/waybill-meg:megs/itut-meg", .opens = ITU_MEG,
	    .prepare = check_meg),
	ROW(ITU_MEG, "service-type <.>", "service-type"),
	ROW(ITU_MEG, "level <.>", "level"),
	ROW(ITU_MEG, "continuity-check all" INTERVAL, "continuity-check"),
	ROW(ITU_MEG, "<role> <id>", "point", .opens = ITU_POINT, .prepare = check_point),
	POINT_ROWS(ITU_POINT),
	ROW(ITU_POINT, "remote-mep <id> [cc <cc> icc <icc>] [meg <meg>]", "remote-mep",
	    .prepare = check_remote_mep),
	ROW(ITU_POINT, "remote-mep direction <direction> <id> [cc <cc> icc <icc>] [meg <meg>]",
	    "source"),
	ROW(ITU_POINT, "continuity-check" INTERVAL, "continuity-check"),
	ROW(ITU_POINT, "alarm-indication level <level>" INTERVAL, "alarm-indication"),
	SWITCH(ITU_POINT, "loss-measurement", INTERVAL),
	SWITCH(ITU_POINT, "delay-measurement", INTERVAL ONE_WAY CLOCKS),
	SWITCH(ITU_POINT, "lock", ""),
	LAST_ROWS(ITU_POINT),

	TEST("ping mpls-tp" ME PING_OPTIONS ENCAPSULATION, "tp-ping"),
	TEST("ping mpls-tp" MEP PING_OPTIONS " [target-mep <target-mep>] [target-mip <target-mip>] "
	     "[requesting-mep{requesting-mep}]",
	     "tp-ping"),
	TEST("traceroute mpls-tp" ME TIMEOUT ENCAPSULATION, "tp-traceroute"),
	TEST("traceroute mpls-tp" MEP TIMEOUT, "tp-traceroute"),
	MEASURE("loss", ME DURATION ONE_WAY LOSS_OPTIONS),
	MEASURE("loss", MEP DURATION),
	MEASURE("delay", ME DURATION ONE_WAY CLOCKS NTP),
	MEASURE("delay", MEP DURATION ONE_WAY CLOCKS),
	TEST("measure mpls-tp test-signal" MEP
	     " [count <count>] [size <size>] [pattern <pattern>]" INTERVAL,
	     "tp-test-signal"),
	ROW(MODE_EXEC, "show mpls-tp meg [<meg>]", "show-megs"),
	ROW(MODE_EXEC, "show mpls-tp meg [<meg>] detail", "show-meg-details"),
	ROW(MODE_EXEC, "show mpls-tp channel", "show-tp-channel"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "ietf", "MPLS-TP OAM as the IETF defines it" },
	{ "itut", "MPLS-TP OAM as the ITU-T defines it" },
	{ "service", "The path to watch" },
	{ "continuity-check", "Send and expect continuity check messages" },
	{ "ping mpls-tp", "Test an MPLS-TP path from its end point" },
	{ "traceroute mpls-tp", "Test each point of an MPLS-TP path" },
	{ "measure", "Measure for a while" },
	{ "measure mpls-tp", "An MPLS-TP path, from its end point" },
	{ "measure mpls-tp loss", "Lost packets, in each direction" },
	{ "measure mpls-tp delay", "Delay and its variation" },
	{ "measure mpls-tp test-signal", "Send Y.1731's test signal" },
	{ "show mpls-tp meg", "Maintenance entity groups" },
	{ 0 },
};

const struct model_module meg_module = { "waybill-meg", meg_yang, "oamd", syntax, words };
