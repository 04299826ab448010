/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The operations of the back end. */
#include "hal/afmpls/afmpls.h"

struct enabled {
	uint32_t ifindex;
	UT_hash_handle hh;
};

struct afmpls {
	struct hal hal;
	struct netlink *netlink;
	struct tables *tables;
	struct enabled *interfaces;
};

static struct afmpls *self(struct hal *hal)
{
	return container_of(hal, struct afmpls, hal);
}

static const char *lacks(enum hal_feature feature)
{
	static const char *const reasons[] = {
		[HAL_FEATURE_LABEL_SPACES] = "the kernel has one label table for all interfaces",
		[HAL_FEATURE_VRF] = "it programs only the global table",
		[HAL_FEATURE_DSCP_SELECTOR] = "kernel routes cannot select on the DSCP",
		[HAL_FEATURE_DIFFSERV] =
			"the kernel neither sets nor reads a label's traffic class",
		[HAL_FEATURE_FIXED_MAC] = "kernel routes name their next hop by IP address",
		[HAL_FEATURE_FIXED_EGRESS_TTL] = "the kernel cannot set a TTL when it pops",
		[HAL_FEATURE_WEIGHTS] = "the kernel's label routes have no weights",
		[HAL_FEATURE_ENTROPY_LABELS] = "the kernel neither pushes nor pops entropy labels",
		[HAL_FEATURE_INTERFACE_MODE] = "it does not use XDP",
		[HAL_FEATURE_MPLS_MTU] = "the kernel has one MTU for IP and labels",
		[HAL_FEATURE_SWITCHES] = "the kernel's MPLS has no transport profile",
		[HAL_FEATURE_LSP_COUNTERS] = "the kernel counts only by interface",
		[HAL_FEATURE_CAPTURE] = "it hides nothing from tcpdump, so use that",
		[HAL_FEATURE_ICMP_ERRORS] = "the kernel sends no ICMP errors for labelled packets",
		[HAL_FEATURE_PSEUDOWIRES] = "the kernel's MPLS has no pseudowires",
		[HAL_FEATURE_TREES] = "the kernel's MPLS cannot copy packets",
	};

	return feature < ARRAY_SIZE(reasons) ? reasons[feature] : "the kernel's MPLS lacks it";
}

static struct netlink *open_netlink(struct error *error)
{
	struct netlink *netlink = netlink_open(error);

	/* Lets a dump ask for one table. */
	if (netlink)
		setsockopt(netlink_fd(netlink), SOL_NETLINK, NETLINK_GET_STRICT_CHK, &(int){ 1 },
			   sizeof(int));
	return netlink;
}

static bool remove_all(struct error *error)
{
	struct netlink *netlink;
	struct tables *none;

	if (!afmpls_available())
		return true;
	netlink = open_netlink(error);
	if (!netlink)
		return false;
	afmpls_rules_remove(netlink);
	none = afmpls_tables_new(netlink, &(struct hal_options){ 0 });
	afmpls_tables_sweep(none);
	afmpls_tables_free(none);
	afmpls_restore(netlink, NULL, NULL);
	netlink_close(netlink);
	return true;
}

static struct hal *open_kernel(const struct hal_options *options, struct error *error)
{
	struct afmpls *afmpls;
	struct netlink *netlink;
	size_t routes;

	if (!afmpls_available()) {
		fail(error, "this kernel has no MPLS routing: load the modules mpls_router, "
			    "mpls_iptunnel and mpls_gso, or use 'mpls forwarder bpf'");
		return NULL;
	}
	netlink = open_netlink(error);
	if (!netlink)
		return NULL;
	afmpls = xzalloc(sizeof(*afmpls));
	afmpls->netlink = netlink;
	afmpls->tables = afmpls_tables_new(netlink, options);
	free(afmpls_route_list(netlink, &routes));
	afmpls->hal.adopted = routes > 0;
	return &afmpls->hal;
}

static struct enabled *find_enabled(const struct afmpls *afmpls, uint32_t ifindex)
{
	struct enabled *enabled;

	HASH_FIND(hh, afmpls->interfaces, &ifindex, sizeof(ifindex), enabled);
	return enabled;
}

static bool keeps_input(uint32_t ifindex, void *afmpls)
{
	return ifindex == LOOPBACK_IFINDEX || find_enabled(afmpls, ifindex);
}

/* The kernel lists its routes all at once. */
static bool survey(struct hal *hal, struct hal_survey *at UNUSED, hal_surveyor *found,
		   void *context)
{
	afmpls_tables_survey(self(hal)->tables, found, context);
	return true;
}

static void sweep(struct hal *hal)
{
	afmpls_tables_sweep(self(hal)->tables);
	afmpls_restore(self(hal)->netlink, keeps_input, self(hal));
}

static void close_kernel(struct hal *hal)
{
	struct afmpls *afmpls = self(hal);

	afmpls_tables_free(afmpls->tables);
	netlink_close(afmpls->netlink);
	HASH_FREE_ALL(afmpls->interfaces);
	free(afmpls);
}

/* The kernel pops by sending through the loopback interface, and knows explicit null by itself. */
static bool configure(struct hal *hal, const struct hal_settings *settings, struct error *error)
{
	struct netlink *netlink = self(hal)->netlink;

	afmpls_tables_set_ttl(self(hal)->tables, settings->ingress_ttl);
	return afmpls_hold_label(netlink, MPLS_LABEL_IPV6_NULL, error) &&
	       afmpls_enable_input(netlink, LOOPBACK_IFINDEX, error) &&
	       afmpls_set_propagation(netlink, settings->ttl_model == HAL_MODEL_UNIFORM, error) &&
	       afmpls_rules_set(netlink, settings->label_local_traffic, error);
}

static bool resize(struct hal *hal, const struct hal_sizes *sizes, struct error *error)
{
	return afmpls_tables_resize(self(hal)->tables, sizes, error);
}

static void interface_remove(struct hal *hal, uint32_t ifindex)
{
	struct enabled *enabled = find_enabled(self(hal), ifindex);

	afmpls_restore_input(self(hal)->netlink, ifindex);
	if (enabled)
		HASH_DEL(self(hal)->interfaces, enabled);
	free(enabled);
}

static bool interface_set(struct hal *hal, const struct hal_interface *interface,
			  struct error *error)
{
	struct enabled *enabled;

	if (!interface->mpls) {
		interface_remove(hal, interface->ifindex);
		return true;
	}
	if (!afmpls_enable_input(self(hal)->netlink, interface->ifindex, error))
		return false;
	if (!find_enabled(self(hal), interface->ifindex)) {
		enabled = xzalloc(sizeof(*enabled));
		enabled->ifindex = interface->ifindex;
		HASH_ADD(hh, self(hal)->interfaces, ifindex, sizeof(enabled->ifindex), enabled);
	}
	return true;
}

static struct hal_adjacency *adjacency_new(struct hal *hal, struct error *error)
{
	return (struct hal_adjacency *)afmpls_path_new(self(hal)->tables, false, error);
}

static void adjacency_set(struct hal *hal, struct hal_adjacency *adjacency,
			  const struct hal_adjacency_state *state)
{
	afmpls_path_set_state(self(hal)->tables, (struct path *)adjacency, state);
}

static void adjacency_free(struct hal *hal, struct hal_adjacency *adjacency)
{
	afmpls_path_free(self(hal)->tables, (struct path *)adjacency);
}

static struct hal_tunnel *tunnel_new(struct hal *hal, struct error *error)
{
	return (struct hal_tunnel *)afmpls_path_new(self(hal)->tables, true, error);
}

static bool tunnel_set(struct hal *hal, struct hal_tunnel *tunnel, const struct hal_leg *legs,
		       size_t leg_count, struct error *error UNUSED)
{
	afmpls_path_set_legs(self(hal)->tables, (struct path *)tunnel, legs, leg_count);
	return true;
}

static void tunnel_free(struct hal *hal, struct hal_tunnel *tunnel)
{
	afmpls_path_free(self(hal)->tables, (struct path *)tunnel);
}

static bool entry_set(struct hal *hal, const struct hal_key *key, const struct hal_entry *entry,
		      struct error *error)
{
	return afmpls_tables_set(self(hal)->tables, key, entry, error);
}

static void entry_remove(struct hal *hal, const struct hal_key *key)
{
	afmpls_tables_remove(self(hal)->tables, key);
}

static void flush(struct hal *hal)
{
	afmpls_tables_flush(self(hal)->tables);
}

static bool interface_status(struct hal *hal, uint32_t ifindex, struct hal_interface_status *status)
{
	return afmpls_interface_status(self(hal)->netlink, ifindex, status);
}

static void drops(struct hal *hal,
		  void (*report)(const char *reason, uint64_t packets, void *context),
		  void *context)
{
	afmpls_drops(self(hal)->netlink, report, context);
}

const struct hal_backend hal_backend_afmpls = {
	.name = "afmpls",
	.lacks = lacks,
	.remove_all = remove_all,
	.open = open_kernel,
	.survey = survey,
	.sweep = sweep,
	.close = close_kernel,
	.configure = configure,
	.resize = resize,
	.interface_set = interface_set,
	.interface_remove = interface_remove,
	.adjacency_new = adjacency_new,
	.adjacency_set = adjacency_set,
	.adjacency_free = adjacency_free,
	.tunnel_new = tunnel_new,
	.tunnel_set = tunnel_set,
	.tunnel_free = tunnel_free,
	.entry_set = entry_set,
	.entry_remove = entry_remove,
	.flush = flush,
	.interface_status = interface_status,
	.drops = drops,
};
