/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One-to-one backup (RFC 4090 section 6.3). A detour is computed to the nearest router that it may
 * end at, leaves that path at the first router downstream that it meets, and goes on as the LSP
 * does, so that it merges there.
 */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/backup.h"

/* Between looks for a detour that protects more. */
#define IMPROVE_MS 60000
/* A rung whose detours are refused so often is passed over. */
#define TRIES_PER_RUNG 3

static LIST_HEAD(, backup) waiting;

static void set_waiting(struct backup *backup, bool wanted)
{
	if (wanted && !backup->detour.waiting)
		LIST_INSERT_HEAD(&waiting, backup, detour.waiting_link);
	else if (!wanted && backup->detour.waiting)
		LIST_REMOVE(backup, detour.waiting_link);
	backup->detour.waiting = wanted;
}

void detours_retry_soon(void)
{
	struct backup *backup;

	while ((backup = LIST_FIRST(&waiting))) {
		set_waiting(backup, false);
		backup->retry_ms = 0;
		lsp_touch(backup->lsp);
	}
}

void detour_clear(struct backup *backup)
{
	struct detour *detour = &backup->detour;

	set_waiting(backup, false);
	te_route_free(detour->question);
	free(detour->hops);
	detour->question = NULL;
	detour->hops = NULL;
}

/* The place of a hop's router among those downstream, or SIZE_MAX. */
static size_t place_of(const struct backup *backup, const struct te_hop *hop, struct router *router)
{
	struct message resv;
	struct flow flow = { 0 };

	lsp_resv(backup->lsp, &resv, &flow);
	for (size_t i = 0; router_next(&flow.record, router); i++)
		if (router_has(router, &hop->router) || router_has(router, &hop->address))
			return i;
	return SIZE_MAX;
}

/*
 * A router that merges detours sees only by its address that one passes a router which another
 * avoids (RFC 4090 section 7.1.2). So the merge point is also named as its own PLR names it.
 */
static void name_merge_point(struct writer *out, const struct router *router)
{
	const struct ip_addr *address = &router->addresses[ROUTER_INTERFACE];
	struct subobject hop = subobject_of(address, false);

	if (frr_settings.path_specific && address->family && !addr_is_link_local(address))
		subobject_write(out, &hop);
}

static void take_route(struct backup *backup, const struct te_result *result)
{
	static uint8_t route[2 * TE_ROUTE_SIZE + BODY_SIZE_MAX];
	struct writer out = writer_over(route, sizeof(route));
	struct detour *detour = &backup->detour;
	size_t count = 0, place = SIZE_MAX;
	struct router merge_point = { 0 };
	struct reader rest;

	while (count < result->hop_count && place == SIZE_MAX)
		place = place_of(backup, &result->hops[count++], &merge_point);
	rest = route_behind(backup,
			    place == SIZE_MAX ? rung_avoids_node(detour->asked_rung) : place);
	write_te_hops(&out, result->hops, count);
	if (rest.left)
		name_merge_point(&out, &merge_point);
	write_bytes(&out, rest.at, rest.left);
	detour->rung = detour->asked_rung;
	if (detour->hops && readers_equal(written(&out), reader_over(detour->hops, detour->size)))
		return;
	signal_stop(backup);
	free(detour->hops);
	detour->hops = xmemdup(route, out.used);
	detour->size = out.used;
	backup->head.ifindex = result->ifindex;
	backup->way.next_hop = result->hops[0].address;
}

static void ask(struct backup *backup, enum rung rung);

static void on_computed(struct route_user *user, const struct te_result *result)
{
	struct backup *backup = container_of(user, struct backup, detour.user);
	struct detour *detour = &backup->detour;
	enum rung next = rung_from(&backup->cover.need, detour->asked_rung + 1);
	bool found = result->outcome == TE_PATH_FOUND && result->hop_count && !result->inter_area;
	struct error reason;

	te_route_free(detour->question);
	detour->question = NULL;
	if (backup->in_use)
		return;
	if (!found && next < (detour->hops ? detour->rung : RUNG_COUNT)) {
		ask(backup, next);
		return;
	}
	if (found)
		take_route(backup, result);
	fail(&reason, "CSPF: %s",
	     result->inter_area ? "a detour cannot leave its area" : result->reason);
	if (detour->hops)
		backup->retry_ms = clock_ms() + IMPROVE_MS;
	else
		signal_failed(backup, reason.text);
	set_waiting(backup, !detour->hops || detour->rung != rung_from(&backup->cover.need, 0));
	lsp_touch(backup->lsp);
}

static void ask(struct backup *backup, enum rung rung)
{
	const struct need *need = &backup->cover.need;
	struct errand errand = errand_of(need, rung);
	struct te_request request = { .bandwidth = need->limits.bandwidth,
				      .share = share_of(&backup->lsp->id.session),
				      .setup_priority = need->limits.setup_priority,
				      .hold_priority = need->limits.hold_priority,
				      .probe = true };
	struct te_hop avoided[2];
	struct message path;

	received_decode(&backup->lsp->path, &path);
	request.class_type = path.class_type;
	errand_describe(&errand, &request, avoided);
	backup->detour.user.computed = on_computed;
	backup->detour.asked_rung = (uint8_t)rung;
	backup->detour.question = te_route_new(&backup->detour.user);
	te_route_compute(backup->detour.question, &request, NULL);
}

static bool choose_sender(struct backup *backup)
{
	const struct link *link =
		link_by_index(backup->head.ifindex) ?: link_towards(&backup->way.next_hop);
	struct ip_addr own = link ? link_address(link, &backup->way.next_hop) : router_id;

	backup->head.branch = frr_settings.path_specific ? OWN_DETOUR_BRANCH : 0;
	backup->sender = backup->lsp->id.sender.address;
	if (!frr_settings.path_specific)
		return signal_choose_sender(backup, &own);
	return !lsp_find(&(struct lsp_id){ backup->lsp->id.session, backup->lsp->id.sender,
					   OWN_DETOUR_BRANCH });
}

static void signal_detour(struct backup *backup, const struct message *path)
{
	const struct need *need = &backup->cover.need;
	struct message own =
		signal_path(path, reader_over(backup->detour.hops, backup->detour.size));
	struct ip_addr plr = kernel_own_address(path->session.egress.family);
	struct ip_addr avoided = need->next.addresses[ROUTER_NEXT_HOP];
	uint8_t pair[2 * sizeof(plr.bytes)];
	struct writer out = writer_over(pair, sizeof(pair));

	own.sender.address = backup->sender;
	own.record = (struct reader){ 0 };
	own.tspec = traffic_of(need->limits.bandwidth);
	own.attribute.setup_priority = need->limits.setup_priority;
	own.attribute.hold_priority = need->limits.hold_priority;
	own.attribute.affinities = (struct affinities){ 0 };
	own.attribute.has_affinities = false;
	if (backup->head.branch) {
		write_addr(&out, &plr);
		write_addr(&out, &avoided);
		own.parts |= PART_DETOUR;
		own.detour = (struct object){ CLASS_DETOUR,
					      C_TYPE_TUNNEL_IPV4 + (plr.family == AF_INET6),
					      written(&out) };
	}
	signal_start(backup, &own);
}

static uint64_t digest_of(const struct backup *backup)
{
	const struct need *need = &backup->cover.need;
	struct errand best = errand_of(need, rung_from(need, 0));

	return digest_of_bytes(&best, sizeof(best)) +
	       digest_of_bytes(&need->limits, sizeof(need->limits)) +
	       digest_of_bytes(backup->route, backup->route_size) + frr_settings.path_specific +
	       2ULL * frr_settings.srlg;
}

/* After so many failures on each rung in turn, it starts at the top again. */
static enum rung first_rung(const struct backup *backup)
{
	const struct need *need = &backup->cover.need;
	enum rung rung = rung_from(need, 0);

	for (unsigned int i = backup->failures / TRIES_PER_RUNG % RUNG_COUNT; i; i--)
		if (rung_from(need, rung + 1) < RUNG_COUNT)
			rung = rung_from(need, rung + 1);
	return rung;
}

static void pursue(struct backup *backup)
{
	struct detour *detour = &backup->detour;
	uint64_t digest = digest_of(backup);

	if (digest != detour->digest) {
		detour->digest = digest;
		detour_clear(backup);
		signal_stop(backup);
		backup->retry_ms = backup->failures = 0;
	}
	if (detour->hops && !backup->signalled && !choose_sender(backup))
		detour_clear(backup);
	if (!detour->question && clock_ms() >= backup->retry_ms &&
	    (!detour->hops || detour->rung > first_rung(backup)))
		ask(backup, first_rung(backup));
	/* RFC 5817: it gets one try at another way. */
	if (detour->drained && detour->hops && !detour->question)
		ask(backup, detour->rung);
	detour->drained = false;
}

uint32_t detour_review(struct backup *backup, const struct message *path)
{
	if (!signal_check(backup)) {
		detour_clear(backup);
		set_waiting(backup, true);
	}
	if (!backup->in_use)
		pursue(backup);
	if (backup->detour.hops)
		signal_detour(backup, path);
	return signal_label(backup);
}
