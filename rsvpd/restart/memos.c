/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The memos that the predecessor has left. Nothing past this file distrusts them. */
#include "lib/ipc/message.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/restart/memo.h"
#include "rsvpd/restart/trees.h"

struct inherited {
	uint64_t number;
	struct lsp_key key;
	Restart__Memo *memo;
	UT_hash_handle hh;
};

static struct inherited *memos;

/* A label of the pool is used in one label space only. */
static uint64_t number_of(enum lsp_table table, uint32_t selector)
{
	return (uint64_t)table << 32 | selector;
}

static struct inherited *find(enum lsp_table table, uint32_t selector)
{
	uint64_t number = number_of(table, selector);
	struct inherited *inherited;

	HASH_FIND(hh, memos, &number, sizeof(number), inherited);
	return inherited;
}

struct ip_addr memo_address(ProtobufCBinaryData bytes)
{
	struct ip_addr address = { 0 };

	return message_read_addr(bytes, &address) ? address : (struct ip_addr){ 0 };
}

struct next_hop memo_next_hop(const Restart__Memo__Hop *hop)
{
	const struct interface_info *info = hop ? kernel_interface_named(hop->interface) : NULL;

	if (!hop)
		return (struct next_hop){ 0 };
	return (struct next_hop){ info ? info->ifindex : 0, memo_address(hop->address) };
}

static bool is_hop(const Restart__Memo__Hop *hop)
{
	return hop && memo_address(hop->address).family && label_may_be_signalled(hop->label);
}

static bool is_route(ProtobufCBinaryData bytes)
{
	return subobjects_are_valid(memo_reader(bytes));
}

static bool is_path(const Restart__Memo *memo)
{
	struct message path;

	return !message_decode(MESSAGE_PATH, memo_reader(memo->path), &path) && !path.fault &&
	       !path.session.is_tree &&
	       memo_digest(&(struct lsp_id){ path.session, .sender = path.sender }) == memo->lsp;
}

static bool is_resv(ProtobufCBinaryData bytes)
{
	struct reader objects = memo_reader(bytes);
	struct flow flow = { 0 };
	struct message resv;

	return !message_decode(MESSAGE_RESV, objects, &resv) && !resv.fault &&
	       flow_next(&objects, &flow) && label_may_be_signalled(flow.label);
}

static bool is_backup(const Restart__Memo__Backup *backup)
{
	const Restart__Memo__Detour *detour = backup->detour;

	if (!is_resv(backup->resv) || !is_route(backup->route))
		return false;
	if (detour)
		return is_hop(detour->next_hop) && detour->route.len && is_route(detour->route) &&
		       memo_address(detour->sender).family;
	return memo_address(backup->merge_point).family && label_may_be_signalled(backup->label);
}

static bool is_sound(const Restart__Memo *memo)
{
	return memo->lsp && (!memo->next_hop || is_hop(memo->next_hop)) &&
	       (!memo->expansion || is_route(memo->expansion->route)) &&
	       (!memo->path.len || is_path(memo)) &&
	       (!memo->backup || (memo->next_hop && is_backup(memo->backup)));
}

void memo_inherit(const struct lsp_key *key, struct reader bytes)
{
	Restart__Memo *memo = restart__memo__unpack(NULL, bytes.left, bytes.at);
	struct inherited *inherited;

	if (memo && memo->tree) {
		heritage_add(key, memo);
		return;
	}
	if (!memo || !is_sound(memo) || find(key->table, key->selector)) {
		restart__memo__free_unpacked(memo, NULL);
		return;
	}
	inherited = xzalloc(sizeof(*inherited));
	inherited->number = number_of(key->table, key->selector);
	inherited->key = *key;
	inherited->memo = memo;
	HASH_ADD(hh, memos, number, sizeof(inherited->number), inherited);
}

static void forget(struct inherited *inherited)
{
	HASH_DEL(memos, inherited);
	restart__memo__free_unpacked(inherited->memo, NULL);
	free(inherited);
}

void memo_forget(const struct lsp_key *key)
{
	struct inherited *inherited = find(key->table, key->selector);

	if (inherited)
		forget(inherited);
}

void memos_forget(void)
{
	while (memos)
		forget(memos);
}

/* `visit` may forget the one that it is given. */
void memos_visit(void (*visit)(const struct lsp_key *key, const Restart__Memo *memo))
{
	struct inherited *inherited, *next;

	HASH_ITER (hh, memos, inherited, next)
		visit(&inherited->key, inherited->memo);
}

static const Restart__Memo *memo_of_entry(const struct lsp *lsp)
{
	const struct inherited *inherited = lsp->head ? find(LSP_TUNNEL, lsp->id.session.tunnel_id)
						      : find(LSP_ILM, lsp->recovery_label);

	return inherited && !lsp->id.session.is_tree ? inherited->memo : NULL;
}

const Restart__Memo *memo_of(const struct lsp *lsp)
{
	const Restart__Memo *memo = memo_of_entry(lsp);

	return memo && memo->lsp == memo_digest(&lsp->id) ? memo : NULL;
}

bool memo_is_of_another(const struct lsp *lsp)
{
	return !lsp->head && memo_of_entry(lsp) && !memo_of(lsp);
}

bool memo_is_of_relative(const struct lsp *lsp)
{
	return memo_is_of_another(lsp) &&
	       !((memo_of_entry(lsp)->lsp ^ memo_digest(&lsp->id)) >> MEMO_SENDER_BITS);
}
