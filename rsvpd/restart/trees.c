/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/restart/trees.h"

#include "lib/nsm/restart/memo.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/restart/memo.h"

struct heritage {
	uint64_t key;
	struct lsp_key entry;
	Restart__Memo *memo;
	bool taken;
	bool replaced[LSP_COPIES_MAX];
	UT_hash_handle hh;
};

static struct heritage *all;

uint64_t heritage_key(const struct lsp_id *tree, const struct ip_addr *from)
{
	struct lsp_id id = *tree;

	/* A tree's session has no egress, and a digest covers no P2MP ID. */
	id.session.egress = addr_from_u32(tree->session.p2mp_id);
	return memo_digest(&id) ^ lasting_digest(from->bytes, sizeof(from->bytes));
}

static void describe(const struct tree_copy *copy, Restart__Memo__Copy *out)
{
	const struct interface_info *info = kernel_interface(copy->to.ifindex);

	restart__memo__copy__init(out);
	out->interface = info ? (char *)info->name : "";
	out->address = copy->to.address.family ? addr_to_u32(&copy->to.address) : 0;
	out->label = copy->label;
	out->bypass = (char *)copy->bypass ?: "";
}

void heritage_record(struct nsm_entry *entry, uint64_t key, const struct tree_copy *copies,
		     size_t count)
{
	Restart__Memo__Copy described[LSP_COPIES_MAX], *list[LSP_COPIES_MAX];
	Restart__Memo memo = RESTART__MEMO__INIT;
	uint8_t bytes[NSM_MEMO_MAX];
	size_t size = 0;

	for (size_t i = 0; i < count; i++)
		describe(&copies[i], list[i] = &described[i]);
	memo.tree = key;
	memo.n_copies = count;
	memo.copies = list;
	if (restart__memo__get_packed_size(&memo) <= sizeof(bytes))
		size = restart__memo__pack(&memo, bytes);
	nsm_entry_set_memo(entry, reader_over(bytes, size));
}

static struct heritage *find(uint64_t key)
{
	struct heritage *heritage;

	HASH_FIND(hh, all, &key, sizeof(key), heritage);
	return heritage;
}

void heritage_add(const struct lsp_key *entry, Restart__Memo *memo)
{
	struct heritage *heritage;

	if (entry->table != LSP_ILM || memo->n_copies > LSP_COPIES_MAX || find(memo->tree)) {
		restart__memo__free_unpacked(memo, NULL);
		return;
	}
	heritage = xzalloc(sizeof(*heritage));
	heritage->key = memo->tree;
	heritage->entry = *entry;
	heritage->memo = memo;
	HASH_ADD(hh, all, key, sizeof(heritage->key), heritage);
}

uint32_t heritage_take_label(uint64_t key, uint32_t space)
{
	struct heritage *heritage = find(key);

	if (!heritage || heritage->entry.scope != space || !recovery_is_unclaimed(&heritage->entry))
		return MPLS_LABEL_NONE;
	heritage->taken = true;
	recovery_claim(&heritage->entry);
	return heritage->entry.selector;
}

/* False if it cannot be made any more. */
static bool read_copy(const Restart__Memo__Copy *memo, struct tree_copy *copy)
{
	const struct interface_info *info = kernel_interface_named(memo->interface);

	*copy = (struct tree_copy){ .label = memo->label,
				    .bypass = *memo->bypass ? memo->bypass : NULL };
	if (info)
		copy->to = (struct next_hop){ info->ifindex, addr_from_u32(memo->address) };
	return (info || !memo->address) && label_may_be_signalled(memo->label) &&
	       strlen(memo->bypass) < LSP_NAME_SIZE;
}

static bool leads_to(const struct tree_copy *copies, size_t count, const struct next_hop *to)
{
	for (size_t i = 0; i < count; i++)
		if (copies[i].to.ifindex == to->ifindex &&
		    addr_equal(&copies[i].to.address, &to->address))
			return true;
	return false;
}

size_t heritage_extend(uint64_t key, struct tree_copy copies[LSP_COPIES_MAX], size_t count)
{
	struct heritage *heritage = find(key);
	size_t own = count;

	for (size_t i = 0; heritage && heritage->taken && i < heritage->memo->n_copies; i++) {
		struct tree_copy copy;

		if (!read_copy(heritage->memo->copies[i], &copy))
			continue;
		heritage->replaced[i] |= leads_to(copies, own, &copy.to);
		if (!heritage->replaced[i] && count < LSP_COPIES_MAX)
			copies[count++] = copy;
	}
	return count;
}

static void forget(struct heritage *heritage)
{
	HASH_DEL(all, heritage);
	restart__memo__free_unpacked(heritage->memo, NULL);
	free(heritage);
}

void heritage_release(uint64_t key)
{
	struct heritage *heritage = find(key);

	if (heritage && heritage->taken)
		forget(heritage);
}

bool heritage_forget_all(void)
{
	bool any = all != NULL;

	while (all)
		forget(all);
	return any;
}
