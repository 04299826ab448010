/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `show mpls audit`: the RIB against the forwarder. It takes one turn, so nothing moves meanwhile.
 */
#include "hal/audit.h"
#include "nsmd/forwarder.h"
#include "nsmd/l2vpn/service.h"
#include "nsmd/labels.h"
#include "nsmd/port.h"
#include "nsmd/router.h"
#include "nsmd/show/show.h"
#include "nsmd/tp/tp.h"
#include "nsmd/vrf.h"

struct audit {
	struct json_object *rows;
	uint64_t checked;
	uint64_t differences;
};

static void differs(struct audit *audit, const char *kind, const char *name, const char *problem)
{
	struct json_object *row;

	if (audit->differences++ >= QUERY_PAGE_ROWS)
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

static void audit_entries(struct audit *audit)
{
	for (const struct rib_entry *entry = rib_at_or_after(0, &(struct lsp_key){ 0 }); entry;
	     entry = rib_next(entry)) {
		struct error problem;

		audit->checked++;
		if (entry->programmed && !rib_check(entry, &problem))
			key_differs(audit, &entry->key, problem.text);
		if (entry->key.table == LSP_ILM && !owns_its_label(entry))
			key_differs(audit, &entry->key, "the label is not its owner's");
	}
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

static void audit_tunnel(struct audit *audit, const struct next_hop *next_hop)
{
	const struct next_hop_key *key = &next_hop->key;
	const struct rib_entry *entry = next_hop_transport(key);
	struct hal_leg legs[HAL_COPIES_MAX];
	struct error problem;

	if (!hal_tunnel_check(forwarder, next_hop->tunnel, legs,
			      entry ? transport_legs(entry->xc, legs) : 0, &problem))
		differs(audit, "transport", *key->tunnel ? key->tunnel : prefix_text(&key->fec).s,
			problem.text);
}

static void audit_next_hops(struct audit *audit)
{
	for (const struct next_hop *each = next_hop_first(); each; each = each->hh.next) {
		struct error problem;

		audit->checked++;
		if (each->tunnel && !tp_is_way(&each->key))
			audit_tunnel(audit, each);
		else if (each->adjacency &&
			 !hal_adjacency_check(forwarder, each->adjacency, &each->state, &problem))
			differs(audit, "next-hop",
				each->key.address.family ? addr_text(&each->key.address).s
							 : mac_text(each->key.mac).s,
				problem.text);
	}
}

static void audit_pseudowires(struct audit *audit)
{
	for (struct pseudowire *each = pseudowire_from(""); each; each = pseudowire_next(each)) {
		const struct member *member = &each->member;
		struct hal_member_state state;
		struct error problem;

		if (!member->handle || member->refusal || member->service->queued)
			continue;
		audit->checked++;
		state = pseudowire_forwarding(each, member->up);
		if (!hal_member_check(member->handle, &state, &problem))
			differs(audit, "pseudowire", each->name, problem.text);
	}
}

static void audit_interfaces(struct audit *audit)
{
	for (const struct interface *each = interface_first(); each; each = each->hh.next) {
		struct error problem;

		if (!each->port || !each->port->known || each->port->reason)
			continue;
		audit->checked++;
		if (!hal_interface_check(forwarder, each->link.ifindex, &problem))
			differs(audit, "interface", each->link.name, problem.text);
	}
}

void show_audit(struct query *query)
{
	struct json_object *reply = query_reply(query);
	struct audit audit = { .rows = json_object_new_array() };

	rib_drain();
	audit_interfaces(&audit);
	audit_next_hops(&audit);
	audit_entries(&audit);
	audit_pseudowires(&audit);
	hal_survey(forwarder, on_surveyed, &audit);
	json_add_bool(reply, "consistent", !audit.differences);
	json_add_bool(reply, "sweepPending", router_is_adopting());
	json_add_number(reply, "checked", audit.checked);
	json_add_number(reply, "differenceCount", audit.differences);
	json_object_object_add(reply, "differences", audit.rows);
}
