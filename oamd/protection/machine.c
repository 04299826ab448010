/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/protection/machine.h"

static const struct {
	const char *name;
	const char *state;
	bool on_backup;
} requests[REQUEST_COUNT] = {
	[REQUEST_NONE] = { "no-request", "normal", false },
	[REQUEST_DO_NOT_REVERT] = { "do-not-revert", "do-not-revert", true },
	[REQUEST_REVERSE] = { "reverse-request", "normal", false },
	[REQUEST_EXERCISE] = { "exercise", "normal", false },
	[REQUEST_WAIT_TO_RESTORE] = { "wait-to-restore", "wait-to-restore", true },
	[REQUEST_MANUAL] = { "manual-switch", "protecting-administrative", true },
	[REQUEST_DEGRADE] = { "primary-degraded", "protecting-failure", true },
	[REQUEST_PRIMARY_FAILED] = { "primary-failed", "protecting-failure", true },
	[REQUEST_BACKUP_FAILED] = { "backup-failed", "unavailable", false },
	[REQUEST_FORCED] = { "forced-switch", "protecting-administrative", true },
	[REQUEST_LOCKOUT] = { "lockout", "unavailable", false },
};

const char *request_name(enum request request)
{
	return requests[request].name;
}

const char *request_state_name(enum request cause)
{
	return requests[cause].state;
}

static unsigned int rank(const struct machine *machine, enum request request)
{
	return machine->scheme.itu && request == REQUEST_BACKUP_FAILED ? 2 * REQUEST_FORCED + 1
								       : 2 * request;
}

bool machine_outranks(const struct machine *machine, enum request a, enum request b)
{
	return rank(machine, a) > rank(machine, b);
}

bool machine_scheme_differs(const struct machine *machine)
{
	return machine->heard &&
	       (machine->far.scheme.bidirectional != machine->scheme.bidirectional ||
		machine->far.scheme.permanent != machine->scheme.permanent);
}

bool machine_reversion_differs(const struct machine *machine)
{
	return machine->heard && machine->far.scheme.revertive != machine->scheme.revertive;
}

/* RFC 7324 section 4.2: if either end is revertive, both are. */
static bool reverts(const struct machine *machine)
{
	return machine->scheme.revertive || machine_reversion_differs(machine);
}

static enum request local_failure(const struct machine *machine)
{
	return machine->failed[TP_BACKUP]    ? REQUEST_BACKUP_FAILED
	       : machine->failed[TP_PRIMARY] ? REQUEST_PRIMARY_FAILED
					     : REQUEST_NONE;
}

static enum request far_request(const struct machine *machine)
{
	return machine->scheme.bidirectional ? machine->far.request : REQUEST_NONE;
}

/* RFC 6378 section 4.3.2: a remote request ranks just below the same local one. */
static struct machine_state ruling_request(const struct machine *machine)
{
	struct machine_state top = { machine->command, false };

	if (machine_outranks(machine, local_failure(machine), top.cause))
		top.cause = local_failure(machine);
	if (machine_outranks(machine, far_request(machine), top.cause))
		top = (struct machine_state){ far_request(machine), true };
	return top;
}

static void enter(struct machine *machine, enum request cause, bool remote)
{
	machine->state = (struct machine_state){ cause, remote };
	machine->waiting = cause == REQUEST_WAIT_TO_RESTORE && !remote;
}

static void begin_recovery(struct machine *machine)
{
	enter(machine, reverts(machine) ? REQUEST_WAIT_TO_RESTORE : REQUEST_DO_NOT_REVERT, false);
}

/* RFC 6378 sections 4.3.3.3 and 4.3.3.4, and RFC 7324 section 5. */
static void leave_remote_state(struct machine *machine)
{
	enum request cause = machine->state.cause, far = far_request(machine);
	bool failure = cause == REQUEST_PRIMARY_FAILED || cause == REQUEST_DEGRADE;

	if ((far == REQUEST_DO_NOT_REVERT && requests[cause].on_backup) ||
	    (far == REQUEST_WAIT_TO_RESTORE && failure))
		enter(machine, far, true);
	else if (failure && machine->far.on_backup)
		begin_recovery(machine);
	else
		enter(machine, REQUEST_NONE, false);
}

/* G.8031 leaves a non-revertive group's traffic where a command has put it. */
static void leave_local_state(struct machine *machine)
{
	enum request cause = machine->state.cause;

	if (cause == REQUEST_PRIMARY_FAILED ||
	    (machine->scheme.itu && !reverts(machine) && requests[cause].on_backup))
		begin_recovery(machine);
	else
		enter(machine, REQUEST_NONE, false);
}

/* RFC 7324 section 6. Section 4.3.3.3 of RFC 6378 cancels a command that is overruled. */
static void evaluate(struct machine *machine)
{
	struct machine_state top = ruling_request(machine);

	if (top.cause != machine->command)
		machine->command = REQUEST_NONE;
	if (top.cause >= REQUEST_MANUAL)
		enter(machine, top.cause, top.remote);
	else if (machine->state.cause >= REQUEST_MANUAL)
		(machine->state.remote ? leave_remote_state : leave_local_state)(machine);
	/* In G.8031 an idle end also joins a wait that it has not seen begin. */
	if (machine->scheme.itu && machine->state.cause == REQUEST_NONE &&
	    top.cause == REQUEST_WAIT_TO_RESTORE)
		enter(machine, top.cause, true);
}

void machine_start(struct machine *machine, const struct tp_scheme *scheme, enum request command,
		   bool on_backup)
{
	*machine = (struct machine){ .scheme = *scheme, .command = command };
	if (on_backup)
		begin_recovery(machine);
	evaluate(machine);
}

static void follow_reversion(struct machine *machine, bool reverted)
{
	if (reverts(machine) != reverted &&
	    (machine->waiting || machine->state.cause == REQUEST_DO_NOT_REVERT))
		begin_recovery(machine);
}

void machine_configure(struct machine *machine, const struct tp_scheme *scheme)
{
	bool reverted = reverts(machine);

	machine->scheme = *scheme;
	if (!scheme->bidirectional && machine->state.cause == REQUEST_WAIT_TO_RESTORE &&
	    !machine->waiting)
		enter(machine, REQUEST_NONE, false);
	evaluate(machine);
	follow_reversion(machine, reverted);
}

void machine_command(struct machine *machine, enum request command)
{
	if (command != REQUEST_NONE && machine_outranks(machine, machine->state.cause, command))
		return;
	machine->command = command;
	evaluate(machine);
}

void machine_signal(struct machine *machine, enum tp_member member, bool failed)
{
	machine->failed[member] = failed;
	evaluate(machine);
}

void machine_receive(struct machine *machine, const struct notice *notice)
{
	bool waited = machine->state.cause == REQUEST_WAIT_TO_RESTORE && !machine->waiting;
	bool reverted = reverts(machine);

	machine->far = *notice;
	machine->heard = true;
	/* RFC 6378 section 4.3.3.5. */
	if (waited && notice->request == REQUEST_NONE)
		enter(machine, REQUEST_NONE, false);
	evaluate(machine);
	follow_reversion(machine, reverted);
}

/* Only bidirectional PSC waits for the far end's word before it reverts, and only if it has one. */
void machine_wait_over(struct machine *machine)
{
	if (!machine->waiting)
		return;
	machine->waiting = false;
	if (machine->scheme.itu || !machine->scheme.bidirectional || !machine->heard)
		enter(machine, REQUEST_NONE, false);
	evaluate(machine);
}

/* RFC 7324 section 4.3: ends that disagree on the scheme keep off the backup. */
static bool is_on_backup(const struct machine *machine)
{
	return requests[machine->state.cause].on_backup && !machine_scheme_differs(machine);
}

/* While a remote request rules, PSC still reports a local failure, and APS does not. */
static enum request own_request(const struct machine *machine)
{
	const struct machine_state *state = &machine->state;

	if (state->cause < REQUEST_EXERCISE && far_request(machine) == REQUEST_EXERCISE)
		return REQUEST_REVERSE;
	if (state->remote)
		return machine->scheme.itu ? REQUEST_NONE : local_failure(machine);
	return state->cause == REQUEST_WAIT_TO_RESTORE && !machine->waiting ? REQUEST_NONE
									    : state->cause;
}

struct notice machine_notice(const struct machine *machine)
{
	return (struct notice){ own_request(machine), is_on_backup(machine), machine->scheme };
}

/*
 * In unidirectional 1:1 the receiving end decides, and the selector is the sender's bridge. So it
 * follows the far end, for as long as the backup can bring word from there.
 */
enum tp_member machine_selection(const struct machine *machine, bool has_return_path)
{
	if (machine->scheme.bidirectional || machine->scheme.permanent || !has_return_path)
		return is_on_backup(machine);
	return machine->far.on_backup && !machine->failed[TP_BACKUP] &&
	       !machine_scheme_differs(machine);
}
