/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/client/watch.h"

#include "oamd/client/client.h"
#include "oamd/links.h"
#include "oamd/monitor/lsp.h"
#include "oamd/probe/vccv.h"
#include "oamd/settings.h"
#include "oamd/tp/me.h"

#define ORPHAN_MS 10000
/* From the first configuration until the interfaces have surely followed. */
#define WARM_UP_MS 1000

static struct client_watches {
	struct watch *by_id;
	struct watch *orphans; /* by subject */
	struct timer expiry;
} clients[LSP_OWNER_COUNT];

static struct watch *by_label;
static struct timer warm_up;
static bool warm;

static const char *const client_names[LSP_OWNER_COUNT] = { [LSP_OWNER_STATIC] = "nsmd",
							   [LSP_OWNER_RSVP] = "rsvp",
							   [LSP_OWNER_LDP] = "ldp",
							   [LSP_OWNER_BGP] = "bgp" };

struct watch *watch_first(enum lsp_owner client)
{
	return clients[client].by_id;
}

static struct watch *find_named(struct watch *table, enum oam_kind kind, const char *name)
{
	for (struct watch *watch = table; watch; watch = watch->hh.next)
		if (watch->subject.kind == kind && !strcmp(watch->subject.name, name))
			return watch;
	return NULL;
}

struct watch *watch_by_name(enum oam_kind kind, enum lsp_owner owner, const char *name)
{
	return find_named(clients[owner].by_id, kind, name)
		       ?: kind == OAM_PSEUDOWIRE ? find_named(clients[owner].orphans, kind, name)
						 : NULL;
}

struct watch *watch_of_label(uint32_t label)
{
	struct watch *watch;

	HASH_FIND(by_label, by_label, &label, sizeof(label), watch);
	return watch;
}

struct watch *watch_of_frame(const struct frame *frame)
{
	struct watch *watch = NULL;

	for (size_t i = 0; !watch && i < frame->depth; i++)
		watch = watch_of_label(shim_label(frame->shims[i]));
	return watch;
}

static void forget_label(struct watch *watch)
{
	if (watch && watch->has_label) {
		HASH_DELETE(by_label, by_label, watch);
		watch->has_label = false;
	}
}

static void index_label(struct watch *watch)
{
	if (watch->subject.kind != OAM_PSEUDOWIRE || !watch->subject.vccv.in_label)
		return;
	forget_label(watch_of_label(watch->subject.vccv.in_label));
	HASH_ADD(by_label, by_label, subject.vccv.in_label, sizeof(uint32_t), watch);
	watch->has_label = true;
}

static void send_state(const struct watch *watch)
{
	Oam__State message = OAM__STATE__INIT;

	message.id = watch->id;
	message.state = watch->user.state;
	if (!watch->orphan)
		client_send(watch->client, OAM_ENVELOPE(STATE, .state = &message));
}

static void on_state(struct bfd_user *user)
{
	struct watch *watch = container_of(user, struct watch, user);

	send_state(watch);
	if (watch->ingress)
		ingress_state_changed(watch->ingress);
}

/* LDP's BFD also covers the next hops of its FECs, which may be other addresses of the peer. */
static void want_on_link(const struct watch *watch, struct bfd_request *request)
{
	const struct oam_subject *subject = &watch->subject;
	const char *name = link_name(subject->ifindex);
	enum rule_kind kind =
		watch->client == LSP_OWNER_RSVP ? RULE_RSVP_INTERFACE : RULE_LDP_INTERFACE;

	request->key = (struct bfd_key){ BFD_SINGLE_HOP, subject->ifindex, .peer = subject->peer };
	if (subject->kind != OAM_NEXT_HOP ||
	    !settings_want(RULE_NEXT_HOPS, name, AF_UNSPEC, request))
		settings_want(kind, name, subject->peer.family, request);
}

static void want_target(const struct oam_subject *subject, struct bfd_request *request)
{
	const struct interface_info *link = link_towards(&subject->peer);

	request->key.peer = subject->peer;
	if (link) {
		request->key.ifindex = link->ifindex;
	} else {
		request->key.type = BFD_MULTIHOP;
		request->key.local = request->route.frame.source = subject->local;
	}
	if (subject->owner == LSP_OWNER_BGP)
		settings_want_profile(subject->name, request);
	else
		settings_want(RULE_LDP_TARGET, addr_text(&subject->peer).s, AF_UNSPEC, request);
}

static void want_lsp(struct watch *watch, struct bfd_request *request)
{
	enum lsp_owner owner = watch->subject.owner;

	settings_want(owner == LSP_OWNER_RSVP  ? RULE_RSVP_LSP
		      : owner == LSP_OWNER_LDP ? RULE_LDP_LSP
					       : RULE_STATIC_LSP,
		      watch->subject.name, AF_UNSPEC, request);
	watch->user.was_up &= request->wanted;
	if (request->wanted && watch->subject.fec.kind && !oam_fec_is_tree(&watch->subject.fec))
		ingress_set(&watch->ingress, &watch->user, &watch->subject, request);
	else
		ingress_clear(&watch->ingress);
}

static void update(struct watch *watch)
{
	const struct oam_subject *subject = &watch->subject;
	struct bfd_request request = { 0 };

	/* A failure from before a restart would be lost while its session cannot be told yet. */
	if (!warm && !watch->user.monitor && watch->user.state == OAM_FAILED)
		return;
	if (subject->kind == OAM_LSP)
		want_lsp(watch, &request);
	else if (subject->kind == OAM_TARGET)
		want_target(subject, &request);
	else if (subject->kind != OAM_PSEUDOWIRE)
		want_on_link(watch, &request);
	else if (settings_want(RULE_PSEUDOWIRE, subject->name, AF_UNSPEC, &request))
		request.wanted = vccv_bfd_request(subject, &request);
	if (watch->ingress)
		return;
	if (subject->kind == OAM_NEXT_HOP || (request.wanted && subject->kind != OAM_LSP)) {
		bfd_user_set(&watch->user, &request);
		return;
	}
	bfd_user_clear(&watch->user);
	if (watch->user.state != OAM_UNPROVEN) {
		watch->user.state = OAM_UNPROVEN;
		send_state(watch);
	}
}

/* A point on stitched segments is bound to either, and uses both. */
static void announce(const struct oam_subject *subject)
{
	const struct watch *partner = watch_of_label(subject->vccv.partner_label);

	if (subject->kind != OAM_PSEUDOWIRE)
		return;
	mes_follow_path(SERVICE_PSEUDOWIRE, subject->name);
	if (partner)
		mes_follow_path(SERVICE_PSEUDOWIRE, partner->subject.name);
}

static void destroy(struct watch **table, struct watch *watch)
{
	ingress_clear(&watch->ingress);
	bfd_user_clear(&watch->user);
	forget_label(watch);
	HASH_DEL(*table, watch);
	announce(&watch->subject);
	free(watch);
}

static struct watch *adopt_or_make(enum lsp_owner client, const struct oam_subject *subject,
				   bool failed)
{
	struct watch *watch;

	HASH_FIND(hh, clients[client].orphans, subject, sizeof(*subject), watch);
	if (watch) {
		HASH_DEL(clients[client].orphans, watch);
		watch->orphan = false;
		return watch;
	}
	watch = xzalloc(sizeof(*watch));
	watch->client = client;
	watch->user = (struct bfd_user){ .changed = on_state,
					 .client = client_names[client],
					 .state = failed ? OAM_FAILED : OAM_UNPROVEN };
	return watch;
}

static bool is_complete(const struct oam_subject *subject)
{
	if (subject->kind == OAM_LSP || subject->kind == OAM_PSEUDOWIRE)
		return *subject->name;
	return subject->peer.family && (subject->kind == OAM_TARGET || subject->ifindex);
}

bool watch_receive(enum lsp_owner client, const Oam__Watch *message)
{
	struct oam_subject subject;
	struct watch *watch;

	HASH_FIND(hh, clients[client].by_id, &message->id, sizeof(message->id), watch);
	if (message->remove) {
		if (watch)
			destroy(&clients[client].by_id, watch);
		return true;
	}
	if (!oam_message_read_subject(message, &subject) || !is_complete(&subject) ||
	    (watch && watch->subject.kind != subject.kind))
		return false;
	if (!watch) {
		watch = adopt_or_make(client, &subject, message->failed);
		watch->id = message->id;
		HASH_ADD(hh, clients[client].by_id, id, sizeof(watch->id), watch);
		send_state(watch);
	}
	forget_label(watch);
	watch->subject = subject;
	watch->user.subject = *subject.name ? watch->subject.name : NULL;
	index_label(watch);
	update(watch);
	announce(&subject);
	return true;
}

static void destroy_orphans(void *context)
{
	struct client_watches *client = context;

	while (client->orphans)
		destroy(&client->orphans, client->orphans);
}

void watches_orphan(enum lsp_owner client)
{
	struct watch *watch, *next;

	HASH_ITER (hh, clients[client].by_id, watch, next) {
		HASH_DEL(clients[client].by_id, watch);
		watch->orphan = true;
		HASH_ADD(hh, clients[client].orphans, subject, sizeof(watch->subject), watch);
	}
	if (clients[client].orphans)
		timer_start(&clients[client].expiry, ORPHAN_MS);
}

void watches_update(void)
{
	for (enum lsp_owner client = 0; client < LSP_OWNER_COUNT; client++) {
		for (struct watch *watch = clients[client].by_id; watch; watch = watch->hh.next)
			update(watch);
		for (struct watch *watch = clients[client].orphans; watch; watch = watch->hh.next)
			update(watch);
	}
}

static void end_warm_up(void *context UNUSED)
{
	warm = true;
	watches_update();
}

void watches_configured(void)
{
	if (!warm)
		timer_schedule(&warm_up, WARM_UP_MS);
}

void watches_start(void)
{
	timer_init(&warm_up, end_warm_up, NULL);
	for (enum lsp_owner client = 0; client < LSP_OWNER_COUNT; client++)
		timer_init(&clients[client].expiry, destroy_orphans, &clients[client]);
}

void watches_stop(void)
{
	timer_stop(&warm_up);
	for (enum lsp_owner client = 0; client < LSP_OWNER_COUNT; client++)
		watches_orphan(client);
	for (enum lsp_owner client = 0; client < LSP_OWNER_COUNT; client++) {
		destroy_orphans(&clients[client]);
		timer_stop(&clients[client].expiry);
	}
}
