/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Maintenance entities as JSON. */
#include "oamd/monitor/show.h"
#include "oamd/decimal.h"
#include "oamd/links.h"
#include "oamd/tp/continuity/continuity.h"

static const struct {
	const char *name;
	const char *reason;
} defects[DEFECT_COUNT] = {
	{ "path-down", "the path is down" },
	{ "shutdown", "it is shut down" },
	{ "locked", "it is locked" },
	{ "locked-by-peer", "the far end has locked it" },
	{ "lock-report", "a link under it is locked" },
	{ "link-down", "a link under it has failed" },
	{ "ais", "a layer under it reports a fault" },
	{ "misconnection", "it receives another path's messages, so its traffic is blocked" },
	{ "wrong-level", "it receives messages of another level, so its traffic is blocked" },
	{ "wrong-mep", "it receives an unexpected MEP's messages, so its traffic is blocked" },
	{ "wrong-period", "the far end sends at another interval" },
	{ "loss-of-continuity", "nothing is heard from the far end" },
	{ "unverified", "the far end has yet to name itself for 3.5 s" },
	{ "hold-up", "it has recovered, and waits for its hold-up time" },
	{ "remote-defect", "the far end reports a defect" },
};

const char *defect_name(uint32_t defect)
{
	return defects[__builtin_ctz(defect)].name;
}

struct error me_reason(const struct me *me)
{
	uint32_t grave = me->defects & DEFECTS_FAILED ?: me->defects;
	struct error reason = { "" };

	if (grave & DEFECT_PATH_DOWN)
		fail(&reason, "%s: %s", defects->reason, me->path.reason);
	else if (grave)
		fail(&reason, "%s", defects[__builtin_ctz(grave)].reason);
	else if (me->failed)
		fail(&reason, "BFD has not come up again yet");
	return reason;
}

static const char *check_name(const struct me *me)
{
	if (!me_is_end_point(me) || me->settings.check.method == CHECK_NONE)
		return NULL;
	return me->settings.itu ? "ccm" : "bfd";
}

static void add_state(struct json_object *row, const struct me *me, const struct check *check)
{
	bool starting = check_name(me) && !check_is_up(check) && !me->defects && !me->failed;
	struct error reason = me_reason(me);
	struct json_object *list;

	if (starting)
		fail(&reason, "%s",
		     check->bfd.remote.state == BFD_ADMIN_DOWN && !me->settings.itu
			     ? "the far end has turned its check off"
			     : "it waits for the far end's check");
	json_add_string(row, "state",
			me->failed    ? "down"
			: starting    ? "starting"
			: me->defects ? "degraded"
				      : "up");
	json_add_string(row, "reason", *reason.text ? reason.text : NULL);
	json_add_number(row, "seconds", (clock_ms() - me->changed_ms) / 1000);
	list = json_add_array(row, "defects");
	for (size_t i = 0; i < DEFECT_COUNT; i++)
		if (me->defects & 1U << i)
			json_append_string(list, defects[i].name);
	json_add_string(row, "alarm", me->alarm.raised ? defect_name(me->alarm.raised) : NULL);
	json_add_number(row, "alarms", me->alarm.count);
	json_add_bool(row, "blocked", me->controls & TP_BLOCK_IN);
	json_add_bool(row, "loopback", me->settings.loopback);
}

static void add_id(struct json_object *row, const char *key, const struct mep_id *id)
{
	json_add_string(row, key, id->size ? mep_id_text(id).s : NULL);
}

static void add_bfd(struct json_object *row, const struct check *check)
{
	static const char *const roles[] = { "coordinated", "source", "sink", "source" };

	json_add_string(row, "mode", roles[check->bfd.settings.role]);
	add_id(row, "heardMep", &check->heard);
	bfd_add_session(row, &check->bfd);
	json_add_number(row, "discarded", check->discarded);
}

static void add_ccm(struct json_object *row, const struct check *check)
{
	const struct ccm *ccm = &check->ccm;
	const char *id = (const char *)ccm->settings.meg.bytes + 3;

	json_add_string(row, "megId", id);
	add_decimal(row, "intervalMs", y1731_period_us(ccm->settings.period) / 1000.0);
	if (ccm->heard_mep)
		json_add_number(row, "heardMep", ccm->heard_mep);
	json_add_number(row, "sent", ccm->sent);
	json_add_number(row, "received", ccm->received);
	json_add_number(row, "discarded", check->discarded);
}

static void add_fault(struct json_object *row, const char *key, const struct fault_message *fault)
{
	const struct fault_origin *origin = &fault->origin;
	struct mep_id id = mep_id_of_section(origin->global_id, origin->node_id, origin->interface);

	if (!fault->type || fault->removed)
		return;
	row = json_add_object(row, key);
	json_add_string(row, "type", fault->type == FAULT_AIS ? "ais" : "lock-report");
	json_add_bool(row, "linkDown", fault->link_down);
	json_add_number(row, "refreshSeconds", fault->refresh_seconds);
	if (origin->node_id)
		add_id(row, "origin", &id);
}

static void add_sides(struct json_object *row, const struct me_path *path)
{
	struct json_object *sides = json_add_array(row, "sides");

	for (size_t i = 0; i < SIDES && path->to->service != SERVICE_SECTION; i++) {
		uint32_t ifindex = path->from[i].ifindex ?: path->to[i].ifindex;
		struct json_object *side;

		if (!path->from[i].label && !path->to[i].label)
			continue;
		side = json_append_object(sides);
		json_add_string(side, "interface", ifindex ? link_name(ifindex) : NULL);
		if (path->from[i].label)
			json_add_number(side, "inLabel", path->from[i].label);
		if (path->to[i].label)
			json_add_number(side, "outLabel", path->to[i].label);
	}
}

static void add_details(struct json_object *row, const struct me *me, const struct check *check)
{
	if (me->settings.itu) {
		json_add_number(row, "level", me->settings.level);
	} else if (me_is_end_point(me)) {
		add_id(row, "mepId", &me->path.own);
		add_id(row, "remoteMepId", &check->settings.expected);
	}
	json_add_number(row, "received", me->received);
	json_add_number(row, "discarded", me->discarded);
	add_sides(row, &me->path);
	if (check_name(me))
		(me->settings.itu ? add_ccm : add_bfd)(json_add_object(row, check_name(me)), check);
	add_fault(row, "ais", &me->ais.message);
	add_fault(row, "lockReport", &me->lock_report.message);
	add_fault(row, "reporting", &me->reporter.message);
	measurements_add(&me->measurements, row);
	if (me->test.received) {
		struct json_object *test = json_add_object(row, "testSignal");

		json_add_number(test, "received", me->test.received);
		json_add_number(test, "missed", me->test.missed);
		json_add_number(test, "damaged", me->test.damaged);
	}
}

static void add_me(struct json_object *row, const struct me *me, bool detailed)
{
	static const char *const services[] = { "tunnel", "section", "pseudowire" };
	const struct binding *binding = &me->settings.binding;
	struct check check = { 0 };

	continuity_read(me, &check);
	json_add_string(row, "meg", me->key.meg);
	json_add_string(row, "name", me->key.name);
	json_add_string(row, "kind", me->settings.itu ? "itut" : "ietf");
	json_add_string(row, "role",
			!me->path.known		? NULL
			: me->path.intermediate ? "mip"
						: "mep");
	json_add_string(row, "serviceType", services[binding->service]);
	json_add_string(row, "service", *binding->name ? binding->name : NULL);
	json_add_string(row, "check", check_name(me));
	add_state(row, me, &check);
	if (detailed)
		add_details(row, me, &check);
}

/* Short pages, since failures are announced between them. */
static void show(struct query *query, bool detailed)
{
	const char *only = query_arg(query, "meg");
	struct me_key key = { "", "" };
	struct json_object *rows;
	struct me *me;

	snprintf(key.meg, sizeof(key.meg), "%s", only ?: "");
	if (!query_resume(query, &key, sizeof(key)) && only && !me_find(only, "")) {
		query_fail(query, "there is no MEG '%s' with a point here", only);
		return;
	}
	key.meg[sizeof(key.meg) - 1] = key.name[sizeof(key.name) - 1] = '\0';
	rows = json_add_array(query_reply(query), "points");
	for (me = me_from(&key); me && (!only || !strcmp(me->key.meg, only)); me = me_next(me)) {
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS / 10) {
			query_continue(query, &me->key, sizeof(me->key));
			return;
		}
		add_me(json_append_object(rows), me, detailed);
	}
}

void megs_show(struct query *query)
{
	show(query, false);
}

void megs_show_details(struct query *query)
{
	show(query, true);
}
