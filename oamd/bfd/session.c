/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/bfd/session.h"

#include <sys/param.h>

/* Section 6.8.3. */
#define SLOW_US 1000000U
#define GRID_MAX_US 4096U

uint32_t bfd_session_tx_interval(const struct bfd_session *session)
{
	return MAX(session->in_use.tx_us, session->remote.intervals.rx_us);
}

uint32_t bfd_session_rx_interval(const struct bfd_session *session)
{
	return MAX(session->in_use.rx_us, session->remote.intervals.tx_us);
}

uint64_t bfd_session_detection_time(const struct bfd_session *session)
{
	return (uint64_t)session->remote.multiplier * bfd_session_rx_interval(session);
}

/* Xorshift, for jitter only. */
static uint32_t draw(struct bfd_session *session, uint32_t limit)
{
	session->random ^= session->random << 13;
	session->random ^= session->random >> 7;
	session->random ^= session->random << 17;
	return (uint32_t)(session->random % (limit + 1ULL));
}

/*
 * Section 6.8.7 takes up to a quarter off each interval, and at least a tenth with a multiplier of
 * 1. Part of that quarter rounds the time down to a grid, so that many sessions share a wake-up.
 */
static uint64_t next_transmission(struct bfd_session *session)
{
	uint32_t interval = bfd_session_tx_interval(session), grid = GRID_MAX_US;
	uint32_t least = session->settings.multiplier == 1 ? (interval + 9) / 10 : 0;
	uint32_t leeway = interval / 4 - least;
	uint64_t time;

	while (grid > 1 && grid > leeway * 2 / 3)
		grid /= 2;
	time = session->last_tx_us + interval - least - draw(session, leeway - grid);
	return time - time % grid;
}

static uint32_t your_discriminator(const struct bfd_session *session)
{
	if (session->settings.role == BFD_DEAF_SOURCE)
		return session->discriminator;
	return session->remote.discriminator ?: session->remote.told;
}

/* Section 6.8.7. */
static bool may_transmit(const struct bfd_session *session)
{
	bool demand = session->remote.demand && session->state == BFD_UP &&
		      session->remote.state == BFD_UP;

	/* RFC 6428 section 3.7: a sink speaks until the source has confirmed its state. */
	if (session->settings.role == BFD_SINK)
		return session->state != BFD_UP || session->remote.state != BFD_UP ||
		       session->last_tx_us < session->changed_us;
	return (!session->settings.passive || your_discriminator(session)) &&
	       session->remote.intervals.rx_us && (!demand || session->polling);
}

/* Section 6.8.3. A change that comes during a poll waits for the next one. */
static void negotiate(struct bfd_session *session)
{
	struct bfd_intervals wanted = { session->settings.min_tx_us, session->settings.min_rx_us };

	if (session->state != BFD_UP || session->settings.role == BFD_DEAF_SOURCE) {
		wanted.tx_us = session->state == BFD_UP ? wanted.tx_us : MAX(wanted.tx_us, SLOW_US);
		session->advertised = session->in_use = wanted;
		session->polling = false;
	} else if (!session->polling && (wanted.tx_us != session->advertised.tx_us ||
					 wanted.rx_us != session->advertised.rx_us)) {
		session->advertised = wanted;
		session->in_use.tx_us = MIN(session->in_use.tx_us, wanted.tx_us);
		session->in_use.rx_us = MAX(session->in_use.rx_us, wanted.rx_us);
		session->polling = true;
	}
}

static void enter(struct bfd_session *session, enum bfd_state state, enum bfd_diagnostic diagnostic,
		  uint64_t now)
{
	session->state = state;
	session->diagnostic = diagnostic;
	session->changed_us = now;
	session->next_tx_us = now;
	session->counters.ups += state == BFD_UP;
	if (state == BFD_UP || state == BFD_ADMIN_DOWN)
		session->failed = false;
	negotiate(session);
}

static void go_down(struct bfd_session *session, enum bfd_diagnostic diagnostic, uint64_t now)
{
	if (session->state == BFD_UP) {
		session->failed = true;
		session->counters.failures++;
	}
	enter(session, BFD_DOWN, diagnostic, now);
}

/* Section 6.8.3: a shorter interval holds at once. */
static void follow_intervals(struct bfd_session *session)
{
	if (session->next_tx_us > session->last_tx_us + bfd_session_tx_interval(session))
		session->next_tx_us = MIN(session->next_tx_us, next_transmission(session));
	if (session->expires_us != BFD_NEVER)
		session->expires_us = session->last_rx_us + bfd_session_detection_time(session);
}

static void forget_remote(struct bfd_session *session)
{
	session->remote.state = BFD_DOWN;
	session->remote.discriminator = 0;
	session->remote.demand = false;
	session->remote.intervals.rx_us = 1;
	session->expires_us = BFD_NEVER;
}

void bfd_session_init(struct bfd_session *session, uint32_t discriminator, uint64_t seed,
		      uint64_t now)
{
	*session = (struct bfd_session){ .state = BFD_DOWN,
					 .discriminator = discriminator,
					 .sequence = (uint32_t)(seed >> 32),
					 .random = seed | 1,
					 .last_tx_us = now,
					 .next_tx_us = now,
					 .changed_us = now };
	forget_remote(session);
}

static void follow_transport(struct bfd_session *session, uint64_t now)
{
	const struct bfd_settings *settings = &session->settings;

	if (settings->hold && (session->state != BFD_DOWN || session->diagnostic != settings->hold))
		go_down(session, settings->hold, now);
	else if (!settings->hold && settings->role == BFD_DEAF_SOURCE && session->state != BFD_UP)
		enter(session, BFD_UP, BFD_DIAG_NONE, now);
}

void bfd_session_configure(struct bfd_session *session, const struct bfd_settings *settings,
			   uint64_t now)
{
	if (settings->auth.type != session->settings.auth.type)
		session->remote.sequence_known = false;
	session->settings = *settings;
	if (settings->shutdown && session->state != BFD_ADMIN_DOWN)
		enter(session, BFD_ADMIN_DOWN, BFD_DIAG_ADMIN_DOWN, now);
	else if (!settings->shutdown && session->state == BFD_ADMIN_DOWN)
		enter(session, BFD_DOWN, BFD_DIAG_NONE, now);
	if (!settings->shutdown && (settings->hold || settings->role))
		follow_transport(session, now);
	negotiate(session);
	follow_intervals(session);
}

/* Sections 6.7.3 and 6.7.4, and bfd.AuthSeqKnown in section 6.8.1. */
static bool sequence_fits(const struct bfd_session *session, const struct bfd_packet *packet,
			  uint64_t now)
{
	uint32_t ahead = packet->sequence - session->remote.sequence;
	bool meticulous = packet->auth_type == BFD_AUTH_METICULOUS_MD5 ||
			  packet->auth_type == BFD_AUTH_METICULOUS_SHA1;

	if (!session->remote.sequence_known ||
	    now - session->last_rx_us >= 2 * bfd_session_detection_time(session))
		return true;
	return ahead <= 3U * packet->multiplier && (ahead || !meticulous);
}

static void learn(struct bfd_session *session, const struct bfd_packet *packet, uint64_t now)
{
	session->remote.sequence_known = packet->auth_type > BFD_AUTH_SIMPLE;
	session->remote.sequence = packet->sequence;
	session->remote.discriminator = packet->my_discriminator;
	session->remote.state = packet->state;
	session->remote.shut = packet->state == BFD_ADMIN_DOWN;
	session->remote.diagnostic = packet->diagnostic;
	session->remote.demand = packet->demand;
	session->remote.multiplier = packet->multiplier;
	session->remote.intervals = (struct bfd_intervals){ packet->min_tx_us, packet->min_rx_us };
	session->last_rx_us = now;
	session->expires_us = session->settings.role == BFD_SOURCE ? BFD_NEVER : now;
	if (!packet->final) {
		negotiate(session);
	} else if (session->polling) {
		session->polling = false;
		session->in_use = session->advertised;
	}
}

/* Section 6.8.6. */
static void follow_remote_state(struct bfd_session *session, enum bfd_state remote, uint64_t now)
{
	if (remote == BFD_ADMIN_DOWN) {
		session->failed = false;
		if (session->state != BFD_DOWN)
			enter(session, BFD_DOWN, BFD_DIAG_NEIGHBOUR_DOWN, now);
	} else if (session->state == BFD_UP) {
		if (remote == BFD_DOWN && session->settings.role != BFD_SOURCE)
			go_down(session, BFD_DIAG_NEIGHBOUR_DOWN, now);
	} else if (session->settings.hold) {
		return;
	} else if (remote == BFD_INIT ||
		   (remote == BFD_UP &&
		    (session->state == BFD_INIT || session->settings.role == BFD_SINK))) {
		enter(session, BFD_UP, BFD_DIAG_NONE, now);
	} else if (remote == BFD_DOWN && session->state == BFD_DOWN) {
		enter(session, BFD_INIT, session->diagnostic, now);
	}
}

enum bfd_discard bfd_session_receive(struct bfd_session *session, const struct bfd_packet *packet,
				     uint64_t now)
{
	enum bfd_discard verdict = bfd_authenticate(packet, &session->settings.auth);

	if (verdict != BFD_ACCEPTED)
		return verdict;
	if (!sequence_fits(session, packet, now))
		return BFD_DISCARD_REPLAY;
	session->counters.received++;
	learn(session, packet, now);
	if (session->state != BFD_ADMIN_DOWN) {
		follow_remote_state(session, packet->state, now);
		session->final_due |= packet->poll;
	}
	follow_intervals(session);
	return BFD_ACCEPTED;
}

void bfd_session_expire(struct bfd_session *session, uint64_t now)
{
	if (now < session->expires_us)
		return;
	if (session->state == BFD_UP)
		session->silence_us = (uint32_t)MIN(now - session->last_rx_us, UINT32_MAX);
	if (session->state >= BFD_INIT)
		go_down(session, BFD_DIAG_EXPIRED, now);
	forget_remote(session);
	follow_intervals(session);
}

struct bfd_packet bfd_session_describe(const struct bfd_session *session)
{
	return (struct bfd_packet){ .state = session->state,
				    .diagnostic = session->diagnostic,
				    .multiplier = session->settings.multiplier,
				    .my_discriminator = session->discriminator,
				    .your_discriminator = your_discriminator(session),
				    .min_tx_us = session->advertised.tx_us,
				    .min_rx_us = session->advertised.rx_us };
}

bool bfd_session_transmit(struct bfd_session *session, uint64_t now, struct writer *out)
{
	struct bfd_packet packet = bfd_session_describe(session);

	packet.poll = session->polling && !session->final_due;
	packet.final = session->final_due;
	if (session->final_due) {
		session->final_due = false;
	} else if (now >= session->next_tx_us && may_transmit(session)) {
		session->last_tx_us = now;
		session->next_tx_us = next_transmission(session);
	} else {
		return false;
	}
	packet.sequence = ++session->sequence;
	session->counters.sent++;
	bfd_encode(&packet, &session->settings.auth, out);
	return true;
}

uint64_t bfd_session_due(const struct bfd_session *session)
{
	if (session->final_due)
		return 0;
	return MIN(may_transmit(session) ? session->next_tx_us : BFD_NEVER, session->expires_us);
}
