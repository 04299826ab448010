/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One LSP as JSON. */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/show/show.h"

void add_address(struct json_object *row, const char *key, const struct ip_addr *address)
{
	json_add_string(row, key, address->family ? addr_text(address).s : NULL);
}

void add_seconds_since(struct json_object *row, const char *key, uint64_t then_ms)
{
	json_add_number(row, key, (clock_ms() - then_ms) / 1000);
}

static void add_seconds_until(struct json_object *row, const char *key, uint64_t then_ms)
{
	if (then_ms > clock_ms())
		json_add_number(row, key, howmany(then_ms - clock_ms(), 1000));
}

static void add_label(struct json_object *row, const char *key, uint32_t label)
{
	if (label == MPLS_LABEL_NONE)
		json_object_object_add(row, key, NULL);
	else
		json_add_number(row, key, label);
}

static void add_interface(struct json_object *row, const char *key, uint32_t ifindex)
{
	const struct interface_info *info = kernel_interface(ifindex);

	json_add_string(row, key, info ? info->name : NULL);
}

struct lsp_name lsp_name(const struct lsp *lsp)
{
	struct lsp_name name = { 0 };
	struct message path;

	received_decode(&lsp->path, &path);
	read_bytes(&path.attribute.name, name.s, path.attribute.name.left);
	return name;
}

static void add_hops(struct json_object *row, const char *key, struct reader route, bool recorded)
{
	struct json_object *hops = json_add_array(row, key), *last = NULL;
	struct subobject hop;

	while (subobject_next(&route, &hop)) {
		if (hop.type == SUBOBJECT_LABEL && last)
			json_add_number(last, "label", hop.label);
		if (!subobject_is_hop(&hop))
			continue;
		last = json_append_object(hops);
		add_address(last, "address", &hop.prefix.addr);
		if (hop.type == SUBOBJECT_UNNUMBERED)
			json_add_number(last, "interfaceId", hop.ifindex);
		if (!recorded)
			json_add_string(last, "type", hop.loose ? "loose" : "strict");
		else if (hop.flags & (RECORD_PROTECTION_IN_USE | RECORD_PROTECTION_AVAILABLE))
			json_add_string(last, "protection",
					hop.flags & RECORD_PROTECTION_IN_USE ? "in-use"
									     : "available");
	}
}

const char *protection_name(unsigned int flags)
{
	return flags & RECORD_PROTECTION_IN_USE	     ? "in-use"
	       : flags & RECORD_PROTECTION_AVAILABLE ? "available"
						     : "none";
}

static void add_attributes(struct json_object *row, const struct message *path)
{
	const struct attribute *attribute = &path->attribute;

	json_add_number(row, "setupPriority", attribute->setup_priority);
	json_add_number(row, "holdPriority", attribute->hold_priority);
	json_add_number(row, "classType", path->class_type);
	json_add_bool(row, "localProtectionDesired", attribute->flags & ATTRIBUTE_LOCAL_PROTECTION);
	json_add_bool(row, "softPreemptionDesired", attribute->flags & ATTRIBUTE_SOFT_PREEMPTION);
	json_add_string(row, "diffserv",
			!(path->parts & PART_DIFFSERV)		? NULL
			: path->diffserv.c_type == C_TYPE_E_LSP ? "e-lsp"
								: "l-lsp");
	if (!attribute->has_affinities)
		return;
	json_add_number(row, "excludeAny", attribute->affinities.exclude_any);
	json_add_number(row, "includeAny", attribute->affinities.include_any);
	json_add_number(row, "includeAll", attribute->affinities.include_all);
}

static void add_details(struct json_object *row, const struct lsp *lsp, const struct message *path,
			const struct flow *flow)
{
	const struct interface_info *out = kernel_interface(lsp->next_hop.ifindex);

	add_address(row, "extendedTunnelId", &lsp->id.session.extended_id);
	add_attributes(row, path);
	json_add_string(row, "style", lsp->shared ? "shared-explicit" : "fixed-filter");
	json_add_number(row, "reservedBandwidth", lsp->bandwidth);
	json_add_number(row, "peakRate", traffic_peak_rate(&path->tspec));
	json_add_number(row, "burstSize", traffic_burst_size(&path->tspec));
	json_add_bool(row, "softPreempted", lsp->preempted);
	if (out)
		json_add_number(row, "mtu", lsp_path_mtu(lsp) ?: out->mtu);
	add_seconds_until(row, "pathExpiresIn", lsp->path.expires_ms);
	add_seconds_until(row, "resvExpiresIn", lsp->resv.expires_ms);
	add_hops(row, "explicitRoute", path->route, false);
	add_hops(row, "upstreamRoute", path->record, true);
	add_hops(row, "recordedRoute", flow->record, true);
}

void add_signalled(struct json_object *row, const struct lsp *lsp, bool detail)
{
	struct flow flow = { .label = MPLS_LABEL_NONE };
	struct message path, resv;

	received_decode(&lsp->path, &path);
	lsp_resv(lsp, &resv, &flow);
	json_add_number(row, "lspId", lsp->id.sender.lsp_id);
	if (lsp->id.session.is_tree) {
		json_add_number(row, "p2mpId", lsp->id.session.p2mp_id);
		json_add_number(row, "subGroupId", lsp->id.sender.sub_group);
	}
	add_label(row, "inLabel", lsp->in_label);
	add_label(row, "outLabel", flow.label);
	json_add_string(row, "protection",
			protection_name(recorded_flags(flow.record) | backup_flags(lsp)));
	backup_describe(row, lsp);
	json_add_number(row, "bandwidth", traffic_bandwidth(&path.tspec));
	if (lsp->path.neighbor) {
		add_interface(row, "inInterface", neighbor_ifindex(lsp->path.neighbor));
		add_address(row, "previousHop", &lsp->path.neighbor->address);
	}
	add_interface(row, "outInterface", lsp->next_hop.ifindex);
	add_address(row, "nextHop", &lsp->next_hop.address);
	add_seconds_since(row, "stateSeconds", lsp->since_ms);
	if (detail)
		add_details(row, lsp, &path, &flow);
}

void add_state(struct json_object *row, const char *reason)
{
	json_add_string(row, "state", reason ? "down" : "up");
	json_object_object_add(row, "reason", NULL);
	json_add_string(row, "reason", reason);
}

void describe_lsp(struct json_object *row, const struct lsp *lsp, bool detail)
{
	json_add_string(row, "name", lsp_name(lsp).s);
	json_add_string(row, "role",
			lsp->head		   ? "ingress"
			: lsp->role == ROLE_EGRESS ? "egress"
						   : "transit");
	add_state(row, lsp_reason(lsp));
	add_address(row, "ingress", &lsp->id.sender.address);
	add_address(row, "egress", &lsp->id.session.egress);
	json_add_number(row, "tunnelId", lsp->id.session.tunnel_id);
	add_signalled(row, lsp, detail);
}

void add_error(struct json_object *row, const struct error_spec *error)
{
	if (!error->fault)
		return;
	json_add_number(row, "errorCode", FAULT_CODE(error->fault));
	json_add_number(row, "errorValue", FAULT_VALUE(error->fault));
	add_address(row, "errorNode", &error->node);
}

static void add_history(struct json_object *row, const struct option *option,
			const struct plan *plan)
{
	json_add_string(row, "path", option->path ? option->path->name : NULL);
	json_add_number(row, "configuredBandwidth", option->plan.bandwidth);
	json_add_bool(row, "cspf", plan->cspf);
	json_add_bool(row, "computed", option->active && option->active->computed);
	if (option->active && option->active->computed)
		json_add_number(row, "cost", option->active->cost);
	json_add_number(row, "hopLimit", option->hop_limit);
	json_add_number(row, "cspfQueries", option->computations);
	json_add_number(row, "transitions", option->transitions);
	json_add_number(row, "pathChanges", option->path_changes);
	json_add_number(row, "retries", option->retry.count + option->cspf_retry.count);
	if (!option->given_up)
		add_seconds_until(row, "nextRetryIn", option->retry_ms);
	add_error(row, &option->error);
	if (!option->index)
		return;
	json_add_bool(row, "standby", option->standby);
	json_add_number(row, "preference", option->preference);
	json_add_bool(row, "sharesSrlg", option->shares_risk);
}

void add_unsignalled(struct json_object *row, const struct plan *plan)
{
	add_label(row, "inLabel", MPLS_LABEL_NONE);
	add_label(row, "outLabel", MPLS_LABEL_NONE);
	json_add_string(row, "protection", "none");
	json_add_number(row, "bandwidth", plan->bandwidth);
}

void describe_option(struct json_object *row, const struct option *option, bool detail)
{
	const struct trunk *trunk = option->trunk;
	const struct instance *active = option->active;
	struct plan plan = active ? active->plan : option_plan(option);
	struct error reason;
	bool up = option_explain(option, &reason);

	json_add_string(row, "name", trunk->name);
	json_add_string(row, "role", "ingress");
	add_state(row, up ? NULL : reason.text);
	json_object_object_add(row, "ingress", NULL);
	json_object_object_add(row, "egress", NULL);
	add_address(row, "ingress", &plan.from);
	add_address(row, "egress", &plan.to);
	json_add_number(row, "tunnelId", trunk->tunnel_id);
	json_add_string(row, "type", option->index ? "secondary" : "primary");
	if (option->index)
		json_add_number(row, "index", option->index);
	if (trunk->bypass)
		json_add_bool(row, "isBypass", true);
	json_add_bool(row, "active", active && trunk->carrier == active);
	if (up && (option->pending || option->reason)) {
		json_add_string(row, "makeBeforeBreak", option->pending ? "in-progress" : "failed");
		json_add_string(row, "makeBeforeBreakReason", option->reason);
	}
	if (active && active->head.lsp)
		add_signalled(row, active->head.lsp, detail);
	else
		add_unsignalled(row, &plan);
	if (detail)
		add_history(row, option, &plan);
}
