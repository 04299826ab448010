/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Facility backup (RFC 4090 section 6.4): an LSP's label and signalling through a bypass. */
#include "rsvpd/codec/route.h"
#include "rsvpd/frr/backup.h"
#include "rsvpd/p2mp/tree.h"

#define RELATIVES_MAX 64

bool is_through_bypass(const struct lsp *lsp)
{
	const struct backup *backup = backup_of_head(lsp);

	return backup && !backup->one_to_one;
}

/* A bypass of one hop leads to an ordinary neighbour. */
static struct neighbor *merge_point_of(const struct backup *backup)
{
	struct link *link = link_by_index(backup->way.ifindex);

	if (backup->way.label)
		return remote_through(&backup->merge_point, &backup->way);
	return link ? neighbor_get(link, &backup->way.next_hop) : NULL;
}

/* Bypasses to one router share a neighbour, which knows only the last one's way. */
void facility_aim(const struct backup *backup)
{
	if (backup->way.label)
		remote_through(&backup->merge_point, &backup->way);
}

uint32_t facility_send(struct lsp *lsp, const struct message *path)
{
	const struct backup *backup = backup_of_head(lsp);
	struct neighbor *to = merge_point_of(backup);

	lsp->next_hop = (struct next_hop){ backup->way.ifindex, backup->way.next_hop };
	/* Without its link, it waits for the backup to choose another bypass or to give up. */
	if (to && !send_path(lsp, path, to, path->route))
		return FAULT_TOO_MUCH_STATE;
	lsp_set_stage(lsp, lsp->resv.neighbor ? STAGE_UP : STAGE_PATH_SENT);
	return 0;
}

static struct bypass_way way_of(const struct instance *carrier)
{
	const struct lsp *lsp = carrier->head.lsp;
	const struct link *link = link_by_index(lsp->next_hop.ifindex);
	struct bypass_way way = { lsp->next_hop.ifindex, .next_hop = lsp->next_hop.address };
	struct message resv;
	struct flow flow;

	way.source = link ? link_address(link, &way.next_hop) : carrier->plan.from;
	if (addr_is_link_local(&way.source))
		way.source = carrier->plan.from;
	if (lsp_resv(lsp, &resv, &flow) && flow.label >= MPLS_LABEL_FIRST_UNRESERVED &&
	    instance_length(carrier) != 2)
		way.label = flow.label;
	return way;
}

static void follow_bypass(struct backup *backup, const struct instance *carrier)
{
	struct bypass_way way = way_of(carrier);

	if (!backup->in_use && !addr_equal(&backup->merge_point, &carrier->plan.to))
		signal_stop(backup);
	if (backup->head.lsp && memcmp(&way, &backup->way, sizeof(way)) != 0) {
		backup->head.lsp->path_out.digest = 0;
		lsp_touch(backup->head.lsp);
	}
	backup->way = way;
	backup->merge_point = carrier->plan.to;
}

/* RFC 4090 section 6.4.4. */
static void signal_through(struct backup *backup, const struct message *path)
{
	static uint8_t route[BODY_SIZE_MAX];
	struct writer out = writer_over(route, sizeof(route));
	struct subobject first = subobject_of(&backup->merge_point, false);
	struct reader rest = route_behind(backup, backup->cover.place);
	struct message own;

	if (!backup->signalled && !signal_choose_sender(backup, &backup->way.source))
		return;
	subobject_write(&out, &first);
	write_bytes(&out, rest.at, rest.left);
	own = signal_path(path, written(&out));
	own.sender.address = backup->sender;
	signal_start(backup, &own);
}

/* RFC 4090 section 6.4.1: a label that is not recorded as global is asked for in advance. */
uint32_t facility_review(struct backup *backup, const struct message *path)
{
	struct cover *cover = &backup->cover;
	struct router merge_point;
	uint32_t recorded;

	if (!signal_check(backup) && backup->in_use)
		return MPLS_LABEL_NONE;
	cover_update(cover);
	if (!cover->bypass) {
		signal_stop(backup);
		return MPLS_LABEL_NONE;
	}
	follow_bypass(backup, bypass_carrier(cover->bypass));
	merge_point = need_router(&cover->need, cover->place);
	recorded =
		merge_point.label_flags & RECORD_GLOBAL_LABEL ? merge_point.label : MPLS_LABEL_NONE;
	if (!backup->in_use && recorded != MPLS_LABEL_NONE)
		signal_stop(backup);
	else if (backup->in_use || backup->signalled || clock_ms() >= backup->retry_ms)
		signal_through(backup, path);
	if (backup->in_use && !backup->signalled)
		return MPLS_LABEL_NONE;
	return backup->answered ? signal_label(backup) : recorded;
}

static bool has_protected_relative(const struct message *path)
{
	struct lsp *lsp = lsp_at_or_after(&(struct lsp_id){ .session = path->session });

	if (path->session.is_tree)
		return tree_find_protected(
			&(struct lsp_id){ path->session, .sender = path->sender });
	for (int i = 0;
	     i < RELATIVES_MAX && lsp && sessions_equal(&lsp->id.session, &path->session);
	     i++, lsp = lsp_next(lsp))
		if (lsp->wants_protection && lsp->id.sender.lsp_id == path->sender.lsp_id)
			return true;
	return false;
}

static bool has_state(const struct neighbor *neighbor)
{
	return neighbor && neighbor->state_count;
}

/* The bypass itself has come from a neighbour on the link. */
static bool may_end_bypass(struct link *link)
{
	struct neighbor *each = neighbor_first(link);

	while (each && !has_state(each))
		each = neighbor_next(each);
	return each != NULL;
}

/* If the protected LSP is gone from here, only the form of RFC 4090 section 6.4.3 is left. */
static bool is_backup_path(const struct message *path, bool passed_routers)
{
	const struct ip_addr *ingress = &path->session.extended_id;

	return has_protected_relative(path) ||
	       (passed_routers && addr_equal(&path->sender.address, &path->hop.address) &&
		addr_is_unicast(ingress) && !asks_for_protection(path) &&
		(path->attribute.flags & ATTRIBUTE_RECORD_LABELS) && (path->parts & PART_ROUTE));
}

static struct ip_addr name_in(const struct message *path)
{
	struct reader route = path->route;
	struct subobject first;

	return subobject_next(&route, &first) && kernel_address_owner(&first.prefix.addr) &&
			       first.prefix.addr.family == path->hop.address.family
		       ? first.prefix.addr
		       : kernel_own_address(path->hop.address.family);
}

/* A merge point may answer from any of its addresses. */
static struct neighbor *merge_point_answering(const struct message *message)
{
	struct reader objects = message->objects;
	struct flow flow = { .sender = message->sender };
	const struct lsp *lsp;

	if (message->type != MESSAGE_PATH_ERROR)
		flow_next(&objects, &flow);
	lsp = lsp_find(&(struct lsp_id){ message->session, .sender = flow.sender });
	return lsp && lsp->path_out.neighbor && link_is_remote(lsp->path_out.neighbor->link)
		       ? lsp->path_out.neighbor
		       : NULL;
}

struct neighbor *facility_sender(struct link *link, const struct message *message,
				 const struct ip_addr *address, bool passed_routers)
{
	struct neighbor *known;
	struct ip_addr local;

	if (message->type == MESSAGE_RESV || message->type == MESSAGE_RESV_TEAR ||
	    message->type == MESSAGE_PATH_ERROR)
		return message->fault ? NULL : merge_point_answering(message);
	if (message->type == MESSAGE_HELLO || has_state(neighbor_find(link, address)) ||
	    link_has_subnet(link, address) || addr_is_link_local(address))
		return NULL;
	known = remote_find(address);
	if (message->type != MESSAGE_PATH)
		return has_state(known) ? known : NULL;
	if (message->fault || !may_end_bypass(link) ||
	    !(has_state(known) || is_backup_path(message, passed_routers)))
		return NULL;
	local = name_in(message);
	return remote_behind(address, link, &local);
}
