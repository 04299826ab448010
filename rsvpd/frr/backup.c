/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The point of local repair: whether an LSP has a backup, and its move there. */
#include "rsvpd/frr/backup.h"

#include "lib/events/events.h"
#include "rsvpd/codec/route.h"
#include "rsvpd/debug.h"
#include "rsvpd/show/show.h"

static LIST_HEAD(, backup) used, dying;
static struct timer tidy;
/* nsmd is told once of a neighbour's loss, however many LSPs it hits. */
static struct next_hop revoked;

bool asks_for_protection(const struct message *path)
{
	return (path->attribute.flags & ATTRIBUTE_LOCAL_PROTECTION) ||
	       reroute_read(path->objects, &(struct reroute){ 0 });
}

static bool asks_only_for(const struct reroute *reroute, unsigned int method)
{
	return (reroute->methods & (REROUTE_ONE_TO_ONE | REROUTE_FACILITY)) == method;
}

/* With a fixed filter, the Path through a bypass could not share the LSP's reservations. */
uint32_t backup_check_style(const struct message *path)
{
	struct reroute reroute;

	return !(path->attribute.flags & ATTRIBUTE_SHARED_EXPLICIT) &&
			       reroute_read(path->objects, &reroute) &&
			       asks_only_for(&reroute, REROUTE_FACILITY)
		       ? FAULT_POLICY
		       : 0;
}

bool backup_is_ready(const struct backup *backup)
{
	return backup && backup->label != MPLS_LABEL_NONE &&
	       (backup->one_to_one ? backup->head.lsp != NULL : backup->cover.bypass != NULL);
}

bool backup_is_in_use(const struct lsp *lsp)
{
	return lsp->backup && lsp->backup->in_use;
}

bool backup_avoids_node(const struct backup *backup)
{
	return backup->one_to_one ? rung_avoids_node(backup->detour.rung) : backup->cover.place > 0;
}

static void tidy_up(void *context UNUSED)
{
	struct backup *backup;

	revoked = (struct next_hop){ 0 };
	while ((backup = LIST_FIRST(&dying))) {
		LIST_REMOVE(backup, link);
		signal_stop(backup);
		free(backup->route);
		free(backup->beyond);
		free(backup->reason);
		free(backup);
	}
}

void backup_free(struct lsp *lsp)
{
	struct backup *backup = lsp->backup;

	if (!backup)
		return;
	if (backup->in_use) {
		events_announce("repair", lsp_name(lsp).s, "ended", "the LSP is replaced or gone");
		debug_event(DEBUG_REROUTE, lsp, "leaves its backup");
		LIST_REMOVE(backup, link);
	}
	lsp->backup = NULL;
	backup->lsp = NULL;
	cover_release(&backup->cover);
	detour_clear(backup);
	timer_stop(&backup->timer);
	LIST_INSERT_HEAD(&dying, backup, link);
	timer_schedule(&tidy, 0);
}

static void on_cover_changed(struct cover *cover)
{
	lsp_touch(container_of(cover, struct backup, cover)->lsp);
}

static void on_timer(void *lsp)
{
	lsp_touch(lsp);
}

static struct backup *backup_new(struct lsp *lsp, bool one_to_one)
{
	struct backup *backup = xzalloc(sizeof(*backup));

	backup->lsp = lsp;
	backup->one_to_one = one_to_one;
	backup->label = MPLS_LABEL_NONE;
	backup->cover.changed = on_cover_changed;
	signal_init(backup);
	timer_init(&backup->timer, on_timer, lsp);
	return backup;
}

static void run_method(struct backup *backup, const struct message *path)
{
	uint64_t now = clock_ms(), due;

	backup->label = backup->obstacle     ? MPLS_LABEL_NONE
			: backup->one_to_one ? detour_review(backup, path)
					     : facility_review(backup, path);
	due = backup->deadline_ms ?: backup->retry_ms;
	if (due > now)
		timer_start(&backup->timer, due - now);
	if (backup->lsp->head)
		backup->lsp->head->changed(backup->lsp->head, NULL);
}

static void set_need(struct backup *backup, const struct need *need)
{
	free(backup->beyond);
	backup->beyond = need->beyond.left ? xmemdup(need->beyond.at, need->beyond.left) : NULL;
	backup->cover.need = *need;
	backup->cover.need.beyond.at = backup->beyond;
}

void backup_review(struct lsp *lsp, const struct message *path, struct reader route)
{
	struct backup *backup = lsp->backup;
	struct message resv;
	struct flow flow;
	struct need need;
	const char *obstacle;
	bool one_to_one;

	if (!lsp->wants_protection || !lsp_resv(lsp, &resv, &flow)) {
		backup_free(lsp);
		return;
	}
	need = need_of(lsp, path, &flow);
	one_to_one = asks_only_for(&need.limits, REROUTE_ONE_TO_ONE);
	obstacle = one_to_one || lsp->shared ? NULL
					     : "facility backup needs the shared-explicit style";
	if (backup && (backup->one_to_one != one_to_one || !backup->obstacle != !obstacle))
		backup_free(lsp);
	backup = lsp->backup = lsp->backup ?: backup_new(lsp, one_to_one);
	backup->obstacle = obstacle;
	set_need(backup, &need);
	if (!readers_equal(route, reader_over(backup->route, backup->route_size))) {
		free(backup->route);
		backup->route = xmemdup(route.at, route.left);
		backup->route_size = route.left;
	}
	run_method(backup, path);
}

uint32_t backup_review_repair(struct lsp *lsp, const struct message *path)
{
	struct backup *backup = lsp->backup;

	run_method(backup, path);
	if (!backup_is_ready(backup)) {
		log_event(LOG_WARNING, "tunnel %u from %s has lost the backup that it was on",
			  lsp->id.session.tunnel_id, addr_text(&lsp->id.sender.address).s);
		return backup->error.fault ?: FAULT_NO_ROUTE;
	}
	if (backup->notice_due)
		lsp_report_up(lsp, FAULT_LOCALLY_REPAIRED);
	backup->notice_due = false;
	return 0;
}

size_t backup_next_hops(const struct lsp *lsp, struct lsp_next_hop hops[BACKUP_NEXT_HOPS])
{
	const struct backup *backup = lsp->backup;
	struct lsp_next_hop *spare = backup_is_in_use(lsp) ? &hops[0] : &hops[1];
	struct message resv;
	struct flow flow;

	if (!lsp_resv(lsp, &resv, &flow))
		return 0;
	hops[0] = (struct lsp_next_hop){ lsp->next_hop.ifindex, lsp->next_hop.address,
					 .labels = label_stack_of(flow.label),
					 .revocable = backup_is_ready(backup) };
	if (!backup_is_ready(backup))
		return 1;
	*spare = (struct lsp_next_hop){ .labels = label_stack_of(backup->label),
					.backup = !backup->in_use };
	if (backup->one_to_one) {
		spare->ifindex = backup->head.lsp->next_hop.ifindex;
		spare->address = backup->head.lsp->next_hop.address;
	} else {
		spare->tunnel = backup->cover.bypass->trunk->name;
	}
	return (size_t)(spare - hops) + 1;
}

static void put_in_use(struct backup *backup)
{
	backup->in_use = backup->notice_due = true;
	LIST_INSERT_HEAD(&used, backup, link);
	cover_use(&backup->cover);
}

struct backup *backup_resume(struct lsp *lsp, bool one_to_one)
{
	lsp->backup = backup_new(lsp, one_to_one);
	put_in_use(lsp->backup);
	return lsp->backup;
}

/* No PathTear goes down the old way: the merge point must keep its state. */
bool backup_take_over(struct lsp *lsp, const char *why)
{
	struct backup *backup = lsp->backup;

	if (!backup_is_ready(backup) || backup->in_use || !settings.running)
		return false;
	log_event(LOG_NOTICE, "tunnel %u from %s is on its backup: %s", lsp->id.session.tunnel_id,
		  addr_text(&lsp->id.sender.address).s, why);
	events_announce("repair", lsp_name(lsp).s, "in-use", why);
	debug_event(DEBUG_REROUTE, lsp, "takes its backup: %s", why);
	put_in_use(backup);
	sent_clear(&lsp->path_out);
	received_orphan(&lsp->resv);
	lsp->resv.expires_ms = lsp->deadline_ms = 0;
	lsp->confirm_due = false;
	nsm_reservation_free(lsp->reservation);
	lsp->reservation = NULL;
	hop_forget_target(lsp);
	lsp_touch(lsp);
	return true;
}

bool backup_answers_error(struct lsp *lsp, const struct error_spec *error)
{
	return backup_is_ready(lsp->backup) && backup_avoids_node(lsp->backup) &&
	       FAULT_CODE(error->fault) == FAULT_CODE(FAULT_NO_ROUTE) &&
	       router_has(&lsp->backup->cover.need.next, &error->node) &&
	       backup_take_over(lsp, "the next router reports an error");
}

bool backup_survives(struct lsp *lsp, bool downstream)
{
	if (!downstream) {
		/* RFC 4090 section 7.2: any router may turn out to be a merge point. */
		if (!settings.running || lsp->stage != STAGE_UP ||
		    (!lsp->wants_protection && LIST_EMPTY(&lsp->merged)))
			return false;
		advertise_withdraw(lsp, false);
		received_orphan(&lsp->path);
		lsp_touch(lsp);
		return true;
	}
	if (!backup_take_over(lsp, "the next hop is lost"))
		return false;
	if (memcmp(&revoked, &lsp->next_hop, sizeof(revoked)) != 0) {
		revoked = lsp->next_hop;
		nsm_next_hop_revoke(revoked.ifindex, &revoked.address);
		timer_schedule(&tidy, 0);
	}
	return true;
}

void backups_link_usable(const struct link *link)
{
	struct backup *backup;

	LIST_FOREACH (backup, &used, link)
		if (backup->lsp->next_hop.ifindex == link->ifindex) {
			backup->notice_due = true;
			lsp_touch(backup->lsp);
		}
}

static bool is_guaranteed(const struct backup *backup)
{
	const struct need *need = &backup->cover.need;

	return backup->one_to_one ? need->bandwidth || need->limits.bandwidth
				  : backup->cover.guaranteed;
}

/* A backup is announced once the forwarder has had it, and not withdrawn for each change. */
void backup_note_installed(struct lsp *lsp)
{
	struct backup *backup = lsp->backup;

	if (backup)
		backup->installed = backup_is_ready(backup) && (backup->installed || !lsp->entry ||
								nsm_entry_installed(lsp->entry));
}

unsigned int backup_flags(const struct lsp *lsp)
{
	const struct backup *backup = (lsp->into ?: lsp)->backup;

	if (!backup_is_ready(backup) || !(backup->installed || backup->in_use))
		return 0;
	return RECORD_PROTECTION_AVAILABLE | (backup->in_use ? RECORD_PROTECTION_IN_USE : 0) |
	       (backup_avoids_node(backup) ? RECORD_NODE_PROTECTION : 0) |
	       (is_guaranteed(backup) ? RECORD_BANDWIDTH_PROTECTION : 0);
}

void backup_amend_flow(const struct lsp *lsp, struct flow *flow)
{
	const struct backup *backup = lsp->backup;
	struct message resv;
	struct flow merged;

	if (backup_is_in_use(lsp) && !backup->one_to_one && backup->head.lsp &&
	    lsp_resv(backup->head.lsp, &resv, &merged) && merged.has_record)
		flow->record = merged.record;
}

/* IPv6 has no router ID, so of several addresses it is one that others know the router by. */
static struct ip_addr node_id_for(const struct lsp *lsp)
{
	const struct ip_addr *egress = &lsp->id.session.egress;

	if (egress->family == AF_INET6 && lsp->role == ROLE_EGRESS)
		return *egress;
	if (egress->family == AF_INET6 && settings.sources[1].family)
		return settings.sources[1];
	return kernel_own_address(egress->family);
}

/* RFC 4561: the node ID lets a PLR match a bypass with the routers of an LSP. */
void backup_record(struct writer *out, const struct lsp *lsp, const struct message *path,
		   uint32_t label, struct reader rest)
{
	uint8_t flags = (uint8_t)backup_flags(lsp), own[32];
	struct writer plain = writer_over(own, sizeof(own));
	struct subobject item;

	if (frr_settings.node_id && (lsp->wants_protection || lsp->into ||
				     (recorded_flags(path->record) & RECORD_NODE_ID))) {
		struct ip_addr id = node_id_for(lsp);

		item = subobject_of(&id, false);
		item.flags = flags | RECORD_NODE_ID;
		if (id.family)
			subobject_write(out, &item);
	}
	record_hop(&plain, lsp->path.neighbor, label, (struct reader){ 0 });
	for (struct reader in = written(&plain); subobject_next(&in, &item);) {
		item.flags |= subobject_is_hop(&item) ? flags : 0;
		subobject_write(out, &item);
	}
	write_bytes(out, rest.at, rest.left);
}

void backups_start(void)
{
	timer_init(&tidy, tidy_up, NULL);
}

void backups_stop(void)
{
	tidy_up(NULL);
	timer_stop(&tidy);
}
