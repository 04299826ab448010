/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The pseudowires that bgpd-l2vpn has learned of. Its list for a service is kept as it came, and
 * is applied again whenever the service is configured. Like entries, lists outlive the daemon.
 */
#include <string.h>

#include "lib/wire.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/l2vpn/service.h"

#define IDENTIFIER_TYPE 1 /* of the AGI and the AIIs: RFC 6074 section 3.2.3 */

struct wire_list {
	struct learned_wire *wires;
	size_t count;
	bool stale;
	UT_hash_handle hh;
	char service[];
};

static struct wire_list *lists;

static struct wire_list *find(const char *service)
{
	struct wire_list *list;

	HASH_FIND_STR(lists, service, list);
	return list;
}

static struct pw_identifier individual(uint32_t id)
{
	struct pw_identifier aii = { .type = IDENTIFIER_TYPE, .length = sizeof(id) };
	struct writer out = writer_over(aii.value, sizeof(aii.value));

	write_u32(&out, id);
	return aii;
}

static void fill_in(struct pseudowire_settings *settings, const struct service *service,
		    const struct learned_wire *wire)
{
	settings->learned = wire;
	settings->signalling = wire->by_ldp ? SIGNALLING_GENERALIZED : SIGNALLING_STATIC;
	settings->address = wire->address;
	settings->out_label = wire->out_label;
	settings->offer = (struct pw_end){
		.label = wire->in_label,
		.type = service->pw_type,
		.mtu = service->mtu,
		.vccv_channels = VCCV_CC_CONTROL_WORD | VCCV_CC_ROUTER_ALERT | VCCV_CC_TTL,
		.vccv_checks = VCCV_CV_LSP_PING | VCCV_CV_BFD_UDP | VCCV_CV_BFD_RAW,
		.control_word = wire->by_ldp || wire->control_word,
		.has_status = wire->by_ldp
	};
	if (!settings->offer.control_word) {
		settings->offer.vccv_channels &= ~VCCV_CC_CONTROL_WORD;
		settings->offer.vccv_checks &= ~VCCV_CV_BFD_RAW;
	}
	if (!wire->by_ldp)
		return;
	settings->key = (struct pw_key){ .lsr_id = addr_to_u32(&wire->address),
					 .group = { .type = IDENTIFIER_TYPE, .length = RD_SIZE },
					 .local = individual(wire->local_id),
					 .remote = individual(wire->remote_id) };
	memcpy(settings->key.group.value, &wire->group, RD_SIZE);
}

/* A configured pseudowire to the same PE, or of the same name, goes first. */
static bool is_configured(const struct service *service, const struct learned_wire *wire,
			  const char *name)
{
	FOREACH_PSEUDOWIRE (other, service)
		if (!other->settings.learned &&
		    (addr_equal(&other->settings.address, &wire->address) ||
		     !strcmp(other->name, name)))
			return true;
	return false;
}

static void add(struct service *service, const struct learned_wire *wire)
{
	struct ip_addr pe = addr_from_u32(wire->remote_id);
	char *name = wire->by_ldp ? xasprintf("%s:%s", service->name, addr_text(&pe).s)
				  : xasprintf("%s:ve%u", service->name, wire->remote_id);

	if (!is_configured(service, wire, name)) {
		struct pseudowire *pseudowire = pseudowire_get(service, name);

		pseudowire_clear_settings(pseudowire);
		fill_in(&pseudowire->settings, service, wire);
		pseudowire->member.kept = true;
	}
	free(name);
}

void learned_apply(struct service *service)
{
	const struct wire_list *list = find(service->name);
	struct pseudowire *pseudowire, *next;

	for (size_t i = 0; list && i < list->count; i++)
		add(service, &list->wires[i]);
	TAILQ_FOREACH_SAFE (pseudowire, &service->pseudowires, link, next) {
		if (pseudowire->settings.learned && !pseudowire->member.kept)
			pseudowire_retire(pseudowire);
		pseudowire->member.kept = false;
	}
	pseudowires_sort(service);
	service_queue(service);
}

/* Takes `wires`. The pseudowires point into the old array until they have been set again. */
static void replace(struct wire_list *list, struct learned_wire *wires, size_t count)
{
	struct service *service = service_find(list->service);
	struct learned_wire *old = list->wires;

	list->wires = wires;
	list->count = count;
	list->stale = false;
	if (service)
		learned_apply(service);
	free(old);
	if (count)
		return;
	checkpoint_drop(CHECKPOINT_LEARNED_WIRES, LSP_OWNER_BGP,
			checkpoint_text_key(list->service));
	HASH_DEL(lists, list);
	free(wires);
	free(list);
}

bool learned_receive(const Ipc__LearnedWires *message)
{
	struct learned_wire *wires = xzalloc((message->n_wires + 1) * sizeof(*wires));
	struct wire_list *list = find(message->service);

	for (size_t i = 0; i < message->n_wires; i++) {
		if (!wire_read(message->wires[i], &wires[i])) {
			free(wires);
			return false;
		}
	}
	if (!list) {
		list = xzalloc(sizeof(*list) + strlen(message->service) + 1);
		memcpy(list->service, message->service, strlen(message->service));
		HASH_ADD_STR(lists, service, list);
	}
	checkpoint_keep(CHECKPOINT_LEARNED_WIRES, LSP_OWNER_BGP, checkpoint_text_key(list->service),
			ENVELOPE(LEARNED_WIRES, .learned_wires = (Ipc__LearnedWires *)message));
	replace(list, wires, message->n_wires);
	return true;
}

void learned_mark_stale(unsigned int owner)
{
	for (struct wire_list *list = lists; list && owner == LSP_OWNER_BGP; list = list->hh.next)
		list->stale = true;
}

void learned_sweep(unsigned int owner)
{
	struct wire_list *list, *next;

	HASH_ITER (hh, lists, list, next)
		if (list->stale && owner == LSP_OWNER_BGP)
			replace(list, NULL, 0);
}
