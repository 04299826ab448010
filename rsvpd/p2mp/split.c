/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/p2mp/split.h"

#include "rsvpd/codec/leaves.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/rsvp.h"

/* These two are known by an S2L's identity without its leaf. */
struct alias {
	struct lsp_id id;
	struct ip_addr leaf;
	struct sub_group *original;
	LIST_ENTRY(alias) link;
	UT_hash_handle hh;
};

struct sub_group {
	struct lsp_id id;
	LIST_HEAD(, alias) aliases;
	UT_hash_handle hh;
};

static struct alias *aliases;
static struct sub_group *sub_groups;

static struct lsp_id id_of(const struct session *session, const struct sender *sender)
{
	struct lsp_id id = { *session, .sender = *sender };

	id.session.egress = (struct ip_addr){ .family = AF_INET };
	return id;
}

static struct alias *find_alias(struct lsp_id id)
{
	struct alias *alias;

	HASH_FIND(hh, aliases, &id, sizeof(id), alias);
	return alias;
}

static struct sub_group *find_sub_group(const struct lsp_id *id)
{
	struct sub_group *sub_group;

	HASH_FIND(hh, sub_groups, id, sizeof(*id), sub_group);
	return sub_group;
}

static struct alias *first_alias(const struct lsp_id *original)
{
	const struct sub_group *sub_group = find_sub_group(original);

	return sub_group ? LIST_FIRST(&sub_group->aliases) : NULL;
}

/* The number follows from the S2L, so that a restarted rsvpd is likely to choose the same. */
static bool choose_id(struct lsp_id *id, const struct ip_addr *leaf)
{
	const uint32_t seed[] = { addr_to_u32(leaf), id->sender.originator, id->sender.sub_group };
	uint32_t first = (uint16_t)lasting_digest(seed, sizeof(seed));
	struct ip_addr own = kernel_own_address(AF_INET);

	id->sender.originator = addr_to_u32(&own);
	for (uint32_t i = 0; i < UINT16_MAX; i++) {
		id->sender.sub_group = 1 + (first + i) % UINT16_MAX;
		if (!lsp_find(id))
			return true;
	}
	return false;
}

/* NULL if no sub-group ID is free. */
static struct alias *get_alias(const struct lsp_id *original, const struct ip_addr *leaf)
{
	struct alias *alias = first_alias(original);
	struct lsp_id id = *original;

	while (alias && !addr_equal(&alias->leaf, leaf))
		alias = LIST_NEXT(alias, link);
	if (alias || !choose_id(&id, leaf))
		return alias;
	alias = xzalloc(sizeof(*alias));
	*alias = (struct alias){ id, *leaf, .original = find_sub_group(original) };
	if (!alias->original) {
		alias->original = xzalloc(sizeof(*alias->original));
		alias->original->id = *original;
		HASH_ADD(hh, sub_groups, id, sizeof(*original), alias->original);
	}
	LIST_INSERT_HEAD(&alias->original->aliases, alias, link);
	HASH_ADD(hh, aliases, id, sizeof(id), alias);
	return alias;
}

void split_forget(const struct lsp_id *s2l)
{
	struct alias *alias = aliases ? find_alias(id_of(&s2l->session, &s2l->sender)) : NULL;

	if (!alias)
		return;
	LIST_REMOVE(alias, link);
	if (LIST_EMPTY(&alias->original->aliases)) {
		HASH_DEL(sub_groups, alias->original);
		free(alias->original);
	}
	HASH_DEL(aliases, alias);
	free(alias);
}

/* Makes `message` what it would be if it had arrived like this. It lasts until the next call. */
static bool remake(struct message *message, const struct flow *flow)
{
	static uint8_t body[BODY_SIZE_MAX];
	struct writer out = writer_over(body, sizeof(body));
	struct message wanted = *message;

	message_encode(&wanted, flow, flow != NULL, &out);
	if (out.overflow || message_decode(wanted.type, written(&out), message))
		return false;
	message->parts |= wanted.parts & PART_ID;
	message->id = wanted.id;
	message->ack_desired = wanted.ack_desired;
	return true;
}

/* A leaf that had the sub-group to itself goes on without an alias, and so undisturbed. */
static void recv_descriptor(struct neighbor *from, const struct message *path,
			    const struct descriptor *descriptor, bool passed_routers)
{
	static uint8_t route[BODY_SIZE_MAX];
	struct writer out = writer_over(route, sizeof(route));
	struct lsp_id id = id_of(&path->session, &path->sender);
	const struct lsp *first = lsp_find(&id);
	uint32_t fault = descriptor_route(descriptor, &out) ? 0 : FAULT_BAD_ROUTE_OBJECT;
	struct message single = *path;

	if (!fault && !(first && addr_equal(&first->id.session.egress, &descriptor->leaf))) {
		const struct alias *alias = get_alias(&id, &descriptor->leaf);

		if (alias)
			id = alias->id;
		else
			fault = FAULT_CANNOT_BRANCH;
	}
	single.session.egress = descriptor->leaf;
	single.sender = id.sender;
	single.route = written(&out);
	single.parts = (single.parts & ~PART_ROUTE) | (out.used && !fault ? PART_ROUTE : 0);
	if (remake(&single, NULL)) {
		single.fault = single.fault ?: fault;
		recv_path(from, &single, passed_routers);
	}
	if (!lsp_find(&id))
		split_forget(&id);
}

static bool is_listed(const struct ip_addr *leaf, const struct descriptor *list, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (addr_equal(&list[i].leaf, leaf))
			return true;
	return false;
}

/* RFC 4875 section 7.2: a PathTear takes all of a sub-group, and a Path those that it leaves out.
 */
static void prune(struct neighbor *from, const struct message *cause, const struct descriptor *kept,
		  size_t count)
{
	struct lsp_id original = id_of(&cause->session, &cause->sender);
	const struct lsp *first = lsp_find(&original);
	struct message tear = *cause;

	if (first && !is_listed(&first->id.session.egress, kept, count))
		recv_path_tear(from, &tear);
	for (struct alias *alias = first_alias(&original), *next; alias; alias = next) {
		next = LIST_NEXT(alias, link);
		tear.sender = alias->id.sender;
		if (!is_listed(&alias->leaf, kept, count))
			recv_path_tear(from, &tear);
	}
}

static void recv_list(struct neighbor *from, const struct message *path, bool passed_routers)
{
	static struct descriptor list[PATH_LEAVES_MAX];
	size_t count = descriptors_read(path, kernel_is_in, list);

	for (size_t i = 0; i < count; i++)
		recv_descriptor(from, path, &list[i], passed_routers);
	prune(from, path, list, count);
}

/* It answers one of this router's Resvs, each of which has one flow and names one leaf. */
static bool recv_answer(struct neighbor *from, const struct message *message)
{
	struct reader objects = message->objects;
	struct message single = *message;
	struct flow flow = { 0 };
	const struct alias *alias;
	struct lsp_id original;

	if (!flow_next(&objects, &flow))
		return false;
	original = id_of(&message->session, &flow.sender);
	alias = first_alias(&original);
	while (alias && !addr_equal(&alias->leaf, &message->session.egress))
		alias = LIST_NEXT(alias, link);
	if (!alias)
		return false;
	flow.sender = alias->id.sender;
	if (remake(&single, &flow))
		recv_flow_notice(from, &single);
	return true;
}

bool split_receive(struct neighbor *from, const struct message *message, bool passed_routers)
{
	struct lsp_id id = id_of(&message->session, &message->sender);

	if (!message->session.is_tree || message->fault)
		return false;
	if (message->type == MESSAGE_RESV_ERROR || message->type == MESSAGE_RESV_CONFIRM)
		return recv_answer(from, message);
	if (message->type == MESSAGE_PATH_TEAR && find_sub_group(&id))
		prune(from, message, NULL, 0);
	else if (message->type == MESSAGE_PATH && message->leaf_count > !find_sub_group(&id))
		recv_list(from, message, passed_routers);
	else
		return false;
	return true;
}

void split_restore(enum message_type type, struct writer *body)
{
	struct reader objects = written(body);
	const struct alias *alias;
	struct message message;
	struct flow flow = { 0 };

	if (!aliases || body->overflow || message_decode(type, objects, &message))
		return;
	alias = find_alias(id_of(&message.session,
				 flow_next(&objects, &flow) ? &flow.sender : &message.sender));
	if (!alias)
		return;
	body_set_sub_group(body, &alias->original->id.sender);
	/* RFC 4875 section 5.2.2: the other leaves of that Path stay. */
	body_clear_error_flags(body, ERROR_FLAG_STATE_REMOVED);
}
