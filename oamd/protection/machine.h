/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The state machine of a linear protection group: RFC 6378 section 4.3 with RFC 7324, and for an
 * ITU-T group the rules in which G.8031 differs. It keeps its inputs, and works its state out from
 * all of them after each event. It has no clock: its owner runs the timer while `waiting` is set.
 */
#pragma once

#include "lib/tp/group.h"

/* In PSC's order of priority. APS puts a failure of the backup above a forced switch. */
enum request {
	REQUEST_NONE,
	REQUEST_DO_NOT_REVERT,
	REQUEST_REVERSE,  /* APS: the answer to an exercise */
	REQUEST_EXERCISE, /* APS */
	REQUEST_WAIT_TO_RESTORE,
	REQUEST_MANUAL,
	REQUEST_DEGRADE, /* APS */
	REQUEST_PRIMARY_FAILED,
	REQUEST_BACKUP_FAILED,
	REQUEST_FORCED,
	REQUEST_LOCKOUT,
	REQUEST_COUNT
};

/* What one end tells the other. */
struct notice {
	enum request request;
	bool on_backup; /* where its traffic is */
	struct tp_scheme scheme;
};

/* The states of RFC 6378 appendix A: the request that rules, and whose it is. */
struct machine_state {
	enum request cause;
	bool remote;
};

struct machine {
	struct tp_scheme scheme;
	enum request command; /* lockout, forced, manual or none */
	bool failed[TP_MEMBERS];
	bool heard;
	struct notice far; /* the last one, once heard */
	struct machine_state state;
	bool waiting;
};

/* With `on_backup`, it starts as if the primary had just recovered. */
void machine_start(struct machine *machine, const struct tp_scheme *scheme, enum request command,
		   bool on_backup);
void machine_configure(struct machine *machine, const struct tp_scheme *scheme);
/* REQUEST_NONE clears. A command that is outranked is dropped. */
void machine_command(struct machine *machine, enum request command);
void machine_signal(struct machine *machine, enum tp_member member, bool failed);
void machine_receive(struct machine *machine, const struct notice *notice);
void machine_wait_over(struct machine *machine);

bool machine_outranks(const struct machine *machine, enum request a, enum request b);
/* Whether the far end's scheme is another; and whether only its revertive setting is. */
bool machine_scheme_differs(const struct machine *machine);
bool machine_reversion_differs(const struct machine *machine);

struct notice machine_notice(const struct machine *machine);
/* The member that the selector is to pick. */
enum tp_member machine_selection(const struct machine *machine, bool has_return_path);

const char *request_name(enum request request);
/* As RFC 6378 section 3.6 names the states. */
const char *request_state_name(enum request cause);
