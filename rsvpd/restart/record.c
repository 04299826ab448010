/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writing an LSP's memo. */
#include "lib/nsm/restart/memo.h"
#include "rsvpd/frr/backup.h"
#include "rsvpd/restart/memo.h"

/* A memo with room for its parts. It points into the LSP. */
struct draft {
	Restart__Memo memo;
	Restart__Memo__Hop next_hop, detour_hop;
	Restart__Memo__Expansion expansion;
	Restart__Memo__Backup backup;
	Restart__Memo__Detour detour;
	Restart__Memo__Errand errand;
};

uint64_t memo_digest(const struct lsp_id *id)
{
	uint8_t bytes[3 * sizeof(id->sender.address.bytes) + 3 * sizeof(uint32_t)];
	struct writer out = writer_over(bytes, sizeof(bytes));
	uint64_t session;

	write_addr(&out, &id->session.egress);
	write_u32(&out, id->session.tunnel_id);
	write_addr(&out, &id->session.extended_id);
	session = lasting_digest(bytes, out.used);
	write_addr(&out, &id->sender.address);
	write_u32(&out, id->sender.lsp_id);
	write_u32(&out, id->branch != 0);
	return session << MEMO_SENDER_BITS | (uint32_t)lasting_digest(bytes, out.used);
}

static ProtobufCBinaryData bytes_of(const void *data, size_t size)
{
	return (ProtobufCBinaryData){ size, (uint8_t *)data };
}

static ProtobufCBinaryData address_of(const struct ip_addr *address)
{
	return bytes_of(address->bytes, address->family ? addr_bits(address->family) / 8 : 0);
}

static Restart__Memo__Hop *describe_hop(Restart__Memo__Hop *hop, const struct lsp *lsp)
{
	const struct interface_info *info = kernel_interface(lsp->next_hop.ifindex);
	struct message resv;
	struct flow flow;

	if (lsp->into || !lsp_resv(lsp, &resv, &flow))
		return NULL;
	restart__memo__hop__init(hop);
	hop->interface = info ? (char *)info->name : "";
	hop->address = address_of(&lsp->next_hop.address);
	hop->label = flow.label;
	hop->restart_ms = lsp->resv.neighbor->restart.offer.restart_ms;
	return hop;
}

static void describe_expansion(struct draft *draft, const struct lsp *lsp)
{
	struct reader route;
	const struct ip_addr *loose_hop = expansion_found(lsp, &route);

	if (!loose_hop)
		return;
	restart__memo__expansion__init(&draft->expansion);
	draft->expansion.loose_hop = address_of(loose_hop);
	draft->expansion.route = bytes_of(route.at, route.left);
	draft->memo.expansion = &draft->expansion;
}

static void describe_detour(struct draft *draft, const struct backup *backup)
{
	restart__memo__detour__init(&draft->detour);
	draft->detour.next_hop = describe_hop(&draft->detour_hop, backup->head.lsp);
	draft->detour.route = bytes_of(backup->detour.hops, backup->detour.size);
	draft->detour.sender = address_of(&backup->sender);
	draft->detour.path_specific = backup->head.branch;
	draft->backup.detour = &draft->detour;
}

static void describe_backup(struct draft *draft, const struct lsp *lsp)
{
	const struct backup *backup = lsp->backup;

	if (!backup_is_ready(backup) || (backup->one_to_one && !backup->detour.hops))
		return;
	restart__memo__backup__init(&draft->backup);
	draft->memo.backup = &draft->backup;
	draft->backup.in_use = backup->in_use;
	draft->backup.avoids_node = backup_avoids_node(backup);
	draft->backup.resv = bytes_of(lsp->resv.body, lsp->resv.size);
	draft->backup.route = bytes_of(backup->route, backup->route_size);
	if (backup->one_to_one) {
		describe_detour(draft, backup);
		return;
	}
	draft->backup.bypass = backup->cover.bypass->trunk->name;
	draft->backup.merge_point = address_of(&backup->merge_point);
	draft->backup.label = backup->label;
}

static void describe_errand(struct draft *draft, const struct errand *errand)
{
	Restart__Memo__Errand *out = draft->memo.errand = &draft->errand;

	restart__memo__errand__init(out);
	out->to = address_of(&errand->to);
	out->node = address_of(&errand->node);
	out->link = address_of(&errand->link);
	out->interface_id = errand->interface_id;
	out->exclude_any = errand->affinities.exclude_any;
	out->include_any = errand->affinities.include_any;
	out->include_all = errand->affinities.include_all;
	out->hop_limit = errand->hop_limit;
	out->avoids_srlgs = errand->avoids_srlgs;
}

static void describe(struct draft *draft, const struct lsp *lsp, const struct trunk *trunk)
{
	restart__memo__init(&draft->memo);
	draft->memo.lsp = memo_digest(&lsp->id);
	draft->memo.next_hop = describe_hop(&draft->next_hop, lsp);
	if (trunk || (received_is_orphan(&lsp->path) && !lsp->id.branch))
		draft->memo.path = bytes_of(lsp->path.body, lsp->path.size);
	describe_expansion(draft, lsp);
	describe_backup(draft, lsp);
	if (trunk && bypass_is_dynamic(trunk))
		describe_errand(draft, &trunk->bypass->errand);
	draft->memo.initiated = trunk && trunk->pce.initiated;
}

static const struct trunk *trunk_carried_by(const struct lsp *lsp)
{
	const struct trunk *trunk = lsp->head ? trunk_by_id(lsp->id.session.tunnel_id) : NULL;

	return trunk && trunk->carrier && trunk->carrier->head.lsp == lsp ? trunk : NULL;
}

void recovery_record(const struct lsp *lsp)
{
	const struct trunk *trunk = trunk_carried_by(lsp);
	struct nsm_entry *entry = trunk ? trunk->entry : lsp->entry;
	uint8_t bytes[NSM_MEMO_MAX];
	struct draft draft;
	size_t size = 0;

	if (!entry)
		return;
	if (settings.restart_ms) {
		describe(&draft, lsp, trunk);
		if (restart__memo__get_packed_size(&draft.memo) <= sizeof(bytes))
			size = restart__memo__pack(&draft.memo, bytes);
	}
	nsm_entry_set_memo(entry, reader_over(bytes, size));
}
