/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/config/filter.h"

#include <string.h>

#include "lib/containers.h"
#include "lib/util.h"

/* An IPv4 address or netmask, of which only the bits in `care` count. */
struct pattern {
	uint32_t value;
	uint32_t care;
};

struct rule {
	uint32_t sequence;
	bool permit;
	bool exact;
	struct ip_prefix prefix; /* AF_UNSPEC if the patterns decide */
	struct pattern address;
	struct pattern mask;
};

struct filter {
	char *name;
	struct rule *rules;
	size_t count;
	UT_hash_handle hh;
};

static struct filter *ipv4_filters, *ipv6_filters;

static struct pattern read_pattern(struct config_node rule, const char *value, const char *wildcard)
{
	struct ip_addr bits = config_addr(rule, value), ignored = config_addr(rule, wildcard);

	return (struct pattern){ addr_to_u32(&bits), bits.family ? ~addr_to_u32(&ignored) : 0 };
}

static struct rule read_rule(struct config_node node, uint32_t family)
{
	struct rule rule = { .sequence = config_u32(node, "sequence"),
			     .permit = !strcmp(config_string(node, "action") ?: "", "permit"),
			     .exact = config_bool(node, "exact-match"),
			     .prefix = config_prefix(node, "prefix") };

	if (family == AF_INET) {
		rule.address = read_pattern(node, "address", "wildcard");
		rule.mask = read_pattern(node, "mask", "mask-wildcard");
	}
	return rule;
}

static int compare_rules(const void *a, const void *b)
{
	return COMPARE(((const struct rule *)a)->sequence, ((const struct rule *)b)->sequence);
}

static void load_list(struct filter **table, struct config_node list, uint32_t family)
{
	struct filter *filter = xzalloc(sizeof(*filter));
	size_t capacity = 0;

	filter->name = xstrdup(config_string(list, "name"));
	CONFIG_FOREACH (node, list, "rule") {
		filter->rules =
			array_grow(filter->rules, filter->count, &capacity, sizeof(struct rule));
		filter->rules[filter->count++] = read_rule(node, family);
	}
	if (filter->count)
		qsort(filter->rules, filter->count, sizeof(struct rule), compare_rules);
	HASH_ADD_KEYPTR(hh, *table, filter->name, strlen(filter->name), filter);
}

void filters_load(struct config_node access_lists)
{
	filters_free();
	CONFIG_FOREACH (list, access_lists, "ipv4")
		load_list(&ipv4_filters, list, AF_INET);
	CONFIG_FOREACH (list, access_lists, "ipv6")
		load_list(&ipv6_filters, list, AF_INET6);
}

static void free_table(struct filter **table)
{
	for (struct filter *filter = *table; filter; filter = filter->hh.next) {
		free(filter->name);
		free(filter->rules);
	}
	HASH_FREE_ALL(*table);
}

void filters_free(void)
{
	free_table(&ipv4_filters);
	free_table(&ipv6_filters);
}

const struct filter *filter_find(uint32_t family, const char *name)
{
	struct filter *table = family == AF_INET ? ipv4_filters : ipv6_filters, *filter = NULL;

	if (name)
		HASH_FIND_STR(table, name, filter);
	return filter;
}

static bool fits(struct pattern pattern, uint32_t bits)
{
	return ((bits ^ pattern.value) & pattern.care) == 0;
}

static bool rule_matches(const struct rule *rule, const struct ip_prefix *prefix)
{
	if (rule->prefix.addr.family)
		return prefix_covers(&rule->prefix, prefix) &&
		       (!rule->exact || rule->prefix.length == prefix->length);
	return prefix->addr.family != AF_INET ||
	       (fits(rule->address, addr_to_u32(&prefix->addr)) &&
		fits(rule->mask, (uint32_t)(UINT64_MAX << (32 - prefix->length))));
}

bool filter_permits(const struct filter *filter, const struct ip_prefix *prefix)
{
	for (size_t i = 0; filter && i < filter->count; i++)
		if (rule_matches(&filter->rules[i], prefix))
			return filter->rules[i].permit;
	return !filter;
}

bool filter_permits_address(const struct filter *filter, const struct ip_addr *address)
{
	struct ip_prefix host = prefix_of_host(address);

	return filter_permits(filter, &host);
}

bool filter_permits_lsr(const struct filter *filter, uint32_t lsr_id)
{
	struct ip_addr address = addr_from_u32(lsr_id);

	return filter_permits_address(filter, &address);
}
