/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Keeping the state of a neighbour that restarts (RFC 3473 sections 9.3 to 9.5.3). While it is
 * silent, nothing of it expires. Once it is back, what it had sent is stale and has its recovery
 * time to live. A stale Resv puts its label into the Path, and a stale Path gets a RecoveryPath in
 * place of its Resv.
 */
#include "rsvpd/restart/restart.h"

/* The timer, and not the states' lifetimes, ends a wait. */
#define OUTLASTING_MS 60000

static bool would_help(const struct neighbor *neighbor)
{
	return settings.helps_restarts && neighbor->restart.offer.restart_ms;
}

static void begin(struct neighbor *neighbor, enum help help, uint64_t duration_ms)
{
	neighbor->restart.help = help;
	timer_start(&neighbor->restart.timer, duration_ms);
	received_prolong(neighbor, duration_ms + (help == HELP_WAITING ? OUTLASTING_MS : 0));
}

void helper_end(struct neighbor *neighbor)
{
	neighbor->restart.help = HELP_NONE;
	timer_stop(&neighbor->restart.timer);
}

static void on_expired(void *context)
{
	struct neighbor *neighbor = context;

	if (neighbor->restart.help == HELP_RECOVERING)
		helper_end(neighbor);
	else if (would_help(neighbor) &&
		 neighbor->restart.offer.restart_ms == RESTART_TIME_UNLIMITED)
		begin(neighbor, HELP_WAITING, RESTART_TIME_UNLIMITED);
	else
		hello_give_up(neighbor, "it has not returned within its restart time");
}

void helper_init(struct neighbor *neighbor)
{
	neighbor->restart.met_ms = clock_ms();
	timer_init(&neighbor->restart.timer, on_expired, neighbor);
}

void helper_describe(const struct neighbor *neighbor, struct message *hello)
{
	bool recovering = recovery_remaining_ms();

	if (neighbor->restart.help == HELP_WAITING)
		hello->destination_instance = 0;
	if (!settings.helps_restarts)
		return;
	hello->parts |= PART_RESTART | PART_CAPABILITY;
	hello->restart =
		(struct restart_offer){ settings.restart_ms, recovering ? settings.recovery_ms : 0,
					CAPABILITY_SENDS_RECOVERY_PATH |
						(recovering ? CAPABILITY_WANTS_RECOVERY_PATH : 0) };
}

bool helper_wait(struct neighbor *neighbor)
{
	uint32_t restart_ms = neighbor->restart.offer.restart_ms;

	if (!would_help(neighbor) || !neighbor->state_count)
		return false;
	log_notice("RSVP neighbour %s on %s is silent: its LSPs are kept for its restart time",
		   addr_text(&neighbor->address).s, neighbor->link->name);
	begin(neighbor, HELP_WAITING, restart_ms);
	return true;
}

static void recover(struct neighbor *neighbor)
{
	log_notice("RSVP neighbour %s on %s has restarted with its forwarding state",
		   addr_text(&neighbor->address).s, neighbor->link->name);
	neighbor->restart.restarts++;
	received_mark_stale(neighbor);
	begin(neighbor, HELP_RECOVERING, neighbor->restart.offer.recovery_ms);
	sent_repeat(neighbor);
}

bool helper_recv_hello(struct neighbor *neighbor, const struct message *hello, bool restarted)
{
	struct neighbor_restart *restart = &neighbor->restart;
	uint32_t offered_ms = restart->offer.restart_ms;

	restart->offer = hello->parts & PART_RESTART ? hello->restart : (struct restart_offer){ 0 };
	/* The memos of its LSPs have the offer. */
	if (settings.restart_ms && offered_ms != restart->offer.restart_ms)
		states_review(neighbor);
	if (!restart->knows_us && hello->destination_instance == neighbor->own_instance) {
		restart->knows_us = true;
		/* It takes only what comes after it has seen the restart for resynchronised. */
		if (recovery_remaining_ms())
			sent_repeat(neighbor);
	}
	if (restarted) {
		if (!settings.helps_restarts || !restart->offer.recovery_ms || !neighbor->instance)
			return false;
		recover(neighbor);
	} else if (restart->help == HELP_WAITING) {
		/* Section 9.4: only the control channel had failed. */
		helper_end(neighbor);
		received_prolong(neighbor, 0);
		sent_repeat(neighbor);
	}
	return true;
}

bool helper_is_on(struct link *link)
{
	for (struct neighbor *each = neighbor_first(link); each; each = neighbor_next(each))
		if (would_help(each))
			return true;
	return false;
}

void helper_show(const struct neighbor *neighbor, struct json_object *row)
{
	static const char *const names[] = { [HELP_NONE] = "capable",
					     [HELP_WAITING] = "restarting",
					     [HELP_RECOVERING] = "recovering" };
	const struct neighbor_restart *restart = &neighbor->restart;

	if (!restart->offer.restart_ms && !restart->help)
		return;
	json_add_string(row, "gracefulRestart", names[restart->help]);
	json_add_number(row, "restartTimeMs", restart->offer.restart_ms);
	json_add_number(row, "recoveryTimeMs", restart->offer.recovery_ms);
	json_add_number(row, "restarts", restart->restarts);
	if (restart->help)
		json_add_number(row, "remainingMs", timer_remaining_ms(&restart->timer));
}
