/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Opening, keeping, protecting and ending sessions. */
#include <errno.h>

#include "tests/unit/ldpd/support/rig.h"

#define INITIALIZATION                                                                             \
	"Initialization version=1 keepalive=180 on-demand=0 loop-detection=0 path-limit=0 "        \
	"max-pdu=4096 receiver=10.0.0.2 receiver-space=0 capability=0x0506 capability=0x050b "     \
	"capability=0x0603\n"
#define SHUTDOWN "Notification status=10 fatal=1 (Shutdown)\n"

static const char *reason(void)
{
	return answer_at("show-ldp-neighbor", "", "/neighbors/0/reason");
}

static const char *detail(const char *key)
{
	char pointer[64];

	snprintf(pointer, sizeof(pointer), "/10.0.0.2/%s", key);
	return answer_at("show-ldp-neighbor-detail", "", pointer);
}

static void make_router_active(void)
{
	A->hello.ipv4_transport = ip("9.0.0.2");
	remote_hello(A, AF_INET);
}

static void complete_connect(void)
{
	A->connection = fake_io.connections;
	fake_io.handlers->connected(A->connection->owner);
	settle();
}

static unsigned int seconds_until_next_connect(void)
{
	unsigned int before = fake_io.connects, seconds = 0;

	for (; fake_io.connects == before && seconds < 1000; seconds++)
		wait_seconds(1);
	return seconds;
}

static void the_passive_role(void **state UNUSED)
{
	remote_up(A);
	assert_heard(
		A, INITIALIZATION
		"Address address=10.0.0.1 address=10.1.1.1 address=10.1.2.1 address=10.1.3.1\n");
	assert_string_equal(detail("state"), "OPERATIONAL");
	assert_int_equal(fake_io.connects, 0);
}

static void the_active_role(void **state UNUSED)
{
	make_router_active();
	complete_connect();
	assert_heard(A, INITIALIZATION);
	assert_string_equal(detail("state"), "OPENSENT");
	remote_send(A, A->init);
	assert_int_equal(A->keepalives_heard, 1);
	assert_string_equal(detail("state"), "OPENREC");
	remote_send(A, (struct ldp_message){ .type = LDP_KEEPALIVE });
	assert_string_equal(detail("state"), "OPERATIONAL");
}

static void a_connection_waits_briefly_for_its_hello(void **state UNUSED)
{
	remote_connect(A);
	remote_connect(B);
	wait_seconds(2);
	remote_hello(A, AF_INET);
	assert_true(remote_is_up(A));
	wait_seconds(3);
	assert_heard(B, "Notification status=16 fatal=1 (Session Rejected/No Hello)\n");
	assert_true(B->connection->closed);
}

static void a_second_connection_replaces_only_a_dead_session(void **state UNUSED)
{
	struct connection *old;

	remote_up(A);
	old = A->connection;
	remote_connect(A);
	assert_true(old->owner && old->queued && !remote_is_up(A));
	fake_io.handlers->lost(old->owner, ECONNRESET);
	settle();
	assert_true(remote_is_up(A));
}

static void rejection_backs_off_until_the_neighbour_is_reconfigured(void **state UNUSED)
{
	static const unsigned int delays[] = { 15, 30, 60, 120, 120 };

	make_router_active();
	for (size_t i = 0; i < ARRAY_SIZE(delays); i++) {
		complete_connect();
		remote_notify(A, LDP_STATUS_BAD_ADVERTISEMENT_MODE, 0);
		assert_contains(reason(),
				"rejected the session: Session Rejected/Advertisement Mode");
		assert_int_equal(seconds_until_next_connect(), delays[i]);
	}
	complete_connect();
	remote_notify(A, LDP_STATUS_BAD_ADVERTISEMENT_MODE, 0);
	A->hello.has |= LDP_HAS_CONFIG_SEQUENCE;
	A->hello.config_sequence = 2;
	assert_int_equal(seconds_until_next_connect(), 1);
}

static void unacceptable_parameters_are_named(void **state UNUSED)
{
	remote_hello(A, AF_INET);
	remote_connect(A);
	A->init.session.keepalive_time = 0;
	remote_send(A, A->init);
	assert_contains(heard(A), "status=24 fatal=1");
	assert_contains(reason(), "a KeepAlive time of 0");
	remote_connect(A);
	A->init.session.keepalive_time = 30;
	A->init.session.receiver.label_space = 1;
	remote_send(A, A->init);
	assert_contains(heard(A), "status=16 fatal=1");
	assert_contains(reason(), "10.0.0.1:1, which is not this router");
	remote_connect(A);
	remote_map(A, "192.0.2.0/24", 16);
	assert_heard(A, SHUTDOWN);
	remote_connect(A);
	remote_send_messages(
		A, "0200 001b 00000001 0500 000e 0001001e00000000 0a0000010000 0599 0001 80");
	assert_heard(A, "Notification status=46 fatal=0 (Unsupported Capability)\n" SHUTDOWN);
	remote_connect(A);
	wait_seconds(15);
	assert_contains(reason(), "did not complete initialization");
}

static void the_lower_keepalive_time_rules(void **state UNUSED)
{
	remote_up_quietly(A);
	assert_string_equal(detail("sessionHoldtime"), "30");
	wait_seconds(60);
	assert_int_equal(A->keepalives_heard, 1 + 6);
	configure_ipv4("session keepalive-factor 10");
	wait_seconds(10 + 30);
	assert_int_equal(A->keepalives_heard, 7 + 1 + 10);
	A->sends_keepalives = false;
	wait_seconds(29);
	assert_heard(A, "");
	wait_seconds(1);
	assert_heard(A, "Notification status=20 fatal=1 (KeepAlive Timer Expired)\n");
}

static void only_an_edit_that_needs_it_restarts_the_session(void **state UNUSED)
{
	remote_up_quietly(A);
	configure("discovery hello interval 1\nordered-control\nneighbor 10.0.0.3 session holdtime "
		  "20");
	assert_heard(A, "");
	configure("neighbor 10.0.0.2 session holdtime 20");
	assert_heard(A, SHUTDOWN);
	assert_contains(reason(), "the session hold time changed");
	remote_up_quietly(A);
	assert_string_equal(detail("sessionHoldtime"), "20");
	configure("router-id 10.1.1.1");
	assert_heard(A, SHUTDOWN);
}

static void fatal_faults_end_the_session(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ "0002 000e 0a000002 0000 0201 0004 00000001", "status=2 fatal=1" },
		{ "0001 000d", "status=3 fatal=1" },
		{ "0001 1001", "status=3 fatal=1" },
		{ "0001 000e 0a000009 0000 0201 0004 00000001", "status=1 fatal=1" },
		{ "0001 000e 0a000002 0000 0201 0005 00000001", "status=5 fatal=1" },
		{ "0001 000e 0a000002 0000 0201 0000 00000001", "status=5 fatal=1" },
		{ "0001 0012 0a000002 0000 0402 0008 00000001 0100 0000", "status=7 fatal=1" },
		{ "0001 0016 0a000002 0000 0402 000c 00000001 0100 0004 02000121",
		  "status=8 fatal=1" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		remote_up_quietly(A);
		remote_send_bytes(A, cases[i][0]);
		assert_contains(heard(A), cases[i][1]);
		assert_false(remote_is_up(A));
	}
}

static void the_u_bit_decides_about_what_is_unknown(void **state UNUSED)
{
	route("10.0.0.0/8", "A");
	remote_up_quietly(A);
	remote_send_messages(A, "3e00 0004 00000001 be00 0004 00000002");
	assert_heard(A, "Notification status=4 fatal=0 (Unknown Message Type)\n");
	remote_send_messages(
		A, "0400 0019 00000003 0100 0005 020001080a 0200 0004 00000020 3e01 0000");
	assert_heard(A, "Notification status=6 fatal=0 (Unknown TLV)\n");
	assert_string_equal(ftn("10.0.0.0/8"), "none");
	remote_send_messages(
		A, "0400 0019 00000004 0100 0005 020001080a 0200 0004 00000020 be01 0000");
	assert_string_equal(ftn("10.0.0.0/8"), "32@10.1.1.2");
	/* A MAC withdrawal of RFC 4762, and a status code that nobody knows. */
	remote_send_messages(A, "0301 001e 00000005 0101 0002 0001"
				"0100 000c 80 0005 04 00000000 00000001 8404 0000");
	remote_notify(A, 0x3fff0000, 0);
	assert_heard(A, "");
	assert_true(remote_is_up(A));
}

static void fec_types_that_are_not_used_cause_no_errors(void **state UNUSED)
{
	remote_up_quietly(A);
	remote_send_messages(
		A, "0001 001b 00000001 0300 000a 0000002f000000000000 0100 0005 058002 7fff");
	remote_send_messages(
		A, "0001 001b 00000002 0300 000a 0000002f000000000000 0100 0005 050202 001d");
	remote_send_messages(A, "0001 0017 00000003 0300 000a 00000028000000000000 0100 0001 82");
	remote_send_messages(
		A, "0401 000b 00000004 0100 0003 050700 0403 000b 00000005 0100 0003 058100");
	remote_request(A, "ipv6");
	assert_heard(A, "");
	remote_send_messages(A, "0402 000d 00000006 0100 0005 058002 7fff");
	assert_heard(A, "Label Release wildcard=128 family=0\n");
}

static void a_broken_connection_closes_the_session(void **state UNUSED)
{
	route("192.0.2.0/24", "A");
	remote_up(A);
	remote_map(A, "192.0.2.0/24", 200);
	fake_io.handlers->lost(A->connection->owner, EPIPE);
	settle();
	assert_true(A->connection->closed);
	assert_contains(reason(), "Broken pipe");
	assert_string_equal(ftn("192.0.2.0/24"), "none");
}

static void a_neighbour_that_reads_nothing_is_dropped(void **state UNUSED)
{
	remote_up(A);
	A->connection->blocked = true;
	wait_seconds(39);
	assert_true(remote_is_up(A));
	wait_seconds(11);
	assert_contains(reason(), "read nothing for 30 s");
}

static void addresses_follow_the_interfaces_and_the_settings(void **state UNUSED)
{
	remote_up_quietly(A);
	set_interface(3, "eth3", true, "10.1.3.9");
	assert_heard(A, "Address address=10.1.3.9\nAddress Withdraw address=10.1.3.1\n");
	configure("neighbor 10.0.0.2 address advertise adjacent-only");
	assert_heard(A, "Address Withdraw address=10.1.2.1 address=10.1.3.9\n");
	configure("neighbor 10.0.0.2 address advertise for L\naccess-list L permit 10.1.0.0/16");
	assert_heard(
		A,
		"Address address=10.1.2.1 address=10.1.3.9\nAddress Withdraw address=10.0.0.1\n");
}

static void a_new_password_replaces_the_old_without_a_restart(void **state UNUSED)
{
	remote_up(A);
	configure("neighbor 10.0.0.2 password first");
	assert_false(remote_is_up(A));
	assert_string_equal(fake_io.expected_password, "first");
	remote_up(A);
	configure("neighbor 10.0.0.2 key from 2002-01-01T00:00:00Z password third\n"
		  "neighbor 10.0.0.2 key from 2001-01-01T00:00:00Z password second\n"
		  "neighbor 10.0.0.2 key from 2999-01-01T00:00:00Z password future");
	assert_true(remote_is_up(A));
	assert_string_equal(A->connection->password, "third");
	assert_null(strstr(json_object_get_string(ask("show-ldp-neighbor-detail", "")), "third"));
	ask("clear-ldp-interface", "name=eth1");
	assert_string_equal(fake_io.expected_password, "");
}

static void a_connection_from_before_the_key_is_not_trusted(void **state UNUSED)
{
	configure("neighbor 10.0.0.2 password secret");
	remote_connect(A);
	remote_hello(A, AF_INET);
	assert_true(A->connection->closed);
	assert_contains(reason(), "without the password");
}

static void gtsm_is_agreed_in_hellos_and_can_be_overridden(void **state UNUSED)
{
	B->hello.hello_flags = 0;
	remote_up(A);
	remote_up(B);
	assert_int_equal(A->connection->min_ttl, 255);
	assert_int_equal(B->connection->min_ttl, 0);
	configure("neighbor 10.0.0.2 ttl-security disable\nneighbor 10.0.0.3 ttl-security hops 3");
	assert_int_equal(A->connection->min_ttl, 0);
	assert_int_equal(B->connection->min_ttl, 253);
	remote_connect(C);
	C->connection->info.first_ttl = 254;
	remote_hello(C, AF_INET);
	assert_true(C->connection->closed);
	assert_contains(answer_at("show-ldp-neighbor", "", "/neighbors/2/reason"), "TTL 254");
}

static void gtsm_stays_relaxed_once_the_session_is_multi_hop(void **state UNUSED)
{
	configure_ipv4("neighbor 10.0.0.2 targeted");
	remote_up(A);
	remote_targeted_hello(A);
	assert_int_equal(A->connection->min_ttl, 255);
	set_interface(1, "eth1", false, "10.1.1.1");
	assert_int_equal(A->connection->min_ttl, 0);
	set_interface(1, "eth1", true, "10.1.1.1");
	wait_seconds(2);
	assert_true(remote_is_up(A));
	assert_int_equal(A->connection->min_ttl, 0);
}

static void a_session_that_does_not_start_says_why(void **state UNUSED)
{
	configure("neighbor 10.0.0.2 password secret");
	remote_hello(A, AF_INET);
	assert_string_equal(reason(), "waiting for 10.0.0.2 to connect");
	fake_io.drops.wrong_password++;
	assert_contains(reason(), "the passwords differ");
	fake_io.no_route = true;
	assert_string_equal(reason(), "no route to the transport address 10.0.0.2");
	fake_io.no_route = false;
	fake_io.drops.wrong_password--;
	make_router_active();
	wait_seconds(5);
	assert_contains(reason(), "no answer from 9.0.0.2; check");
}

static void a_link_is_synchronised_after_the_wait_or_end_of_lib(void **state UNUSED)
{
	struct ldp_message end = about(LDP_NOTIFICATION, "ipv4", MPLS_LABEL_NONE);

	assert_string_equal(fake_nsm.frr_links, "1- 2- 3-");
	remote_up(A);
	remote_up(B);
	end.has |= LDP_HAS_STATUS;
	end.status.code = LDP_STATUS_END_OF_LIB;
	remote_send(B, end);
	wait_seconds(9);
	assert_string_equal(fake_nsm.frr_links, "1- 2+ 3-");
	assert_string_equal(answer_at("show-ldp-igp-sync", "", "/eth1/waitTimeRemaining"), "1");
	wait_seconds(1);
	assert_string_equal(answer_at("show-ldp-igp-sync", "", "/eth1/state"),
			    "labelExchangeComplete");
	remote_notify(B, LDP_STATUS_SHUTDOWN, 0);
	configure_ipv4("no interface eth3");
	assert_string_equal(fake_nsm.frr_links, "1+ 2-");
}

static void clearing_restarts_or_zeroes_only_what_it_names(void **state UNUSED)
{
	remote_up_quietly(A);
	remote_up_quietly(B);
	remote_up_quietly(C);
	assert_string_equal(detail("receivedMessages/1/address"), "2");
	ask("clear-ldp-statistics", "");
	assert_string_equal(detail("receivedMessages/1/address"), "0");
	assert_contains(answer_at("clear-ldp-neighbor", "address=10.9.9.9", "/error"),
			"no neighbour");
	ask("clear-ldp-neighbor", "address=10.0.0.2");
	assert_heard(A, SHUTDOWN);
	ask("clear-ldp-interface", "name=eth2");
	assert_heard(B, SHUTDOWN);
	assert_heard(C, "");
	ask("clear-ldp", "");
	assert_heard(C, SHUTDOWN);
	remote_up(C);
	assert_string_equal(answer_at("show-ldp-statistics", "", "/statuses/0/sent"), "3");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(the_passive_role),
		RIG_TEST(the_active_role),
		RIG_TEST(a_connection_waits_briefly_for_its_hello),
		RIG_TEST(a_second_connection_replaces_only_a_dead_session),
		RIG_TEST(rejection_backs_off_until_the_neighbour_is_reconfigured),
		RIG_TEST(unacceptable_parameters_are_named),
		RIG_TEST(the_lower_keepalive_time_rules),
		RIG_TEST(only_an_edit_that_needs_it_restarts_the_session),
		RIG_TEST(fatal_faults_end_the_session),
		RIG_TEST(the_u_bit_decides_about_what_is_unknown),
		RIG_TEST(fec_types_that_are_not_used_cause_no_errors),
		RIG_TEST(a_broken_connection_closes_the_session),
		RIG_TEST(a_neighbour_that_reads_nothing_is_dropped),
		RIG_TEST(addresses_follow_the_interfaces_and_the_settings),
		RIG_TEST(a_new_password_replaces_the_old_without_a_restart),
		RIG_TEST(a_connection_from_before_the_key_is_not_trusted),
		RIG_TEST(gtsm_is_agreed_in_hellos_and_can_be_overridden),
		RIG_TEST(gtsm_stays_relaxed_once_the_session_is_multi_hop),
		RIG_TEST(a_session_that_does_not_start_says_why),
		RIG_TEST(a_link_is_synchronised_after_the_wait_or_end_of_lib),
		RIG_TEST(clearing_restarts_or_zeroes_only_what_it_names),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
