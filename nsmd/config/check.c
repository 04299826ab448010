/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/config/check.h"

#include <string.h>

#include "lib/config/changes.h"
#include "nsmd/config/static.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/labels.h"
#include "nsmd/multicast.h"
#include "nsmd/rib/rib.h"
#include "nsmd/te/watch.h"
#include "nsmd/tp/tp.h"

static struct check {
	const struct config *config;
	const char *backend;
	struct config_node labels;
	size_t static_count[LSP_ILM + 1]; /* after the transaction */
	struct config_node last_added[LSP_ILM + 1];
	bool whole; /* what the transaction left alone must be checked too */
	bool offline;
	bool failed;
	struct error *error;
} check;

/* Keeps the first reason. */
static void refuse(struct config_node node, const struct error *reason)
{
	if (check.failed)
		return;
	check.failed = true;
	*check.error = *reason;
	config_blame(check.config, node, check.error);
}

static void need(enum hal_feature feature, struct config_node node, bool needed)
{
	const char *why = needed ? hal_lacks(check.backend, feature) : NULL;
	struct error reason;

	if (!why)
		return;
	fail(&reason, "the %s forwarder cannot do this: %s", check.backend, why);
	refuse(node, &reason);
}

static void need_if_set(enum hal_feature feature, struct config_node from, const char *path)
{
	need(feature, config_get(from, path), config_has(from, path));
}

static void check_legs(struct config_node entry, const char *list)
{
	CONFIG_FOREACH (leg, entry, list) {
		need(HAL_FEATURE_WEIGHTS, leg, config_u32(leg, "weight") != 1);
		need(HAL_FEATURE_ENTROPY_LABELS, leg, config_bool(leg, "entropy-label"));
	}
}

static void check_entry(struct config_node entry)
{
	need_if_set(HAL_FEATURE_DIFFSERV, entry, "class");
	check_legs(entry, "next-hop");
	check_legs(entry, "via");
	CONFIG_FOREACH (leg, entry, "next-hop")
		need(HAL_FEATURE_FIXED_MAC, leg, !config_addr(leg, "address").family);
}

static void check_ftn(struct config_node ftn)
{
	check_entry(ftn);
	need(HAL_FEATURE_DSCP_SELECTOR, ftn, strcmp(config_string(ftn, "dscp"), "any") != 0);
}

static void check_ilm(struct config_node ilm)
{
	uint32_t space = config_u32(ilm, "label-space"), label = config_u32(ilm, "label");
	struct error reason;

	check_entry(ilm);
	need(HAL_FEATURE_LABEL_SPACES, ilm, space != 0);
	if (!static_label_is_free(check.labels, space, label, &reason))
		refuse(ilm, &reason);
}

static void check_interface(struct config_node interface)
{
	struct config_node mpls = config_get(interface, "mpls");

	need(HAL_FEATURE_LABEL_SPACES, mpls, config_u32(mpls, "label-space") != 0);
	need(HAL_FEATURE_INTERFACE_MODE, mpls,
	     config_enum(mpls, "forwarder-mode") != HAL_MODE_AUTO);
	need_if_set(HAL_FEATURE_MPLS_MTU, mpls, "mtu");
	need(HAL_FEATURE_DIFFSERV, mpls, config_bool(mpls, "queueing"));
}

static void check_forwarder(struct config_node node)
{
	struct config_node vrfs = config_find(check.config, "/waybill-mpls:vrfs");

	need(HAL_FEATURE_LABEL_SPACES, config_get(node, "all-interfaces"),
	     config_u32(node, "all-interfaces/label-space") != 0);
	need_if_set(HAL_FEATURE_FIXED_EGRESS_TTL, node, "egress-ttl");
	need_if_set(HAL_FEATURE_ICMP_ERRORS, node, "icmp-rate");
	need_if_set(HAL_FEATURE_DIFFSERV, node, "diffserv");
	need_if_set(HAL_FEATURE_VRF, vrfs, "vrf");
}

static void check_blocks(void)
{
	for (const struct label_block *block = labels_block_from(0, 0); block;
	     block = labels_next_block(block)) {
		struct label_range bounds = labels_bounds(check.labels, block->space);
		uint32_t last = block->first + block->count - 1;
		struct error reason;

		if (block->owner == LABEL_OWNER_RESTING ||
		    (block->first >= bounds.first && last <= bounds.last))
			continue;
		fail(&reason, "labels outside the new range are in use: %s holds %u to %u",
		     rib_owner_name(block->owner), block->first, last);
		refuse(check.labels, &reason);
	}
}

static void count(const struct config_change *change, const struct lsp_key *key, bool may_exist)
{
	check.static_count[key->table] += config_exists(change->node);
	check.static_count[key->table] -= may_exist && rib_find(LSP_OWNER_STATIC, key);
	if (config_exists(change->node))
		check.last_added[key->table] = change->node;
}

static void on_ftn(const struct config_change *change)
{
	struct lsp_key key = static_ftn_key(change);

	count(change, &key, key.scope || !strcmp(change->keys[0], "default"));
	if (config_exists(change->node))
		check_ftn(change->node);
}

static void on_ilm(const struct config_change *change)
{
	struct lsp_key key = static_ilm_key(change);

	count(change, &key, true);
	if (config_exists(change->node))
		check_ilm(change->node);
}

static void on_interface(const struct config_change *change)
{
	check_interface(change->node);
}

static void on_range(const struct config_change *change UNUSED)
{
	check.whole = true;
}

static void on_log_file(const struct config_change *change)
{
	struct error reason;

	if (config_exists(change->node) && !check.offline &&
	    !log_can_open(config_string(change->node, "path"), &reason))
		refuse(change->node, &reason);
}

static void on_rsvp_neighbor(const struct config_change *change)
{
	struct ip_addr address = config_addr(change->node, ".");
	struct error reason;

	INTERFACE_FOREACH(interface)
	{
		for (size_t i = 0; i < interface->address_count; i++) {
			if (!addr_equal(&interface->addresses[i].is.local.address, &address))
				continue;
			fail(&reason, "%s is this router's own address", addr_text(&address).s);
			refuse(change->node, &reason);
		}
	}
}

static void on_auto_bandwidth(const struct config_change *change)
{
	need(HAL_FEATURE_LSP_COUNTERS, change->node, config_exists(change->node));
}

static void on_tree(const struct config_change *change)
{
	need(HAL_FEATURE_TREES, change->node, config_exists(change->node));
}

/* The model keeps a group out of two trees of one protocol. */
static void on_mapped_group(const struct config_change *change)
{
	struct error reason;

	if (config_exists(change->node) && !multicast_check(check.config, change, &reason))
		refuse(change->node, &reason);
}

static void check_the_rest(void)
{
	struct config_node lsps = config_find(check.config, "/waybill-mpls:static-lsps");

	CONFIG_FOREACH (interface, config_find(check.config, "/waybill-mpls:interfaces"),
			"interface")
		check_interface(interface);
	CONFIG_FOREACH (ftn, lsps, "ftn")
		check_ftn(ftn);
	CONFIG_FOREACH (ilm, lsps, "ilm")
		check_ilm(ilm);
	CONFIG_FOREACH (trunk, config_find(check.config, "/waybill-rsvp:trunks"), "trunk")
		need_if_set(HAL_FEATURE_LSP_COUNTERS, trunk, "auto-bandwidth");
	need_if_set(HAL_FEATURE_TREES, config_find(check.config, "/waybill-multicast:delivery"),
		    "group");
	need_if_set(HAL_FEATURE_TREES, config_find(check.config, "/waybill-p2mp:trees"), "tree");
	need_if_set(HAL_FEATURE_TREES, config_find(check.config, "/waybill-ldp:ldp"), "multicast");
	check_blocks();
}

static void check_room(enum lsp_table table, uint32_t size, struct config_node setting)
{
	const char *name = table == LSP_ILM ? "ilm" : "ftn";
	size_t needed = check.static_count[table];
	struct error reason;

	/* Entries of other owners count only against a transaction that adds to the table. */
	if (needed > rib_count(table, LSP_OWNER_STATIC) &&
	    rib_count_installed(table) > rib_count(table, LSP_OWNER_STATIC))
		needed += rib_count_installed(table) - rib_count(table, LSP_OWNER_STATIC);
	if (needed <= size)
		return;
	fail(&reason,
	     "the %s table is full: this needs %zu entries, and 'mpls table-size %s' is %u",
	     table == LSP_ILM ? "ILM" : "FTN", needed, name, size);
	refuse(config_exists(check.last_added[table]) ? check.last_added[table] : setting, &reason);
}

/* All are tunnels, which others ride by name. */
static void check_name_is_free(const struct config_change *change, const char *others,
			       const char *list)
{
	struct error reason;

	if (!config_exists(change->node) ||
	    !config_exists(config_entry(config_find(check.config, others), list, change->keys[0])))
		return;
	fail(&reason, "a %s has the name %s already", list, change->keys[0]);
	refuse(change->node, &reason);
}

static void on_trunk(const struct config_change *change)
{
	check_name_is_free(change, "/waybill-rsvp:bypasses", "bypass");
	check_name_is_free(change, "/waybill-p2mp:trees", "tree");
}

static void on_bypass(const struct config_change *change)
{
	check_name_is_free(change, "/waybill-rsvp:trunks", "trunk");
	check_name_is_free(change, "/waybill-p2mp:trees", "tree");
}

static void on_p2mp_trunk(const struct config_change *change)
{
	on_tree(change);
	check_name_is_free(change, "/waybill-rsvp:trunks", "trunk");
	check_name_is_free(change, "/waybill-rsvp:bypasses", "bypass");
}

static bool check_changes(struct config *config, bool offline, struct error *error)
{
	static const struct config_watch watches[] = {
		{ "/waybill-system:logging/file", on_log_file },
		{ "/waybill-mpls:labels/range", on_range },
		{ "/waybill-mpls:interfaces/interface", on_interface },
		{ "/waybill-mpls:static-lsps/ftn", on_ftn },
		{ "/waybill-mpls:static-lsps/ilm", on_ilm },
		{ MULTICAST_DELIVERY_PATH, on_tree },
		{ MULTICAST_RSVP_PATH, on_mapped_group },
		{ MULTICAST_LDP_PATH, on_mapped_group },
		{ MULTICAST_TP_PATH, on_mapped_group },
		{ "/waybill-ldp:ldp/multicast", on_tree },
		{ "/waybill-p2mp:trees/tree", on_p2mp_trunk },
		{ "/waybill-rsvp:rsvp/neighbor", on_rsvp_neighbor },
		{ "/waybill-rsvp:bypasses/bypass", on_bypass },
		{ "/waybill-rsvp:trunks/trunk", on_trunk },
		{ "/waybill-rsvp:trunks/trunk/auto-bandwidth", on_auto_bandwidth },
		{ 0 }
	};
	struct config_node node = config_find(config, "/waybill-mpls:forwarder");
	struct hal_sizes sizes = forwarder_sizes_of(node);
	struct config_node blamed;
	struct error reason;

	check = (struct check){ .config = config,
				.backend = config_string(node, "back-end"),
				.labels = config_find(config, "/waybill-mpls:labels"),
				.static_count = { [LSP_FTN] = rib_count(LSP_FTN, LSP_OWNER_STATIC),
						  [LSP_ILM] =
							  rib_count(LSP_ILM, LSP_OWNER_STATIC) },
				.offline = offline,
				.error = error };
	check_forwarder(node);
	config_notify(config, watches, false);
	if (forwarder && (check.whole || strcmp(check.backend, forwarder_backend()) != 0))
		check_the_rest();
	if (!l2vpn_check(config, &blamed, &reason) || !tunnel_watch_check(config, &blamed, &reason))
		refuse(blamed, &reason);
	if (!tp_check(config, &blamed, &reason))
		refuse(blamed, &reason);
	check_room(LSP_FTN, sizes.ftn, node);
	check_room(LSP_ILM, sizes.ilm, node);
	return !check.failed;
}

bool check_offline(struct config *config, struct error *error)
{
	return check_changes(config, true, error);
}

bool check_transaction(struct config *config, struct error *error)
{
	struct config_node node = config_find(config, "/waybill-mpls:forwarder");
	struct error reason;

	if (!check_changes(config, false, error))
		return false;
	if (forwarder_prepare(node, &reason))
		return true;
	/* At start-up the default back end fails for the machine's sake, not for a line's. */
	if (forwarder || config_has(node, "back-end"))
		refuse(config_has(node, "back-end") ? config_get(node, "back-end") : node, &reason);
	else
		*error = reason;
	return false;
}
