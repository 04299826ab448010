/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hellos, adjacencies, targets, and the choice of address family. */
#include "ldpd/ldp.h"
#include "tests/unit/ldpd/support/rig.h"

#define HELLO "Hello: type=0x0100 id=0 "
#define PREFER_IPV4 0x40000000
#define PREFER_IPV6 0x60000000

static unsigned int count(const char *text, const char *part)
{
	unsigned int found = 0;

	for (; (text = strstr(text, part)); text++)
		found++;
	return found;
}

static const char *discovery(const char *pointer)
{
	return answer_at("show-ldp-discovery", "", pointer);
}

static void say_dual_stack(struct remote *remote, uint32_t preference)
{
	remote->hello.has |= LDP_HAS_DUAL_STACK;
	remote->hello.dual_stack = preference;
}

static void link_hellos_follow_the_rfcs(void **state UNUSED)
{
	const char *text;

	assert_contains(hellos_sent(), "10.0.0.1 link=1 ttl=1 10.1.1.1>224.0.0.2 " HELLO
				       "hold=15 targeted=0 request=0 gtsm=1 transport=10.0.0.1\n");
	configure_dual_stack();
	wait_seconds(1);
	text = hellos_sent();
	assert_contains(text,
			"link=2 ttl=255 fe80::1>ff02::2 " HELLO "hold=15 targeted=0 request=0 "
			"gtsm=0 transport=fd00::1 dual-stack=0x60000000\n");
	assert_contains(text, "transport=10.0.0.1 dual-stack=0x60000000\n");
	configure("dual-stack transport-connection prefer ipv4\ndual-stack cisco-interop");
	wait_seconds(1);
	assert_contains(hellos_sent(), "dual-stack=0x00000004\n");
}

static void timers_are_inherited_and_the_lower_hold_time_rules(void **state UNUSED)
{
	configure("discovery hello interval 10\ndiscovery hello holdtime 90\naddress-family ipv4\n"
		  "discovery hello holdtime 60\ninterface eth2\ndiscovery hello interval 2");
	A->hello.hold_time = 600;
	C->hello.hold_time = 3;
	remote_hello(A, AF_INET);
	remote_hello(B, AF_INET);
	remote_hello(C, AF_INET);
	assert_string_equal(discovery("/adjacencies/0/helloHoldtime"), "60");
	assert_string_equal(discovery("/adjacencies/1/helloHoldtime"), "15");
	assert_string_equal(discovery("/adjacencies/2/helloHoldtime"), "3");
	wait_seconds(1);
	hellos_sent();
	wait_seconds(20);
	assert_int_equal(count(fake_io.hellos, "link=1"), 2);
	assert_int_equal(count(fake_io.hellos, "link=2"), 10);
	assert_int_equal(count(fake_io.hellos, "link=3"), 20);
}

static void the_session_ends_with_the_last_adjacency(void **state UNUSED)
{
	configure_ipv4("neighbor 10.0.0.2 targeted");
	remote_up_quietly(A);
	remote_targeted_hello(A);
	A->sends_link_hellos[0] = false;
	wait_seconds(16);
	assert_string_equal(discovery("/adjacencies/0/type"), "targeted");
	A->sends_targeted_hellos = false;
	wait_seconds(44);
	assert_heard(A, "");
	wait_seconds(1);
	assert_heard(A, "Notification status=9 fatal=1 (Hold Timer Expired)\n");
	assert_false(remote_is_up(A));
}

static void an_infinite_hold_time_never_expires(void **state UNUSED)
{
	configure("discovery hello holdtime 65535\ndiscovery hello interval 65535");
	A->hello.hold_time = LDP_HOLD_INFINITE;
	remote_send_hello(A, remote_datagram(A, AF_INET, false));
	wait_seconds(66000);
	assert_string_equal(discovery("/adjacencies/0/neighborId"), "10.0.0.2");
}

static void configuration_follows_the_interface_name(void **state UNUSED)
{
	remote_up(A);
	set_interface(1, "other", true, "10.1.1.1");
	assert_false(remote_is_up(A));
	assert_string_equal(discovery("/problems/0/reason"), "interface eth1 does not exist");
	set_interface(1, "eth1", true, "10.1.1.1");
	remote_up(A);
	ldp_nsm_client.interface_gone(1);
	set_interface(5, "eth1", true, "10.1.5.1");
	assert_false(remote_is_up(A));
	assert_contains(hellos_sent(), "link=5 ttl=1 10.1.5.1>");
	A->ifindex = 5;
	remote_up(A);
	set_interface(5, "eth1", false, "10.1.5.1");
	assert_false(remote_is_up(A));
	assert_string_equal(discovery("/problems/0/reason"), "interface eth1 is down");
}

static void a_source_that_cannot_run_says_why(void **state UNUSED)
{
	configure_ipv4("discovery transport-address 10.9.9.9");
	assert_contains(discovery("/problems/0/reason"), "10.9.9.9 is not a global address");
	fake_io.port_taken = true;
	configure_ipv4("no discovery transport-address");
	assert_string_equal(discovery("/problems/0/reason"), "the port is taken");
	fake_io.port_taken = false;
	wait_seconds(3);
	assert_string_equal(discovery("/problems/0"), "absent");
	set_interface(9, "lo", true, "10.0.0.1");
	configure_dual_stack();
	assert_contains(discovery("/problems/0/reason"), "no global IPv6 address");
	configure_ipv4("interface eth1\nshutdown");
	assert_string_equal(discovery("/problems/0/reason"), "shut down");
	assert_int_equal(fake_io.memberships, 2);
	configure_ipv4("shutdown");
	assert_false(fake_io.listening[0]);
	configure("shutdown");
	assert_string_equal(answer_at("show-ldp-status", "", "/reason"), "shut down");
	assert_int_equal(fake_nsm.interfaces_used, 0);
}

static void an_unnumbered_link_borrows_the_transport_address(void **state UNUSED)
{
	set_interface(1, "eth1", true, "");
	wait_seconds(1);
	assert_contains(hellos_sent(), "link=1 ttl=1 10.0.0.1>224.0.0.2");
}

static void a_link_can_use_its_own_address_or_another_lsr_id(void **state UNUSED)
{
	set_interface(7, "alias", true, "10.0.0.0");
	configure_ipv4("interface eth1\nlocal-lsr-id alias\ninterface eth2\n"
		       "discovery transport-address interface");
	wait_seconds(1);
	assert_contains(fake_io.hellos, "10.0.0.0 link=1 ttl=1 10.1.1.1>224.0.0.2 " HELLO
					"hold=15 targeted=0 request=0 gtsm=1 transport=10.0.0.0\n");
	assert_contains(fake_io.hellos, "transport=10.1.2.1\n");
	A->init.session.receiver.lsr_id = 0x0a000000;
	remote_up(A);
	assert_string_equal(answer_at("show-ldp-neighbor-detail", "", "/10.0.0.2/localLsrId"),
			    "10.0.0.0");
	set_interface(7, "alias", false, "10.0.0.0");
	assert_false(remote_is_up(A));
	assert_string_equal(discovery("/problems/0/reason"), "interface alias is down");
}

static void a_target_waits_for_its_interface_and_changes_are_sent_at_once(void **state UNUSED)
{
	configure_ipv4("neighbor 10.0.0.2 targeted local-lsr-id alias");
	assert_int_equal(count(hellos_sent(), ">10.0.0.2"), 0);
	set_interface(7, "alias", true, "10.0.0.9");
	assert_contains(hellos_sent(), "10.0.0.9 link=0 ttl=255 10.0.0.9>10.0.0.2 " HELLO
				       "hold=45 targeted=1 request=1");
	wait_seconds(1);
	configure_ipv4("neighbor 10.0.0.2 targeted holdtime 99 interval 30");
	assert_contains(hellos_sent(), "10.0.0.1>10.0.0.2 " HELLO "hold=99 targeted=1");
}

static void targeted_hellos_are_answered_only_if_allowed_and_asked(void **state UNUSED)
{
	A->hello.hello_flags = B->hello.hello_flags = LDP_HELLO_REQUEST;
	remote_targeted_hello(A);
	assert_string_equal(discovery("/refusedHellos/0/cause"), "targetedNotAccepted");
	configure_ipv4("discovery targeted-hello accept from L\naccess-list L permit 10.0.0.2/32");
	remote_targeted_hello(B);
	remote_targeted_hello(A);
	assert_contains(hellos_sent(), ">10.0.0.2 " HELLO "hold=45 targeted=1 request=0");
	remote_up(A);
	assert_string_equal(answer_at("show-ldp-targeted", "", "/targets/0/origin"), "accepted");
	assert_string_equal(answer_at("show-ldp-targeted", "", "/targets/1"), "absent");
	A->hello.hello_flags = 0;
	wait_seconds(46);
	assert_false(remote_is_up(A));
	assert_string_equal(answer_at("show-ldp-targeted", "", "/targets/0"), "absent");
}

static void targeted_hellos_thin_out_while_the_session_is_up(void **state UNUSED)
{
	const char *sent;

	A->hello.hold_time = LDP_HOLD_INFINITE;
	configure("discovery targeted-hello reduction\naddress-family ipv4\nno interface eth1\n"
		  "no interface eth2\nno interface eth3\nneighbor 10.0.0.2 targeted");
	remote_targeted_hello(A);
	wait_seconds(20);
	assert_int_equal(count(hellos_sent(), "hold=90 "), 0);
	remote_up(A);
	wait_seconds(100);
	sent = hellos_sent();
	assert_int_equal(count(sent, "hold=90 "), 3);
	assert_int_equal(count(sent, "hold=180 "), 3);
	wait_seconds(100000);
	assert_contains(hellos_sent(), "hold=65535 ");
	wait_seconds(65534);
	assert_in_range(count(hellos_sent(), HELLO), 2, 4);
	assert_true(remote_is_up(A));

	A->hello.hold_time = 30;
	wait_seconds(60);
	assert_in_range(count(hellos_sent(), HELLO), 6, 7);
	A->hello.hold_time = LDP_HOLD_INFINITE;
	wait_seconds(20);
	A->sends_targeted_hellos = false;
	remote_crash(A);
	wait_seconds(1);
	assert_contains(hellos_sent(), "hold=45 ");
	wait_seconds(45);
	assert_string_equal(discovery("/adjacencies/0"), "absent");
}

static void bad_hellos_are_counted_and_shown(void **state UNUSED)
{
	struct datagram datagram = remote_datagram(A, AF_INET6, false);

	configure_dual_stack();
	datagram.source = ip("fd01::2");
	remote_send_hello(A, datagram);
	remote_send_hello(A, datagram);
	assert_contains(discovery("/refusedHellos/0/reason"), "link-local");
	assert_string_equal(discovery("/refusedHellos/0/interface"), "eth1");
	datagram = remote_datagram(A, AF_INET6, false);
	datagram.ttl = 254;
	remote_send_hello(A, datagram);
	datagram.destination = ip("ff05::2");
	remote_send_hello(A, datagram);
	datagram.payload = reader_over("\0\1\0", 3);
	fake_io.handlers->datagram(&datagram);
	A->hello.ipv6_transport = ip("fe80::2");
	remote_hello(A, AF_INET6);
	B->id.lsr_id = 0x0a000001;
	remote_hello(B, AF_INET);
	assert_string_equal(discovery("/adjacencies/0"), "absent");
	assert_contains(answer_at("show-ldp-statistics", "", "/refusedHellos"),
			"\"malformed\": 1, \"wrongDestination\": 1, \"sourceNotLinkLocal\": 2, "
			"\"hopLimit\": 1, \"targetedNotAccepted\": 0, \"badLsrId\": 1, "
			"\"labelSpace\": 0, \"badTransportAddress\": 1");
	remotes_reset();
	wait_seconds(46);
	assert_string_equal(discovery("/refusedHellos/0"), "absent");
}

static void a_hello_cannot_move_a_running_session(void **state UNUSED)
{
	remote_up(A);
	A->hello.ipv4_transport = ip("10.0.0.99");
	remote_hello(A, AF_INET);
	assert_true(remote_is_up(A));
	assert_string_equal(discovery("/refusedHellos/0/cause"), "transportChanged");
	remote_notify(A, LDP_STATUS_SHUTDOWN, 0);
	A->transport = A->hello.ipv4_transport;
	remote_up(A);
}

static void dual_stack_neighbours_use_the_preferred_family(void **state UNUSED)
{
	configure_dual_stack();
	say_dual_stack(A, PREFER_IPV6);
	remote_hello(A, AF_INET);
	assert_contains(answer_at("show-ldp-neighbor", "", "/neighbors/0/reason"),
			"must run over IPv6");
	A->transport = ip("fd00::2");
	remote_up(A);
	assert_contains(heard(A), "Address address=10.0.0.1 address=10.1.1.1 address=10.1.2.1 "
				  "address=10.1.3.1\nAddress address=fd00::1 address=fe80::1\n");
	A->sends_link_hellos[0] = false;
	wait_seconds(16);
	assert_true(remote_is_up(A));
	remote_hello(A, AF_INET);
	A->sends_link_hellos[1] = false;
	wait_seconds(16);
	assert_heard(A, "Notification status=9 fatal=1 (Hold Timer Expired)\n");
}

static void another_preference_ends_the_session(void **state UNUSED)
{
	configure_dual_stack();
	configure("dual-stack transport-connection prefer ipv4");
	say_dual_stack(A, PREFER_IPV4);
	remote_up_quietly(A);
	say_dual_stack(A, PREFER_IPV6);
	remote_hello(A, AF_INET);
	assert_heard(A, "Notification status=50 fatal=1 (Transport Connection Mismatch)\n");
	assert_string_equal(discovery("/refusedHellos/0/cause"), "transportPreference");
}

static void a_legacy_neighbour_gets_no_ipv6_and_must_not_send_any(void **state UNUSED)
{
	configure_dual_stack();
	route("2001:db8::/32", "B");
	remote_up(A);
	assert_null(strstr(heard(A), "::"));
	remote_hello(A, AF_INET6);
	assert_heard(A, "Notification status=51 fatal=1 (Dual-Stack Noncompliance)\n");
	assert_contains(answer_at("show-ldp-neighbor", "", "/neighbors/0/reason"), "RFC 7552");
}

static void becoming_dual_stack_keeps_the_session(void **state UNUSED)
{
	route("2001:db8::/32", "B");
	say_dual_stack(A, PREFER_IPV6);
	remote_up_quietly(A);
	configure_dual_stack();
	remote_hello(A, AF_INET6);
	assert_heard(A, "Address address=fd00::1 address=fe80::1\n"
			"Label Mapping prefix=2001:db8::/32 label=100\n");
}

static void protection_keeps_a_session_for_its_duration(void **state UNUSED)
{
	configure("session protection for L duration 100\naccess-list L permit 10.0.0.2/32");
	remote_up(B);
	remote_up(A);
	remote_targeted_hello(A);
	assert_string_equal(answer_at("show-ldp-targeted", "", "/targets/0/origin"), "automatic");
	assert_string_equal(answer_at("show-ldp-targeted", "", "/targets/1"), "absent");
	set_interface(1, "eth1", false, "10.1.1.1");
	wait_seconds(90);
	set_interface(1, "eth1", true, "10.1.1.1");
	wait_seconds(50);
	set_interface(1, "eth1", false, "10.1.1.1");
	wait_seconds(99);
	assert_true(remote_is_up(A));
	wait_seconds(2);
	assert_false(remote_is_up(A));
	assert_string_equal(answer_at("show-ldp-targeted", "", "/targets/0"), "absent");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(link_hellos_follow_the_rfcs),
		RIG_TEST(timers_are_inherited_and_the_lower_hold_time_rules),
		RIG_TEST(the_session_ends_with_the_last_adjacency),
		RIG_TEST(an_infinite_hold_time_never_expires),
		RIG_TEST(configuration_follows_the_interface_name),
		RIG_TEST(a_source_that_cannot_run_says_why),
		RIG_TEST(an_unnumbered_link_borrows_the_transport_address),
		RIG_TEST(a_link_can_use_its_own_address_or_another_lsr_id),
		RIG_TEST(a_target_waits_for_its_interface_and_changes_are_sent_at_once),
		RIG_TEST(targeted_hellos_are_answered_only_if_allowed_and_asked),
		RIG_TEST(targeted_hellos_thin_out_while_the_session_is_up),
		RIG_TEST(bad_hellos_are_counted_and_shown),
		RIG_TEST(a_hello_cannot_move_a_running_session),
		RIG_TEST(dual_stack_neighbours_use_the_preferred_family),
		RIG_TEST(another_preference_ends_the_session),
		RIG_TEST(a_legacy_neighbour_gets_no_ipv6_and_must_not_send_any),
		RIG_TEST(becoming_dual_stack_keeps_the_session),
		RIG_TEST(protection_keeps_a_session_for_its_duration),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
