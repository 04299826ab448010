/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Requests, conservative retention, loop detection, capabilities and limits. */
#include "tests/unit/ldpd/support/rig.h"

#define P "192.0.2.0/24"
#define Q "198.51.100.0/24"
#define R "203.0.113.0/24"
#define REQUEST(prefix) "Label Request prefix=" prefix "\n"
#define NO_ROUTE "Notification status=13 fatal=0 (No Route)\n"
#define END_OF_LIB "Notification wildcard=2 family=1 status=47 fatal=0 (End-of-LIB)\n"

static void on_demand(struct remote *remote)
{
	configure("neighbor 10.0.0.2 downstream-on-demand");
	remote->init.session.on_demand = true;
	remote_up(remote);
}

static void a_request_gets_the_label_or_no_route(void **state UNUSED)
{
	route(P, "B");
	remote_up_quietly(A);
	remote_map(A, R, 200);
	A->last_id = 40;
	remote_request(A, P);
	remote_request(A, Q);
	remote_request(A, R);
	assert_heard(A, "Label Mapping prefix=" P " label=100 request-id=41\n" NO_ROUTE NO_ROUTE);
}

static void a_released_label_is_sent_again_only_on_request(void **state UNUSED)
{
	configure("label retention conservative");
	route(P, "B");
	remote_up_quietly(A);
	remote_release(A, P, 100);
	route(P, "C");
	assert_heard(A, "");
	remote_request(A, P);
	assert_contains(heard(A), "label=100");
}

static void a_waiting_request_is_answered_later_or_aborted(void **state UNUSED)
{
	struct ldp_message abort = about(LDP_LABEL_ABORT, P, MPLS_LABEL_NONE);

	configure("ordered-control");
	route(P, "B");
	route(Q, "B");
	on_demand(A);
	remote_up(B);
	heard(A);
	A->last_id = 40;
	remote_request(A, Q);
	remote_request(A, P);
	abort.has |= LDP_HAS_REQUEST_ID;
	abort.request_id = 99;
	remote_send(A, abort);
	assert_heard(A, "");
	abort.request_id = 42;
	remote_send(A, abort);
	assert_heard(A, "Notification request-id=42 status=21 fatal=0 (Label Request Aborted)\n");
	remote_map(B, P, 300);
	remote_map(B, Q, 301);
	assert_heard(A, "Label Mapping prefix=" Q " label=101 request-id=41\n");
}

static void on_demand_needs_both_ends(void **state UNUSED)
{
	configure("neighbor 10.0.0.2 downstream-on-demand");
	route(P, "C");
	B->init.session.on_demand = true;
	remote_up(A);
	remote_up(B);
	assert_contains(heard(A), "Label Mapping");
	assert_contains(heard(B), "Label Mapping");
}

static void on_demand_asks_for_what_the_routes_need(void **state UNUSED)
{
	char abort[96];

	route(Q, "B");
	on_demand(A);
	assert_contains(A->transcript, "10.1.3.1\n" REQUEST("10.0.0.2/32"));
	assert_null(strstr(heard(A), "Mapping"));
	route(P, "A");
	assert_heard(A, REQUEST(P));
	remote_notify(A, LDP_STATUS_NO_ROUTE, A->last_request);
	assert_heard(A, "");
	wait_seconds(1);
	assert_heard(A, REQUEST(P));
	remote_map(A, P, 200);
	assert_string_equal(ftn(P), "200@10.1.1.2");
	route(R, "A");
	snprintf(abort, sizeof(abort),
		 REQUEST(R) "Label Abort Request prefix=" R " request-id=%u\n", A->last_request);
	route(R, "B");
	assert_heard(A, abort);
}

static void requests_pause_while_the_peer_has_no_labels(void **state UNUSED)
{
	on_demand(A);
	route(P, "A");
	remote_notify(A, LDP_STATUS_NO_LABEL_RESOURCES, A->last_request);
	heard(A);
	route(Q, "A");
	wait_seconds(20);
	assert_heard(A, "");
	remote_notify(A, LDP_STATUS_LABEL_RESOURCES_AVAILABLE, 0);
	assert_heard(A, REQUEST(P) REQUEST(Q));
}

static void conservative_retention_keeps_only_the_next_hop(void **state UNUSED)
{
	route(P, "A");
	A->init.has |= LDP_HAS_TYPED_WILDCARD;
	remote_up_quietly(A);
	remote_up_quietly(B);
	remote_map(A, P, 200);
	remote_map(B, P, 300);
	configure("label retention conservative");
	assert_heard(B, "Label Release prefix=" P " label=300\n");
	route(P, "B");
	assert_heard(A, "Label Release prefix=" P " label=200\n");
	assert_heard(B, REQUEST(P));
	remote_map(B, P, 300);
	remote_map(B, Q, 301);
	assert_heard(B, "Label Release prefix=" Q " label=301\n");
	configure("no label retention");
	assert_heard(A, "Label Request wildcard=2 family=1\n");
	route(Q, "B");
	assert_contains(heard(B), REQUEST(Q));
}

static void map_with_path(struct remote *remote, uint8_t hops, const char *path, size_t size)
{
	struct ldp_message message = about(LDP_LABEL_MAPPING, P, 200);

	message.has |= LDP_HAS_HOP_COUNT | (size ? LDP_HAS_PATH_VECTOR : 0);
	message.hop_count = hops;
	message.path_vector = reader_over(path, size);
	remote_send(remote, message);
}

static void loop_detection_counts_hops_and_refuses_loops(void **state UNUSED)
{
	struct ldp_message request = about(LDP_LABEL_REQUEST, P, MPLS_LABEL_NONE);

	configure("loop-detection max-hops 5");
	remote_up(B);
	assert_contains(heard(B), "loop-detection=1 path-limit=5");
	remote_up_quietly(A);
	route(P, "A");
	assert_heard(B, "Label Mapping prefix=" P " label=100 hops=0 path=10.0.0.1\n");
	assert_contains(heard(A), "Label Request prefix=" P " hops=1\n");
	map_with_path(A, 2, "\x0a\0\0\x02", 4);
	assert_heard(B,
		     "Label Mapping prefix=" P " label=100 hops=3 path=10.0.0.1 path=10.0.0.2\n");
	map_with_path(A, 3, "\x0a\0\0\x02\x0a\0\0\x01", 8);
	assert_contains(heard(A), "Label Release prefix=" P " label=200 status=11 fatal=0");
	assert_string_equal(ftn(P), "none");
	map_with_path(A, 6, "", 0);
	assert_heard(A, "Label Release prefix=" P " label=200 status=11 fatal=0 (Loop Detected)\n");
	request.has |= LDP_HAS_HOP_COUNT;
	request.hop_count = 6;
	remote_send(A, request);
	assert_heard(A, "Notification status=11 fatal=0 (Loop Detected)\n");
	route(Q, "c");
	assert_heard(A, "Label Mapping prefix=" Q " label=3 hops=1\n");
}

static void end_of_lib_follows_the_table_and_a_wildcard_request(void **state UNUSED)
{
	route(P, "C");
	A->init.has |= LDP_HAS_UNRECOGNIZED_NOTIFICATION;
	remote_up(A);
	remote_up(B);
	assert_contains(heard(A), "label=100\n" END_OF_LIB);
	assert_null(strstr(heard(B), "Notification"));
	A->last_id = 40;
	remote_request(A, "ipv4");
	assert_heard(A, "Label Mapping prefix=" P " label=100 request-id=41\n" END_OF_LIB);
	route(Q, "C");
	assert_heard(A, "Label Mapping prefix=" Q " label=101\n");
}

static void a_peer_can_decline_a_family_and_change_its_mind(void **state UNUSED)
{
	struct ldp_message change = { .type = LDP_CAPABILITY, .has = LDP_HAS_STATE_CONTROL };

	route(P, "C");
	A->init.has |= LDP_HAS_STATE_CONTROL;
	A->init.state_disabled = 1 << LDP_APP_IPV4_PREFIXES;
	remote_up(A);
	assert_null(strstr(heard(A), "Mapping"));
	change.state_enabled = 1 << LDP_APP_IPV4_PREFIXES;
	remote_send(A, change);
	assert_heard(A, "Label Mapping prefix=" P " label=100\n");
	change.state_disabled = 1 << LDP_APP_IPV4_PREFIXES;
	remote_send(A, change);
	assert_heard(A, "Label Withdraw prefix=" P " label=100\n");
}

static void declining_a_family_is_announced_live_or_next_time(void **state UNUSED)
{
	A->init.has |= LDP_HAS_DYNAMIC_CAPABILITY;
	remote_up_quietly(A);
	remote_up_quietly(B);
	configure("neighbor 10.0.0.2 label disable ipv6\nneighbor 10.0.0.3 label disable ipv6");
	assert_heard(A, "Capability capability=0x050d enable=0x00 disable=0x04\n");
	assert_heard(B, "");
	configure("no neighbor 10.0.0.2 label disable ipv6");
	assert_heard(A, "Capability capability=0x050d enable=0x04 disable=0x00\n");
	remote_notify(B, LDP_STATUS_SHUTDOWN, 0);
	remote_up(B);
	assert_contains(heard(B), "capability=0x050d enable=0x00 disable=0x04\n");
}

static void the_fec_limit_releases_the_excess(void **state UNUSED)
{
	configure("neighbor 10.0.0.2 fec-limit 2\nneighbor 10.0.0.3 fec-limit 1 log-only");
	A->init.has |= LDP_HAS_TYPED_WILDCARD;
	for (struct remote *remote = A; remote <= B; remote++) {
		remote_up_quietly(remote);
		remote_map(remote, P, 200);
		remote_map(remote, Q, 201);
		remote_map(remote, Q, 201);
		remote_map(remote, R, 202);
	}
	assert_heard(A, "Label Release prefix=" R
			" label=202 status=14 fatal=0 (No Label Resources)\n");
	assert_heard(B, "");
	configure("neighbor 10.0.0.2 fec-limit 1");
	assert_string_equal(answer_at("show-ldp-neighbor-detail", "", "/10.0.0.2/labelsReceived"),
			    "2");
	configure("neighbor 10.0.0.2 fec-limit 10");
	assert_heard(A, "Notification status=15 fatal=0 (Label Resources Available)\n"
			"Label Request wildcard=2 family=1\n");
}

static void labels_released_for_want_of_room_are_sent_when_there_is_some(void **state UNUSED)
{
	route(P, "C");
	remote_up_quietly(A);
	remote_release(A, P, 100);
	remote_notify(A, LDP_STATUS_LABEL_RESOURCES_AVAILABLE, 0);
	assert_heard(A, "Label Mapping prefix=" P " label=100\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_request_gets_the_label_or_no_route),
		RIG_TEST(a_released_label_is_sent_again_only_on_request),
		RIG_TEST(a_waiting_request_is_answered_later_or_aborted),
		RIG_TEST(on_demand_needs_both_ends),
		RIG_TEST(on_demand_asks_for_what_the_routes_need),
		RIG_TEST(requests_pause_while_the_peer_has_no_labels),
		RIG_TEST(conservative_retention_keeps_only_the_next_hop),
		RIG_TEST(loop_detection_counts_hops_and_refuses_loops),
		RIG_TEST(end_of_lib_follows_the_table_and_a_wildcard_request),
		RIG_TEST(a_peer_can_decline_a_family_and_change_its_mind),
		RIG_TEST(declining_a_family_is_announced_live_or_next_time),
		RIG_TEST(the_fec_limit_releases_the_excess),
		RIG_TEST(labels_released_for_want_of_room_are_sent_when_there_is_some),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
