/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The running plan: how it is replaced, and when its tunnels are worked out again. */
#include "lib/events/events.h"
#include "lib/process/daemon.h"
#include "lib/process/timer.h"
#include "nsmd/forwarder.h"
#include "nsmd/tp/live.h"
#include "nsmd/tp/tree/tree.h"

struct tp_plan *tp_running;

static TAILQ_HEAD(, live_tunnel) queue;
static struct timer review;

uint64_t tp_reserved(const char *interface_name)
{
	const struct tp_interface *interface = plan_interface(tp_running, interface_name);

	return interface ? interface->reserved : 0;
}

static void enqueue(const struct tp_tunnel *tunnel)
{
	if (!tunnel || tunnel->live->queued)
		return;
	tunnel->live->queued = true;
	TAILQ_INSERT_TAIL(&queue, tunnel->live, link);
	enqueue(tunnel->partner);
	for (size_t i = 0; tunnel->group && i < TP_MEMBERS; i++)
		enqueue(tunnel->group->members[i]);
}

void tunnel_touch(struct tp_tunnel *tunnel)
{
	enqueue(tunnel);
	timer_schedule(&review, 0);
}

static void dequeue(struct live_tunnel *live)
{
	if (live->queued)
		TAILQ_REMOVE(&queue, live, link);
	live->queued = false;
}

/* Segments come first, as a switch may lead into those of another tunnel. */
static void program_queued(void)
{
	struct live_tunnel *live;

	TAILQ_FOREACH (live, &queue, link)
		tunnel_program_segments(live->tunnel);
	TAILQ_FOREACH (live, &queue, link)
		tree_program(live->tunnel);
	TAILQ_FOREACH (live, &queue, link)
		tunnel_program(live->tunnel);
}

static void tell_state(struct live_tunnel *live, const char *state, const char *reason)
{
	if (*live->announced.name)
		events_announce("tp-tunnel", live->announced.name, state, reason);
}

static void follow_state(struct live_tunnel *live)
{
	struct error reason;

	if (live->usable == tunnel_is_usable(live->tunnel, &reason))
		return;
	live->usable = !live->usable;
	tell_state(live, live->usable ? "up" : "down", live->usable ? NULL : reason.text);
}

static void announce_queued(void)
{
	struct live_tunnel *live;

	while ((live = TAILQ_FIRST(&queue))) {
		struct tp_path path = tunnel_describe_path(live->tunnel);

		dequeue(live);
		path_announce(&live->announced, &path);
		follow_state(live);
	}
	TP_FOREACH (struct tp_interface, interface, tp_running->interfaces) {
		struct tp_path path = section_describe_path(interface);

		path_announce(&interface->live->announced, &path);
	}
	groups_announce();
}

static void run_review(void *context UNUSED)
{
	program_queued();
	announce_queued();
}

void tp_follow_interfaces(void)
{
	TP_FOREACH (struct tp_tunnel, tunnel, tp_running->tunnels)
		enqueue(tunnel);
	if (tp_running->interfaces)
		timer_schedule(&review, 0);
}

static void on_segment(struct next_hop_user *user)
{
	tunnel_touch(((struct live_tunnel *)user->context)->tunnel);
}

static void on_section(struct next_hop_user *user UNUSED)
{
	timer_schedule(&review, 0);
}

static void take_over_segment(struct tp_entry *entry, struct tp_entry *before,
			      struct live_tunnel *owner)
{
	if (before && before->live) {
		entry->live = before->live;
		before->live = NULL;
		return;
	}
	entry->live = xzalloc(sizeof(*entry->live));
	entry->live->neighbour = (struct next_hop_user){ .changed = on_segment, .context = owner };
}

static void take_over_tunnel(struct tp_tunnel *tunnel, struct tp_tunnel *before)
{
	tunnel->live = before ? before->live : xzalloc(sizeof(*tunnel->live));
	tunnel->live->tunnel = tunnel;
	for (size_t i = 0; i < TP_HEADINGS; i++)
		if (tunnel->entries[i].out)
			take_over_segment(&tunnel->entries[i], before ? &before->entries[i] : NULL,
					  tunnel->live);
	tree_take_over(tunnel, before);
	if (!before)
		return;
	before->live = NULL;
	if (strcmp(before->path.name, tunnel->path.name) != 0) {
		tunnel->live->controls = 0;
		path_announce(&tunnel->live->announced, NULL);
	}
}

static void take_over_section(struct tp_interface *interface, struct tp_interface *before)
{
	struct next_hop_key key = point_to_point_key(interface->name);

	if (before) {
		interface->live = before->live;
		before->live = NULL;
		return;
	}
	interface->live = xzalloc(sizeof(*interface->live));
	interface->live->neighbour.changed = on_section;
	next_hop_use(&interface->live->neighbour, &key);
}

/* What is left in the old plan no longer takes events. Its handles go once nothing uses them. */
static void retire(struct tp_plan *old)
{
	TP_FOREACH (struct tp_tunnel, tunnel, old->tunnels) {
		for (size_t i = 0; i < TP_HEADINGS; i++)
			if (tunnel->entries[i].live)
				next_hop_use(&tunnel->entries[i].live->neighbour, NULL);
		tree_retire(tunnel);
		if (tunnel->live)
			dequeue(tunnel->live);
	}
	TP_FOREACH (struct tp_interface, interface, old->interfaces)
		if (interface->live)
			next_hop_use(&interface->live->neighbour, NULL);
}

/* With `for_good` false, the forwarder and oamd keep what they have. */
static void release(struct tp_plan *old, bool for_good)
{
	groups_release(old, for_good);
	TP_FOREACH (struct tp_tunnel, tunnel, old->tunnels) {
		for (size_t i = 0; i < TP_HEADINGS; i++) {
			if (for_good && tunnel->entries[i].live)
				hal_tunnel_free(forwarder, tunnel->entries[i].live->handle);
			free(tunnel->entries[i].live);
		}
		tree_release(tunnel, for_good);
		if (for_good && tunnel->live && tunnel->live->usable)
			tell_state(tunnel->live, "down", "it was removed");
		if (for_good && tunnel->live)
			path_announce(&tunnel->live->announced, NULL);
		free(tunnel->live);
	}
	TP_FOREACH (struct tp_interface, interface, old->interfaces) {
		if (for_good && interface->live)
			path_announce(&interface->live->announced, NULL);
		free(interface->live);
	}
	plan_free(old);
}

static void take_over(struct tp_plan *plan, struct tp_plan *old)
{
	TP_FOREACH (struct tp_interface, interface, plan->interfaces)
		take_over_section(interface, plan_interface(old, interface->name));
	TP_FOREACH (struct tp_tunnel, tunnel, plan->tunnels)
		take_over_tunnel(tunnel, plan_tunnel(old, &tunnel->key));
	groups_take_over(plan, old);
	retire(old);
	TP_FOREACH (struct tp_tunnel, tunnel, plan->tunnels) {
		for (struct tp_entry *entry = tunnel->entries;
		     entry < tunnel->entries + TP_HEADINGS; entry++)
			if (entry->live)
				next_hop_use(&entry->live->neighbour, &entry->to);
		enqueue(tunnel);
	}
}

static void map_route(struct config_node route)
{
	struct ip_prefix prefix = config_prefix(route, "prefix");
	struct lsp_key key = lsp_ftn_key(&prefix);
	struct rib_leg leg = { .to = tp_way_key(config_string(route, "tunnel")) };

	tp_entries_set(&key,
		       &(struct rib_request){ HAL_FORWARD, .class_dscp = HAL_DSCP_ANY,
					      .leg_count = 1, .legs = &leg },
		       NULL);
}

void tp_configured(void)
{
	struct tp_plan *old = tp_running, *plan = plan_read(daemon_config());
	bool in_use = plan->interfaces || plan->tunnels || old->interfaces || old->tunnels;

	take_over(plan, old);
	tp_running = plan;
	tp_entries_mark_stale();
	program_queued();
	CONFIG_FOREACH (route, config_find(daemon_config(), TP_PATH), "route")
		map_route(route);
	tp_entries_sweep();
	TP_FOREACH (struct tp_tunnel, tunnel, old->tunnels)
		if (!plan_named(plan, tunnel->path.name))
			way_refresh(tunnel->path.name);
	if (in_use)
		rib_drain();
	release(old, true);
	announce_queued();
}

void tp_forget_handles(void)
{
	groups_forget_handles();
	TP_FOREACH (struct tp_tunnel, tunnel, tp_running->tunnels) {
		tree_forget_handles(tunnel);
		for (size_t i = 0; i < TP_HEADINGS; i++)
			if (tunnel->entries[i].live)
				tunnel->entries[i].live->handle = NULL;
	}
}

void tp_start(void)
{
	TAILQ_INIT(&queue);
	timer_init(&review, run_review, NULL);
	tp_running = xzalloc(sizeof(*tp_running));
}

void tp_stop(void)
{
	retire(tp_running);
	release(tp_running, false);
	tp_running = NULL;
	tp_entries_free();
	timer_stop(&review);
}
