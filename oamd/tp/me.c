/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/me.h"

#include "lib/events/events.h"
#include "lib/process/log.h"
#include "oamd/client/paths.h"
#include "oamd/tp/continuity/checker.h"
#include "oamd/tp/continuity/continuity.h"
#include "oamd/tp/demand/run.h"
#include "oamd/tp/fault/faults.h"
#include "oamd/tp/gach.h"

static int compare_mes(const struct me *a, const struct me *b)
{
	return strcmp(a->key.meg, b->key.meg) ?: strverscmp(a->key.name, b->key.name);
}

static RB_HEAD(mes, me) mes;
RB_GENERATE_PRIVATE(mes, me, node, compare_mes)

static struct me *by_binding;
static struct me_side *sides;

struct me *me_from(const struct me_key *key)
{
	static struct me probe;

	probe.key = *key;
	return RB_NFIND(mes, &mes, &probe);
}

static struct me_key key_of(const char *meg, const char *name)
{
	struct me_key key;

	snprintf(key.meg, sizeof(key.meg), "%s", meg);
	snprintf(key.name, sizeof(key.name), "%s", name);
	return key;
}

struct me *me_find(const char *meg, const char *name)
{
	struct me_key key = key_of(meg, name);
	struct me *me = me_from(&key);

	return me && !strcmp(me->key.meg, meg) && (!*name || !strcmp(me->key.name, name)) ? me
											  : NULL;
}

struct me *me_next(struct me *me)
{
	return RB_NEXT(mes, &mes, me);
}

static struct binding binding_of(enum service service, const char *name)
{
	struct binding binding = { .service = service };

	snprintf(binding.name, sizeof(binding.name), "%s", name);
	return binding;
}

struct me *me_on(enum service service, const char *name)
{
	struct binding binding = binding_of(service, name);
	struct me *me;

	HASH_FIND(hh, by_binding, &binding, sizeof(binding), me);
	return me;
}

void *me_side_find(uint32_t ifindex, uint32_t label)
{
	struct me_side *side;
	struct side_key key;

	memset(&key, 0, sizeof(key));
	key.ifindex = ifindex;
	key.label = label;
	HASH_FIND(hh, sides, &key, sizeof(key), side);
	return side;
}

static void index_sides(struct me *me, const struct side_key keys[SIDES])
{
	for (size_t i = 0; i < SIDES; i++) {
		struct me_side *side = &me->sides[i];

		if (side->key.label)
			HASH_DEL(sides, side);
		*side = (struct me_side){ me, .key = keys[i] };
		if (side->key.label)
			HASH_ADD(hh, sides, key, sizeof(side->key), side);
	}
}

static void follow_path(struct me *me)
{
	struct me_path *path = &me->path;
	struct error error;

	path_describe(&me->settings.binding, path);
	if (path->known && !gach_open(&error)) {
		path->up = false;
		snprintf(path->reason, sizeof(path->reason), "%.120s", error.text);
	}
	index_sides(me, path->from);
}

static uint32_t controls_of(const struct me *me)
{
	uint32_t controls = me->settings.loopback ? TP_LOOPBACK : 0;

	if (!me_is_end_point(me))
		return controls;
	if (me->settings.binding.service == SERVICE_SECTION)
		controls |= TP_COUNTED;
	if (me->defects & DEFECTS_LOCKED)
		controls |= TP_BLOCK_OUT | TP_BLOCK_IN;
	if (me->defects & DEFECTS_MISCONNECTED)
		controls |= TP_BLOCK_IN;
	/* nsmd knows when the path is down, but not that a check has yet to come up after that. */
	if (me->failed && (me->path.up || me->settings.check.method != CHECK_NONE))
		controls |= TP_FAILED;
	return controls;
}

static void note_state(struct me *me, uint32_t defects, bool failed)
{
	bool news = failed != me->failed;
	struct error name;

	me->defects = defects;
	me->failed = failed;
	if (!news)
		return;
	me->changed_ms = clock_ms();
	log_info("MEG %s, point %s is %s%s", me->key.meg, me->key.name, failed ? "down: " : "up",
		 me_reason(me).text);
	fail(&name, "%s %s", me->key.meg, me->key.name);
	events_announce_up("me", name.text, !failed, me_reason(me).text);
}

void me_update(struct me *me)
{
	uint32_t defects = me->path.up ? 0 : DEFECT_PATH_DOWN, before = me->controls;
	bool failed;

	if (me_is_end_point(me))
		defects |= faults_defects(me);
	failed = continuity_update(me, &defects);
	note_state(me, defects, failed);
	me->controls = controls_of(me);
	if (me->is_bound)
		path_control(&me->settings.binding, me->controls, me->controls != before);
	faults_update(me);
	measurements_update(me);
}

static void unbind(struct me *me)
{
	if (!me->is_bound)
		return;
	HASH_DEL(by_binding, me);
	me->is_bound = false;
	faults_stop(me);
	continuity_stop(me);
	path_control(&me->settings.binding, me->controls = 0, true);
}

/* One transaction may move a path from an ME that is read later to one that is read earlier. */
static void bind_path(struct me *me)
{
	const struct binding *binding = &me->settings.binding;
	struct me *holder = me_on(binding->service, binding->name);

	if (!*binding->name || holder == me)
		return;
	if (holder)
		unbind(holder);
	HASH_ADD(hh, by_binding, settings.binding, sizeof(*binding), me);
	me->is_bound = true;
}

static struct me *me_new(const char *meg, const char *name)
{
	struct me *me = xzalloc(sizeof(*me));

	me->key = key_of(meg, name);
	me->changed_ms = clock_ms();
	faults_init(me);
	RB_INSERT(mes, &mes, me);
	return me;
}

struct me *me_configure(const char *meg, const char *name, const struct me_settings *settings)
{
	struct me *me = me_find(meg, name) ?: me_new(meg, name);

	if (memcmp(&me->settings.binding, &settings->binding, sizeof(settings->binding)) != 0 ||
	    me->settings.itu != settings->itu) {
		unbind(me);
		runs_end_on(me);
		measurements_stop(me);
	}
	me->settings = *settings;
	bind_path(me);
	follow_path(me);
	me_update(me);
	return me;
}

void me_free(struct me *me)
{
	runs_end_on(me);
	measurements_stop(me);
	unbind(me);
	faults_stop(me);
	index_sides(me, (struct side_key[SIDES]){ 0 });
	RB_REMOVE(mes, &mes, me);
	free(me);
	if (RB_EMPTY(&mes))
		gach_close();
}

void mes_follow_path(enum service service, const char *name)
{
	struct binding binding = binding_of(service, name);
	struct me *me = me_on(service, name);
	struct me_path path;

	if (me) {
		follow_path(me);
		me_update(me);
		return;
	}
	path_describe(&binding, &path);
	checker_dismiss(&binding, path.to->handle);
	if (service != SERVICE_TUNNEL)
		path_control(&binding, 0, false);
}

/* A restarted nsmd has yet to repeat its paths, and they keep working meanwhile. */
void mes_follow_port(void)
{
	struct me *me;

	gach_close();
	checkers_dismiss();
	RB_FOREACH (me, mes, &mes) {
		if (me->controls)
			path_control(&me->settings.binding, me->controls, true);
		if (me->path.up && gach_open(&(struct error){ 0 }))
			continue;
		follow_path(me);
		me_update(me);
	}
}

static void on_path(enum tp_path_kind kind, const char *name)
{
	mes_follow_path(kind == TP_TUNNEL ? SERVICE_TUNNEL : SERVICE_SECTION, name);
}

void mes_start(void)
{
	tp_paths_listen(on_path);
}

void mes_stop(void)
{
	while (!RB_EMPTY(&mes))
		me_free(RB_ROOT(&mes));
	checkers_dismiss();
}
