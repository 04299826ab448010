/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Receiving Path, PathTear and PathErr. */
#include "rsvpd/codec/route.h"
#include "rsvpd/cspf.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/p2mp/split.h"
#include "rsvpd/restart/restart.h"

static void refuse(struct neighbor *from, const struct message *path, uint32_t fault)
{
	struct error_spec error = error_towards(from, fault);

	send_path_error(from, path->objects, &error);
}

/* RFC 3209 section 4.4.4. */
static bool has_loop(struct reader record)
{
	struct subobject hop;

	while (subobject_next(&record, &hop)) {
		struct ip_prefix host = prefix_of_host(&hop.prefix.addr);

		if (subobject_is_hop(&hop) && !addr_is_link_local(&host.addr) &&
		    kernel_is_in(&host))
			return true;
	}
	return false;
}

static uint32_t check_path(const struct lsp *lsp, const struct neighbor *from,
			   const struct message *path, bool passed_routers)
{
	if (path->fault)
		return path->fault;
	if (lsp && lsp->head)
		return FAULT_LOOP;
	if (!addr_is_unicast(&path->session.egress) || !addr_is_unicast(&path->sender.address) ||
	    path->session.egress.family != from->address.family)
		return FAULT_NO_ROUTE;
	/* RFC 3209 section 4.2.5. */
	if (passed_routers && !addr_is_link_local(&from->address) &&
	    !link_has_subnet(from->link, &from->address) &&
	    !link_is_unnumbered(from->link, from->address.family))
		return FAULT_FOREIGN_ROUTER;
	return !lsp && lsp_total() >= settings.lsp_limit ? FAULT_TOO_MUCH_STATE : 0;
}

static void store_path(struct lsp *lsp, const struct lsp_id *id, struct neighbor *from,
		       const struct message *path)
{
	struct writer out = body_writer(BODY_SIZE_MAX);
	struct message kept = *path;
	bool same;

	kept.parts &= ~PART_RECOVERY_LABEL;
	message_encode(&kept, NULL, 0, &out);
	same = lsp && lsp->path.neighbor == from &&
	       readers_equal(written(&out), reader_over(lsp->path.body, lsp->path.size));
	if (settings.loop_detection >= (same ? LOOP_DETECTION_ALL : LOOP_DETECTION_ON) &&
	    has_loop(path->record)) {
		refuse(from, path, FAULT_LOOP);
		return;
	}
	if (out.overflow) {
		refuse(from, path, FAULT_TOO_MUCH_STATE);
		return;
	}
	/* A sub-group has been given to another leaf. */
	if (lsp && !addr_equal(&lsp->id.session.egress, &path->session.egress)) {
		lsp_remove(lsp);
		store_path(NULL, id, from, path);
		return;
	}
	if (!lsp)
		lsp = lsp_new(id);
	if ((path->parts & PART_RECOVERY_LABEL) && lsp->in_label == MPLS_LABEL_NONE &&
	    recovery_remaining_ms())
		lsp->recovery_label = path->recovery_label;
	if (lsp->path.neighbor != from)
		advertise_withdraw(lsp, false);
	/* A new epoch: the neighbour has restarted. */
	if (lsp->path.has_id && (path->parts & PART_ID) && lsp->path.id.epoch != path->id.epoch)
		advertise_again(lsp);
	received_store(&lsp->path, written(&out));
	received_refresh(&lsp->path, from, path);
	if (!same) {
		lsp->capped = false;
		lsp_touch(lsp);
	}
}

void recv_path(struct neighbor *from, const struct message *message, bool passed_routers)
{
	struct lsp_id id = { message->session, .sender = message->sender };
	struct lsp *lsp = lsp_find_upstream(&id, from, message);
	uint32_t fault = check_path(lsp, from, message, passed_routers);
	enum freshness freshness =
		lsp ? received_freshness(&lsp->path, from, message) : FRESH_TO_READ;

	/* A neighbour's kernel passes Paths on as plain IP while its rsvpd is away. */
	if (fault == FAULT_FOREIGN_ROUTER && helper_is_on(from->link)) {
		link_drop(from->link, DROP_BAD_NEIGHBOR, "a Path has bypassed a neighbour's RSVP");
	} else if (fault) {
		refuse(from, message, fault);
	} else if (freshness == FRESH_OUTDATED) {
		link_drop(from->link, DROP_OUT_OF_ORDER, "a later Path has come before it");
	} else if (lsp && freshness == FRESH_REPEATED) {
		received_refresh(&lsp->path, from, message);
		/* A neighbour that could have summarised it is still waiting for the Resv. */
		if (from->reduces_refreshes && !message->ack_desired)
			advertise_again(lsp);
	} else if (lsp && lsp->path.neighbor == from && !settings.parse_path_refreshes &&
		   !(message->parts & PART_ID)) {
		received_refresh(&lsp->path, from, message);
	} else {
		store_path(lsp, &id, from, message);
	}
}

static bool tear(struct lsp *lsp, struct neighbor *from, const struct message *message)
{
	if (!lsp || lsp->path.neighbor != from ||
	    received_freshness(&lsp->path, from, message) == FRESH_OUTDATED)
		return false;
	if (!merge_keeps_alive(lsp))
		lsp_remove(lsp);
	return true;
}

/* A PathTear for a tree may name no leaf, and then is for all. */
static bool is_of_session(const struct lsp *lsp, struct session session)
{
	if (session.is_tree && !addr_to_u32(&session.egress))
		session.egress = lsp->id.session.egress;
	return !memcmp(&lsp->id.session, &session, sizeof(session));
}

/* Without a sender, it is for all of the session. */
void recv_path_tear(struct neighbor *from, const struct message *message)
{
	struct lsp_id id = { message->session, .sender = message->sender };
	struct lsp *lsp, *next;
	bool found = false;

	if (message->parts & PART_SENDER)
		found = tear(lsp_find_upstream(&id, from, message), from, message);
	else
		for (lsp = lsp_at_or_after(&id); lsp && is_of_session(lsp, id.session);
		     lsp = next) {
			next = lsp_next(lsp);
			found |= tear(lsp, from, message);
		}
	if (!found)
		link_drop(from->link, DROP_NO_STATE, "a PathTear matches no state");
}

static void relay_path_error(struct lsp *lsp, const struct message *message)
{
	struct neighbor *to = lsp->path.neighbor;
	struct writer out = body_writer(output_room(to));

	message_encode(message, NULL, 0, &out);
	split_restore(MESSAGE_PATH_ERROR, &out);
	if (!out.overflow)
		send_once(to, &(struct outgoing){ MESSAGE_PATH_ERROR, .body = written(&out) });
	merge_pass_up(lsp, &message->error);
}

/* A router may send a PathErr from any of its addresses, so only the link is checked. */
void recv_path_error(struct neighbor *from, const struct message *message)
{
	struct lsp *lsp = lsp_find_downstream(
		&(struct lsp_id){ message->session, .sender = message->sender }, from);
	bool removed = message->error.flags & ERROR_FLAG_STATE_REMOVED;

	if (!lsp || !lsp->path_out.neighbor || lsp->path_out.neighbor->link != from->link) {
		link_drop(from->link, DROP_NO_STATE, "a PathErr matches no state");
		return;
	}
	if (backup_answers_error(lsp, &message->error))
		return;
	if (lsp->guessed_hop && message->error.fault == FAULT_BAD_FIRST_HOP) {
		lsp_fail(lsp, FAULT_BAD_STRICT_NODE);
		return;
	}
	if (lsp->expansion)
		note_maintenance(&message->error);
	if (lsp->head)
		lsp_pass_up(lsp, &message->error);
	else
		relay_path_error(lsp, message);
	if (removed)
		sent_clear(&lsp->path_out);
	if (removed || (lsp->head && fault_is_fatal(message->error.fault)))
		lsp_remove(lsp);
}
