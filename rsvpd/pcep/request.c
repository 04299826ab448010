/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Asking the PCE for a path (RFC 5440 sections 6.4 and 6.5). */
#include "rsvpd/pcep/path.h"

static struct pce_path *asking;
static uint32_t last_id;
static bool overloaded;
static struct timer overload_over;

static struct instance *waiting_instance(const struct pce_path *path)
{
	struct instance *instance = path->option->pending ?: path->option->active;

	return instance && instance->computing && instance->by_pce ? instance : NULL;
}

void request_forget(struct pce_path *path)
{
	if (path->request_id)
		HASH_DEL(asking, path);
	path->request_id = 0;
}

/* With the route and bandwidth of the LSP that is up, the PCE counts that bandwidth only once. */
static void send_request(const struct pce_path *path)
{
	const struct instance *up = path->option->active;
	struct writer out = session_message(PCEP_REQUEST);
	struct pcep_lsp lsp = path_describe(path);
	struct message resv;
	struct flow flow;
	bool moves = instance_is_up(up) && lsp_resv(up->head.lsp, &resv, &flow) && flow.record.left;

	pcep_write_rp(&out, path->request_id, moves ? PCEP_RP_REOPTIMIZE : 0, true);
	pcep_write_end_points(&out, &path->configured.from, &path->configured.to);
	if (session_can(0))
		pcep_write_lsp(&out, &lsp);
	write_constraints(&out, path);
	if (moves) {
		pcep_write_route(&out, PCEP_CLASS_RRO, flow.record, true);
		pcep_write_held_bandwidth(&out, up->plan.bandwidth);
	}
	write_named_path(&out, path->option);
	session_send(&out);
}

void request_if_needed(struct pce_path *path)
{
	if (path->request_id || overloaded || !reports_synchronised() || !waiting_instance(path))
		return;
	path->request_id = last_id = last_id + 1 ?: 1;
	HASH_ADD(hh, asking, request_id, sizeof(path->request_id), path);
	send_request(path);
}

/* NULL if it has been given up since. */
static struct instance *take_asker(uint32_t id)
{
	struct pce_path *path;

	HASH_FIND(hh, asking, &id, sizeof(id), path);
	if (!path)
		return NULL;
	request_forget(path);
	trunk_touch(path->option->trunk);
	return waiting_instance(path);
}

static void give_no_path(struct instance *instance, const char *why)
{
	if (!instance)
		return;
	instance->computing = false;
	instance->no_path = xstrdup(why);
}

void recv_reply(const struct pcep_item *item)
{
	struct instance *instance = take_asker(item->request_id);
	struct order *order = instance ? order_read(item, instance->plan.to.family) : NULL;

	if (!pcep_has(item, PCEP_CLASS_RP))
		session_refuse(item, PCEP_MISSING_RP);
	else if (!item->request_id || item->request_id > last_id)
		session_refuse(item, PCEP_UNKNOWN_REQUEST);
	else if (item->fault)
		session_refuse(item, item->fault);
	if (pcep_has(item, PCEP_CLASS_NO_PATH))
		give_no_path(instance, "the PCE has no path");
	else if (item->fault || !order || !order->hop_count)
		give_no_path(instance, "the PCE's reply has no route that RSVP can signal");
	else
		instance_take_route(instance, order->hops, order->hop_count,
				    order->attributes.cost);
	free(order);
}

static void end_overload(void *context UNUSED)
{
	struct pce_path *path;

	requests_reset();
	TAILQ_FOREACH (path, &pce_paths, all_link)
		request_if_needed(path);
}

void recv_notice(enum pcep_type type, const struct pcep_item *item)
{
	struct error why;

	if (type == PCEP_ERROR) {
		fail(&why, "the PCE answers with error %u/%u", item->code >> 8, item->code & 0xffU);
		log_event(LOG_WARNING, "%s", why.text);
		give_no_path(take_asker(item->request_id), why.text);
	} else if (item->code == PCEP_REQUEST_CANCELLED) {
		give_no_path(take_asker(item->request_id), "the PCE has cancelled the request");
	} else if (item->code == PCEP_OVERLOADED) {
		give_no_path(take_asker(item->request_id), "the PCE is overloaded");
		overloaded = true;
		if (item->overload_seconds)
			timer_start(&overload_over, item->overload_seconds * 1000ULL);
	} else if (item->code == PCEP_OVERLOAD_OVER && overloaded) {
		end_overload(NULL);
	}
}

void requests_show(struct json_object *row)
{
	json_add_bool(row, "overloaded", overloaded);
	if (overload_over.running)
		json_add_number(row, "overloadEndsIn",
				howmany(timer_remaining_ms(&overload_over), 1000));
	json_add_number(row, "pendingRequests", HASH_COUNT(asking));
}

static const char *request_state(const struct pce_path *path)
{
	if (path->request_id)
		return "sent";
	if (!session_is_up())
		return "waiting for a session";
	return overloaded ? "waiting for the overload to end" : "waiting for the synchronisation";
}

void request_describe(struct json_object *rows, const struct pce_path *path)
{
	const struct instance *instance = waiting_instance(path);
	struct json_object *row;

	if (!instance)
		return;
	row = json_append_object(rows);
	json_add_string(row, "name", path_name(path).s);
	json_add_number(row, "plspId", path_id(path));
	json_add_string(row, "egress", addr_text(&instance->plan.to).s);
	json_add_number(row, "bandwidth", instance->plan.bandwidth);
	json_add_string(row, "state", request_state(path));
	if (path->request_id)
		json_add_number(row, "requestId", path->request_id);
	json_add_number(row, "expiresIn",
			howmany(MAX(instance->deadline_ms, clock_ms()) - clock_ms(), 1000));
}

void requests_reset(void)
{
	overloaded = false;
	timer_stop(&overload_over);
}

void requests_start(void)
{
	last_id = 0;
	timer_init(&overload_over, end_overload, NULL);
}
