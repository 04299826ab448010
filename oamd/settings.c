/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/settings.h"

#define DEFAULT_PROFILE "default"

struct profile {
	struct bfd_settings settings;
	UT_hash_handle hh;
	char name[PROFILE_NAME_SIZE];
};

struct rule {
	const struct profile *profile;
	uint32_t family; /* AF_UNSPEC for both */
	UT_hash_handle hh;
	char name[OAM_NAME_SIZE];
};

static const struct {
	const char *list;
	const char *key;
	bool has_all;
} kinds[RULE_KIND_COUNT] = {
	[RULE_NEXT_HOPS] = { "next-hops", "interface", false },
	[RULE_LDP_INTERFACE] = { "ldp-interface", "interface", false },
	[RULE_LDP_TARGET] = { "ldp-target", "address", true },
	[RULE_RSVP_INTERFACE] = { "rsvp-interface", "interface", false },
	[RULE_STATIC_LSP] = { "static-lsp", "prefix", true },
	[RULE_LDP_LSP] = { "ldp-lsp", "prefix", true },
	[RULE_RSVP_LSP] = { "rsvp-lsp", "name", true },
	[RULE_EGRESS] = { "egress", "ingress", true },
	[RULE_PSEUDOWIRE] = { "pseudowire", "name", true },
};

static struct profile *profiles;
static struct profile built_in;
static struct rule *rules[RULE_KIND_COUNT];

static uint32_t microseconds(struct config_node node, const char *path)
{
	return (uint32_t)(strtod(config_string(node, path), NULL) * 1000 + 0.5);
}

static void read_secret(struct config_node node, struct bfd_secret *secret)
{
	const char *text = config_string(node, "secret") ?: "";

	*secret = (struct bfd_secret){ .id = (uint8_t)config_u32(node, "key-id"),
				       .length = (uint8_t)MIN(strlen(text), BFD_SECRET_MAX) };
	memcpy(secret->bytes, text, secret->length);
}

/* With `all`, also takes the defaults of what is not configured. */
static void read_settings(struct config_node node, bool all, struct bfd_settings *settings)
{
	if (all || config_has(node, "transmit-interval"))
		settings->min_tx_us = microseconds(node, "transmit-interval");
	if (all || config_has(node, "receive-interval"))
		settings->min_rx_us = microseconds(node, "receive-interval");
	if (all || config_has(node, "detect-multiplier"))
		settings->multiplier = (uint8_t)config_u32(node, "detect-multiplier");
	if (config_has(node, "minimum-ttl"))
		settings->min_ttl = (uint8_t)config_u32(node, "minimum-ttl");
	settings->passive |= config_bool(node, "passive-mode");
	settings->shutdown |= config_bool(node, "shutdown");
	if (config_has(node, "authentication")) {
		settings->auth.type = (uint8_t)config_enum(node, "authentication/type");
		read_secret(config_get(node, "authentication"), &settings->auth.keys[0]);
		read_secret(config_get(node, "accept-key"), &settings->auth.keys[1]);
	}
}

static const struct profile *profile_of(struct config_node node)
{
	const char *name = config_string(node, "profile") ?: DEFAULT_PROFILE;
	const struct profile *profile;

	HASH_FIND_STR(profiles, name, profile);
	return profile ?: &built_in;
}

static void load_rules(struct config_node bfd, enum rule_kind kind)
{
	CONFIG_FOREACH (node, bfd, kinds[kind].list) {
		struct rule *rule = xzalloc(sizeof(*rule));
		const char *family =
			kind == RULE_LDP_INTERFACE ? config_string(node, "family") : NULL;

		snprintf(rule->name, sizeof(rule->name), "%s",
			 config_string(node, kinds[kind].key));
		rule->profile = profile_of(node);
		rule->family = !family ? AF_UNSPEC : strcmp(family, "ipv4") ? AF_INET6 : AF_INET;
		HASH_ADD_STR(rules[kind], name, rule);
	}
}

void settings_load(struct config_node bfd)
{
	settings_free();
	read_settings((struct config_node){ config_get(bfd, "profile").schema, NULL }, true,
		      &built_in.settings);
	CONFIG_FOREACH (node, bfd, "profile") {
		struct profile *profile = xzalloc(sizeof(*profile));

		snprintf(profile->name, sizeof(profile->name), "%s", config_string(node, "name"));
		read_settings(node, true, &profile->settings);
		HASH_ADD_STR(profiles, name, profile);
	}
	for (enum rule_kind kind = 0; kind < RULE_KIND_COUNT; kind++)
		load_rules(bfd, kind);
}

void settings_free(void)
{
	for (enum rule_kind kind = 0; kind < RULE_KIND_COUNT; kind++)
		HASH_FREE_ALL(rules[kind]);
	HASH_FREE_ALL(profiles);
}

static void follow(const struct profile *profile, struct bfd_request *request)
{
	request->wanted = true;
	request->settings = profile->settings;
	memcpy(request->profile, profile->name, sizeof(request->profile));
}

void settings_want_profile(const char *name, struct bfd_request *request)
{
	const struct profile *profile;

	name = *name ? name : "default";
	HASH_FIND_STR(profiles, name, profile);
	follow(profile ?: &built_in, request);
}

bool settings_want(enum rule_kind kind, const char *name, uint32_t family,
		   struct bfd_request *request)
{
	const struct rule *rule;

	HASH_FIND_STR(rules[kind], name, rule);
	if (!rule && kinds[kind].has_all)
		HASH_FIND_STR(rules[kind], "all", rule);
	if (!rule || (rule->family && rule->family != family))
		return false;
	follow(rule->profile, request);
	return true;
}

void settings_of_peer(struct config_node peer, struct bfd_request *request)
{
	follow(profile_of(peer), request);
	read_settings(peer, false, &request->settings);
}
