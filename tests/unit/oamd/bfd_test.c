/* SPDX-License-Identifier: GPL-2.0-or-later */
/* BFD's codec and state machine: two sessions, a wire that can be cut, and a clock of our own. */
#include "oamd/bfd/session.h"
#include "tests/unit/support/mutate.h"

#define MS UINT64_C(1000)
#define SECOND (1000 * MS)

static struct end {
	struct bfd_session session;
	bool muted;
	uint8_t last[BFD_PACKET_MAX];
	size_t last_size;
	uint64_t last_us, least_gap, most_gap;
	enum bfd_discard verdict; /* on its last packet */
} a, b;

static uint64_t now;

static const struct bfd_settings quick = { 10 * MS, 10 * MS, .multiplier = 3 };

static enum bfd_discard deliver(struct end *to, const uint8_t *bytes, size_t size)
{
	struct bfd_packet packet;

	assert_true(bfd_decode(reader_over(bytes, size), &packet));
	assert_false(packet.poll && packet.final);
	return bfd_session_receive(&to->session, &packet, now);
}

static void attend(struct end *from, struct end *to)
{
	struct writer out = writer_over(from->last, sizeof(from->last));

	bfd_session_expire(&from->session, now);
	for (; bfd_session_transmit(&from->session, now, &out); out.used = 0) {
		from->last_size = out.used;
		from->least_gap = MIN(from->least_gap, now - from->last_us);
		from->most_gap = MAX(from->most_gap, now - from->last_us);
		from->last_us = now;
		if (!from->muted)
			from->verdict = deliver(to, from->last, out.used);
	}
}

static void run(uint64_t us)
{
	uint64_t end = now + us, next;

	a.least_gap = b.least_gap = UINT64_MAX;
	a.most_gap = b.most_gap = 0;
	while ((next = MIN(bfd_session_due(&a.session), bfd_session_due(&b.session))) <= end) {
		now = MAX(now, next);
		attend(&a, &b);
		attend(&b, &a);
	}
	now = end;
}

static void start(struct bfd_settings first, struct bfd_settings second)
{
	now = SECOND;
	a = b = (struct end){ 0 };
	bfd_session_init(&a.session, 0xa, UINT64_C(0xfffffff000000001), now);
	bfd_session_init(&b.session, 0xb, 0x123456789, now);
	bfd_session_configure(&a.session, &first, now);
	bfd_session_configure(&b.session, &second, now);
	run(3 * SECOND);
}

static void assert_both(enum bfd_state state, uint32_t failures)
{
	assert_int_equal(a.session.state, state);
	assert_int_equal(b.session.state, state);
	assert_int_equal(a.session.counters.failures, failures);
	assert_int_equal(b.session.counters.failures, failures);
}

/* Laid out by hand from RFC 5880 sections 4.1 and 4.3; the digest is from Python's hashlib. */
static const uint8_t signed_packet[] = { 0x21, 0xe4, 3,	   48,	 0,    0,    0,	   1,	 0,    0,
					 0,    2,    0,	   0,	 0x0c, 0xe4, 0,	   0x0f, 0x42, 0x40,
					 0,    0,    0,	   0,	 3,    24,   2,	   0,	 0,    0,
					 0,    5,    0x8f, 0x41, 0xbe, 0xa1, 0x19, 0xe6, 0xf2, 0x78,
					 0x2f, 0x7d, 0x4d, 0x5c, 0x66, 0x18, 0xa9, 0xd1 };

static void packet_is_laid_out_as_the_rfc_says(void **state UNUSED)
{
	struct bfd_auth auth = { BFD_AUTH_METICULOUS_MD5, { { 2, 6, "secret" } } };
	uint8_t bytes[BFD_PACKET_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct bfd_packet packet;

	assert_true(bfd_decode(reader_over(signed_packet, sizeof(signed_packet)), &packet));
	assert_true(packet.state == BFD_UP && packet.poll && packet.diagnostic == 1);
	assert_true(packet.min_tx_us == 3300 && packet.min_rx_us == SECOND && packet.sequence == 5);
	assert_int_equal(bfd_authenticate(&packet, &auth), BFD_ACCEPTED);
	bfd_encode(&packet, &auth, &out);
	assert_int_equal(out.used, sizeof(signed_packet));
	assert_memory_equal(bytes, signed_packet, out.used);
	for (size_t i = 0; i < out.used; i++) {
		bytes[i] ^= 0x10;
		assert_false(bfd_decode(reader_over(bytes, out.used), &packet) &&
			     bfd_authenticate(&packet, &auth) == BFD_ACCEPTED);
		bytes[i] ^= 0x10;
	}
}

static void invalid_packets_are_refused(void **state UNUSED)
{
	/* Version, multipoint, multiplier, two lengths, and either discriminator. */
	static const uint8_t edits[][2] = { { 0, 0x41 }, { 1, 0xe5 }, { 2, 0 }, { 3, 49 },
					    { 3, 25 },	 { 7, 0 },    { 11, 0 } };
	struct bfd_packet packet;

	for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
		uint8_t bytes[sizeof(signed_packet)];

		memcpy(bytes, signed_packet, sizeof(bytes));
		bytes[edits[i][0]] = edits[i][1];
		assert_false(bfd_decode(reader_over(bytes, sizeof(bytes)), &packet));
	}
}

static void the_slower_end_sets_each_rate(void **state UNUSED)
{
	start(quick, (struct bfd_settings){ 20 * MS, 50 * MS, .multiplier = 4 });
	assert_both(BFD_UP, 0);
	assert_int_equal(bfd_session_detection_time(&a.session), 80 * MS);
	assert_int_equal(bfd_session_detection_time(&b.session), 150 * MS);
	run(60 * SECOND);
	assert_in_range(a.least_gap, 37500, 42000);
	assert_in_range(a.most_gap, 47500, 50000);
}

static void a_multiplier_of_one_sends_early(void **state UNUSED)
{
	start((struct bfd_settings){ 3300, 3300, .multiplier = 1 },
	      (struct bfd_settings){ 3300, 3300, .multiplier = 3 });
	run(10 * SECOND);
	assert_both(BFD_UP, 0);
	assert_true(a.least_gap >= 2475 && a.most_gap <= 2970);
}

static void silence_fails_both_ends_on_time(void **state UNUSED)
{
	start(quick, quick);
	b.muted = true;
	run(b.last_us + 30 * MS - 1 - now);
	assert_both(BFD_UP, 0);
	run(1);
	assert_true(a.session.failed && a.session.diagnostic == BFD_DIAG_EXPIRED);
	assert_true(b.session.failed && b.session.diagnostic == BFD_DIAG_NEIGHBOUR_DOWN);
	assert_int_equal(a.session.remote.discriminator, 0);
	run(10 * SECOND);
	assert_true(a.least_gap >= 750 * MS);
	b.muted = false;
	run(2 * SECOND);
	assert_both(BFD_UP, 1);
	assert_false(a.session.failed || b.session.failed);
}

static void a_shutdown_is_no_failure(void **state UNUSED)
{
	struct bfd_settings shut = quick;

	start(quick, quick);
	shut.shutdown = true;
	bfd_session_configure(&b.session, &shut, now);
	run(10 * SECOND);
	assert_true(a.session.state == BFD_DOWN && !a.session.failed);
	bfd_session_configure(&b.session, &quick, now);
	run(2 * SECOND);
	assert_both(BFD_UP, 0);
}

static void a_passive_end_waits_to_be_spoken_to(void **state UNUSED)
{
	struct bfd_settings passive = quick;

	passive.passive = true;
	start(passive, passive);
	assert_int_equal(a.session.counters.sent + b.session.counters.sent, 0);
	bfd_session_configure(&b.session, &quick, now);
	run(SECOND);
	assert_both(BFD_UP, 0);
}

static void a_slower_rate_waits_for_the_final_bit(void **state UNUSED)
{
	start(quick, quick);
	a.muted = true;
	bfd_session_configure(&a.session,
			      &(struct bfd_settings){ SECOND, 10 * MS, .multiplier = 3 }, now);
	run(10 * MS);
	assert_true(a.session.polling);
	assert_int_equal(bfd_session_tx_interval(&a.session), 10 * MS);
	a.muted = false;
	run(10 * SECOND);
	assert_both(BFD_UP, 0);
	assert_int_equal(bfd_session_tx_interval(&a.session), SECOND);
}

static void no_change_of_intervals_fails_a_session(void **state UNUSED)
{
	uint64_t seed = 7;

	start(quick, quick);
	for (int i = 0; i < 3000; i++) {
		struct bfd_settings settings = { 1000U << random_below(&seed, 10),
						 1000U << random_below(&seed, 10),
						 .multiplier = 3 };

		bfd_session_configure(random_below(&seed, 2) ? &a.session : &b.session, &settings,
				      now);
		run(random_below(&seed, 100 * MS));
	}
	run(5 * SECOND);
	assert_both(BFD_UP, 0);
	assert_int_equal(bfd_session_tx_interval(&a.session),
			 MAX(a.session.settings.min_tx_us, b.session.settings.min_rx_us));
}

static void a_peer_in_demand_mode_gets_no_periodic_packets(void **state UNUSED)
{
	start(quick, quick);
	b.last[1] |= 0x02;
	deliver(&a, b.last, b.last_size);
	assert_int_equal(bfd_session_due(&a.session), now + 30 * MS);
}

static void a_replayed_packet_is_discarded(void **state UNUSED)
{
	for (int type = BFD_AUTH_MD5; type <= BFD_AUTH_METICULOUS_SHA1; type++) {
		bool meticulous =
			type == BFD_AUTH_METICULOUS_MD5 || type == BFD_AUTH_METICULOUS_SHA1;
		struct bfd_settings settings = quick;
		struct end old;

		settings.auth = (struct bfd_auth){ (uint8_t)type, { { 1, 3, "key" } } };
		start(settings, settings);
		assert_both(BFD_UP, 0);
		old = a;
		assert_int_equal(deliver(&b, old.last, old.last_size),
				 meticulous ? BFD_DISCARD_REPLAY : BFD_ACCEPTED);
		run(20 * MS);
		assert_int_equal(deliver(&b, old.last, old.last_size), BFD_DISCARD_REPLAY);
		/* A restarted peer has another sequence number. */
		bfd_session_init(&a.session, 0xc, 99, now);
		bfd_session_configure(&a.session, &settings, now);
		run(5 * SECOND);
		assert_int_equal(b.session.state, BFD_UP);
	}
}

static void keys_can_change_while_it_is_up(void **state UNUSED)
{
	const struct bfd_secret old = { 1, 3, "old" }, new = { 2, 3, "new" };
	const struct bfd_secret steps[][2] = { { old, new }, { new, old }, { new } };
	struct bfd_settings settings = quick;

	settings.auth = (struct bfd_auth){ BFD_AUTH_SHA1, { old } };
	start(settings, settings);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(steps); i++) {
		memcpy(settings.auth.keys, steps[i / 2], sizeof(*steps));
		bfd_session_configure(i % 2 ? &a.session : &b.session, &settings, now);
		run(SECOND);
	}
	assert_both(BFD_UP, 0);
	bfd_session_configure(&a.session, &quick, now);
	run(SECOND);
	assert_both(BFD_DOWN, 1);
	assert_int_equal(a.verdict, BFD_DISCARD_AUTH_TYPE);
}

static void damaged_packets_do_no_harm(void **state UNUSED)
{
	start(quick, quick);
	feed_mutations(1, a.last, a.last_size, 5000);
	feed_mutations(2, signed_packet, sizeof(signed_packet), 5000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(packet_is_laid_out_as_the_rfc_says),
		cmocka_unit_test(invalid_packets_are_refused),
		cmocka_unit_test(the_slower_end_sets_each_rate),
		cmocka_unit_test(a_multiplier_of_one_sends_early),
		cmocka_unit_test(silence_fails_both_ends_on_time),
		cmocka_unit_test(a_shutdown_is_no_failure),
		cmocka_unit_test(a_passive_end_waits_to_be_spoken_to),
		cmocka_unit_test(a_slower_rate_waits_for_the_final_bit),
		cmocka_unit_test(no_change_of_intervals_fails_a_session),
		cmocka_unit_test(a_peer_in_demand_mode_gets_no_periodic_packets),
		cmocka_unit_test(a_replayed_packet_is_discarded),
		cmocka_unit_test(keys_can_change_while_it_is_up),
		cmocka_unit_test(damaged_packets_do_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
