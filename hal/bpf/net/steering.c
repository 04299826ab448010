/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/net/steering.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <stdlib.h>
#include <string.h>

#include "hal/bpf/net/pair.h"
#include "lib/process/timer.h"

/* After the operator's own rules, and just before the main table. */
#define PRIORITY_TRANSIT 32740
#define PRIORITY_EXEMPT 32745
#define PRIORITY_LOOKUP 32750
#define PRIORITY_PAST 32760

/* Routing daemons and network managers leave alone what seems to be the kernel's. */
#define OWNER RTPROT_KERNEL

#define PROTOCOL_OSPF 89
#define PORT_LDP 646
#define PORT_BFD 3784
#define IPV4_MTU_MIN 68U
#define IPV6_MTU_MIN 1280U
#define MTU_MAX 65520U
#define REROUTE_DELAY_MS 1000

struct steering {
	struct netlink *netlink;
	uint32_t ifindex;
	struct timer reroute;
	struct steering_failure *failures;
	size_t failure_count;
	size_t failure_capacity;
};

struct rule {
	uint32_t priority;
	uint32_t action;
	uint32_t target;
	const char *from; /* "lo" stands for this router */
	uint8_t protocol;
	uint16_t port;
	bool inverted;
};

/* Every packet that the kernel forwards walks the rules twice, so those jump over most of them. */
static const struct rule rules[] = {
	{ PRIORITY_PAST, FR_ACT_NOP, .from = NULL },
	{ PRIORITY_EXEMPT, FR_ACT_GOTO, PRIORITY_PAST, "lo", .protocol = IPPROTO_RSVP },
	{ PRIORITY_EXEMPT, FR_ACT_GOTO, PRIORITY_PAST, "lo", .protocol = PROTOCOL_OSPF },
	{ PRIORITY_EXEMPT, FR_ACT_GOTO, PRIORITY_PAST, "lo", IPPROTO_UDP, .port = PORT_LDP },
	{ PRIORITY_EXEMPT, FR_ACT_GOTO, PRIORITY_PAST, "lo", IPPROTO_UDP, .port = PORT_BFD },
	{ PRIORITY_LOOKUP, FR_ACT_TO_TBL, STEERING_TABLE, PAIR_FAR_END, .inverted = true },
	{ PRIORITY_TRANSIT, FR_ACT_GOTO, PRIORITY_LOOKUP, "lo", .inverted = true },
};

/* A priority of its own, as the kernel would take it for a wildcard when deleting. */
static const struct rule local_traffic_rule = { PRIORITY_EXEMPT + 1, FR_ACT_GOTO, PRIORITY_PAST,
						.from = "lo" };

static const struct rule spare_rule = { PRIORITY_TRANSIT - 1, FR_ACT_GOTO, PRIORITY_PAST,
					.from = PAIR_SPARE_FAR_END };

static const uint8_t families[] = { AF_INET, AF_INET6 };

/* What no FTN entry takes, however short its prefix. */
static const char *const on_link[] = { "224.0.0.0/4", "255.255.255.255/32", "169.254.0.0/16",
				       "fe80::/10", "ff00::/8" };

static int request_rule(struct netlink *netlink, const struct rule *rule, uint8_t family, bool add,
			struct error *error)
{
	struct fib_rule_hdr header = { .family = family,
				       .action = (uint8_t)rule->action,
				       .flags = rule->inverted ? FIB_RULE_INVERT : 0 };
	struct fib_rule_port_range ports = { rule->port, rule->port };
	struct nlmsghdr *message =
		netlink_begin(netlink, add ? RTM_NEWRULE : RTM_DELRULE,
			      add ? NLM_F_CREATE | NLM_F_EXCL : 0, &header, sizeof(header));

	mnl_attr_put_u32(message, FRA_PRIORITY, rule->priority);
	mnl_attr_put_u8(message, FRA_PROTOCOL, OWNER);
	if (rule->target)
		mnl_attr_put_u32(message, rule->action == FR_ACT_GOTO ? FRA_GOTO : FRA_TABLE,
				 rule->target);
	if (rule->from)
		mnl_attr_put_strz(message, FRA_IIFNAME, rule->from);
	if (rule->protocol)
		mnl_attr_put_u8(message, FRA_IP_PROTO, rule->protocol);
	if (rule->port)
		mnl_attr_put(message, FRA_DPORT_RANGE, sizeof(ports), &ports);
	return netlink_request(netlink, NULL, NULL, error);
}

static bool set_rule(struct netlink *netlink, const struct rule *rule, bool add,
		     struct error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct error cause;
		int code = request_rule(netlink, rule, families[i], add, &cause);
		bool unsupported = code == EAFNOSUPPORT || code == EOPNOTSUPP;

		if (unsupported && add && families[i] == AF_INET)
			return fail(error,
				    "this kernel lacks policy routing (CONFIG_IP_MULTIPLE_TABLES)");
		if (code && !unsupported && code != (add ? EEXIST : ENOENT))
			return fail(error, "cannot change a routing rule: %s", cause.text);
	}
	return true;
}

static bool parse_route(const struct nlmsghdr *message, struct ip_prefix *prefix)
{
	const struct nlattr *table[RTA_TABLE + 1];
	const struct rtmsg *route =
		netlink_parse(message, sizeof(*route), table, ARRAY_SIZE(table));

	if (!route || !addr_size(route->rtm_family) || route->rtm_protocol != OWNER ||
	    netlink_u32(table[RTA_TABLE], 0) != STEERING_TABLE)
		return false;
	prefix->addr = netlink_addr(table[RTA_DST], route->rtm_family);
	prefix->addr.family = route->rtm_family;
	prefix->length = route->rtm_dst_len;
	return true;
}

static void on_failure(const struct nlmsghdr *request, UNUSED int code, const char *reason,
		       void *context)
{
	struct steering *steering = context;
	struct steering_failure failure;

	if (request->nlmsg_type != RTM_NEWROUTE || !parse_route(request, &failure.prefix))
		return;
	snprintf(failure.reason, sizeof(failure.reason), "the kernel refused its route: %s",
		 reason);
	steering->failures = array_grow(steering->failures, steering->failure_count,
					&steering->failure_capacity, sizeof(failure));
	steering->failures[steering->failure_count++] = failure;
}

/* Without a gateway, each destination would take a place in the neighbour table. */
static struct ip_addr gateway(uint32_t family)
{
	/* RFC 7600's dummy address, and a link-local one. Neither is ever on a wire. */
	static const uint8_t v4[] = { 192, 0, 0, 8 };
	static const uint8_t v6[] = { 0xfe, 0x80, [15] = 1 };

	return addr_from_bytes(family, family == AF_INET ? v4 : v6);
}

static void put_next_hop(struct nlmsghdr *message, uint32_t ifindex,
			 const struct steering_route *route)
{
	uint32_t family = route->prefix.addr.family;
	uint32_t least = family == AF_INET ? IPV4_MTU_MIN : IPV6_MTU_MIN;
	struct ip_addr via = gateway(family);
	struct nlattr *metrics;

	mnl_attr_put_u32(message, RTA_OIF, ifindex);
	netlink_put_addr(message, RTA_GATEWAY, &via);
	if (route->source.family == family)
		netlink_put_addr(message, RTA_PREFSRC, &route->source);
	if (route->mtu > MTU_MAX)
		return;
	metrics = mnl_attr_nest_start(message, RTA_METRICS);
	mnl_attr_put_u32(message, RTAX_MTU, MAX(route->mtu, least));
	mnl_attr_nest_end(message, metrics);
}

/*
 * A connected IPv6 socket checks its route only against the table that it came from. A change to
 * any address makes all of them look again, at the cost of a walk over the routes.
 */
static void reroute_sockets(void *context)
{
	static const uint8_t address[] = { 0xfe, 0x80, [15] = 2 };
	const uint16_t types[] = { RTM_NEWADDR, RTM_DELADDR };
	struct steering *steering = context;
	struct ifaddrmsg header = { .ifa_family = AF_INET6,
				    .ifa_prefixlen = 128,
				    .ifa_index = steering->ifindex };

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		struct nlmsghdr *message =
			netlink_begin(steering->netlink, types[i], 0, &header, sizeof(header));

		mnl_attr_put(message, IFA_LOCAL, sizeof(address), address);
		mnl_attr_put_u32(message, IFA_FLAGS, IFA_F_NODAD | IFA_F_NOPREFIXROUTE);
		netlink_queue(steering->netlink);
	}
	netlink_flush(steering->netlink);
}

void steering_set(struct steering *steering, const struct steering_route *route)
{
	bool add = route->action != STEER_NOTHING;
	bool forward = route->action == STEER_TO_FORWARDER;
	struct rtmsg header = {
		.rtm_family = (uint8_t)route->prefix.addr.family,
		.rtm_dst_len = (uint8_t)route->prefix.length,
		.rtm_protocol = OWNER,
		.rtm_scope = add ? RT_SCOPE_UNIVERSE : RT_SCOPE_NOWHERE,
		.rtm_type = forward ? RTN_UNICAST
			    : add   ? RTN_THROW
				    : RTN_UNSPEC,
		.rtm_flags = forward && route->prefix.addr.family == AF_INET ? RTNH_F_ONLINK : 0,
	};
	struct nlmsghdr *message =
		netlink_begin(steering->netlink, add ? RTM_NEWROUTE : RTM_DELROUTE,
			      add ? NLM_F_CREATE | NLM_F_REPLACE : 0, &header, sizeof(header));

	mnl_attr_put_u32(message, RTA_TABLE, STEERING_TABLE);
	netlink_put_addr(message, RTA_DST, &route->prefix.addr);
	if (forward)
		put_next_hop(message, steering->ifindex, route);
	netlink_queue(steering->netlink);
	if (forward && route->prefix.addr.family == AF_INET6)
		timer_schedule(&steering->reroute, REROUTE_DELAY_MS);
}

bool steering_flush(struct steering *steering, struct steering_failure *failure)
{
	netlink_flush(steering->netlink);
	if (!steering->failure_count)
		return false;
	*failure = steering->failures[--steering->failure_count];
	return true;
}

struct prefix_list {
	struct ip_prefix *items;
	size_t count;
	size_t capacity;
};

static void on_route(const struct nlmsghdr *message, void *context)
{
	struct prefix_list *list = context;

	list->items = array_grow(list->items, list->count, &list->capacity, sizeof(*list->items));
	list->count += parse_route(message, &list->items[list->count]);
}

struct ip_prefix *steering_list(struct steering *steering, size_t *count)
{
	struct prefix_list list = { xzalloc(sizeof(*list.items)), .capacity = 1 };
	struct error ignored;

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct rtmsg header = { .rtm_family = families[i] };

		netlink_begin(steering->netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof(header));
		netlink_request(steering->netlink, on_route, &list, &ignored);
	}
	*count = list.count;
	return list.items;
}

static void keep_on_link(struct steering *steering)
{
	for (size_t i = 0; i < ARRAY_SIZE(on_link); i++) {
		struct steering_route route = { .action = STEER_PAST };

		prefix_parse(on_link[i], &route.prefix);
		steering_set(steering, &route);
	}
	netlink_flush(steering->netlink);
}

void steering_sweep(struct steering *steering,
		    bool (*wanted)(const struct ip_prefix *prefix, void *context), void *context)
{
	size_t count;
	struct ip_prefix *prefixes = steering_list(steering, &count);

	for (size_t i = 0; i < count; i++)
		if (!wanted || !wanted(&prefixes[i], context))
			steering_set(steering, &(struct steering_route){ .prefix = prefixes[i] });
	free(prefixes);
	if (wanted)
		keep_on_link(steering);
	netlink_flush(steering->netlink);
}

struct steering *steering_open(uint32_t ifindex, struct error *error)
{
	struct steering *steering = xzalloc(sizeof(*steering));
	bool ready;

	steering->ifindex = ifindex;
	timer_init(&steering->reroute, reroute_sockets, steering);
	steering->netlink = netlink_open(error);
	ready = steering->netlink;
	for (size_t i = 0; ready && i < ARRAY_SIZE(rules); i++)
		ready = set_rule(steering->netlink, &rules[i], true, error);
	if (!ready) {
		steering_close(steering);
		return NULL;
	}
	keep_on_link(steering);
	netlink_on_failure(steering->netlink, on_failure, steering);
	return steering;
}

void steering_close(struct steering *steering)
{
	if (!steering)
		return;
	timer_stop(&steering->reroute);
	if (steering->netlink)
		netlink_flush(steering->netlink);
	netlink_close(steering->netlink);
	free(steering->failures);
	free(steering);
}

bool steering_know_spare(struct netlink *netlink, bool known, struct error *error)
{
	return set_rule(netlink, &spare_rule, known, error);
}

bool steering_take_local_traffic(struct steering *steering, bool take, struct error *error)
{
	return set_rule(steering->netlink, &local_traffic_rule, !take, error);
}

bool steering_remove_all(struct error *error)
{
	struct steering steering = { .netlink = netlink_open(error) };
	bool removed = true;

	if (!steering.netlink)
		return false;
	for (size_t i = ARRAY_SIZE(rules); i-- > 0;)
		removed &= set_rule(steering.netlink, &rules[i], false, error);
	removed &= steering_take_local_traffic(&steering, true, error);
	removed &= steering_know_spare(steering.netlink, false, error);
	steering_sweep(&steering, NULL, NULL);
	netlink_close(steering.netlink);
	return removed;
}
