/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * State reports (RFC 8231 sections 5.6 and 6.1). A report is made from what the option is now, and
 * is sent if it differs from the last.
 */
#include "rsvpd/pcep/path.h"

#define SYNC_MS 60000

static TAILQ_HEAD(, pce_path) due = TAILQ_HEAD_INITIALIZER(due);
static struct timer synchronising;

bool reports_synchronised(void)
{
	return session_is_up() && !synchronising.running;
}

enum pcep_lsp_state path_state(const struct pce_path *path)
{
	const struct option *option = path->option;

	if (!instance_is_up(option->active))
		return PCEP_LSP_DOWN;
	return option->trunk->carrier == option->active ? PCEP_LSP_ACTIVE : PCEP_LSP_UP;
}

/* An LSP that is down keeps the LSP ID that it last had, or has 0. */
static struct lsp_id identity_of(const struct pce_path *path)
{
	const struct option *option = path->option;
	const struct plan *plan = &path->configured;

	if (instance_is_up(option->active))
		return option->active->head.lsp->id;
	if (path->reported.sender.lsp_id)
		return path->reported;
	return (struct lsp_id){ { plan->to, option->trunk->tunnel_id,
				  .extended_id = plan->extended_id },
				.sender.address = plan->from };
}

struct pcep_lsp path_describe(const struct pce_path *path)
{
	const struct option *option = path->option;
	struct lsp_id id = identity_of(path);
	bool shut = option->shut || option->trunk->shut;

	return (struct pcep_lsp){
		path_id(path),
		path_state(path) << PCEP_LSP_STATE_SHIFT |
			(path->delegated ? PCEP_LSP_DELEGATE : 0) | (shut ? 0 : PCEP_LSP_ADMIN_UP) |
			(option->trunk->pce.initiated ? PCEP_LSP_CREATED : 0),
		.session = id.session,
		.sender = id.sender,
		.error = shut ? PCEP_LSP_SHUT_DOWN : 0,
	};
}

static struct pcep_attributes attributes_of(const struct plan *plan)
{
	return (struct pcep_attributes){
		plan->affinities,    plan->setup_priority,
		plan->hold_priority, plan->flags & ATTRIBUTE_LOCAL_PROTECTION,
		plan->use_te_metric, .bandwidth = plan->bandwidth
	};
}

/* The hop limit counts routers, and the PCE counts links. */
void write_constraints(struct writer *out, const struct pce_path *path)
{
	struct pcep_attributes attributes = attributes_of(&path->configured);

	pcep_write_attributes(out, &attributes, true, path->option->hop_limit - 1U);
}

void write_named_path(struct writer *out, const struct option *option)
{
	uint8_t route[TE_ROUTE_SIZE];
	struct writer hops = writer_over(route, sizeof(route));

	if (!option->path || !option->path->hop_count)
		return;
	write_te_hops(&hops, option->path->hops, option->path->hop_count);
	pcep_write_route(out, PCEP_CLASS_IRO, written(&hops), true);
}

static void write_path(struct writer *out, const struct pce_path *path)
{
	const struct option *option = path->option;
	const struct instance *up = instance_is_up(option->active) ? option->active : NULL;
	struct plan plan = up ? up->plan : option_plan(option);
	struct pcep_attributes attributes = attributes_of(&plan);
	struct message resv;
	struct flow flow;

	pcep_write_route(out, PCEP_CLASS_ERO,
			 up ? reader_over(up->hops, up->hops_size) : (struct reader){ 0 }, false);
	if (up && lsp_resv(up->head.lsp, &resv, &flow) && flow.record.left)
		pcep_write_route(out, PCEP_CLASS_RRO, flow.record, false);
	attributes.cost = up ? up->cost : 0;
	pcep_write_attributes(out, &attributes, false, 0);
	if (pcep_settings.report_constraints && !option->trunk->pce.initiated) {
		write_constraints(out, path);
		write_named_path(out, option);
	}
}

/* For the removal of one LSP or of all, and for the end of the synchronisation. */
static void send_bare(const struct pcep_lsp *lsp, uint32_t srp_id)
{
	struct writer out = session_message(PCEP_REPORT);

	if (srp_id)
		pcep_write_srp(&out, srp_id, true);
	pcep_write_lsp(&out, lsp);
	pcep_write_route(&out, PCEP_CLASS_ERO, (struct reader){ 0 }, false);
	session_send(&out);
}

/* It has the flags that last, so that it does not revoke the delegation. */
static struct pcep_lsp removal_of(const struct pce_path *path, const struct lsp_id *id)
{
	uint32_t kept = path_describe(path).flags & (PCEP_LSP_DELEGATE | PCEP_LSP_CREATED);

	return (struct pcep_lsp){ path_id(path), kept | PCEP_LSP_REMOVE, .session = id->session,
				  .sender = id->sender };
}

static void report_replaced(struct pce_path *path)
{
	struct pcep_lsp lsp = removal_of(path, &path->replaced);

	if (path->replaced.sender.lsp_id)
		send_bare(&lsp, 0);
	path->replaced = (struct lsp_id){ 0 };
}

static void withdraw(struct pce_path *path, uint32_t srp_id)
{
	struct pcep_lsp lsp = removal_of(path, &(struct lsp_id){ 0 });

	if (path->known)
		send_bare(&lsp, srp_id);
	path->known = false;
	path->digest = 0;
	path->reported = path->replaced = (struct lsp_id){ 0 };
}

static uint64_t digest_of(const struct pce_path *path, const struct pcep_lsp *lsp)
{
	struct writer out = session_message(PCEP_REPORT);

	pcep_write_lsp(&out, lsp);
	write_path(&out, path);
	return digest_of_bytes(out.data, out.used);
}

static void send_report(struct pce_path *path, struct pcep_lsp lsp)
{
	struct writer out = session_message(PCEP_REPORT);
	struct path_name name = path_name(path);

	if (path->srp_id)
		pcep_write_srp(&out, path->srp_id, false);
	lsp.name = name.s;
	lsp.flags |= synchronising.running ? PCEP_LSP_SYNC : 0;
	if (path->error) {
		lsp.error = path->error;
		lsp.rsvp_error = path->rsvp_error;
	}
	pcep_write_lsp(&out, &lsp);
	write_path(&out, path);
	session_send(&out);
	path->known = true;
}

static void report(struct pce_path *path)
{
	struct pcep_lsp lsp = path_describe(path);
	struct lsp_id id = identity_of(path);
	uint64_t digest = digest_of(path, &lsp);

	if (memcmp(&id, &path->reported, sizeof(id)) != 0) {
		report_replaced(path);
		path->replaced = path->reported;
		path->reported = id;
		/* It belongs to the LSP before. */
		path->error = path->srp_id ? path->error : 0;
	}
	if (digest != path->digest || path->srp_id || path->error)
		send_report(path, lsp);
	path->digest = digest;
	if (!lsp_find(&path->replaced))
		report_replaced(path);
}

static void dequeue(struct pce_path *path)
{
	if (path->due)
		TAILQ_REMOVE(&due, path, due_link);
	path->due = false;
}

void report_now(struct pce_path *path)
{
	bool unborn = path->busy && path->order->creates;

	dequeue(path);
	if (session_can(0) && path_is_reported(path) && !unborn)
		report(path);
	else if (!path_is_reported(path))
		withdraw(path, 0);
	path->srp_id = path->error = 0;
	path->rsvp_error = (struct error_spec){ 0 };
	request_if_needed(path);
}

static void enqueue(struct pce_path *path)
{
	if (!path->due)
		TAILQ_INSERT_TAIL(&due, path, due_link);
	path->due = true;
}

void on_pce_writable(void)
{
	struct pce_path *path;

	while (!pce_io_congested() && (path = TAILQ_FIRST(&due)))
		report_now(path);
	if (!synchronising.running || !TAILQ_EMPTY(&due))
		return;
	timer_stop(&synchronising);
	send_bare(&(struct pcep_lsp){ 0 }, 0);
	/* Requests have waited for this. */
	TAILQ_FOREACH (path, &pce_paths, all_link)
		request_if_needed(path);
}

void report_soon(struct pce_path *path)
{
	if (synchronising.running || pce_io_congested())
		enqueue(path);
	else
		report_now(path);
}

void report_removal(struct pce_path *path)
{
	dequeue(path);
	withdraw(path, path->srp_id);
}

void report_failure(const struct pce_path *path, uint32_t srp_id, uint16_t code)
{
	struct writer out = session_message(PCEP_ERROR);
	struct pcep_lsp lsp = path_describe(path);

	if (!srp_id)
		return;
	lsp.error = path->error;
	pcep_write_srp(&out, srp_id, false);
	pcep_write_error(&out, code, &path->rsvp_error);
	if (path->known)
		pcep_write_lsp(&out, &lsp);
	session_send(&out);
}

/* SRP-IDs and request IDs end with their session. */
static void forget_session(struct pce_path *path)
{
	request_forget(path);
	path->known = path->returned = false;
	path->digest = path->srp_id = 0;
	path->replaced = (struct lsp_id){ 0 };
	if (path->order)
		path->order->srp_id = 0;
	if (path->next_order)
		path->next_order->srp_id = 0;
}

void reports_restart(void)
{
	struct pce_path *path;

	timer_stop(&synchronising);
	if (session_can(0))
		timer_start(&synchronising, SYNC_MS);
	TAILQ_FOREACH (path, &pce_paths, all_link) {
		forget_session(path);
		path_review_delegation(path);
		enqueue(path);
		trunk_touch(path->option->trunk);
	}
	on_pce_writable();
}

static void on_sync_overdue(void *context UNUSED)
{
	session_refuse(NULL, PCEP_SYNC_FAILED);
	session_close(PCEP_CLOSE_UNEXPLAINED, "the PCE did not take the reports within a minute");
}

void reports_start(void)
{
	timer_init(&synchronising, on_sync_overdue, NULL);
}
