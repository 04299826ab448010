/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state machine, collisions, limits and graceful restart. */
#include "bgpd-l2vpn/restart.h"
#include "tests/unit/bgpd/bytes.h"
#include "tests/unit/bgpd/rig.h"

#define CLIENT(n)                                                                                  \
	"neighbor 192.0.2." #n " remote-as 65000\naddress-family ipv4 vpn\n"                       \
	"neighbor 192.0.2." #n " activate\nneighbor 192.0.2." #n " route-reflector-client\n"
#define ROUTER "router bgp 65000\n"
#define PLAIN ORIGIN EMPTY_PATH TARGET
#define SECONDS 1000ULL

static int start(void **state UNUSED)
{
	rig_start(ROUTER CLIENT(1) CLIENT(2) CLIENT(200));
	return 0;
}

static void test_the_hold_timer_and_keepalives(void **state UNUSED)
{
	struct open_message open = rig_open(1);
	struct link *link;

	open.hold_seconds = 9;
	link = rig_establish(open);
	fake_clock_advance(8 * SECONDS);
	assert_int_equal(link->counts[MESSAGE_KEEPALIVE], 3);
	rig_send(link, MESSAGE_KEEPALIVE, "");
	fake_clock_advance(8 * SECONDS);
	assert_non_null(link->context);
	fake_clock_advance(1 * SECONDS);
	assert_int_equal(link->notification, BGP_HOLD_EXPIRED);
}

static void expect_refusal(struct open_message open, enum bgp_error error)
{
	struct link *link = rig_incoming(1);

	rig_send_open(link, open);
	assert_int_equal(link->notification, error);
	assert_null(link->context);
}

static void test_opens_that_do_not_fit(void **state UNUSED)
{
	struct open_message open = rig_open(1);

	open.as = 65001;
	expect_refusal(open, BGP_BAD_PEER_AS);
	expect_refusal(rig_open(100), BGP_BAD_IDENTIFIER);
	open = rig_open(1);
	open.families = FAMILY_BIT(FAMILY_VPN6);
	expect_refusal(open, BGP_BAD_CAPABILITY);
	assert_int_equal(rig_incoming(3)->counts[MESSAGE_OPEN], 0);
}

static void test_messages_out_of_turn_and_bad_headers(void **state UNUSED)
{
	struct link *link = rig_incoming(1);

	rig_send(link, MESSAGE_KEEPALIVE, "");
	assert_int_equal(link->notification, BGP_UNEXPECTED_IN_OPEN_SENT);
	rig_send_open(link = rig_incoming(1), rig_open(1));
	rig_send_update(link, "");
	assert_int_equal(link->notification, BGP_UNEXPECTED_IN_OPEN_CONFIRM);
	rig_send_open(link = rig_establish(rig_open(1)), rig_open(1));
	assert_int_equal(link->notification, BGP_UNEXPECTED_IN_ESTABLISHED);
	rig_send(link = rig_incoming(1), MESSAGE_KEEPALIVE, "00");
	assert_int_equal(link->notification, BGP_BAD_LENGTH);
	rig_send(link = rig_incoming(1), 9, "");
	assert_int_equal(link->notification, BGP_BAD_TYPE);
	rig_send_bytes(link = rig_incoming(1), (uint8_t[BGP_HEADER_SIZE]){ 0 }, BGP_HEADER_SIZE);
	assert_int_equal(link->notification, BGP_NOT_SYNCHRONIZED);
}

static void collide(uint8_t number, bool incoming_first, bool ours_wins)
{
	struct link *ours, *theirs;

	fake_clock_advance(11 * SECONDS);
	rig_connected(ours = rig_outgoing(number));
	theirs = rig_incoming(number);
	rig_send_open(incoming_first ? theirs : ours, rig_open(number));
	rig_send_open(incoming_first ? ours : theirs, rig_open(number));
	assert_int_equal((ours_wins ? theirs : ours)->notification, BGP_CEASE_COLLISION);
	rig_send(ours_wins ? ours : theirs, MESSAGE_KEEPALIVE, "");
	assert_int_equal(peer_state(rig_peer(number)), STATE_ESTABLISHED);
	rig_lose(ours_wins ? ours : theirs);
}

static void test_the_higher_identifier_wins_a_collision(void **state UNUSED)
{
	for (int incoming_first = 0; incoming_first <= 1; incoming_first++) {
		collide(1, incoming_first, true);
		collide(200, incoming_first, false);
	}
}

static void test_a_session_outlasts_a_second_connection(void **state UNUSED)
{
	struct link *session = rig_establish(rig_open(200));

	rig_incoming(200);
	rig_send_open(rig_incoming(200), rig_open(200));
	assert_non_null(session->context);
	assert_int_equal(rig_peer(200)->counters.sent[MESSAGE_NOTIFICATION], 1);
}

static void test_only_changes_to_the_session_reset_it(void **state UNUSED)
{
	struct link *link = rig_establish(rig_open(1));

	rig_configure(ROUTER "neighbor 192.0.2.1 description east\n" CLIENT(3));
	assert_non_null(link->context);
	rig_configure(ROUTER "neighbor 192.0.2.1 password sesame");
	assert_int_equal(link->notification, BGP_CEASE_RECONFIGURED);
	link = rig_establish(rig_open(1));
	rig_configure(ROUTER "neighbor 192.0.2.1 shutdown");
	assert_int_equal(link->notification, BGP_CEASE_SHUTDOWN);
	assert_null(rig_incoming(1)->context);
	link = rig_establish(rig_open(2));
	rig_configure("no router bgp");
	assert_int_equal(link->notification, BGP_CEASE_DECONFIGURED);
}

static void test_prefix_limits(void **state UNUSED)
{
	struct link *link = rig_establish(rig_open(1));

	rig_configure(ROUTER "address-family ipv4 vpn\n"
			     "neighbor 192.0.2.1 maximum-prefix 1 warning-only");
	rig_announce(link, 1, 100, PLAIN);
	rig_announce(link, 2, 100, PLAIN);
	assert_int_equal(rib_count(FAMILY_VPN4), 2);
	rig_configure(ROUTER
		      "address-family ipv4 vpn\nneighbor 192.0.2.1 maximum-prefix 1 restart 2");
	assert_int_equal(link->notification, BGP_CEASE_PREFIX_LIMIT);
	assert_int_equal(rib_count(FAMILY_VPN4), 0);
	fake_clock_advance(119 * SECONDS);
	assert_null(rig_incoming(1)->context);
	fake_clock_advance(1 * SECONDS);
	rig_establish(rig_open(1));
}

static struct open_message restartable(uint8_t number, bool forwarding)
{
	struct open_message open = rig_open(number);

	open.graceful_restart = true;
	open.restart_seconds = 30;
	open.restart_families = FAMILY_BIT(FAMILY_VPN4);
	open.forwarding_families = forwarding ? open.restart_families : 0;
	return open;
}

static struct link *with_two_routes(void)
{
	struct link *link = rig_establish(restartable(1, false));

	rig_announce(link, 1, 101, PLAIN);
	rig_announce(link, 2, 102, PLAIN);
	return link;
}

static void test_routes_stay_until_the_restarted_peer_has_finished(void **state UNUSED)
{
	struct link *old = with_two_routes(), *watcher = rig_establish(rig_open(2));
	size_t updates = watcher->counts[MESSAGE_UPDATE];
	struct link *link = rig_establish(restartable(1, true));

	assert_null(old->context);
	assert_int_equal(old->notification, 0);
	fake_clock_advance(100 * SECONDS);
	rig_announce(link, 1, 101, PLAIN);
	assert_int_equal(watcher->counts[MESSAGE_UPDATE], updates);
	rig_send_update(link, VPN4_END_OF_RIB);
	assert_int_equal(watcher->labels[1], 101);
	assert_int_equal(watcher->labels[2], 0);
}

static void test_what_ends_stale_routes(void **state UNUSED)
{
	struct link *link;

	rig_lose(with_two_routes());
	fake_clock_advance(29 * SECONDS);
	assert_int_equal(rib_count(FAMILY_VPN4), 2);
	fake_clock_advance(1 * SECONDS);
	assert_int_equal(rib_count(FAMILY_VPN4), 0);

	rig_lose(with_two_routes());
	rig_establish(restartable(1, false));
	assert_int_equal(rib_count(FAMILY_VPN4), 0);

	rig_lose(with_two_routes());
	rig_lose(rig_establish(restartable(1, true)));
	assert_int_equal(rib_count(FAMILY_VPN4), 0);

	rig_lose(with_two_routes());
	rig_establish(restartable(1, true));
	fake_clock_advance(360 * SECONDS);
	assert_int_equal(rib_count(FAMILY_VPN4), 0);

	link = with_two_routes();
	rig_send(link, MESSAGE_NOTIFICATION, "0602");
	assert_int_equal(rib_count(FAMILY_VPN4), 0);
}

static void test_a_restart_waits_for_the_peers_that_it_had(void **state UNUSED)
{
	struct link *first = rig_establish(restartable(1, true)), *second;

	assert_false(first->open.restarting || first->open.forwarding_families);
	rig_establish(restartable(2, true));
	rig_restart();
	assert_int_equal(first->notification, 0);
	first = rig_establish(restartable(1, true));
	second = rig_establish(restartable(2, true));
	assert_true(first->open.restarting && first->open.forwarding_families);
	rig_announce(first, 1, 101, PLAIN);
	rig_send_update(first, VPN4_END_OF_RIB);
	assert_true(rig_nsmd.replay_held);
	assert_int_equal(second->counts[MESSAGE_UPDATE], 0);
	rig_send_update(second, VPN4_END_OF_RIB);
	assert_false(rig_nsmd.replay_held);
	assert_true(second->labels[1] == 101 && second->ends_of_rib == 1);
}

static void test_a_peer_that_restarts_too_is_told_first_and_then_awaited(void **state UNUSED)
{
	struct open_message open = restartable(1, true);
	struct link *link;

	rig_establish(open);
	rig_restart();
	open.restarting = true;
	link = rig_establish(open);
	assert_int_equal(link->ends_of_rib, 1);
	assert_true(rig_nsmd.replay_held);
	rig_send_update(link, VPN4_END_OF_RIB);
	assert_false(rig_nsmd.replay_held);
}

static void test_a_restart_does_not_wait_for_ever(void **state UNUSED)
{
	rig_establish(restartable(1, true));
	rig_restart();
	fake_clock_advance(119 * SECONDS);
	assert_true(restart_in_progress());
	fake_clock_advance(1 * SECONDS);
	assert_false(rig_nsmd.replay_held);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, start, rig_stop)
	const struct CMUnitTest tests[] = {
		TEST(test_the_hold_timer_and_keepalives),
		TEST(test_opens_that_do_not_fit),
		TEST(test_messages_out_of_turn_and_bad_headers),
		TEST(test_the_higher_identifier_wins_a_collision),
		TEST(test_a_session_outlasts_a_second_connection),
		TEST(test_only_changes_to_the_session_reset_it),
		TEST(test_prefix_limits),
		TEST(test_routes_stay_until_the_restarted_peer_has_finished),
		TEST(test_what_ends_stale_routes),
		TEST(test_a_restart_waits_for_the_peers_that_it_had),
		TEST(test_a_peer_that_restarts_too_is_told_first_and_then_awaited),
		TEST(test_a_restart_does_not_wait_for_ever),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
