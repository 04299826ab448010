/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "lib/config/cli.h"
#include "yang/models.h"

EMBED_TEXT(filter_yang, "yang/base/waybill-filter.yang");

#define SEQUENCE_STEP 5
/* Numbering a rule reads its whole list. */
#define UNNUMBERED_RULES_MAX 2000

static bool is_rule_of(const struct cli_command *command, struct config_node rule)
{
	/* The leaves that tell two rules apart; IPv6 rules have only the first four. */
	static const char *const leaves[] = { "prefix",	     "action",	      "any",
					      "exact-match", "address",	      "wildcard",
					      "mask",	     "mask-wildcard", "any-mask" };
	size_t count = strstr(command->syntax->node, "/ipv6/") ? 4 : ARRAY_SIZE(leaves);

	for (size_t i = 0; i < count; i++)
		if (strcmp(cli_command_get(command, leaves[i]) ?: "",
			   config_string(rule, leaves[i]) ?: "") != 0)
			return false;
	return true;
}

static struct config_node list_of(const struct cli_command *command, struct config_node top)
{
	struct config_node list =
		config_get(top, strstr(command->syntax->node, "/ipv6/") ? "ipv6" : "ipv4");

	while (config_exists(list) &&
	       strcmp(config_string(list, "name"), cli_command_get(command, "name")) != 0)
		list = config_next(list);
	return list;
}

/* A line without `seq` means the rule that reads the same, or else a new last one. */
static bool number_rule(struct cli_command *command, struct config_node top, struct error *error)
{
	uint64_t last = 0;
	size_t count = 0;
	char text[24];

	if (cli_command_get(command, "sequence"))
		return true;
	CONFIG_FOREACH (rule, list_of(command, top), "rule") {
		if (is_rule_of(command, rule)) {
			cli_command_set(command, "sequence", config_string(rule, "sequence"));
			return true;
		}
		if (++count == UNNUMBERED_RULES_MAX)
			return fail(error, "in a list of %zu rules or more, a rule needs 'seq'",
				    count);
		last = MAX(last, config_u32(rule, "sequence"));
	}
	if (command->negated)
		return fail(error, "the access list has no such rule");
	last += SEQUENCE_STEP - last % SEQUENCE_STEP;
	if (last > UINT32_MAX)
		return fail(error, "no sequence number is left after the last rule; give 'seq'");
	snprintf(text, sizeof(text), "%u", (uint32_t)last);
	cli_command_set(command, "sequence", text);
	return true;
}

#define IPV4 "/waybill-filter:access-lists/ipv4"
#define IPV6 "/waybill-filter:access-lists/ipv6"
#define RULE "access-list <name> [seq <sequence>] <action> "
#define IPV4_RULE(match) ROW(MODE_CONFIG, RULE match, IPV4 "/rule", .prepare = number_rule)
#define IPV6_RULE(match) ROW(MODE_CONFIG, "ipv6 " RULE match, IPV6 "/rule", .prepare = number_rule)
#define EXTENDED_RULES(address)                                                                    \
	IPV4_RULE("ip{extended} " address " <mask> <mask-wildcard>"),                              \
		IPV4_RULE("ip{extended} " address " host <mask>"),                                 \
		IPV4_RULE("ip{extended} " address " any{any-mask}")

static const struct syntax syntax[] = {
	ROW(MODE_CONFIG, "access-list <name>", IPV4, .flags = SYNTAX_NO_ONLY),
	ROW(MODE_CONFIG, "access-list <name> remark <....>", IPV4 "/remark"),
	IPV4_RULE("<prefix> [exact-match{exact-match}]"),
	IPV4_RULE("any{any}"),
	IPV4_RULE("host <address>"),
	IPV4_RULE("<address> [<wildcard>]"),
	EXTENDED_RULES("<address> <wildcard>"),
	EXTENDED_RULES("host <address>"),
	EXTENDED_RULES("any{any}"),

	ROW(MODE_CONFIG, "ipv6 access-list <name>", IPV6, .flags = SYNTAX_NO_ONLY),
	ROW(MODE_CONFIG, "ipv6 access-list <name> remark <....>", IPV6 "/remark"),
	IPV6_RULE("<prefix> [exact-match{exact-match}]"),
	IPV6_RULE("any{any}"),
	{ 0 },
};

static const struct syntax_word words[] = {
	{ "access-list", "A list that selects IPv4 prefixes or addresses" },
	{ "access-list remark", "A comment" },
	{ "access-list seq", "The rule's place in the list" },
	{ "access-list host", "One address" },
	{ "access-list seq host", "One address" },
	{ "ipv6", "IPv6" },
	{ "ipv6 access-list", "A list that selects IPv6 prefixes or addresses" },
	{ "ipv6 access-list remark", "A comment" },
	{ "ipv6 access-list seq", "The rule's place in the list" },
	{ 0 },
};

const struct model_module filter_module = { "waybill-filter", filter_yang, "nsmd", syntax, words };
