/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The LSP that a backup signals for itself: a detour, or a Path through a bypass. */
#include "rsvpd/codec/route.h"
#include "rsvpd/frr/backup.h"

#define RESV_WAIT_MS 30000
#define FIRST_WAIT_MS 1000U
#define DOUBLINGS_MAX 5U

/* While traffic is on the backup, the ingress hears what happens beyond it. */
static void on_changed(struct lsp_head *head, const struct error_spec *error)
{
	struct backup *backup = container_of(head, struct backup, head);

	if (!backup->lsp)
		return;
	lsp_touch(backup->lsp);
	if (error && fault_is_fatal(error->fault))
		backup->error = *error;
	else if (error && backup->in_use)
		lsp_pass_up(backup->lsp, error);
	else if (error && backup->one_to_one)
		backup->detour.drained |= note_maintenance(error);
}

void signal_init(struct backup *backup)
{
	backup->head.changed = on_changed;
}

struct backup *backup_of_head(const struct lsp *lsp)
{
	return lsp->head && lsp->head->changed == on_changed
		       ? container_of(lsp->head, struct backup, head)
		       : NULL;
}

struct message signal_path(const struct message *path, struct reader route)
{
	static uint8_t objects[BODY_SIZE_MAX];
	struct writer out = writer_over(objects, sizeof(objects));
	struct message backup = *path;

	reroute_strip(&out, path->objects);
	backup.objects = written(&out);
	backup.parts |= PART_ROUTE;
	backup.route = route;
	backup.attribute.flags &= ~(ATTRIBUTE_LOCAL_PROTECTION | ATTRIBUTE_NODE_PROTECTION |
				    ATTRIBUTE_BANDWIDTH_PROTECTION);
	return backup;
}

static bool try_sender(struct backup *backup, const struct ip_addr *address)
{
	struct lsp_id id = { backup->lsp->id.session, .sender = backup->lsp->id.sender };

	backup->sender = id.sender.address = *address;
	return address->family == id.session.egress.family && addr_is_unicast(address) &&
	       !addr_is_link_local(address) && !lsp_find(&id);
}

bool signal_choose_sender(struct backup *backup, const struct ip_addr *preferred)
{
	struct ip_addr own = kernel_own_address(backup->lsp->id.session.egress.family);
	const struct interface_info *loopback = kernel_interface(kernel_address_owner(&own));

	if (try_sender(backup, preferred) || try_sender(backup, &own))
		return true;
	for (size_t i = 0; loopback && i < loopback->address_count; i++)
		if (try_sender(backup, &loopback->addresses[i].address))
			return true;
	signal_failed(backup,
		      "this router needs a second address, to tell the backup from the LSP");
	return false;
}

void signal_start(struct backup *backup, const struct message *path)
{
	if (!backup->signalled) {
		backup->deadline_ms = clock_ms() + RESV_WAIT_MS;
		backup->error = (struct error_spec){ 0 };
	}
	backup->signalled = true;
	lsp_originate(&backup->head, path);
}

void signal_stop(struct backup *backup)
{
	if (backup->head.lsp) {
		facility_aim(backup);
		lsp_remove(backup->head.lsp);
	}
	backup->signalled = backup->answered = false;
	backup->deadline_ms = 0;
}

void signal_failed(struct backup *backup, const char *reason)
{
	free(backup->reason);
	backup->reason = xstrdup(reason);
	backup->retry_ms = clock_ms() + (FIRST_WAIT_MS << MIN(backup->failures, DOUBLINGS_MAX));
	backup->failures++;
}

bool signal_check(struct backup *backup)
{
	const struct error_spec *error = &backup->error;
	struct error reason = { "no Resv came for the backup" };

	if (!backup->signalled)
		return true;
	if (signal_label(backup) != MPLS_LABEL_NONE) {
		backup->answered = true;
		backup->deadline_ms = backup->failures = 0;
		return true;
	}
	if (!backup->head.lsp)
		fail(&reason, "the backup failed: %s, at %s", fault_text(error->fault),
		     addr_text(&error->node).s);
	else if (backup->answered)
		fail(&reason, "the backup's Resv was torn down or has expired");
	else if (clock_ms() < backup->deadline_ms)
		return true;
	signal_stop(backup);
	signal_failed(backup, reason.text);
	return false;
}

uint32_t signal_label(const struct backup *backup)
{
	const struct lsp *lsp = backup->head.lsp;
	struct message resv;
	struct flow flow;

	return lsp && lsp->stage == STAGE_UP && lsp_resv(lsp, &resv, &flow) ? flow.label
									    : MPLS_LABEL_NONE;
}

/* A strict hop that has another address than the router recorded is taken to be that router. */
static void pass_router(struct reader *route, const struct router *router)
{
	struct reader rest = *route;
	struct subobject hop;

	if (!route_has(rest, router)) {
		if (subobject_next(&rest, &hop) && !hop.loose)
			*route = rest;
		return;
	}
	while (route_has(*route, router))
		subobject_next(route, &hop);
}

struct reader route_behind(const struct backup *backup, size_t router_index)
{
	struct reader route = reader_over(backup->route, backup->route_size);
	const struct need *need = &backup->cover.need;
	struct message resv;
	struct router router;
	struct flow flow;

	pass_router(&route, &need->next);
	if (router_index)
		pass_router(&route, &need->after);
	if (router_index < 2 || !lsp_resv(backup->lsp, &resv, &flow))
		return route;
	for (size_t i = 0; i <= router_index && router_next(&flow.record, &router); i++)
		if (i >= 2)
			pass_router(&route, &router);
	return route;
}
