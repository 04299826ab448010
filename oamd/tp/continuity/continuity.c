/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/continuity/continuity.h"

#include "oamd/tp/continuity/checker.h"
#include "oamd/tp/gach.h"

#define LABEL_BITS 20

/*
 * A stranger's discriminator is a misconnection (RFC 6428 section 3.7.2). So this one follows from
 * the path, and a far end that still has it from before a restart is no stranger.
 */
static uint32_t discriminator_of(const struct me_path *path)
{
	uint32_t hash;

	HASH_VALUE(path->own.bytes, path->own.size, hash);
	return (hash ^ path->from->ifindex << LABEL_BITS ^ path->from->label) ?: 1;
}

static struct check_settings settings_of(const struct me *me, uint32_t defects)
{
	struct check_settings settings = me->settings.check;
	const struct me_path *path = &me->path;

	settings.defects = defects;
	settings.can_send = path->to->label || path->to->service == SERVICE_SECTION;
	settings.can_receive = path->from->label;
	settings.discriminator = discriminator_of(path);
	settings.continuity_only |= !path->own.size;
	settings.own = path->own;
	if (path->expected.size)
		settings.expected = path->expected;
	return settings;
}

static void on_report(void *me)
{
	me_update(me);
}

bool continuity_update(struct me *me, uint32_t *defects)
{
	struct check_order order = { me->path.from[0], gach_route(me->path.to, 0),
				     settings_of(me, *defects) };
	struct check_report report;

	if (!me_is_end_point(me) || !me->is_bound) {
		continuity_stop(me);
		return *defects & DEFECTS_FAILED;
	}
	if (!me->path.up)
		order.to.header.handle = 0;
	me->checker = me->checker ?: checker_new(&me->settings.binding, on_report, me);
	report = checker_order(me->checker, &order);
	*defects |= report.defects;
	return report.failed;
}

void continuity_stop(struct me *me)
{
	if (!me->checker)
		return;
	checker_retire(me->checker);
	me->checker = NULL;
	/* The handle of a path that has gone may soon lead elsewhere. */
	checker_dismiss(&me->settings.binding, me->path.to->handle);
}

void continuity_read(const struct me *me, struct check *copy)
{
	if (me->checker)
		checker_read(me->checker, copy);
}
