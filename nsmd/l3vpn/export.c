/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A VRF's imported routes in a kernel table, where a routing daemon finds them to pass on to the
 * customer. They are blackholes, since only the forwarder can follow them. Like entries, they
 * outlive this process, and a sweep removes those that its successor does not have.
 */
#include <errno.h>

#include "lib/net/netlink.h"
#include "lib/process/timer.h"
#include "nsmd/l3vpn/l3vpn.h"
#include "nsmd/rib/rib.h"

/* After whatever a routing daemon installs. FRR takes the top byte for a distance. */
#define METRIC 0xffffffU

struct export
{
	uint32_t vrf;
	uint32_t table;
	UT_hash_handle hh;
	UT_hash_handle by_table;
};

struct exported_route {
	uint32_t table;
	struct ip_prefix prefix;
};

static struct {
	struct export *by_vrf;
	struct export *by_table;
	bool changed;
	struct netlink *netlink; /* open only while it is needed */
	struct timer flush;
} exports;

static struct export *export_of(uint32_t vrf)
{
	struct export *export;

	HASH_FIND(hh, exports.by_vrf, &vrf, sizeof(vrf), export);
	return export;
}

/* BGP also installs the routes that it finds in a kernel table, but those have no label. */
static bool is_imported(uint32_t vrf, const struct ip_prefix *prefix)
{
	const struct rib_entry *entry =
		rib_installed(&(struct lsp_key){ LSP_FTN, vrf, LSP_DSCP_ANY, *prefix });

	return entry && entry->owner == LSP_OWNER_BGP &&
	       (!entry->xc->count || entry->xc->nhlfes[0].labels.depth);
}

static void queue_route(const struct exported_route *route, bool add)
{
	struct rtmsg header = { .rtm_family = (uint8_t)route->prefix.addr.family,
				.rtm_dst_len = (uint8_t)route->prefix.length,
				.rtm_protocol = L3VPN_EXPORT_PROTOCOL,
				.rtm_type = RTN_BLACKHOLE };
	struct nlmsghdr *message =
		netlink_begin(exports.netlink, add ? RTM_NEWROUTE : RTM_DELROUTE,
			      add ? NLM_F_CREATE | NLM_F_EXCL : 0, &header, sizeof(header));

	mnl_attr_put_u32(message, RTA_TABLE, route->table);
	mnl_attr_put_u32(message, RTA_PRIORITY, METRIC);
	netlink_put_addr(message, RTA_DST, &route->prefix.addr);
	netlink_queue(exports.netlink);
}

void l3vpn_entry_settled(const struct lsp_key *key)
{
	const struct export *export = key->selector == LSP_DSCP_ANY ? export_of(key->scope) : NULL;

	if (!export || !exports.netlink)
		return;
	queue_route(&(struct exported_route){ export->table, key->prefix },
		    is_imported(key->scope, &key->prefix));
	timer_schedule(&exports.flush, 0);
}

static void flush(void *context UNUSED)
{
	if (exports.netlink)
		netlink_flush(exports.netlink);
}

static void on_failure(const struct nlmsghdr *request, int code, const char *reason,
		       void *context UNUSED)
{
	if (request->nlmsg_type == RTM_NEWROUTE && code != EEXIST)
		log_warning("the kernel refuses a route that a VRF exports: %s", reason);
}

static bool open_socket(struct error *error)
{
	if (exports.netlink)
		return true;
	exports.netlink = netlink_open(error);
	if (!exports.netlink)
		return false;
	netlink_on_failure(exports.netlink, on_failure, NULL);
	setsockopt(netlink_fd(exports.netlink), SOL_NETLINK, NETLINK_GET_STRICT_CHK, &(int){ 1 },
		   sizeof(int));
	return true;
}

static void close_socket(void)
{
	flush(NULL);
	netlink_close(exports.netlink);
	exports.netlink = NULL;
}

struct leftovers {
	struct exported_route *routes;
	size_t count;
	size_t capacity;
};

static void on_dumped(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *attributes[RTA_TABLE + 1];
	const struct rtmsg *header =
		netlink_parse(message, sizeof(*header), attributes, ARRAY_SIZE(attributes));
	struct leftovers *leftovers = context;
	struct exported_route route;
	const struct export *export;

	if (!header || header->rtm_protocol != L3VPN_EXPORT_PROTOCOL ||
	    netlink_u32(attributes[RTA_PRIORITY], 0) != METRIC)
		return;
	route.table = netlink_u32(attributes[RTA_TABLE], header->rtm_table);
	route.prefix = (struct ip_prefix){ netlink_addr(attributes[RTA_DST], header->rtm_family),
					   header->rtm_dst_len };
	route.prefix.addr.family = header->rtm_family;
	HASH_FIND(by_table, exports.by_table, &route.table, sizeof(route.table), export);
	if (export && is_imported(export->vrf, &route.prefix))
		return;
	leftovers->routes = array_grow(leftovers->routes, leftovers->count, &leftovers->capacity,
				       sizeof(route));
	leftovers->routes[leftovers->count++] = route;
}

bool l3vpn_sweep_exports(struct error *error)
{
	static const uint8_t families[] = { AF_INET, AF_INET6 };
	struct leftovers leftovers = { 0 };

	if (!open_socket(error))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct rtmsg header = { families[i], .rtm_protocol = L3VPN_EXPORT_PROTOCOL };

		netlink_begin(exports.netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof(header));
		netlink_request(exports.netlink, on_dumped, &leftovers, error);
	}
	for (size_t i = 0; i < leftovers.count; i++)
		queue_route(&leftovers.routes[i], false);
	free(leftovers.routes);
	flush(NULL);
	if (!exports.by_vrf)
		close_socket();
	return true;
}

static void export_free(struct export *export)
{
	HASH_DEL(exports.by_vrf, export);
	HASH_DELETE(by_table, exports.by_table, export);
	free(export);
}

void export_table_set(uint32_t vrf, uint32_t table)
{
	struct export *export = export_of(vrf);
	struct error error;

	if (table == (export ? export->table : 0))
		return;
	if (export) {
		export_free(export);
		exports.changed = true;
	}
	if (!table)
		return;
	if (!open_socket(&error))
		log_error("a VRF's routes cannot be exported: %s", error.text);
	export = xzalloc(sizeof(*export));
	export->vrf = vrf;
	export->table = table;
	HASH_ADD(hh, exports.by_vrf, vrf, sizeof(vrf), export);
	HASH_ADD(by_table, exports.by_table, table, sizeof(table), export);
	rib_touch_vrf(vrf);
}

void exports_review(void)
{
	struct error error;

	if (exports.changed && !l3vpn_sweep_exports(&error))
		log_error("routes that a VRF exported cannot be removed: %s", error.text);
	exports.changed = false;
}

void exports_start(void)
{
	timer_init(&exports.flush, flush, NULL);
}

void exports_stop(void)
{
	timer_stop(&exports.flush);
	close_socket();
	while (exports.by_vrf)
		export_free(exports.by_vrf);
}
