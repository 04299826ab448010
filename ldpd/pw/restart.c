/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Pseudowires over sessions that come and go. In a graceful restart (RFC 3478) a pseudowire keeps
 * its label, and is reported as it last was until the peer has had its time to repeat its own.
 */
#include "ldpd/pw/pw.h"
#include "ldpd/pw/wire.h"
#include "ldpd/restart/helper.h"
#include "ldpd/restart/recovery.h"

void wire_forget_kept(void *context)
{
	struct wire *wire = context;

	wire->kept_remote = (struct pw_end){ 0 };
	timer_stop(&wire->kept_until);
	wire_schedule(wire);
}

void wire_inherit(const struct pw_key *key, const struct pw_report *report)
{
	struct wire *wire = wire_get(key);

	wire->label = report->local.label;
	wire->stale = true;
	if (*report->reason)
		return;
	wire->kept_local = report->local;
	wire->kept_remote = report->remote;
}

void pws_limit_kept(uint32_t lsr_id, uint64_t ms)
{
	FOREACH_WIRE_OF (wire, lsr_id)
		if (wire->kept_remote.label && ms)
			timer_start(&wire->kept_until, ms);
		else
			wire_forget_kept(wire);
}

void wire_limit_inherited(struct wire *wire)
{
	if (wire->kept_remote.label)
		timer_schedule(&wire->kept_until, recovery_remaining_ms());
}

void pws_session_up(const struct neighbor *neighbor)
{
	pws_limit_kept(neighbor->id.lsr_id, helper_recovery_ms(neighbor));
	FOREACH_WIRE_OF (wire, neighbor->id.lsr_id)
		wire_schedule(wire);
}

void pws_session_down(const struct neighbor *neighbor)
{
	const struct helped *helped = helped_find(neighbor->id.lsr_id);

	FOREACH_WIRE_OF (wire, neighbor->id.lsr_id) {
		if (wire->session.sent.label && wire->session.remote.label) {
			wire->kept_local = wire->session.sent;
			wire->kept_remote = wire->session.remote;
		}
		wire->session = (struct wire_session){ 0 };
		wire_schedule(wire);
	}
	pws_limit_kept(neighbor->id.lsr_id, helped ? timer_remaining_ms(&helped->deadline) : 0);
}
