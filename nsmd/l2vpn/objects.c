/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The life of services and their members, and the queue of services to update. */
#include <string.h>

#include "lib/events/events.h"
#include "nsmd/forwarder.h"
#include "nsmd/l2vpn/service.h"
#include "nsmd/labels.h"
#include "nsmd/rib/rib.h"
#include "nsmd/router.h"

#define SLICE_SERVICES 1024
#define RETRY_MS 2000

static int compare_services(const struct service *a, const struct service *b)
{
	return strcmp(a->name, b->name);
}

/* Two have one name while a transaction moves it to another service. */
static int compare_pseudowires(const struct pseudowire *a, const struct pseudowire *b)
{
	return strcmp(a->name, b->name)
		       ?: COMPARE((uintptr_t)a->member.service, (uintptr_t)b->member.service);
}

static RB_HEAD(service_tree, service) services;
RB_GENERATE_PRIVATE(service_tree, service, node, compare_services)
static RB_HEAD(pseudowire_tree, pseudowire) pseudowires;
RB_GENERATE_PRIVATE(pseudowire_tree, pseudowire, node, compare_pseudowires)

static struct {
	TAILQ_HEAD(, service) queue, retired_services;
	TAILQ_HEAD(, pseudowire) retired_pseudowires;
	TAILQ_HEAD(, circuit) retired_circuits;
	struct pseudowire *by_label;
	struct timer slice;
	struct timer retry;
} all;

void replace_text(char **text, const char *by)
{
	if (*text && by && !strcmp(*text, by))
		return;
	free(*text);
	*text = by ? xstrdup(by) : NULL;
}

struct service *service_find(const char *name)
{
	return RB_FIND(service_tree, &services, &(struct service){ .name = (char *)name });
}

struct service *service_from(const char *name)
{
	return RB_NFIND(service_tree, &services, &(struct service){ .name = (char *)name });
}

struct service *service_next(struct service *service)
{
	return RB_NEXT(service_tree, &services, service);
}

struct service *service_get(const char *name)
{
	struct service *service = service_find(name);

	if (service)
		return service;
	service = xzalloc(sizeof(*service));
	service->name = xstrdup(name);
	TAILQ_INIT(&service->circuits);
	TAILQ_INIT(&service->pseudowires);
	RB_INSERT(service_tree, &services, service);
	return service;
}

void service_queue(struct service *service)
{
	if (!service->queued)
		TAILQ_INSERT_TAIL(&all.queue, service, queue_link);
	service->queued = true;
	timer_schedule(&all.slice, 0);
}

struct pseudowire *pseudowire_from(const char *name)
{
	return RB_NFIND(pseudowire_tree, &pseudowires,
			&(struct pseudowire){ .name = (char *)name });
}

struct pseudowire *pseudowire_find(const char *name)
{
	struct pseudowire *found = pseudowire_from(name);

	return found && !strcmp(found->name, name) ? found : NULL;
}

struct pseudowire *pseudowire_next(struct pseudowire *pseudowire)
{
	return RB_NEXT(pseudowire_tree, &pseudowires, pseudowire);
}

struct pseudowire *pseudowire_of_label(uint32_t label)
{
	struct pseudowire *found;

	HASH_FIND(hh, all.by_label, &label, sizeof(label), found);
	return found;
}

size_t l2vpn_label_count(void)
{
	return HASH_COUNT(all.by_label);
}

const char *l2vpn_label_name(uint32_t label, bool *up)
{
	const struct pseudowire *pseudowire = pseudowire_of_label(label);

	*up = pseudowire && pseudowire->member.up;
	return pseudowire ? pseudowire->name : NULL;
}

void pseudowire_index_label(struct pseudowire *pseudowire, uint32_t label)
{
	if (label == pseudowire->indexed_label)
		return;
	if (pseudowire->indexed_label)
		HASH_DEL(all.by_label, pseudowire);
	pseudowire->indexed_label = label;
	if (label)
		HASH_ADD(hh, all.by_label, indexed_label, sizeof(label), pseudowire);
}

static void on_transport(struct next_hop_user *user)
{
	struct member *member = user->context;

	if (member->service)
		service_queue(member->service);
}

static struct hal_counter sent_in_transport(const struct next_hop_user *user)
{
	const struct member *member = user->context;
	struct hal_counter received, sent = { 0 };

	if (member->handle)
		hal_member_counters(member->handle, &received, &sent);
	return sent;
}

struct pseudowire *pseudowire_get(struct service *service, const char *name)
{
	struct pseudowire *pseudowire =
		RB_FIND(pseudowire_tree, &pseudowires,
			(&(struct pseudowire){ .member.service = service, .name = (char *)name }));

	if (pseudowire)
		return pseudowire;
	pseudowire = xzalloc(sizeof(*pseudowire));
	pseudowire->member =
		(struct member){ service, .is_pseudowire = true, .since_ms = clock_ms() };
	pseudowire->name = xstrdup(name);
	pseudowire->created_ms = clock_ms();
	pseudowire->lsp = pseudowire->neighbour =
		(struct next_hop_user){ .changed = on_transport, .context = &pseudowire->member };
	pseudowire->lsp.sent = sent_in_transport;
	RB_INSERT(pseudowire_tree, &pseudowires, pseudowire);
	TAILQ_INSERT_TAIL(&service->pseudowires, pseudowire, link);
	return pseudowire;
}

/* l2vpn_configured() takes the static label again, if it stays. */
void pseudowire_clear_settings(struct pseudowire *pseudowire)
{
	struct pseudowire_settings *settings = &pseudowire->settings;

	if (settings->offer.label && !settings->learned)
		labels_set_static(0, settings->offer.label, false);
	free(settings->description);
	free(settings->interface_description);
	free(settings->group_name);
	free(settings->standby_for);
	memset(settings, 0, sizeof(*settings));
}

/* A reader can no longer ask what it was. */
static void announce_removal(const struct pseudowire *pseudowire)
{
	struct ip_addr peer = addr_from_u32(pseudowire->settings.key.lsr_id);
	struct error was;

	fail(&was, "it had type %u ID %u peer %s", pseudowire->settings.offer.type,
	     pseudowire->settings.key.id, addr_text(&peer).s);
	events_announce("pseudowire", pseudowire->name, "removed", was.text);
}

void pseudowire_retire(struct pseudowire *pseudowire)
{
	announce_removal(pseudowire);
	oam_watch_clear(&pseudowire->oam);
	status_stop(&pseudowire->exchange);
	pseudowire_index_label(pseudowire, 0);
	pseudowire_clear_settings(pseudowire);
	RB_REMOVE(pseudowire_tree, &pseudowires, pseudowire);
	TAILQ_REMOVE(&pseudowire->member.service->pseudowires, pseudowire, link);
	TAILQ_INSERT_TAIL(&all.retired_pseudowires, pseudowire, link);
	pseudowire->member.service = NULL;
}

void circuit_retire(struct circuit *circuit)
{
	circuit_unbind(circuit);
	TAILQ_REMOVE(&circuit->member.service->circuits, circuit, link);
	TAILQ_INSERT_TAIL(&all.retired_circuits, circuit, link);
}

void service_retire(struct service *service)
{
	tdm_unbind(service);
	while (!TAILQ_EMPTY(&service->circuits))
		circuit_retire(TAILQ_FIRST(&service->circuits));
	while (!TAILQ_EMPTY(&service->pseudowires))
		pseudowire_retire(TAILQ_FIRST(&service->pseudowires));
	if (service->queued)
		TAILQ_REMOVE(&all.queue, service, queue_link);
	RB_REMOVE(service_tree, &services, service);
	TAILQ_INSERT_TAIL(&all.retired_services, service, queue_link);
}

static void end_member(struct member *member)
{
	hal_member_free(member->handle);
	free(member->reason);
	free(member->refusal);
}

static void free_pseudowire(struct pseudowire *pseudowire)
{
	end_member(&pseudowire->member);
	signal_bind(pseudowire, NULL);
	next_hop_use(&pseudowire->lsp, NULL);
	next_hop_use(&pseudowire->neighbour, NULL);
	free(pseudowire->name);
	free(pseudowire);
}

static void free_retired(void)
{
	struct pseudowire *pseudowire, *next_pseudowire;
	struct circuit *circuit, *next_circuit;
	struct service *service, *next_service;

	TAILQ_FOREACH_SAFE (circuit, &all.retired_circuits, link, next_circuit) {
		end_member(&circuit->member);
		free(circuit);
	}
	TAILQ_FOREACH_SAFE (pseudowire, &all.retired_pseudowires, link, next_pseudowire)
		free_pseudowire(pseudowire);
	TAILQ_FOREACH_SAFE (service, &all.retired_services, queue_link, next_service) {
		hal_bridge_free(service->bridge);
		free(service->name);
		free(service->description);
		free(service->refusal);
		free(service);
	}
	TAILQ_INIT(&all.retired_circuits);
	TAILQ_INIT(&all.retired_pseudowires);
	TAILQ_INIT(&all.retired_services);
}

static void work_off(size_t most)
{
	struct service *service;

	for (size_t i = 0; !router_is_held() && i < most && (service = TAILQ_FIRST(&all.queue));
	     i++) {
		TAILQ_REMOVE(&all.queue, service, queue_link);
		service->queued = false;
		if (!service_update(service))
			timer_schedule(&all.retry, RETRY_MS);
	}
	if (!router_is_held() && !TAILQ_EMPTY(&all.queue)) {
		timer_schedule(&all.slice, 0);
	} else {
		free_retired();
		if (rib_is_idle())
			next_hops_collect();
	}
	hal_flush(forwarder);
}

static void run_slice(void *context UNUSED)
{
	work_off(SLICE_SERVICES);
}

static bool has_refusal(const struct service *service)
{
	bool refused = service->refusal;

	FOREACH_CIRCUIT (circuit, service)
		refused |= circuit->member.refusal != NULL;
	FOREACH_PSEUDOWIRE (pseudowire, service)
		refused |= pseudowire->member.refusal != NULL;
	return refused;
}

static void retry_refused(void *context UNUSED)
{
	struct service *service;

	RB_FOREACH (service, service_tree, &services)
		if (has_refusal(service))
			service_queue(service);
}

void l2vpn_configured(void)
{
	const struct service *service;

	TAILQ_FOREACH (service, &all.queue, queue_link)
		FOREACH_PSEUDOWIRE (pseudowire, service)
			if (pseudowire->settings.offer.label && !pseudowire->settings.learned)
				labels_set_static(0, pseudowire->settings.offer.label, true);
	work_off(SIZE_MAX);
}

void l2vpn_resume(void)
{
	work_off(SIZE_MAX);
}

void l2vpn_forget_handles(void)
{
	struct service *service;

	RB_FOREACH (service, service_tree, &services) {
		service->bridge = NULL;
		FOREACH_CIRCUIT (circuit, service)
			circuit->member.handle = NULL;
		FOREACH_PSEUDOWIRE (pseudowire, service)
			pseudowire->member.handle = NULL;
	}
}

void l2vpn_start(void)
{
	TAILQ_INIT(&all.queue);
	TAILQ_INIT(&all.retired_services);
	TAILQ_INIT(&all.retired_pseudowires);
	TAILQ_INIT(&all.retired_circuits);
	timer_init(&all.slice, run_slice, NULL);
	timer_init(&all.retry, retry_refused, NULL);
	signals_start();
	tdm_start();
}

void l2vpn_stop(void)
{
	l2vpn_forget_handles();
	while (!RB_EMPTY(&services))
		service_retire(RB_ROOT(&services));
	free_retired();
	signals_stop();
	tdm_stop();
	learned_mark_stale(LSP_OWNER_BGP);
	learned_sweep(LSP_OWNER_BGP);
	timer_stop(&all.slice);
	timer_stop(&all.retry);
}
