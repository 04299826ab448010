/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The label messages and Notifications that concern trees. */
#include "ldpd/mldp/tree.h"

void send_about_tree(struct neighbor *neighbor, uint16_t type, const struct p2mp_fec *fec,
		     uint32_t label, uint8_t status)
{
	uint8_t buffer[P2MP_FEC_SIZE_MAX];
	struct ldp_message message = { .type = type };

	if (type == LDP_NOTIFICATION)
		message = notification_about(LDP_STATUS_MP_STATUS, NULL);
	message.has |= LDP_HAS_FEC | LDP_HAS_LABEL | (status ? LDP_HAS_MP_STATUS : 0);
	message.fecs = p2mp_fec_encode(buffer, fec);
	message.label = label;
	message.mbb_status = status;
	session_send(neighbor, &message);
}

static void release(struct neighbor *neighbor, const struct ldp_message *cause,
		    enum ldp_status status)
{
	struct ldp_message message =
		status ? notification_about(status, cause) : (struct ldp_message){ 0 };

	message.type = LDP_LABEL_RELEASE;
	message.has |= cause->has & (LDP_HAS_FEC | LDP_HAS_LABEL);
	message.fecs = cause->fecs;
	message.label = cause->label;
	session_send(neighbor, &message);
}

/* `fec` is NULL if its opaque value is too long. */
static void recv_mapping(struct neighbor *neighbor, const struct ldp_message *message,
			 const struct p2mp_fec *fec)
{
	struct tree *tree = fec ? tree_find(fec) : NULL;
	struct branch *branch = branch_find(tree, neighbor->id.lsr_id);

	if (!fec || (!tree && tree_count() >= MLDP_TREES_MAX) ||
	    (tree && !branch && tree->branch_count >= MLDP_BRANCHES_MAX)) {
		release(neighbor, message, LDP_STATUS_NO_LABEL_RESOURCES);
		return;
	}
	if (branch && !branch->stale && branch->label != message->label)
		send_about_tree(neighbor, LDP_LABEL_RELEASE, fec, branch->label, 0);
	if (!branch)
		branch = branch_add(tree_get(fec), neighbor->id.lsr_id);
	branch->label = message->label;
	branch->stale = false;
	branch->awaits_ack = message->mbb_status == LDP_MBB_REQUEST;
	tree_touch(branch->tree);
}

static bool names_label(const struct ldp_message *message, uint32_t label)
{
	return !(message->has & LDP_HAS_LABEL) || message->label == label;
}

static void recv_withdraw(struct neighbor *neighbor, const struct ldp_message *message,
			  struct tree *tree)
{
	struct branch *branch = branch_find(tree, neighbor->id.lsr_id);

	if (branch && names_label(message, branch->label))
		branch_free(branch);
	release(neighbor, message, LDP_STATUS_SUCCESS);
}

/* A Release or an acknowledgement. Those for a label that has been withdrawn mean nothing. */
static void recv_from_upstream(const struct neighbor *neighbor, const struct ldp_message *message,
			       struct tree *tree)
{
	struct upstream *upstream =
		tree->inactive.lsr_id == neighbor->id.lsr_id ? &tree->inactive : &tree->active;

	if (upstream->lsr_id != neighbor->id.lsr_id || !upstream->advertised ||
	    !names_label(message, upstream->label))
		return;
	upstream->released |= message->type == LDP_LABEL_RELEASE;
	upstream->confirmed |=
		message->type == LDP_NOTIFICATION && message->mbb_status == LDP_MBB_ACK;
	tree_touch(tree);
}

static void recv_about_tree(struct neighbor *neighbor, const struct ldp_message *message,
			    const struct ldp_fec *element)
{
	struct p2mp_fec fec;
	bool fits = p2mp_fec_of(element, &fec);
	struct tree *tree = fits ? tree_find(&fec) : NULL;

	if (message->type == LDP_LABEL_MAPPING)
		recv_mapping(neighbor, message, fits ? &fec : NULL);
	else if (message->type == LDP_LABEL_WITHDRAW)
		recv_withdraw(neighbor, message, tree);
	else if (message->type == LDP_LABEL_REQUEST)
		session_notify(neighbor, LDP_STATUS_NO_ROUTE, message);
	else if (tree)
		recv_from_upstream(neighbor, message, tree);
}

void readvertise(uint32_t lsr_id, uint32_t family)
{
	FOREACH_TREE (tree) {
		struct upstream *upstream =
			tree->inactive.lsr_id == lsr_id ? &tree->inactive : &tree->active;

		if (upstream->lsr_id != lsr_id || (family && tree->fec.root.family != family))
			continue;
		upstream->advertised = upstream->released = false;
		tree_touch(tree);
	}
}

/* RFC 6388 section 9. */
static void recv_typed_wildcard(struct neighbor *neighbor, const struct ldp_message *message,
				uint32_t family)
{
	if (message->type == LDP_LABEL_WITHDRAW) {
		if (family && !(message->has & LDP_HAS_LABEL))
			branches_free(neighbor->id.lsr_id, family);
		release(neighbor, message, LDP_STATUS_SUCCESS);
	} else if (message->type == LDP_LABEL_REQUEST && family) {
		readvertise(neighbor->id.lsr_id, family);
	}
}

bool mldp_receive(struct neighbor *neighbor, const struct ldp_message *message)
{
	struct reader fecs = message->fecs;
	struct ldp_fec element;

	if (!ldp_next_fec(&fecs, &element))
		return false;
	if (element.type == LDP_FEC_WILDCARD && message->type == LDP_LABEL_WITHDRAW &&
	    !(message->has & LDP_HAS_LABEL))
		branches_free(neighbor->id.lsr_id, AF_UNSPEC);
	if (element.type != LDP_FEC_P2MP &&
	    (element.type != LDP_FEC_TYPED_WILDCARD || element.wildcard_type != LDP_FEC_P2MP))
		return false;
	if (!mldp_settings.enabled || !capable_neighbor(neighbor->id.lsr_id, LDP_HAS_P2MP)) {
		if (message->type != LDP_NOTIFICATION && message->type != LDP_LABEL_RELEASE)
			session_notify(neighbor, LDP_STATUS_UNKNOWN_FEC, message);
	} else if (element.type == LDP_FEC_P2MP) {
		recv_about_tree(neighbor, message, &element);
	} else {
		recv_typed_wildcard(neighbor, message, element.prefix.addr.family);
	}
	return true;
}
