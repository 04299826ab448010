/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/protection/group.h"

#include <stdarg.h>

#include "lib/oam/port.h"

#define RAPID_MESSAGES 3
#define TEXT_SIZE 128

/* A selector's spare bits hold the command in force, for the next oamd. */
static const enum request kept_commands[] = { REQUEST_NONE, REQUEST_MANUAL, REQUEST_FORCED,
					      REQUEST_LOCKOUT };

PRINTF_LIKE(3, 4)
static void tell(const struct group *group, enum group_news news, const char *format, ...)
{
	char text[TEXT_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	group->io->tell(group, news, text);
}

static void note_event(struct group *group, const char *event)
{
	group->event = event;
	tell(group, NEWS_EVENT, "%s", event);
}

/* A timer is the time at which it ends, or 0 while it is stopped. */
static bool has_expired(uint64_t *end_us, uint64_t now)
{
	if (!*end_us || *end_us > now)
		return false;
	*end_us = 0;
	return true;
}

static bool has_return_path(const struct group *group)
{
	return group->is.backup_handle != 0;
}

static void set_diverted(struct group *group, struct group_side *side, bool diverted,
			 const char *why, uint64_t now)
{
	side->diverted = diverted;
	group->counters.switches++;
	group->changed_us = now;
	tell(group, diverted ? NEWS_SWITCHED : NEWS_REVERTED, "%s", why);
}

/* RFC 6974 section 2.1. Returns whether the selector has changed. */
static bool run_ring(struct group *group, uint64_t now)
{
	bool changed = false;

	for (size_t i = 0; i < TP_MEMBERS; i++) {
		struct group_side *side = &group->sides[i];
		bool wrap = side->failed || side->diverted;
		struct error why;

		if (side->failed)
			side->wait_end_us = 0;
		else if (side->diverted && !side->wait_end_us)
			side->wait_end_us = now + group->is.wait_to_restore_us;
		wrap &= !has_expired(&side->wait_end_us, now);
		if (wrap == side->diverted)
			continue;
		fail(&why, "the section on %s %s", group->is.paths[i],
		     wrap ? "has failed" : "is back");
		set_diverted(group, side, wrap, why.text, now);
		group->value ^= (uint8_t)TP_DIVERTED(i);
		changed = true;
	}
	return changed;
}

static void run_wait(struct group *group, uint64_t now)
{
	uint64_t *end_us = &group->sides[TP_PRIMARY].wait_end_us;

	if (!group->machine.waiting)
		*end_us = 0;
	else if (!*end_us)
		*end_us = now + group->is.wait_to_restore_us;
	/* Not before the far end has been told, even with no time to wait. */
	if (group->sent.request == REQUEST_WAIT_TO_RESTORE && has_expired(end_us, now)) {
		note_event(group, "the wait to restore is over");
		machine_wait_over(&group->machine);
	}
}

static void follow_state(struct group *group, uint64_t now)
{
	const struct machine *machine = &group->machine;
	bool mismatch = machine_scheme_differs(machine) || machine_reversion_differs(machine);

	if (mismatch && !group->mismatch) {
		group->counters.mismatches++;
		tell(group, NEWS_WARNING, "the far end has another %s",
		     machine_scheme_differs(machine) ? "protection scheme" : "revertive setting");
	}
	group->mismatch = mismatch;
	if (machine->state.cause == group->state.cause &&
	    machine->state.remote == group->state.remote)
		return;
	group->previous = group->state;
	group->state = machine->state;
	group->changed_us = now;
}

/*
 * A permanent bridge sends each packet twice. A selector that leaves a live path takes neither for
 * a moment, so that it cannot take the late copy of a packet that it has passed already.
 */
static bool follow_selection(struct group *group, uint64_t now)
{
	struct group_side *primary = &group->sides[TP_PRIMARY];
	bool diverted = machine_selection(&group->machine, has_return_path(group)) == TP_BACKUP;
	unsigned int kept = 0;
	uint8_t before = group->value;

	if (diverted != primary->diverted) {
		if (group->is.scheme.permanent && !group->sides[primary->diverted].defect)
			group->pause_end_us = now + group->is.skew_us;
		set_diverted(group, primary, diverted, group->event, now);
	}
	has_expired(&group->pause_end_us, now);
	while (kept_commands[kept] != group->machine.command)
		kept++;
	group->value = (uint8_t)(kept << TP_SELECTOR_SPARE_SHIFT |
				 (group->pause_end_us ? OAM_SELECT_NEITHER : 0) |
				 (diverted ? TP_DIVERTED(TP_PRIMARY) : 0));
	return group->value != before;
}

static bool same_notice(const struct notice *a, const struct notice *b)
{
	return a->request == b->request && a->on_backup == b->on_backup &&
	       !memcmp(&a->scheme, &b->scheme, sizeof(a->scheme));
}

static void supervise_aps(struct group *group, uint64_t now)
{
	const struct machine *machine = &group->machine;
	bool disagrees = machine->heard && machine->far.on_backup != group->sent.on_backup;

	if (!machine->scheme.itu || !machine->scheme.bidirectional ||
	    group->sides[TP_BACKUP].defect)
		group->supervision = (struct supervision){ 0 };
	else if (supervise(&group->supervision, disagrees, group->is.continual_us, now))
		tell(group, NEWS_WARNING, "%s", protocol_failure_text(group->supervision.failure));
}

/* Returns whether there is something new to write or to send. */
static bool run_linear(struct group *group, uint64_t now)
{
	struct notice notice;
	bool changed;

	run_wait(group, now);
	follow_state(group, now);
	changed = follow_selection(group, now);
	notice = machine_notice(&group->machine);
	changed |= !same_notice(&notice, &group->sent);
	group->sent = notice;
	supervise_aps(group, now);
	return changed;
}

static void send_notice(struct group *group)
{
	uint8_t bytes[NOTICE_SIZE_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));

	notice_encode(&group->sent, group->is.level, &out);
	group->io->send(group, reader_over(bytes, out.used));
	group->counters.sent++;
	tell(group, NEWS_MESSAGE, "sent %s, traffic on the %s", request_name(group->sent.request),
	     group->sent.on_backup ? "backup" : "primary");
}

static void begin_repeats(struct group *group, uint64_t now)
{
	group->rapid_left = RAPID_MESSAGES;
	group->repeat_us = now;
}

/* RFC 6378 section 4.1. The selector is written each time too, since a write is a frame. */
static void repeat(struct group *group, uint64_t now)
{
	group->io->select(&group->is.selector, group->value);
	if (has_return_path(group))
		send_notice(group);
	group->rapid_left -= group->rapid_left != 0;
	group->repeat_us = now + (group->rapid_left ? group->is.rapid_us : group->is.continual_us);
}

static void set_failed(struct group *group, enum tp_member side, bool failed)
{
	static const char *const events[TP_MEMBERS][2] = {
		{ "the primary has recovered", "the primary has failed" },
		{ "the backup has recovered", "the backup has failed" },
	};

	if (group->sides[side].failed == failed)
		return;
	group->sides[side].failed = failed;
	if (group->is.ring) {
		note_event(group, failed ? "a section has failed" : "a section has recovered");
		return;
	}
	note_event(group, events[side][failed]);
	machine_signal(&group->machine, side, failed);
}

void group_run(struct group *group, uint64_t now)
{
	if (!group_is_up(group))
		return;
	for (enum tp_member side = 0; side < TP_MEMBERS; side++)
		if (has_expired(&group->sides[side].hold_off_end_us, now))
			set_failed(group, side, group->sides[side].defect);
	if (group->is.ring ? run_ring(group, now) : run_linear(group, now))
		begin_repeats(group, now);
	if (has_expired(&group->repeat_us, now))
		repeat(group, now);
}

static uint64_t earlier(uint64_t due_us, uint64_t end_us)
{
	return end_us && end_us < due_us ? end_us : due_us;
}

uint64_t group_due(const struct group *group)
{
	uint64_t due_us = earlier(earlier(GROUP_NEVER, group->repeat_us), group->pause_end_us);

	for (const struct group_side *side = group->sides; side < group->sides + TP_MEMBERS; side++)
		due_us = earlier(earlier(due_us, side->hold_off_end_us), side->wait_end_us);
	return earlier(due_us, group->supervision.due_us);
}

/* RFC 6378 section 3.1: the defect counts if it is there when the hold-off time ends. */
static void set_defect(struct group *group, enum tp_member member, bool defect, uint64_t now)
{
	struct group_side *side = &group->sides[member];

	side->defect = defect;
	if (!defect)
		set_failed(group, member, false);
	else if (!side->failed && !side->hold_off_end_us)
		side->hold_off_end_us = now + group->is.hold_off_us;
}

void group_signal(struct group *group, enum tp_member side, bool defect, uint64_t now)
{
	if (!group_is_up(group))
		return;
	set_defect(group, side, defect, now);
	group_run(group, now);
}

/* Goes on from where the forwarder's selector stands. */
static void start(struct group *group, uint64_t now)
{
	uint32_t kept = group->is.selector.value >> TP_SELECTOR_SPARE_SHIFT;

	group->started_us = group->changed_us = now;
	group->event = "the group has started";
	group->value = (uint8_t)group->is.selector.value;
	for (size_t i = 0; i < TP_MEMBERS; i++)
		group->sides[i].diverted = group->value & TP_DIVERTED(i);
	if (!group->is.ring)
		machine_start(&group->machine, &group->is.scheme,
			      kept_commands[kept % ARRAY_SIZE(kept_commands)],
			      group->sides[TP_PRIMARY].diverted);
}

/* A timer that runs keeps its beginning. */
static void adjust(uint64_t *end_us, uint32_t old_us, uint32_t new_us)
{
	if (*end_us)
		*end_us = *end_us - old_us + new_us;
}

static void change_settings(struct group *group, const struct tp_group *is)
{
	for (struct group_side *side = group->sides; side < group->sides + TP_MEMBERS; side++) {
		adjust(&side->wait_end_us, group->is.wait_to_restore_us, is->wait_to_restore_us);
		adjust(&side->hold_off_end_us, group->is.hold_off_us, is->hold_off_us);
	}
	group->is = *is;
	if (!is->ring)
		machine_configure(&group->machine, &is->scheme);
}

void group_configure(struct group *group, const struct tp_group *is, const bool defects[TP_MEMBERS],
		     uint64_t now)
{
	bool same_paths = !strcmp(group->is.paths[0], is->paths[0]) &&
			  !strcmp(group->is.paths[1], is->paths[1]);

	if (group_is_up(group) && !*is->reason && same_paths) {
		change_settings(group, is);
	} else {
		*group = (struct group){ *is, group->io, .counters = group->counters };
		if (*is->reason)
			return;
		start(group, now);
	}
	for (enum tp_member side = 0; side < TP_MEMBERS; side++)
		set_defect(group, side, defects[side], now);
	begin_repeats(group, now);
	group_run(group, now);
}

static void accept_notice(struct group *group, const struct notice *notice, uint64_t now)
{
	bool first = !group->machine.heard;

	group->counters.received++;
	group->supervision.heard_us = now;
	tell(group, NEWS_MESSAGE, "received %s, traffic on the %s", request_name(notice->request),
	     notice->on_backup ? "backup" : "primary");
	if (!first && !same_notice(notice, &group->machine.far))
		note_event(group, "the far end's request has changed");
	machine_receive(&group->machine, notice);
	/* The far end may just have started, and should not wait seconds to learn our state. */
	if (first)
		begin_repeats(group, now);
	group_run(group, now);
}

void group_receive(struct group *group, enum tp_member side, uint16_t channel, struct reader body,
		   uint64_t now)
{
	enum notice_verdict verdict = NOTICE_IGNORED;
	struct notice notice;

	if (!group_is_up(group))
		return;
	if (side == TP_BACKUP && channel == notice_channel(group->is.scheme.itu))
		verdict = notice_decode(body, group->is.scheme.itu, group->is.level, &notice);
	if (verdict == NOTICE_ACCEPTED)
		accept_notice(group, &notice, now);
	else if (verdict == NOTICE_MALFORMED && !group->counters.malformed++)
		tell(group, NEWS_WARNING, "the far end has sent a malformed message");
	else if (verdict == NOTICE_IGNORED && !group->counters.ignored++ && side == TP_PRIMARY)
		tell(group, NEWS_WARNING, "the far end takes this end's primary for its backup");
}

static bool takes_commands(const struct group *group, struct error *error)
{
	if (!group_is_up(group))
		return fail(error, "the group is down: %s", group->is.reason);
	return !group->mismatch ||
	       fail(error, "the far end has another protection scheme or revertive setting");
}

bool group_command(struct group *group, enum request command, uint64_t now, struct error *error)
{
	struct machine *machine = &group->machine;

	if (!takes_commands(group, error))
		return false;
	if (machine->command == command)
		return fail(error, "%s is in force already", request_name(command));
	if (machine_outranks(machine, machine->state.cause, command))
		return fail(error, "a higher request is in force: %s%s",
			    request_name(machine->state.cause),
			    machine->state.remote ? ", from the far end" : "");
	note_event(group, request_name(command));
	machine_command(machine, command);
	group_run(group, now);
	return true;
}

static bool end_waits(struct group *group, uint64_t now, struct error *error)
{
	bool waiting = false;

	for (struct group_side *side = group->sides; side < group->sides + TP_MEMBERS; side++) {
		waiting |= side->wait_end_us != 0;
		side->wait_end_us = MIN(side->wait_end_us, now);
	}
	return waiting || fail(error, "this end is not waiting to restore");
}

static bool end_command(struct group *group, enum request command, struct error *error)
{
	if (!group->machine.command || (command && command != group->machine.command))
		return fail(error, "no %s is in force at this end",
			    command ? request_name(command) : "command");
	note_event(group, "a command was cleared");
	machine_command(&group->machine, REQUEST_NONE);
	return true;
}

bool group_clear(struct group *group, enum request command, uint64_t now, struct error *error)
{
	if (!takes_commands(group, error) ||
	    !(command == REQUEST_WAIT_TO_RESTORE ? end_waits(group, now, error)
						 : end_command(group, command, error)))
		return false;
	group_run(group, now);
	return true;
}
