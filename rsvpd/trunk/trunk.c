/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of trunks, and the choice of the LSP that carries each. */
#include "rsvpd/trunk/trunk.h"
#include "rsvpd/frr/frr.h"

#include "lib/events/events.h"
#include "rsvpd/oam.h"
#include "rsvpd/p2mp/p2mp.h"
#include "rsvpd/pcep/pcep.h"
#include "rsvpd/restart/restart.h"

#define SLICE_TRUNKS 256
#define RETRY_DELAY_MS 200
#define INSTALL_MS 5000
/* Packets that are still on their way in an LSP get this long to arrive. */
#define LINGER_MS 1000

static int compare_trunks(const struct trunk *a, const struct trunk *b)
{
	return strcmp(a->name, b->name);
}

static RB_HEAD(trunk_tree, trunk) trunks;
RB_GENERATE_PRIVATE(trunk_tree, trunk, node, compare_trunks)

static TAILQ_HEAD(, trunk) touched = TAILQ_HEAD_INITIALIZER(touched);
static LIST_HEAD(, trunk) waiting;
static struct trunk *by_id[UINT16_MAX + 1];
static uint16_t last_id;
static size_t counts[2], ids_used;
static struct timer slice, retry, reoptimize, reoptimize_once;
static uint32_t reoptimize_ms;

struct trunk *trunk_find(const char *name)
{
	return RB_FIND(trunk_tree, &trunks, &(struct trunk){ .name = (char *)name });
}

struct trunk *trunk_at_or_after(const char *name)
{
	return RB_NFIND(trunk_tree, &trunks, &(struct trunk){ .name = (char *)name });
}

struct trunk *trunk_next(struct trunk *trunk)
{
	return RB_NEXT(trunk_tree, &trunks, trunk);
}

struct trunk *trunk_by_id(uint32_t tunnel_id)
{
	return tunnel_id < ARRAY_SIZE(by_id) ? by_id[tunnel_id] : NULL;
}

size_t trunk_count(bool up)
{
	return counts[up];
}

void trunk_touch(struct trunk *trunk)
{
	if (!trunk->queued)
		TAILQ_INSERT_TAIL(&touched, trunk, queue_link);
	trunk->queued = true;
	timer_schedule(&slice, 0);
}

void trunks_touch_all(void)
{
	struct trunk *trunk;

	roots_touch_all();
	RB_FOREACH (trunk, trunk_tree, &trunks)
		trunk_touch(trunk);
}

void trunk_set_id(struct trunk *trunk, uint16_t tunnel_id)
{
	by_id[tunnel_id] = trunk;
	trunk->tunnel_id = tunnel_id;
	ids_used++;
}

void trunk_take_id(struct trunk *trunk)
{
	if (trunk->tunnel_id || ids_used + roots_id_count() + ingress_reserved_ids() >= UINT16_MAX)
		return;
	while (!++last_id || by_id[last_id] || roots_have_id(last_id) ||
	       ingress_reserves_id(last_id))
		continue;
	trunk_set_id(trunk, last_id);
}

bool trunk_is_blocked(const struct trunk *trunk, struct error *reason)
{
	struct plan plan = option_plan(trunk->options[0]);
	struct ip_prefix from = prefix_of_host(&plan.from), to = prefix_of_host(&plan.to);

	if (!settings.running)
		return !fail(reason, "'router rsvp' is not configured, or is shut down");
	if (trunk->shut)
		return !fail(reason, "it is shut down");
	if (!plan.to.family)
		return !fail(reason, "it has no egress: give 'to'");
	if (!trunk->tunnel_id)
		return !fail(reason, "all 65535 tunnel IDs are in use");
	if (!plan.from.family)
		return !fail(reason, "the router has no address to send it from");
	if (plan.from.family != plan.to.family || plan.extended_id.family != plan.to.family)
		return !fail(reason, "its addresses are not all of one family");
	if (!kernel_is_in(&from))
		return !fail(reason, "its source %s is not this router's", addr_text(&plan.from).s);
	return kernel_is_in(&to) && !fail(reason, "its egress is this router");
}

static bool is_better_secondary(const struct option *a, const struct option *b)
{
	return !b || (COMPARE(b->plan.avoid_srlgs, a->plan.avoid_srlgs) ?:
		      COMPARE(a->preference, b->preference) ?:
		      COMPARE(a->active->up_ms, b->active->up_ms)) < 0;
}

/* A secondary in use gives way only to an unrepaired primary, or to a standby that is preferred. */
static struct option *choose_option(const struct trunk *trunk, struct option *current)
{
	struct option *primary = trunk->options[0], *best = NULL;

	if (option_is_usable(primary) && !option_is_repaired(primary))
		return primary;
	if (current && (current == primary || !option_is_usable(current)))
		current = NULL;
	OPTION_FOREACH (option, trunk)
		if (option != primary && option_is_usable(option) &&
		    is_better_secondary(option, best) &&
		    (!current || (option->standby && option->preference < current->preference)))
			best = option;
	return best ?: current ?: option_is_usable(primary) ? primary : NULL;
}

static void decide_what_is_wanted(struct trunk *trunk, const struct option *chosen, bool blocked)
{
	const struct option *primary = trunk->options[0];

	OPTION_FOREACH (option, trunk)
		option->wanted = !blocked && !option->shut &&
				 (option == primary || option->standby || option == chosen ||
				  (!chosen && (primary->failed || primary->shut)));
}

static void program(struct trunk *trunk)
{
	struct lsp *lsp = trunk->carrier ? trunk->carrier->head.lsp : NULL;
	struct lsp_key key = lsp_tunnel_key(trunk->tunnel_id);
	struct lsp_next_hop hops[BACKUP_NEXT_HOPS];
	size_t count = lsp ? backup_next_hops(lsp, hops) : 0;

	if (!count) {
		nsm_entry_free(trunk->entry);
		trunk->entry = NULL;
		return;
	}
	hops[0].mtu = lsp_path_mtu(lsp);
	if (!trunk->entry)
		trunk->entry = nsm_entry_new(&key, trunk);
	nsm_entry_set(trunk->entry, &(struct lsp_forwarding){
					    .fec = prefix_of_host(&lsp->id.session.egress),
					    .next_hop_count = count,
					    .next_hops = hops,
					    .tunnel = trunk->name,
					    .bgp_metric = trunk->bgp_transport ? trunk->metric : 0,
					    .ldp_metric = trunk->ldp_tunneling ? trunk->metric : 0,
					    .metric = trunk->auto_bind ? trunk->metric : 0 });
	recovery_record(lsp);
}

static void set_carrier(struct trunk *trunk, const struct option *option)
{
	struct instance *carrier = option ? option->active : NULL;

	if (trunk->carrier != carrier) {
		if (carrier && trunk->up)
			events_announce("trunk", trunk->name, "rerouted",
					option->index ? "a secondary LSP carries it"
						      : "a new primary LSP carries it");
		trunk->carrier = carrier;
		trunk->installed = false;
		trunk->install_deadline_ms = 0;
	}
	program(trunk);
}

/* A new LSP gets a while for its next hop to be resolved; one that has forwarded gets none. */
static void check_forwarding(struct trunk *trunk)
{
	if (!trunk->carrier || !trunk->carrier->option || !trunk->entry ||
	    !nsm_entry_answered(trunk->entry))
		return;
	if (nsm_entry_installed(trunk->entry)) {
		trunk->installed = true;
		trunk->install_deadline_ms = 0;
	} else if (!trunk->installed && !trunk->install_deadline_ms) {
		trunk->install_deadline_ms = clock_ms() + INSTALL_MS;
	} else if (clock_ms() >= trunk->install_deadline_ms) {
		option_abandon(trunk->carrier->option, nsm_entry_reason(trunk->entry));
	}
}

static void set_up(struct trunk *trunk, bool up)
{
	struct error reason = { "waiting for the forwarder" };

	if (trunk->up != up) {
		counts[trunk->up]--;
		counts[up]++;
		trunk->up = up;
		trunk->was_up_ms += up ? 0 : clock_ms() - trunk->since_ms;
		trunk->since_ms = clock_ms();
		if (!up)
			option_explain(trunk->options[0], &reason);
		events_announce_up("trunk", trunk->name, up, reason.text);
		auto_bandwidth_follow(trunk);
	}
	shortcuts_review(trunk);
}

static void end_retirements(struct trunk *trunk, bool at_once)
{
	struct instance *instance, *next;

	LIST_FOREACH_SAFE (instance, &trunk->retired, retired_link, next) {
		if (!instance->deadline_ms && (!trunk->entry || nsm_entry_answered(trunk->entry)))
			instance->deadline_ms = clock_ms() + LINGER_MS;
		if (at_once || (instance->deadline_ms && instance->deadline_ms <= clock_ms()))
			instance_free(instance);
	}
}

static uint64_t earlier(uint64_t a, uint64_t b)
{
	return a && b ? MIN(a, b) : a | b;
}

static void set_waiting(struct trunk *trunk, bool wanted)
{
	if (wanted && !trunk->waiting)
		LIST_INSERT_HEAD(&waiting, trunk, waiting_link);
	else if (!wanted && trunk->waiting)
		LIST_REMOVE(trunk, waiting_link);
	trunk->waiting = wanted;
}

static void arm(struct trunk *trunk)
{
	uint64_t deadline = trunk->install_deadline_ms, now = clock_ms();
	const struct instance *instance;
	bool awaits_change = false;

	OPTION_FOREACH (option, trunk) {
		deadline = earlier(deadline, option_deadline(option));
		awaits_change |= option->awaits_change && option->wanted;
	}
	LIST_FOREACH (instance, &trunk->retired, retired_link)
		deadline = earlier(deadline, instance->deadline_ms);
	set_waiting(trunk, awaits_change);
	if (deadline)
		timer_start(&trunk->timer, deadline > now ? deadline - now : RETRY_DELAY_MS);
	else
		timer_stop(&trunk->timer);
}

static void trunk_update(struct trunk *trunk)
{
	struct option *chosen = trunk->carrier ? trunk->carrier->option : NULL;
	struct error reason;
	bool blocked;

	if (ingress_holds(trunk))
		return;
	trunk_take_id(trunk);
	pce_before_update(trunk);
	blocked = trunk_is_blocked(trunk, &reason);
	if (blocked && !trunk->blocked && settings.running)
		log_event(LOG_NOTICE, "trunk %s is down: %s", trunk->name, reason.text);
	trunk->blocked = blocked;
	check_forwarding(trunk);
	OPTION_FOREACH (option, trunk)
		option_review(option);
	chosen = blocked ? NULL : choose_option(trunk, chosen);
	decide_what_is_wanted(trunk, chosen, blocked);
	OPTION_FOREACH (option, trunk)
		option_pursue(option);
	set_carrier(trunk, blocked ? NULL : choose_option(trunk, chosen));
	check_forwarding(trunk);
	ingress_review(trunk);
	set_up(trunk, trunk->carrier && (trunk->installed || trunk->up));
	end_retirements(trunk, !trunk->carrier);
	oam_follow_trunk(trunk);
	bypass_follow(trunk);
	pce_after_update(trunk);
	arm(trunk);
}

static void dequeue(struct trunk *trunk)
{
	if (trunk->queued)
		TAILQ_REMOVE(&touched, trunk, queue_link);
	trunk->queued = false;
}

static void run_slice(void *context UNUSED)
{
	struct trunk *trunk;

	for (int i = 0; i < SLICE_TRUNKS && (trunk = TAILQ_FIRST(&touched)); i++) {
		dequeue(trunk);
		trunk_update(trunk);
	}
	if (!TAILQ_EMPTY(&touched))
		timer_schedule(&slice, 0);
}

static void on_timer(void *context)
{
	trunk_touch(context);
}

struct trunk *trunk_new(const char *name)
{
	struct trunk *trunk = xzalloc(sizeof(*trunk));

	trunk->name = xstrdup(name);
	trunk->created_ms = trunk->since_ms = clock_ms();
	timer_init(&trunk->timer, on_timer, trunk);
	RB_INSERT(trunk_tree, &trunks, trunk);
	counts[false]++;
	ingress_claim(trunk);
	return trunk;
}

void trunk_free(struct trunk *trunk)
{
	bypass_forget(trunk);
	oam_watch_clear(&trunk->oam);
	ingress_release(trunk);
	mappings_configure(trunk, (struct config_node){ 0 });
	auto_bandwidth_configure(trunk, (struct config_node){ 0 });
	set_up(trunk, false);
	set_carrier(trunk, NULL);
	OPTION_FOREACH (option, trunk)
		option_free(option);
	end_retirements(trunk, true);
	set_waiting(trunk, false);
	dequeue(trunk);
	timer_stop(&trunk->timer);
	by_id[trunk->tunnel_id] = NULL;
	ids_used -= trunk->tunnel_id != 0;
	counts[false]--;
	RB_REMOVE(trunk_tree, &trunks, trunk);
	free(trunk->name);
	free(trunk->description);
	free(trunk);
}

static void retry_waiting(void *context UNUSED)
{
	struct trunk *trunk;

	LIST_FOREACH (trunk, &waiting, waiting_link) {
		OPTION_FOREACH (option, trunk) {
			if (!option->awaits_change)
				continue;
			option->early = !option->fixed_retries;
			if (option->active && option->active->unsurveyed)
				instance_survey(option->active);
			if (option_is_usable(option) && !option->active->computed)
				option_wish(option, WISH_IF_DIFFERENT);
		}
		trunk_touch(trunk);
	}
}

void trunks_retry_soon(void)
{
	roots_retry_soon();
	if (!LIST_EMPTY(&waiting))
		timer_schedule(&retry, RETRY_DELAY_MS);
}

static void reoptimize_all(void *context)
{
	struct trunk *trunk;

	RB_FOREACH (trunk, trunk_tree, &trunks)
		OPTION_FOREACH (option, trunk)
			if (!bypass_reoptimize(trunk))
				option_wish(option, WISH_IF_CHEAPER);
	roots_resignal(NULL);
	if (context == &reoptimize)
		timer_start(&reoptimize, reoptimize_ms);
}

void trunks_reoptimize_after(uint64_t delay_ms)
{
	timer_start(&reoptimize_once, delay_ms);
}

void trunks_follow_settings(void)
{
	if (!settings.reoptimize_ms)
		timer_stop(&reoptimize);
	else if (reoptimize_ms != settings.reoptimize_ms)
		timer_start(&reoptimize, settings.reoptimize_ms);
	reoptimize_ms = settings.reoptimize_ms;
	trunks_touch_all();
}

void trunks_start(void)
{
	timer_init(&slice, run_slice, NULL);
	timer_init(&retry, retry_waiting, NULL);
	timer_init(&reoptimize, reoptimize_all, &reoptimize);
	timer_init(&reoptimize_once, reoptimize_all, NULL);
	mappings_start();
	roots_start();
}

void trunks_stop(void)
{
	while (!RB_EMPTY(&trunks))
		trunk_free(RB_ROOT(&trunks));
	roots_stop();
	mappings_stop();
	named_paths_free();
	timer_stop(&slice);
	timer_stop(&retry);
	timer_stop(&reoptimize);
	timer_stop(&reoptimize_once);
	last_id = 0;
	reoptimize_ms = 0;
}
