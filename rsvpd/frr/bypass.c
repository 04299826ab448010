/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The life of bypasses, configured and dynamic. The trunk's own logic signals them. */
#include "rsvpd/codec/route.h"
#include "rsvpd/frr/cover.h"

#define DYNAMIC_MAX 1024
/* Long enough for the last PathTear to pass, and for an LSP that is signalled anew. */
#define IDLE_MS 5000
#define RETRY_MS 30000
#define SUCCESSOR_WAIT_MS 30000
#define FAILURES_COUNTED 3

struct bypass_list bypasses;
static size_t dynamic_count;

const struct instance *bypass_carrier(const struct bypass *bypass)
{
	return bypass->trunk->up && instance_is_up(bypass->trunk->carrier) ? bypass->trunk->carrier
									   : NULL;
}

unsigned int bypass_failures(const struct bypass *bypass)
{
	const struct option *option = bypass->trunk->options[0];

	return bypass->trunk->blocked
		       ? FAILURES_COUNTED
		       : MIN(MAX(option->retry.count + option->cspf_retry.count, option->failed),
			     FAILURES_COUNTED);
}

bool bypass_is_dynamic(const struct trunk *trunk)
{
	return trunk->bypass && trunk->bypass->dynamic;
}

bool bypass_reoptimize(struct trunk *trunk)
{
	if (bypass_is_dynamic(trunk))
		survey_renew(trunk->bypass);
	return bypass_is_dynamic(trunk);
}

size_t bypass_count(bool up)
{
	const struct bypass *bypass;
	size_t count = 0;

	LIST_FOREACH (bypass, &bypasses, link)
		count += bypass->trunk->up == up;
	return count;
}

static void on_idle(void *context)
{
	struct bypass *bypass = context;

	if (!bypass->askers && !bypass->cover_count)
		trunk_free(bypass->trunk);
}

void bypass_left(struct bypass *bypass)
{
	if (bypass->dynamic && !bypass->askers && !bypass->cover_count)
		timer_start(&bypass->idle, IDLE_MS);
}

static void on_vacancy(void *bypass)
{
	covers_notify(bypass);
}

static struct bypass *bypass_new(const char *name)
{
	struct bypass *bypass = xzalloc(sizeof(*bypass));

	bypass->trunk = trunk_new(name);
	bypass->trunk->bypass = bypass;
	bypass->trunk->adaptive = true;
	option_new(bypass->trunk, 0);
	survey_clear(bypass);
	timer_init(&bypass->idle, on_idle, bypass);
	timer_init(&bypass->vacancy, on_vacancy, bypass);
	LIST_INSERT_HEAD(&bypasses, bypass, link);
	trunk_touch(bypass->trunk);
	return bypass;
}

void bypass_forget(struct trunk *trunk)
{
	struct bypass *bypass = trunk->bypass;

	if (!bypass)
		return;
	covers_forget(bypass);
	dynamic_count -= bypass->dynamic;
	survey_clear(bypass);
	timer_stop(&bypass->idle);
	timer_stop(&bypass->vacancy);
	LIST_REMOVE(bypass, link);
	free(bypass);
	trunk->bypass = NULL;
}

static struct bypass *dynamic_named(const char *name, const struct errand *errand)
{
	struct bypass *bypass = bypass_new(name);
	struct option *option;

	bypass->dynamic = true;
	bypass->errand = *errand;
	dynamic_count++;
	option = bypass->trunk->options[0];
	option->plan = (struct plan){ .to = errand->to,
				      .affinities = errand->affinities,
				      .setup_priority = PRIORITY_WEAKEST,
				      .flags = ATTRIBUTE_SHARED_EXPLICIT,
				      .cspf = true,
				      .adspec = true,
				      .send_affinities = true,
				      .record_route = true };
	option->hop_limit = (uint8_t)errand->hop_limit;
	option->retry.interval_ms = option->cspf_retry.interval_ms = RETRY_MS;
	return bypass;
}

static struct bypass *dynamic_new(const struct errand *errand)
{
	char name[LSP_NAME_SIZE];
	unsigned int number = 0;

	do
		snprintf(name, sizeof(name), "auto-bypass-%u", ++number);
	while (trunk_find(name));
	return dynamic_named(name, errand);
}

void bypass_resume(const char *name, const struct errand *errand, uint64_t wait_ms)
{
	timer_start(&dynamic_named(name, errand)->idle, wait_ms);
}

size_t bypass_limit(const struct bypass *bypass)
{
	return bypass->dynamic ? frr_settings.dynamic_lsp_limit : bypass->lsp_limit ?: SIZE_MAX;
}

static bool serves(const struct bypass *bypass, const struct errand *errand)
{
	return bypass->dynamic && !bypass->superseded &&
	       !memcmp(&bypass->errand, errand, sizeof(*errand));
}

/* Askers count as users, so that a crowd has all the bypasses that it needs signalled at once. */
static bool has_room_for(const struct bypass *bypass, const struct errand *errand, bool is_asker)
{
	return serves(bypass, errand) && !bypass_is_spoiled(bypass) &&
	       bypass->cover_count + (is_asker ? 0 : bypass->askers) < bypass_limit(bypass);
}

struct bypass *bypass_for(const struct errand *errand, struct bypass *asked)
{
	struct bypass *bypass;

	if (asked && has_room_for(asked, errand, true))
		return asked;
	LIST_FOREACH (bypass, &bypasses, link)
		if (has_room_for(bypass, errand, false))
			return bypass;
	return dynamic_count < DYNAMIC_MAX ? dynamic_new(errand) : NULL;
}

void bypass_succeed(struct bypass *bypass)
{
	struct bypass *successor;

	LIST_FOREACH (successor, &bypasses, link)
		if (successor->predecessor == bypass->trunk->tunnel_id)
			return;
	if (dynamic_count >= DYNAMIC_MAX)
		return;
	successor = dynamic_new(&bypass->errand);
	successor->predecessor = bypass->trunk->tunnel_id;
	timer_start(&successor->idle, SUCCESSOR_WAIT_MS);
}

static void supersede(struct bypass *successor)
{
	const struct trunk *old = trunk_by_id(successor->predecessor);

	successor->predecessor = 0;
	bypass_left(successor);
	if (!old || !old->bypass || !serves(old->bypass, &successor->errand))
		return;
	old->bypass->superseded = true;
	covers_notify(old->bypass);
}

static void remove_named(const char *name)
{
	struct trunk *trunk = trunk_find(name);

	if (trunk && trunk->bypass)
		trunk_free(trunk);
}

/* A transaction may have turned a trunk into a bypass of the same name. */
static void configure(struct config_node node)
{
	const char *name = config_string(node, "name");
	struct trunk *trunk = trunk_find(name);

	if (trunk && (!trunk->bypass || trunk->bypass->dynamic))
		trunk_free(trunk);
	trunk = trunk_find(name) ?: bypass_new(name)->trunk;
	trunk_configure_bare(trunk, node);
	trunk->bypass->lsp_limit = config_u32(node, "lsp-limit");
}

void bypass_configure(const struct config_change *change)
{
	if (config_exists(change->node))
		configure(change->node);
	else
		remove_named(change->keys[0]);
}

void bypasses_reconfigure(const struct config *config)
{
	CONFIG_FOREACH (node, config_find(config, "/waybill-rsvp:bypasses"), "bypass")
		configure(node);
}

void bypass_follow(struct trunk *trunk)
{
	struct bypass *bypass = trunk->bypass;
	const struct instance *carrier = bypass ? bypass_carrier(bypass) : NULL;
	uint64_t digest;

	if (!bypass)
		return;
	survey_follow(bypass);
	if (carrier && bypass->predecessor)
		supersede(bypass);
	digest = digest_of_bytes(&trunk->options[0]->plan, sizeof(struct plan)) +
		 ((uint64_t)bypass->lsp_limit << 32) +
		 (carrier ? digest_of_bytes(carrier->head.lsp->resv.body,
					    carrier->head.lsp->resv.size)
			  : bypass_failures(bypass));
	if (digest != bypass->digest)
		covers_notify(bypass);
	bypass->digest = digest;
}

void bypass_constrain(const struct trunk *trunk, struct te_request *request,
		      struct te_hop avoided[2])
{
	if (bypass_is_dynamic(trunk))
		errand_describe(&trunk->bypass->errand, request, avoided);
}

/*
 * A node ID in the Path has the routers on the way record theirs, which shows what the bypass
 * avoids. Whoever expands a loose hop in another area must avoid the next router too.
 */
void bypass_amend_path(const struct trunk *trunk, struct message *path, struct writer *room)
{
	struct subobject own = subobject_of(&path->sender.address, false);
	size_t start;

	if (!trunk->bypass)
		return;
	if (trunk->bypass->errand.node.family && route_has_loose_hop(path->route))
		exclusion_write(room, &trunk->bypass->errand.node);
	path->objects = written(room);
	start = room->used;
	own.flags = RECORD_NODE_ID;
	subobject_write(room, &own);
	path->record = reader_over(room->data + start, room->used - start);
}
