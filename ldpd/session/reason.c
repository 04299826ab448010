/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Why a session is down. The kernel drops badly signed segments without a word to their socket,
 * so the evidence for a wrong password is its counters, which cover every socket.
 */
#include "ldpd/session/neighbor.h"

/* How long a neighbour may take to connect before that needs explaining. */
#define PATIENCE_MS 3000

static const char *suspicion(const struct neighbor *neighbor)
{
	const struct tcp_drops *before = &neighbor->drops_when_down;
	struct tcp_drops now = tcp_drops();
	bool authenticated = neighbor->plan.authenticated;

	if (authenticated && now.wrong_password > before->wrong_password)
		return "; segments with a wrong MD5 signature are arriving: the passwords differ";
	if (authenticated && now.missing_password > before->missing_password)
		return "; unsigned segments are arriving: the neighbour seems to have no password";
	if (!authenticated && now.unexpected_password > before->unexpected_password)
		return "; signed segments are arriving: the neighbour seems to have a password";
	if (neighbor->session.min_ttl && now.low_ttl > before->low_ttl)
		return "; segments with too low a TTL are arriving: see 'ttl-security'";
	if (!neighbor->unanswered &&
	    (*neighbor->last_error.text || clock_ms() - neighbor->down_since_ms < PATIENCE_MS))
		return "";
	return "; check that it has a route to our transport address, and the same password";
}

void neighbor_explain(const struct neighbor *neighbor, struct error *reason)
{
	struct addr_text remote = addr_text(&neighbor->plan.remote);

	if (*neighbor->obstacle.text)
		*reason = neighbor->obstacle;
	else if (!io_has_route(&neighbor->plan.remote))
		fail(reason, "no route to the transport address %s", remote.s);
	else if (neighbor->session.state > SESSION_CONNECTING)
		fail(reason, "initializing");
	else if (*neighbor->last_error.text)
		fail(reason, "%s%s", neighbor->last_error.text, suspicion(neighbor));
	else if (neighbor_is_active(neighbor))
		fail(reason, "connecting to %s%s", remote.s, suspicion(neighbor));
	else
		fail(reason, "waiting for %s to connect%s", remote.s, suspicion(neighbor));
}
