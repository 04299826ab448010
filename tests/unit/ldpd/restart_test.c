/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Graceful restart (RFC 3478), as the helper and as the router that restarts. */
#include "tests/unit/ldpd/support/rig.h"

#define P "192.0.2.0/24"
#define Q "198.51.100.0/24"
#define P_LABEL FIRST_LABEL
#define Q_LABEL (FIRST_LABEL + 1)

static const char *shown(const char *pointer)
{
	return answer_at("show-ldp-graceful-restart", "", pointer);
}

static void end_of_lib(struct remote *remote)
{
	struct ldp_message message = about(LDP_NOTIFICATION, "ipv4", MPLS_LABEL_NONE);

	message.has |= LDP_HAS_STATUS;
	message.status.code = LDP_STATUS_END_OF_LIB;
	remote_send(remote, message);
}

/* P and Q lead to A, which has labelled them. B is upstream. */
static void converge(void)
{
	configure("graceful-restart");
	route(P, "A");
	route(Q, "A");
	remote_offer_restart(A, 60, 30);
	remote_offer_restart(B, 60, 30);
	remote_up(A);
	if (!remote_is_up(B))
		remote_up(B);
	remote_map(A, P, 200);
	remote_map(A, Q, 201);
	heard(A);
	heard(B);
}

static void assert_unchanged(void)
{
	assert_string_equal(ftn(P), "200@10.1.1.2");
	assert_string_equal(ilm(P_LABEL), "200@10.1.1.2");
	assert_string_equal(ftn(Q), "201@10.1.1.2");
	assert_string_equal(ilm(Q_LABEL), "201@10.1.1.2");
}

static void assert_swept(void)
{
	assert_string_equal(ftn(P), "none");
	assert_string_equal(ilm(P_LABEL), "ip@10.1.1.2");
	assert_string_equal(shown("/restartingNeighbors/0"), "absent");
}

static void the_tlv_is_sent_only_when_configured(void **state UNUSED)
{
	char *text;

	remote_up(A);
	assert_null(strstr(heard(A), "ft-flags"));
	assert_string_equal(shown("/state"), "off");
	configure("graceful-restart reconnect-time 45");
	assert_false(remote_is_up(A));
	remote_up(A);
	assert_contains(heard(A), "ft-flags=0x0001 reconnect-ms=45000 recovery-ms=0\n");
	assert_int_equal(fake_nsm.hold_seconds, 45);
	text = running_config();
	assert_contains(text, " graceful-restart reconnect-time 45\n");
	free(text);
	configure("no graceful-restart");
	assert_int_equal(fake_nsm.hold_seconds, 0);
}

static void a_neighbor_that_returns_changes_nothing(void **state UNUSED)
{
	unsigned int changes;

	converge();
	changes = fake_nsm.changes;
	remote_crash(A);
	wait_seconds(59);
	assert_string_equal(shown("/restartingNeighbors/0/state"), "reconnecting");
	assert_string_equal(answer_at("show-ldp-binding", "", "/bindings/0/stale"), "true");
	remote_up(A);
	assert_contains(heard(A), "Label Mapping prefix=" P " label=100\n");
	remote_map(A, P, 200);
	assert_string_equal(shown("/restartingNeighbors/0/staleLabels"), "1");
	remote_map(A, Q, 201);
	wait_seconds(200);
	assert_unchanged();
	assert_int_equal(fake_nsm.changes, changes);
	assert_heard(B, "");
}

static void the_lesser_time_ends_the_wait(void **state UNUSED)
{
	converge();
	remote_crash(A);
	wait_seconds(59);
	assert_unchanged();
	wait_seconds(1);
	assert_swept();

	configure("graceful-restart neighbor-liveness 5");
	converge();
	remote_crash(A);
	wait_seconds(4);
	assert_unchanged();
	wait_seconds(1);
	assert_swept();
}

static void the_lesser_time_ends_the_recovery(void **state UNUSED)
{
	static const unsigned int offered_and_granted[][2] = { { 10, 10 }, { 300, 20 } };

	configure("graceful-restart max-recovery 20");
	converge();
	for (size_t i = 0; i < ARRAY_SIZE(offered_and_granted); i++) {
		remote_map(A, P, 200);
		remote_crash(A);
		remote_offer_restart(A, 60, offered_and_granted[i][0]);
		remote_up(A);
		remote_map(A, Q, 201);
		wait_seconds(offered_and_granted[i][1] - 1);
		assert_unchanged();
		wait_seconds(1);
		assert_swept();
		assert_string_equal(ftn(Q), "201@10.1.1.2");
	}
}

static void end_of_lib_ends_the_recovery(void **state UNUSED)
{
	converge();
	remote_crash(A);
	remote_up_quietly(A);
	remote_map(A, Q, 301);
	assert_heard(A, "");
	end_of_lib(A);
	assert_swept();
	assert_string_equal(ftn(Q), "301@10.1.1.2");
}

static void a_neighbor_without_its_state_starts_afresh(void **state UNUSED)
{
	converge();
	remote_crash(A);
	remote_offer_restart(A, 60, 0);
	remote_up(A);
	assert_swept();
}

static void only_a_neighbor_that_asks_is_helped(void **state UNUSED)
{
	static const struct ldp_ft_session offers[] = { { LDP_FT_LEARN, 0, 0 }, { 8, 60000, 0 } };

	converge();
	for (size_t i = 0; i < ARRAY_SIZE(offers); i++) {
		remote_crash(A);
		A->init.ft = offers[i];
		remote_up(A);
		remote_map(A, P, 200);
		remote_crash(A);
		assert_swept();
	}
}

static void a_deliberate_end_is_no_restart(void **state UNUSED)
{
	converge();
	remote_notify(A, LDP_STATUS_SHUTDOWN, 0);
	assert_swept();
	converge();
	set_interface(1, "eth1", false, "10.1.1.1");
	assert_swept();
}

static void the_operator_can_end_the_wait(void **state UNUSED)
{
	converge();
	remote_crash(A);
	wait_seconds(30);
	ask("clear-ldp-neighbor", "address=10.0.0.2");
	settle();
	assert_swept();
	converge();
	remote_crash(A);
	configure("no graceful-restart");
	assert_swept();
}

static void a_silent_neighbor_is_helped(void **state UNUSED)
{
	converge();
	A->sends_link_hellos[0] = A->sends_keepalives = false;
	wait_seconds(30);
	assert_false(remote_is_up(A));
	assert_unchanged();
}

static void a_second_crash_waits_again(void **state UNUSED)
{
	converge();
	remote_crash(A);
	remote_up(A);
	remote_map(A, Q, 201);
	remote_crash(A);
	wait_seconds(59);
	assert_unchanged();
	wait_seconds(1);
	assert_swept();
}

static void stale_labels_follow_routes_and_filters(void **state UNUSED)
{
	converge();
	remote_map(B, P, 300);
	remote_crash(A);
	route(P, "AB");
	assert_string_equal(ftn(P), "200@10.1.1.2 300@10.1.2.2");
	configure("neighbor 10.0.0.2 label disable ipv4");
	assert_string_equal(ftn(P), "300@10.1.2.2");
}

static void our_label_stays_reserved_for_a_restarting_neighbor(void **state UNUSED)
{
	converge();
	remote_crash(B);
	route(P, "");
	remote_release(A, P, P_LABEL);
	assert_string_equal(ilm(P_LABEL), "drop");
	remote_up(B);
	assert_contains(heard(B), "Label Withdraw prefix=" P " label=100\n");
	remote_release(B, P, P_LABEL);
	assert_string_equal(ilm(P_LABEL), "none");
}

static void a_restart_keeps_labels_and_entries(void **state UNUSED)
{
	converge();
	configure("ordered-control");
	restart_daemon();
	assert_heard(A, "");
	wait_seconds(20);
	assert_unchanged();
	assert_string_equal(shown("/staleFecs"), "2");
	remote_up(B);
	assert_contains(B->transcript, "recovery-ms=100000\n");
	assert_contains(heard(B), "Label Mapping prefix=" Q " label=101\n");
	remote_up(A);
	remote_map(A, P, 200);
	assert_true(fake_nsm.recovering);
	remote_map(A, Q, 201);
	assert_false(fake_nsm.recovering);
	assert_string_equal(shown("/state"), "ready");
	wait_seconds(200);
	assert_unchanged();
	assert_heard(B, "");
}

static void what_changed_meanwhile_is_corrected(void **state UNUSED)
{
	converge();
	fake_nsm.routes_wanted = false;
	route(Q, "");
	restart_daemon();
	assert_string_equal(ftn(Q), "none");
	assert_string_equal(ilm(Q_LABEL), "drop");
	remote_up(A);
	remote_map(A, P, 300);
	assert_string_equal(ilm(P_LABEL), "300@10.1.1.2");
	wait_seconds(120);
	assert_string_equal(ilm(Q_LABEL), "none");
}

static void inherited_entries_end_with_end_of_lib_or_the_timer(void **state UNUSED)
{
	converge();
	restart_daemon();
	remote_up(A);
	assert_unchanged();
	end_of_lib(A);
	assert_swept();

	remote_map(A, P, 200);
	remote_map(A, Q, 201);
	restart_daemon();
	wait_seconds(119);
	assert_unchanged();
	wait_seconds(1);
	assert_swept();
	assert_false(fake_nsm.recovering);
}

static void a_fixed_label_survives(void **state UNUSED)
{
	configure("graceful-restart");
	configure_ipv4("static-fec " P " pop in-label 50");
	route(P, "A");
	restart_daemon();
	assert_string_equal(ilm(50), "pop");
	assert_false(fake_nsm.recovering);
}

static void a_new_nsmd_is_not_told_of_inherited_entries(void **state UNUSED)
{
	unsigned int changes;

	converge();
	restart_daemon();
	changes = fake_nsm.changes;
	fake_nsm_restart();
	assert_int_equal(fake_nsm.changes, changes);
	assert_true(fake_nsm.recovering);
	remote_up(A);
	remote_map(A, P, 200);
	remote_map(A, Q, 201);
	assert_unchanged();
}

static void without_the_setting_nothing_is_kept(void **state UNUSED)
{
	converge();
	configure("no graceful-restart");
	remote_up(A);
	remote_map(A, P, 200);
	heard(A);
	restart_daemon();
	assert_contains(heard(A), "(Shutdown)");
	assert_string_equal(ftn(P), "none");
}

static void synchronise_with_a(void)
{
	remote_up(A);
	end_of_lib(A);
	assert_string_equal(fake_nsm.frr_links, "1+ 2- 3-");
}

static void a_link_stays_synchronised_while_its_neighbor_restarts(void **state UNUSED)
{
	configure("graceful-restart");
	remote_offer_restart(A, 60, 30);
	synchronise_with_a();
	remote_crash(A);
	wait_seconds(59);
	remote_up(A);
	assert_string_equal(fake_nsm.frr_links, "1+ 2- 3-");
	end_of_lib(A);
	remote_crash(A);
	wait_seconds(59);
	assert_string_equal(fake_nsm.frr_links, "1+ 2- 3-");
	wait_seconds(1);
	assert_string_equal(fake_nsm.frr_links, "1- 2- 3-");
}

static void a_link_stays_synchronised_while_this_router_recovers(void **state UNUSED)
{
	configure("graceful-restart");
	remote_offer_restart(A, 60, 30);
	synchronise_with_a();
	restart_daemon();
	restart_daemon();
	wait_seconds(119);
	assert_string_equal(fake_nsm.frr_links, "1+ 2- 3-");
	wait_seconds(1);
	assert_string_equal(fake_nsm.frr_links, "1- 2- 3-");
	assert_string_equal(fake_nsm.note, "");
}

static void reannounce(struct remote *remote, uint32_t label)
{
	if (!remote_is_up(remote))
		remote_up_quietly(remote);
	remote_map(remote, P, label);
	remote_map(remote, Q, label + 1);
	end_of_lib(remote);
}

/* However the two ends take turns to restart, no entry changes while each returns in time. */
static void random_restarts_change_nothing(void **state UNUSED)
{
	uint64_t seed = 3478;

	converge();
	for (int round = 0; round < 200; round++) {
		for (uint32_t n = 1 + random_below(&seed, 4); n > 0; n--) {
			struct remote *remote = &remotes[random_below(&seed, 2)];
			uint32_t event = random_below(&seed, 4);

			if (event == 0)
				restart_daemon();
			else if (event == 1)
				remote_crash(remote);
			else if (!remote_is_up(remote))
				remote_up_quietly(remote);
			wait_seconds(random_below(&seed, 6));
			assert_unchanged();
		}
		reannounce(A, 200);
		reannounce(B, 300);
		assert_unchanged();
		assert_int_equal(fake_nsm.labels_out, 2);
		assert_string_equal(shown("/restartingNeighbors/0"), "absent");
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(the_tlv_is_sent_only_when_configured),
		RIG_TEST(a_neighbor_that_returns_changes_nothing),
		RIG_TEST(the_lesser_time_ends_the_wait),
		RIG_TEST(the_lesser_time_ends_the_recovery),
		RIG_TEST(end_of_lib_ends_the_recovery),
		RIG_TEST(a_neighbor_without_its_state_starts_afresh),
		RIG_TEST(only_a_neighbor_that_asks_is_helped),
		RIG_TEST(a_deliberate_end_is_no_restart),
		RIG_TEST(the_operator_can_end_the_wait),
		RIG_TEST(a_silent_neighbor_is_helped),
		RIG_TEST(a_second_crash_waits_again),
		RIG_TEST(stale_labels_follow_routes_and_filters),
		RIG_TEST(our_label_stays_reserved_for_a_restarting_neighbor),
		RIG_TEST(a_restart_keeps_labels_and_entries),
		RIG_TEST(what_changed_meanwhile_is_corrected),
		RIG_TEST(inherited_entries_end_with_end_of_lib_or_the_timer),
		RIG_TEST(a_fixed_label_survives),
		RIG_TEST(a_new_nsmd_is_not_told_of_inherited_entries),
		RIG_TEST(without_the_setting_nothing_is_kept),
		RIG_TEST(a_link_stays_synchronised_while_its_neighbor_restarts),
		RIG_TEST(a_link_stays_synchronised_while_this_router_recovers),
		RIG_TEST(random_restarts_change_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
