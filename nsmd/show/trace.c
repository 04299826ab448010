/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows a described packet through the installed entries, as the forwarder would. */
#include <stdarg.h>
#include <string.h>

#include "nsmd/kernel/route.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/port.h"
#include "nsmd/show/show.h"
#include "nsmd/tp/tp.h"
#include "nsmd/vrf.h"

#define TRACE_LABELS_MAX 16
/* RFC 6790 section 3, and RFC 5586 section 4. */
#define LABEL_ENTROPY_INDICATOR 7
#define LABEL_GAL 13

struct trace {
	struct json_object *reply;
	struct json_object *steps;
	uint32_t labels[TRACE_LABELS_MAX];
	size_t top; /* labels[top] to labels[end - 1] are left */
	size_t end;
	bool crossed; /* into another VRF */
	bool alerted;
	uint32_t space;
	uint32_t vrf;
	uint32_t dscp;
	struct ip_addr destination;
};

static struct json_object *step(struct trace *trace, const char *format, ...) PRINTF_LIKE(2, 3);

static struct json_object *step(struct trace *trace, const char *format, ...)
{
	struct json_object *row = json_append_object(trace->steps);
	struct error text;
	va_list args;

	va_start(args, format);
	vsnprintf(text.text, sizeof(text.text), format, args);
	va_end(args);
	json_add_string(row, "text", text.text);
	return row;
}

/* Returns false: the packet goes no further. */
static bool finish(struct trace *trace, const char *result)
{
	json_add_string(trace->reply, "result", result);
	return false;
}

static bool drop(struct trace *trace, const char *why)
{
	step(trace, "Drop: %s", why);
	return finish(trace, "drop");
}

static void append_labels(struct json_object *array, const uint32_t *labels, size_t count)
{
	for (size_t i = 0; i < count; i++)
		json_object_array_add(array, json_object_new_int64(labels[i]));
}

static void append_nhlfe(struct json_object *array, const struct nhlfe *nhlfe)
{
	append_labels(array, nhlfe->labels.labels, nhlfe->labels.depth);
}

/* `outer` sends to a neighbour; `inner` is the NHLFE that rides in it, or NULL. */
static void add_path(struct trace *trace, struct json_object *paths, const struct nhlfe *outer,
		     const struct nhlfe *inner)
{
	const struct next_hop *next_hop = outer->next_hop;
	struct json_object *row = json_append_object(paths), *labels;

	json_add_string(row, "interface", interface_name(next_hop->ifindex));
	if (next_hop->key.address.family)
		json_add_string(row, "address", addr_text(&next_hop->key.address).s);
	json_add_string(row, "mac", mac_text(next_hop->state.mac).s);
	labels = json_add_array(row, "labels");
	if (trace->alerted)
		append_labels(labels, &(uint32_t){ MPLS_LABEL_ROUTER_ALERT }, 1);
	append_nhlfe(labels, outer);
	if (inner)
		append_nhlfe(labels, inner);
	append_labels(labels, trace->labels + trace->top, trace->end - trace->top);
	json_add_bool(row, "entropyLabel", outer->entropy || (inner && inner->entropy));
	json_add_number(row, "weight", (uint64_t)outer->weight * (inner ? inner->weight : 1));
}

static bool carries_traffic(const struct xc *xc, const struct nhlfe *nhlfe)
{
	for (size_t i = 0; nhlfe->backup && i < xc->count; i++)
		if (!xc->nhlfes[i].backup && xc->nhlfes[i].next_hop->up)
			return false;
	return nhlfe->next_hop->up;
}

static void add_entry_step(struct trace *trace, const struct rib_entry *entry, const char *what)
{
	struct error reason;
	bool up = rib_explain(entry, &reason);
	struct json_object *row =
		step(trace, "%s: the %s entry%s%s", what, rib_owner_name(entry->owner),
		     up ? "" : " is not used: ", up ? "" : reason.text);

	show_entry(json_add_object(row, "entry"), entry);
}

static void add_tunnelled_paths(struct trace *trace, struct json_object *paths,
				const struct nhlfe *inner)
{
	const struct rib_entry *transport = next_hop_transport(&inner->next_hop->key);
	struct nhlfe push = { .weight = 1 };
	struct error what;
	uint32_t label = 0;

	push.next_hop = tp_way_out(&inner->next_hop->key, &label);
	push.labels = label_stack_of(label);
	if (push.next_hop)
		add_path(trace, paths, &push, inner);
	if (!transport)
		return;
	fail(&what, "LSP to %s", prefix_text(&transport->key.prefix).s);
	add_entry_step(trace, transport, what.text);
	for (const struct nhlfe *outer = transport->xc->nhlfes;
	     outer < transport->xc->nhlfes + transport->xc->count; outer++)
		if (carries_traffic(transport->xc, outer) && !outer->unlabelled)
			add_path(trace, paths, outer, inner);
}

static bool forward(struct trace *trace, const struct xc *xc)
{
	struct json_object *paths = json_add_array(trace->reply, "paths");

	for (const struct nhlfe *nhlfe = xc->nhlfes; nhlfe < xc->nhlfes + xc->count; nhlfe++) {
		if (!carries_traffic(xc, nhlfe) || (nhlfe->unlabelled && trace->top < trace->end))
			continue;
		if (nhlfe->next_hop->key.kind == NEXT_HOP_TRANSPORT)
			add_tunnelled_paths(trace, paths, nhlfe);
		else
			add_path(trace, paths, nhlfe, NULL);
	}
	if (!json_object_array_length(paths))
		return drop(trace, "the next hop gave no label, and the payload is not plain IP");
	return finish(trace, "forward");
}

/* Tells of every entry for a key, and returns the installed one. */
static const struct rib_entry *consult(struct trace *trace, const struct lsp_key *key,
				       const char *what)
{
	for (const struct rib_entry *entry = rib_at_or_after(0, key);
	     entry && rib_same_key(&entry->key, key); entry = rib_next(entry))
		if (entry->owner != RIB_OWNER_HOLE)
			add_entry_step(trace, entry, what);
	return rib_installed(key);
}

static bool obey(struct trace *trace, const struct rib_entry *entry)
{
	if (entry->xc->action == HAL_FORWARD)
		return forward(trace, entry->xc);
	if (entry->xc->action == HAL_DROP)
		return drop(trace, "the entry says so");
	trace->vrf = entry->xc->vrf;
	return true;
}

/* RFC 3032 section 2.1 and RFC 4182. These return whether to go on with the rest. */
static bool switch_reserved(struct trace *trace, uint32_t label)
{
	bool bottom = trace->top == trace->end;

	if (label == MPLS_LABEL_IPV4_NULL || label == MPLS_LABEL_IPV6_NULL) {
		step(trace, "Label %u: explicit null, popped", label);
	} else if (label == MPLS_LABEL_ROUTER_ALERT && !bottom) {
		step(trace, "Label 1: router alert; the router gets a copy");
		trace->alerted = true;
	} else if (label == LABEL_ENTROPY_INDICATOR && !bottom) {
		step(trace, "Label 7: popped with its entropy label %u",
		     trace->labels[trace->top++]);
	} else if (label == LABEL_GAL) {
		step(trace, "Label 13: an associated channel, which ends here");
		return finish(trace, "local");
	} else {
		return drop(trace, "this reserved label is not valid here");
	}
	return true;
}

static bool switch_label(struct trace *trace)
{
	uint32_t label = trace->labels[trace->top++];
	struct lsp_key key = lsp_ilm_key(trace->space, label);
	const struct rib_entry *entry;
	bool up = false;
	const char *pseudowire = trace->space ? NULL : l2vpn_label_name(label, &up);
	struct error what;

	if (label < MPLS_LABEL_FIRST_UNRESERVED)
		return switch_reserved(trace, label);
	if (pseudowire) {
		step(trace, "Label %u: pseudowire %s", label, pseudowire);
		return up ? finish(trace, "pseudowire") : drop(trace, "the pseudowire is not up");
	}
	fail(&what, "Label %u in space %u", label, trace->space);
	entry = consult(trace, &key, what.text);
	if (entry)
		return obey(trace, entry);
	fail(&what, "label space %u has no installed entry for label %u", trace->space, label);
	return drop(trace, what.text);
}

static const struct rib_entry *match_ftn(struct trace *trace)
{
	const struct rib_entry *entry = NULL;

	for (uint32_t length = addr_bits(trace->destination.family) + 1; !entry && length-- > 0;) {
		struct lsp_key key = { LSP_FTN, trace->vrf, trace->dscp,
				       prefix_make(&trace->destination, length) };
		struct error what;

		fail(&what, "Prefix %s in VRF %s", prefix_text(&key.prefix).s,
		     vrf_name(trace->vrf));
		entry = consult(trace, &key, what.text);
		key.selector = LSP_DSCP_ANY;
		entry = entry ?: consult(trace, &key, what.text);
	}
	return entry;
}

/* The interface of the VRF that has the destination as its own address, or in its subnet. */
static const struct interface *attached(const struct trace *trace, bool own)
{
	INTERFACE_FOREACH(interface)
	for (size_t i = 0; interface->port->vrf == trace->vrf && i < interface->address_count;
	     i++) {
		const struct address_message *address = &interface->addresses[i].is;

		if (own ? addr_equal(&address->local.address, &trace->destination)
			: prefix_contains(&address->subnet, &trace->destination))
			return interface;
	}
	return NULL;
}

static bool route_plainly(struct trace *trace)
{
	const struct route *route = route_longest_match(&trace->destination);

	if (!route)
		return drop(trace, "no FTN entry and no route of the main table matches");
	if (!route->paths->set->count)
		return drop(trace, "the kernel's route rejects the packet");
	step(trace, "The kernel routes it as plain IP, by %s on %s", prefix_text(&route->prefix).s,
	     interface_name(route->paths->set->hops[0].ifindex));
	return finish(trace, "route");
}

static bool switch_ip(struct trace *trace);

static bool cross_over(struct trace *trace, uint32_t vrf)
{
	if (trace->crossed)
		return drop(trace, "it has crossed into another VRF already");
	step(trace, "It is looked up again in VRF %s", vrf_name(vrf));
	trace->crossed = true;
	trace->vrf = vrf;
	if (attached(trace, true))
		return drop(trace, "the router's own addresses answer only in their VRF");
	return switch_ip(trace);
}

static bool switch_ip(struct trace *trace)
{
	const struct interface *interface = attached(trace, true);
	const struct rib_entry *entry;

	trace->alerted = false;
	if (!trace->destination.family) {
		step(trace, "No label is left: the IP header decides, in VRF %s",
		     vrf_name(trace->vrf));
		return finish(trace, "ip-lookup");
	}
	if (interface) {
		step(trace, "It is the router's own address, on %s", interface->link.name);
		return finish(trace, "local");
	}
	entry = match_ftn(trace);
	if (entry && entry->owner != RIB_OWNER_HOLE && !(trace->vrf && attached(trace, false)))
		return entry->xc->action == HAL_POP ? cross_over(trace, entry->xc->vrf)
						    : obey(trace, entry);
	if (!trace->vrf)
		return route_plainly(trace);
	interface = attached(trace, false);
	if (!interface)
		return drop(trace, "no FTN entry of the VRF matches");
	step(trace, "It is delivered on %s, whose subnet holds it", interface->link.name);
	return finish(trace, "route");
}

static bool read_labels(struct query *query, struct trace *trace)
{
	char text[TRACE_LABELS_MAX * 8 + 1], *rest = query_arg(query, "labels") ? text : NULL;

	snprintf(text, sizeof(text), "%s", query_arg(query, "labels") ?: "");
	while (rest) {
		uint32_t label;

		if (trace->end == TRACE_LABELS_MAX || !parse_u32(strsep(&rest, "/"), &label) ||
		    label > MPLS_LABEL_MAX) {
			query_fail(query, "a stack is up to %d labels from 0 to %u",
				   TRACE_LABELS_MAX, MPLS_LABEL_MAX);
			return false;
		}
		trace->labels[trace->end++] = label;
	}
	return true;
}

static bool arrive(struct query *query, struct trace *trace)
{
	const char *name = query_arg(query, "interface");
	const struct interface *interface = name ? interface_by_name(name) : NULL;

	if (!interface) {
		if (name)
			query_fail(query, "there is no interface %s", name);
		return !name;
	}
	trace->space = interface->port->label_space;
	trace->vrf = trace->end ? 0 : interface->port->vrf;
	if (trace->end && (!interface->port->mpls || interface->port->reason))
		return drop(trace, "the interface does not accept labelled packets");
	return true;
}

void show_trace(struct query *query)
{
	struct trace trace = { .reply = query_reply(query) };
	bool going;

	trace.steps = json_add_array(trace.reply, "steps");
	query_arg_addr(query, "destination", &trace.destination);
	query_arg_u32(query, "dscp", &trace.dscp);
	going = show_vrf_argument(query, &trace.vrf) && read_labels(query, &trace) &&
		arrive(query, &trace);
	while (going && trace.top < trace.end)
		going = switch_label(&trace);
	if (going)
		switch_ip(&trace);
}
