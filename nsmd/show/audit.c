/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * `show mpls audit`: the RIB against the forwarder. Each page checks a slice of one kind of object.
 * Both sides of a comparison are read in the same turn, so a change between pages is no difference.
 */
#include "hal/audit.h"
#include "nsmd/forwarder.h"
#include "nsmd/l2vpn/service.h"
#include "nsmd/labels.h"
#include "nsmd/port.h"
#include "nsmd/router.h"
#include "nsmd/show/show.h"
#include "nsmd/tp/plan/plan.h"
#include "nsmd/tp/tp.h"
#include "nsmd/vrf.h"

#define SLICE_OBJECTS 2048
/* A page waits for the RIB's queue, but not for ever. */
#define WAIT_MS 5
#define WAITS_MAX 200

/* What a page leaves for the next. It comes back from the shell, so any bytes must be harmless. */
struct progress {
	uint32_t step;
	uint32_t waits;
	uint64_t checked;
	uint64_t differences;
	union {
		size_t position;
		struct {
			struct lsp_key key;
			uint32_t owner;
		} entry;
		char name[L2VPN_NAME_SIZE];
		struct hal_survey survey;
	} from;
};

struct audit {
	struct progress at;
	struct json_object *rows;
	size_t slice_left;
};

/* Counts an object; false if it belongs to the next page. */
static bool take(struct audit *audit)
{
	if (!audit->slice_left)
		return false;
	audit->slice_left--;
	audit->at.checked++;
	return true;
}

static void differs(struct audit *audit, const char *kind, const char *name, const char *problem)
{
	struct json_object *row;

	if (audit->at.differences++ >= QUERY_PAGE_ROWS)
		return;
	row = json_append_object(audit->rows);
	json_add_string(row, "kind", kind);
	json_add_string(row, "name", name);
	json_add_string(row, "problem", problem);
}

static void key_differs(struct audit *audit, const struct lsp_key *key, const char *problem)
{
	struct error name;

	if (key->table == LSP_ILM)
		fail(&name, "%u", key->selector);
	else
		fail(&name, "%s", prefix_text(&key->prefix).s);
	if (key->scope && key->table == LSP_ILM)
		fail(&name, "%s label-space %u", name.text, key->scope);
	else if (key->scope && key->table == LSP_FTN)
		fail(&name, "%s vrf %s", name.text, vrf_name(key->scope));
	differs(audit, key->table == LSP_ILM ? "label" : "prefix", name.text, problem);
}

static bool owns_its_label(const struct rib_entry *entry)
{
	const struct label_block *block = labels_block_of(entry->key.scope, entry->key.selector);

	if (entry->owner == LSP_OWNER_STATIC)
		return !block || block->owner == LABEL_OWNER_RESTING;
	return block && block->owner == entry->owner;
}

static bool audit_entries(struct audit *audit)
{
	const struct rib_entry *entry =
		rib_at_or_after(audit->at.from.entry.owner, &audit->at.from.entry.key);
	struct error problem;

	for (; entry && take(audit); entry = rib_next(entry)) {
		if (entry->programmed && !rib_check(entry, &problem))
			key_differs(audit, &entry->key, problem.text);
		if (entry->key.table == LSP_ILM && !owns_its_label(entry))
			key_differs(audit, &entry->key, "the label is not its owner's");
	}
	if (entry) {
		audit->at.from.entry.key = entry->key;
		audit->at.from.entry.owner = entry->owner;
	}
	return !entry;
}

static void on_surveyed(const struct hal_key *hal_key, const char *fault, void *audit)
{
	struct lsp_key key = rib_key_of(hal_key);

	if (fault)
		key_differs(audit, &key, fault);
	else if (!rib_installed(&key) &&
		 !(key.table == LSP_ILM && !key.scope && pseudowire_of_label(key.selector)))
		key_differs(audit, &key,
			    router_is_adopting()
				    ? "an earlier nsmd left it, and the sweep is to come"
				    : "only the forwarder has it");
}

static bool audit_forwarder(struct audit *audit)
{
	return hal_survey(forwarder, &audit->at.from.survey, on_surveyed, audit);
}

static bool check_transport(const struct next_hop *next_hop, struct error *problem)
{
	const struct rib_entry *entry;
	struct hal_leg legs[HAL_COPIES_MAX];

	if (tp_is_way(&next_hop->key))
		return tp_check_way(next_hop, problem);
	entry = next_hop_transport(&next_hop->key);
	return hal_tunnel_check(forwarder, next_hop->tunnel, legs,
				entry ? transport_legs(entry->xc, legs) : 0, problem);
}

static void audit_next_hop(struct audit *audit, const struct next_hop *next_hop)
{
	const struct next_hop_key *key = &next_hop->key;
	struct error problem;

	if (next_hop->tunnel && !check_transport(next_hop, &problem))
		differs(audit, "transport", *key->tunnel ? key->tunnel : prefix_text(&key->fec).s,
			problem.text);
	if (next_hop->adjacency &&
	    !hal_adjacency_check(forwarder, next_hop->adjacency, &next_hop->state, &problem))
		differs(audit, "next-hop",
			key->address.family ? addr_text(&key->address).s : mac_text(key->mac).s,
			problem.text);
}

static bool audit_next_hops(struct audit *audit)
{
	const struct next_hop *each = next_hop_first();

	for (size_t i = 0; each && i < audit->at.from.position; i++)
		each = each->hh.next;
	for (; each && take(audit); each = each->hh.next, audit->at.from.position++)
		audit_next_hop(audit, each);
	return !each;
}

static bool audit_tp_tunnels(struct audit *audit)
{
	const struct tp_tunnel *each = tp_running->tunnels;
	struct error problem;

	for (size_t i = 0; each && i < audit->at.from.position; i++)
		each = each->hh.next;
	for (; each && take(audit); each = each->hh.next, audit->at.from.position++)
		if (!tp_check_segments(each, &problem))
			differs(audit, "mpls-tp", each->path.name, problem.text);
	return !each;
}

static void audit_member(struct audit *audit, const struct member *member)
{
	struct hal_member_state state;
	struct addr_text room;
	struct error problem;

	if (!member->handle || member->refusal)
		return;
	audit->slice_left -= audit->slice_left != 0;
	audit->at.checked++;
	state = member_forwarding(member);
	if (!hal_member_check(member->handle, &state, &problem))
		differs(audit, member->is_pseudowire ? "pseudowire" : "circuit",
			member_name(member, &room), problem.text);
}

static bool audit_services(struct audit *audit)
{
	char *from = audit->at.from.name;
	struct service *service;

	from[L2VPN_NAME_SIZE - 1] = '\0';
	for (service = service_from(from); service && take(audit);
	     service = service_next(service)) {
		if (service->queued)
			continue;
		FOREACH_CIRCUIT (circuit, service)
			audit_member(audit, &circuit->member);
		FOREACH_PSEUDOWIRE (pseudowire, service)
			audit_member(audit, &pseudowire->member);
	}
	if (service)
		snprintf(from, L2VPN_NAME_SIZE, "%s", service->name);
	return !service;
}

/* Each of these asks the kernel, so a page has few. */
static bool audit_interfaces(struct audit *audit)
{
	const struct interface *each = interface_first();
	struct error problem;

	audit->slice_left /= 32;
	for (size_t i = 0; each && i < audit->at.from.position; i++)
		each = each->hh.next;
	for (; each; each = each->hh.next, audit->at.from.position++) {
		if (!each->port || !each->port->known || each->port->reason)
			continue;
		if (!take(audit))
			break;
		if (!hal_interface_check(forwarder, each->link.ifindex, &problem))
			differs(audit, "interface", each->link.name, problem.text);
	}
	return !each;
}

/* Each goes on from where it was, and returns whether it is done. */
static bool (*const steps[])(struct audit *audit) = {
	audit_interfaces, audit_next_hops, audit_tp_tunnels,
	audit_entries,	  audit_services,  audit_forwarder,
};

static void advance(struct audit *audit)
{
	audit->at.waits = 0;
	rib_drain();
	if (!steps[audit->at.step](audit))
		return;
	audit->at.step++;
	memset(&audit->at.from, 0, sizeof(audit->at.from));
}

void show_audit(struct query *query)
{
	struct json_object *reply = query_reply(query);
	struct audit audit = { .rows = json_object_new_array(), .slice_left = SLICE_OBJECTS };
	bool done;

	query_resume(query, &audit.at, sizeof(audit.at));
	if (!rib_is_idle() && audit.at.waits++ < WAITS_MAX)
		query_pause(query, WAIT_MS);
	else if (audit.at.step < ARRAY_SIZE(steps))
		advance(&audit);
	done = audit.at.step >= ARRAY_SIZE(steps);
	if (!done)
		query_continue(query, &audit.at, sizeof(audit.at));
	json_add_bool(reply, "consistent", done && !audit.at.differences);
	json_add_bool(reply, "sweepPending", router_is_adopting());
	json_add_number(reply, "checked", audit.at.checked);
	json_add_number(reply, "differenceCount", audit.at.differences);
	json_object_object_add(reply, "differences", audit.rows);
}
