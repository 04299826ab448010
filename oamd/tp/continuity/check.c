/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/continuity/check.h"

#include "lib/util.h"

#define HURRIED_FAREWELLS 3U
/* What keeps a session down: RFC 6428 section 3.7.2. */
#define DEFECTS_HOLDING (DEFECT_PATH_DOWN | DEFECT_SHUTDOWN | DEFECT_LINK_DOWN | DEFECT_LOCK_REPORT)

static enum bfd_role role_of(const struct check_settings *settings)
{
	if (!settings->can_receive)
		return BFD_DEAF_SOURCE;
	if (!settings->can_send || !settings->min_tx_us)
		return BFD_SINK;
	return settings->min_rx_us ? BFD_COORDINATED : BFD_SOURCE;
}

/* A source that is up stays so, whatever it hears (RFC 6428 section 3.7.5). */
static uint8_t hold_of(const struct check *check)
{
	if (role_of(&check->settings) == BFD_SOURCE && check->bfd.state == BFD_UP)
		return BFD_DIAG_NONE;
	if (check->settings.defects & DEFECTS_HOLDING)
		return BFD_DIAG_PATH_DOWN;
	return check->misconnection_ends_us ? BFD_DIAG_MISCONNECTED : BFD_DIAG_NONE;
}

static void configure_session(struct check *check, uint64_t now)
{
	const struct check_settings *settings = &check->settings;
	struct bfd_settings session = { .min_tx_us = settings->min_tx_us ?: SECOND_US,
					.min_rx_us = settings->min_rx_us,
					.multiplier = settings->multiplier,
					.role = role_of(settings),
					.hold = hold_of(check) };

	check->bfd.discriminator = settings->discriminator;
	bfd_session_configure(&check->bfd, &session, now);
	check->awaits_up |= session.hold && check->bfd.failed && settings->can_receive;
}

static uint16_t continuity_channel(const struct check *check)
{
	return check->settings.continuity_only ? CHANNEL_BFD : CHANNEL_CONTINUITY;
}

static bool hears_verification(const struct check_settings *settings)
{
	enum bfd_role role = role_of(settings);

	return !settings->continuity_only && (role == BFD_COORDINATED || role == BFD_SINK);
}

static void start_session(struct check *check, uint64_t now)
{
	bfd_session_init(&check->bfd, check->settings.discriminator,
			 now * check->settings.discriminator, now);
	check->next_verification_us = now;
	check->grace_ends_us = now + CHECK_GRACE_US;
	check->unverified = check->settings.verify_first;
	check->verified_at_us = BFD_NEVER;
}

/* RFC 6428 section 3.6 and RFC 5880 section 6.8.16: AdminDown, for one detection time. */
static void end_session(struct check *check, uint64_t now)
{
	struct bfd_settings session = check->bfd.settings;
	uint32_t interval_us = bfd_session_tx_interval(&check->bfd);

	session.shutdown = true;
	bfd_session_configure(&check->bfd, &session, now);
	check->bfd.expires_us = BFD_NEVER;
	check->farewell =
		(struct farewell){ bfd_session_describe(&check->bfd), continuity_channel(check),
				   session.multiplier + 1U, .interval_us = interval_us, now };
}

static void hurry_farewell(struct check *check)
{
	check->farewell.left = MIN(check->farewell.left, HURRIED_FAREWELLS);
	check->farewell.interval_us = 0;
	check->farewell.next_us = 0;
}

/* A poll can change the intervals, but not the channel or who listens (RFC 6428 section 3.7.1). */
static bool needs_restart(const struct check_settings *before, const struct check_settings *now)
{
	return before->continuity_only != now->continuity_only ||
	       !before->min_tx_us != !now->min_tx_us || !before->min_rx_us != !now->min_rx_us;
}

/* What a session has found lasts over its restart, as long as the next one could clear it. */
static void configure_bfd(struct check *check, bool existed, bool restarts, uint64_t now)
{
	enum bfd_role role = role_of(&check->settings);

	if (!existed || (restarts && role != BFD_COORDINATED && role != BFD_SINK))
		*check = (struct check){ check->settings, .farewell = check->farewell };
	if (!existed || restarts) {
		hurry_farewell(check);
		start_session(check, now);
	}
	check->unverified &= check->settings.verify_first && hears_verification(&check->settings);
	configure_session(check, now);
}

/* RFC 6428 section 3.2. */
static bool hears_of_defect(const struct bfd_session *bfd)
{
	uint8_t diagnostic = bfd->remote.diagnostic;

	return bfd->remote.discriminator && bfd->remote.state != BFD_UP &&
	       (diagnostic == BFD_DIAG_EXPIRED || diagnostic == BFD_DIAG_PATH_DOWN ||
		diagnostic == BFD_DIAG_MISCONNECTED);
}

static uint32_t found_defects(const struct check *check)
{
	if (check->settings.method == CHECK_NONE || !check->settings.can_receive)
		return 0;
	if (check->settings.method == CHECK_CCM)
		return check->ccm.defects;
	return (check->lost ? DEFECT_CONTINUITY : 0U) |
	       (check->misconnection_ends_us ? DEFECT_MISCONNECTION : 0U) |
	       (check->unverified ? DEFECT_UNVERIFIED : 0U) |
	       (hears_of_defect(&check->bfd) ? DEFECT_REMOTE : 0U);
}

static uint64_t hold_ends(const struct check *check)
{
	const struct check_settings *settings = &check->settings;

	if (!check->differs_since_us)
		return BFD_NEVER;
	return check->differs_since_us +
	       (check->failed ? settings->hold_up_us : settings->hold_off_us);
}

/* A failure, and its end, count once they have lasted. An unverified path has never worked. */
static void follow_findings(struct check *check, uint64_t now)
{
	bool fails = found_defects(check) & DEFECTS_FAILED ||
		     (check->settings.method == CHECK_BFD && check->awaits_up);

	if (check->settings.method == CHECK_NONE || found_defects(check) & DEFECT_UNVERIFIED)
		check->failed = fails;
	check->differs_since_us = fails == check->failed ? 0 : check->differs_since_us ?: now;
	if (now < hold_ends(check))
		return;
	check->failed = fails;
	check->differs_since_us = 0;
}

void check_configure(struct check *check, const struct check_settings *settings, uint64_t now)
{
	enum check_method before = check->settings.method;
	bool restarts = needs_restart(&check->settings, settings);

	if (before == CHECK_BFD && (settings->method != CHECK_BFD || restarts))
		end_session(check, now);
	check->settings = *settings;
	if (settings->method == CHECK_BFD)
		configure_bfd(check, before == CHECK_BFD, restarts, now);
	else if (settings->method == CHECK_CCM && before == CHECK_CCM)
		ccm_configure(&check->ccm, &settings->ccm, now);
	else if (settings->method == CHECK_CCM)
		ccm_start(&check->ccm, &settings->ccm, CHECK_GRACE_US, now);
	follow_findings(check, now);
}

uint64_t check_stop(struct check *check, uint64_t now)
{
	struct farewell *farewell = &check->farewell;

	check_configure(check, &(struct check_settings){ .method = CHECK_NONE }, now);
	if (!farewell->left)
		return 0;
	farewell->hurried = HURRIED_FAREWELLS - 1;
	farewell->left += farewell->hurried;
	farewell->next_us = now;
	return (uint64_t)(farewell->left - farewell->hurried) * farewell->interval_us;
}

/* RFC 6428 section 3.7.4.2. */
static void note_misconnection(struct check *check, uint64_t now)
{
	check->misconnection_ends_us = now + LAPSE(SECOND_US);
	configure_session(check, now);
}

/* Its state and its poll and final bits do not count (RFC 6428 section 3.6). */
static bool receive_verification(struct check *check, struct reader rest, uint64_t now)
{
	struct bfd_session *bfd = &check->bfd;
	struct mep_id source;

	if (!mep_id_read(&rest, &source))
		return false;
	if (!mep_id_fits(&source, &check->settings.expected, &check->settings.own)) {
		check->heard = source;
		note_misconnection(check, now);
		return true;
	}
	if (!check->misconnection_ends_us)
		check->heard = source;
	check->verified_at_us = MIN(check->verified_at_us, now + LAPSE(SECOND_US));
	if (bfd->expires_us != BFD_NEVER) {
		bfd->last_rx_us = now;
		bfd->expires_us = now + bfd_session_detection_time(bfd);
	}
	return true;
}

/* A source that cannot be answered cannot have learned the discriminator. */
static bool receive_continuity(struct check *check, const struct bfd_packet *packet, uint64_t now)
{
	struct bfd_session *bfd = &check->bfd;

	if (packet->your_discriminator && packet->your_discriminator != bfd->discriminator &&
	    check->settings.can_send) {
		if (!check->settings.continuity_only)
			note_misconnection(check, now);
		return false;
	}
	if (bfd_session_receive(bfd, packet, now) != BFD_ACCEPTED)
		return false;
	check->grace_ends_us = BFD_NEVER;
	if (bfd->state == BFD_UP || packet->state == BFD_ADMIN_DOWN)
		check->lost = check->awaits_up = false;
	return true;
}

static bool receive_bfd(struct check *check, uint16_t channel, struct reader message, uint64_t now)
{
	struct bfd_packet packet;

	if (!bfd_decode(message, &packet) || !read_skip(&message, packet.whole.left))
		return false;
	if (channel == CHANNEL_CONNECTIVITY)
		return !check->settings.continuity_only &&
		       receive_verification(check, message, now);
	return channel == continuity_channel(check) && receive_continuity(check, &packet, now);
}

void check_receive(struct check *check, uint16_t channel, struct reader message, uint64_t now)
{
	struct y1731_pdu pdu;
	bool taken;

	if (channel == CHANNEL_Y1731)
		taken = check->settings.method == CHECK_CCM && y1731_decode(message, &pdu) &&
			pdu.opcode == Y1731_CCM && ccm_receive(&check->ccm, &pdu, now);
	else
		taken = check->settings.method == CHECK_BFD &&
			receive_bfd(check, channel, message, now);
	check->discarded += !taken;
	follow_findings(check, now);
}

static void expire_session(struct check *check, uint64_t now)
{
	struct bfd_session *bfd = &check->bfd;
	enum bfd_role role = role_of(&check->settings);
	uint32_t heard = bfd->remote.discriminator;

	if (check->misconnection_ends_us && now >= check->misconnection_ends_us) {
		check->misconnection_ends_us = 0;
		configure_session(check, now);
	}
	if (now >= check->grace_ends_us) {
		check->grace_ends_us = BFD_NEVER;
		check->lost = role == BFD_COORDINATED || role == BFD_SINK;
		if (check->lost && !bfd->diagnostic)
			bfd->diagnostic = BFD_DIAG_EXPIRED;
	}
	check->unverified &= now < check->verified_at_us;
	check->lost |= now >= bfd->expires_us && bfd->remote.state != BFD_ADMIN_DOWN;
	bfd_session_expire(bfd, now);
	/* RFC 6428 section 3.7: a sink must keep the discriminator. */
	if (role == BFD_SINK)
		bfd->remote.told = heard ?: bfd->remote.told;
}

void check_expire(struct check *check, uint64_t now)
{
	if (check->settings.method == CHECK_BFD)
		expire_session(check, now);
	else if (check->settings.method == CHECK_CCM)
		ccm_expire(&check->ccm, now);
	follow_findings(check, now);
}

static uint64_t verification_due(const struct check *check)
{
	return check->settings.continuity_only || check->bfd.settings.role == BFD_SINK
		       ? BFD_NEVER
		       : check->next_verification_us;
}

/* The first message says who sends, so that no session comes up with a stranger. */
static uint16_t transmit_bfd(struct check *check, uint64_t now, struct writer *out)
{
	struct bfd_packet packet = bfd_session_describe(&check->bfd);

	if (now < verification_due(check))
		return bfd_session_transmit(&check->bfd, now, out) ? continuity_channel(check) : 0;
	check->next_verification_us = now + SECOND_US;
	bfd_encode(&packet, &check->bfd.settings.auth, out);
	write_bytes(out, check->settings.own.bytes, check->settings.own.size);
	return CHANNEL_CONNECTIVITY;
}

static uint64_t farewell_due(const struct check *check)
{
	return check->farewell.left ? check->farewell.next_us : BFD_NEVER;
}

static uint16_t transmit_farewell(struct check *check, uint64_t now, struct writer *out)
{
	struct farewell *farewell = &check->farewell;

	farewell->left--;
	if (farewell->hurried)
		farewell->hurried--;
	else
		farewell->next_us = now + farewell->interval_us;
	bfd_encode(&farewell->packet, &check->bfd.settings.auth, out);
	return farewell->channel;
}

uint16_t check_transmit(struct check *check, uint64_t now, struct writer *out)
{
	bool failed = check->settings.defects & DEFECTS_HOLDING;

	if (now >= farewell_due(check))
		return transmit_farewell(check, now, out);
	if (check->settings.method == CHECK_BFD)
		return transmit_bfd(check, now, out);
	return check->settings.method == CHECK_CCM && ccm_transmit(&check->ccm, failed, now, out)
		       ? CHANNEL_Y1731
		       : 0;
}

static uint64_t session_due(const struct check *check)
{
	uint64_t due = MIN(verification_due(check), check->grace_ends_us);

	due = MIN(due, check->misconnection_ends_us ?: BFD_NEVER);
	due = MIN(due, check->unverified ? check->verified_at_us : BFD_NEVER);
	return MIN(due, bfd_session_due(&check->bfd));
}

uint64_t check_due(const struct check *check)
{
	uint64_t own = MIN(farewell_due(check), hold_ends(check));
	uint64_t method = check->settings.method == CHECK_BFD	? session_due(check)
			  : check->settings.method == CHECK_CCM ? ccm_due(&check->ccm)
								: BFD_NEVER;

	return MIN(own, method);
}

struct engine_silence check_silence(struct check *check)
{
	struct ccm *ccm = &check->ccm;

	if (check->settings.method == CHECK_CCM)
		return (struct engine_silence){ &ccm->expires_us,
						y1731_period_us(ccm->settings.period) };
	return (struct engine_silence){ &check->bfd.expires_us,
					bfd_session_rx_interval(&check->bfd) };
}

uint32_t check_defects(const struct check *check)
{
	return found_defects(check) |
	       (check->failed && check->differs_since_us ? DEFECT_HOLD_UP : 0U);
}

bool check_has_failed(const struct check *check)
{
	return check->settings.defects & DEFECTS_FAILED || check->failed;
}

bool check_is_up(const struct check *check)
{
	if (check->settings.method == CHECK_CCM)
		return !check->settings.can_receive || (check->ccm.received && !check->ccm.defects);
	return check->settings.method == CHECK_BFD && check->bfd.state == BFD_UP;
}
