/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Trees after a restart of this router (RFC 3478 section 3.1). An entry's memo gives back its tree,
 * with its label and stale branches. The entry is left alone until the routes are known.
 */
#include "lib/nsm/restart/memo.h"

#include "ldpd/discovery/link.h"
#include "ldpd/mldp/memo.pb-c.h"
#include "ldpd/mldp/tree.h"
#include "ldpd/restart/recovery.h"
#include "lib/ipc/message.h"
#include "lib/nsm/restart/recovery.h"

static size_t inherited;

static ProtobufCBinaryData bytes_of(const struct ip_addr *address)
{
	return (ProtobufCBinaryData){ addr_bits(address->family) / 8, (uint8_t *)address->bytes };
}

void tree_leave_memo(const struct tree *tree, struct nsm_entry *entry)
{
	Mldp__Memo__Branch branches[MLDP_BRANCHES_MAX], *list[MLDP_BRANCHES_MAX];
	Mldp__Memo memo = MLDP__MEMO__INIT;
	const struct branch *branch;
	uint8_t bytes[NSM_MEMO_MAX];
	size_t size = 0;

	memo.root = bytes_of(&tree->fec.root);
	memo.opaque = (ProtobufCBinaryData){ tree->fec.size, (uint8_t *)tree->fec.opaque };
	memo.upstream = tree->active.lsr_id;
	memo.branches = list;
	TAILQ_FOREACH (branch, &tree->branches, of_tree) {
		Mldp__Memo__Branch *out = list[memo.n_branches] = &branches[memo.n_branches];

		if (branch_obstacle(branch))
			continue;
		mldp__memo__branch__init(out);
		out->lsr_id = branch->to->lsr_id;
		out->label = branch->label;
		out->interface = branch->to->interface;
		out->address = bytes_of(&branch->to->address);
		memo.n_branches++;
	}
	if (mldp__memo__get_packed_size(&memo) <= sizeof(bytes))
		size = mldp__memo__pack(&memo, bytes);
	nsm_entry_set_memo(entry, reader_over(bytes, size));
}

static void inherit_branch(struct tree *tree, const Mldp__Memo__Branch *memo)
{
	struct ip_addr address;
	struct branch *branch;

	if (!memo->lsr_id || memo->label > MPLS_LABEL_MAX || branch_find(tree, memo->lsr_id) ||
	    !message_read_addr(memo->address, &address))
		return;
	branch = branch_add(tree, memo->lsr_id);
	branch->label = memo->label;
	branch->stale = true;
	branch->to->address = address;
	snprintf(branch->to->interface, sizeof(branch->to->interface), "%s", memo->interface);
	neighbor_keep(memo->lsr_id);
}

static bool read_fec(const Mldp__Memo *memo, struct p2mp_fec *fec)
{
	struct reader opaque = reader_over(memo->opaque.data, memo->opaque.len);

	*fec = (struct p2mp_fec){ .size = (uint32_t)opaque.left };
	return opaque.left && opaque.left <= sizeof(fec->opaque) &&
	       read_bytes(&opaque, fec->opaque, fec->size) &&
	       message_read_addr(memo->root, &fec->root) && fec->root.family;
}

static void inherit_tree(const struct lsp_key *key, const Mldp__Memo *memo)
{
	struct p2mp_fec fec;
	struct tree *tree;

	if (!read_fec(memo, &fec) || tree_find(&fec) || memo->n_branches > MLDP_BRANCHES_MAX)
		return;
	if (key->table != LSP_TUNNEL &&
	    (key->table != LSP_ILM || !memo->upstream || !nsm_recovery_take(key->selector)))
		return;
	tree = tree_get(&fec);
	tree->inherited = true;
	inherited++;
	if (key->table == LSP_TUNNEL) {
		tree_take_tunnel(tree, key->selector);
	} else {
		tree->active = (struct upstream){ memo->upstream, key->selector,
						  nsm_entry_new(key, tree), .confirmed = true };
		neighbor_keep(memo->upstream);
	}
	for (size_t i = 0; i < memo->n_branches; i++)
		inherit_branch(tree, memo->branches[i]);
}

void mldp_inherit(const struct lsp_key *key, struct reader bytes)
{
	Mldp__Memo *memo = mldp__memo__unpack(NULL, bytes.left, bytes.at);

	if (memo)
		inherit_tree(key, memo);
	mldp__memo__free_unpacked(memo, NULL);
}

bool mldp_is_recovering(void)
{
	return inherited != 0;
}

void tree_recovered(struct tree *tree)
{
	if (tree->inherited && !--inherited)
		recovery_finish_if_done();
	tree->inherited = false;
}
