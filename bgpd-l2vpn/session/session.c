/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the start and the end of a session do to routes, as RFC 4724 section 4.2 has it. */
#include "bgpd-l2vpn/restart.h"
#include "bgpd-l2vpn/session/peer.h"
#include "lib/events/events.h"

static void sweep(struct peer *peer, uint32_t mask)
{
	FOREACH_FAMILY (family)
		if (peer->stale_families & mask & FAMILY_BIT(family))
			rib_sweep(&peer->source, family);
	peer->stale_families &= ~mask;
	if (!peer->stale_families)
		timer_stop(&peer->stale);
}

void session_drop_stale(void *peer)
{
	sweep(peer, UINT32_MAX);
}

void session_end_of_rib(struct peer *peer, enum family family)
{
	peer->ended_families |= FAMILY_BIT(family);
	sweep(peer, FAMILY_BIT(family));
	restart_review();
}

void session_up(struct peer *peer, struct connection *connection)
{
	const struct open_message *open = &connection->open;

	log_notice("BGP session with %s is up", addr_text(&peer->source.address).s);
	events_announce("bgp-session", addr_text(&peer->source.address).s, "up", NULL);
	peer->session = connection;
	peer->last_local = connection->local;
	peer->families = open->families & peer->settings.session.families;
	peer->ended_families = peer->warned_families = 0;
	peer->changed_ms = clock_ms();
	peer->counters.sessions++;
	if (open->identifier != peer->source.identifier)
		session_drop_stale(peer);
	peer->source.identifier = open->identifier;
	sweep(peer, ~(peer->families & open->forwarding_families));
	if (peer->stale_families)
		timer_start(&peer->stale, speaker.stale_seconds * 1000ULL);
	FOREACH_FAMILY (family)
		if (peer->families & FAMILY_BIT(family))
			advertise_begin(peer, family);
	bfd_review(peer);
	restart_peers_changed();
}

void session_down(struct peer *peer, bool graceful)
{
	const struct open_message *open = &peer->session->open;
	uint32_t had = peer->families;
	uint32_t kept = graceful && speaker.graceful_restart ? had & open->restart_families : 0;

	log_notice("BGP session with %s is down: %s%s", addr_text(&peer->source.address).s,
		   peer->last_error.text, kept ? "; its routes stay while it restarts" : "");
	events_announce("bgp-session", addr_text(&peer->source.address).s, "down",
			peer->last_error.text);
	peer->session = NULL;
	peer->families = 0;
	/* A session that did not last keeps its back-off, so a bad UPDATE cannot make a storm. */
	if (clock_ms() - peer->changed_ms > peer->settings.connect_seconds * 1000ULL)
		peer->retry_ms = RETRY_FIRST_MS;
	peer->changed_ms = clock_ms();
	session_drop_stale(peer);
	FOREACH_FAMILY (family) {
		if (had & FAMILY_BIT(family))
			advertise_end(peer, family);
		if (kept & FAMILY_BIT(family))
			rib_mark_stale(&peer->source, family);
		else
			rib_flush(&peer->source, family);
	}
	peer->stale_families = kept;
	if (kept)
		timer_start(&peer->stale, open->restart_seconds * 1000ULL);
	restart_peers_changed();
}

struct update_format session_format(const struct peer *peer)
{
	return (struct update_format){ peer->session->open.as4, peer->source.external };
}

bool session_request_refresh(struct peer *peer)
{
	if (!peer->session || !peer->session->open.refresh)
		return false;
	FOREACH_FAMILY (family) {
		uint8_t buffer[BGP_HEADER_SIZE + 4];
		struct writer out = writer_over(buffer, sizeof(buffer));

		refresh_encode(&out, family);
		if (peer->families & FAMILY_BIT(family))
			connection_send(peer->session, &out);
	}
	return true;
}
