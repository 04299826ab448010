/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hellos, refresh reduction, reliable delivery, INTEGRITY and pacing. */
#include "rsvpd/codec/integrity.h"
#include "tests/unit/rsvpd/support/rig.h"

#define EPOCH 0x123456

static void say_hello(uint32_t ifindex, bool ack, uint32_t source, uint32_t destination)
{
	deliver_in(ifindex, &(struct envelope){ .flags = RSVP_REFRESH_REDUCTION },
		   &(struct message){ MESSAGE_HELLO, PART_HELLO, .hello_is_ack = ack,
				      .source_instance = source,
				      .destination_instance = destination },
		   NULL);
}

static void send_id(uint32_t ifindex, uint8_t class, uint8_t c_type, struct message_id id)
{
	uint8_t bytes[12];
	struct writer out = writer_over(bytes, sizeof(bytes));

	write_message_id(&out, class, c_type, 0, id);
	deliver_in(ifindex, &(struct envelope){ RSVP_REFRESH_REDUCTION, .before = written(&out) },
		   &(struct message){ .type = class == CLASS_MESSAGE_ID_LIST ? MESSAGE_SREFRESH
									     : MESSAGE_ACK },
		   NULL);
}

static void send_path(const struct message *path, uint32_t epoch, uint32_t id)
{
	deliver_in(1, &(struct envelope){ RSVP_REFRESH_REDUCTION, true, .id = { epoch, id } }, path,
		   NULL);
}

/* Both neighbours show that they reduce refreshes. */
static const struct sent *bring_up_reduced(const struct message *path)
{
	const struct sent *next;
	struct message resv;
	struct flow flow;

	say_hello(2, false, 1, 0);
	send_path(path, EPOCH, path->session.tunnel_id);
	next = expect(2, MESSAGE_PATH);
	resv = resv_for(next);
	flow = flow_for(next, 200);
	deliver_in(2, &(struct envelope){ RSVP_REFRESH_REDUCTION, true, .id = { EPOCH, 7 } }, &resv,
		   &flow);
	return next;
}

static void only_a_neighbour_that_spoke_hello_is_declared_dead(void **state UNUSED)
{
	struct message path = transit_path(1);
	uint32_t instance;

	configure("router rsvp\nno hello");
	bring_up(&path);
	instance = expect(2, MESSAGE_HELLO)->message.source_instance;
	wait_ms(20000);
	assert_int_equal(take_all(2, MESSAGE_HELLO), 10);
	say_hello(2, true, 50, instance);
	wait_ms(6900);
	say_hello(2, true, 50, instance + 1);
	assert_session("state", "up");
	wait_ms(200);
	assert_session("name", "absent");
	expect(1, MESSAGE_PATH_ERROR);
	assert_string_equal(answer_at("show rsvp neighbor", "/neighbors/1/hello"), "down");
	take_all(2, MESSAGE_HELLO);
	say_hello(2, false, 50, 0);
	assert_int_not_equal(expect(2, MESSAGE_HELLO)->message.source_instance, instance);
}

static void a_new_instance_resets_the_shared_lsps(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *ack;

	bring_up(&path);
	say_hello(1, false, 50, 0);
	ack = expect(1, MESSAGE_HELLO);
	assert_true(ack->message.hello_is_ack);
	assert_int_equal(ack->message.destination_instance, 50);
	assert_int_equal(ack->packet.ttl, 1);
	say_hello(1, false, 51, 0);
	expect(2, MESSAGE_PATH_TEAR);
	configure("router rsvp\ninterface eth1\nhello-receipt off");
	take_all(1, MESSAGE_HELLO);
	say_hello(1, false, 51, 0);
	assert_null(take(1, MESSAGE_HELLO));
}

static void only_a_configured_neighbour_stays_without_lsps(void **state UNUSED)
{
	configure("router rsvp\nhello on\nhello-interval 60\nneighbor 10.1.3.7");
	assert_string_equal(addr_text(&expect(3, MESSAGE_HELLO)->packet.destination).s, "10.1.3.7");
	say_hello(1, false, 50, 0);
	assert_string_equal(answer_at("show rsvp neighbor", "/neighbors/0/address"), "10.1.1.2");
	wait_ms(241000);
	assert_string_equal(answer_at("show rsvp neighbor", "/neighbors/0/address"), "10.1.3.7");
	assert_contains(try_configure("router rsvp\nhello-timeout 60"), "above the interval");
}

static void summaries_replace_refreshes_while_the_neighbour_takes_them(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *next = bring_up_reduced(&path), *again;

	for (int i = 0; i < 4; i++) {
		wait_ms(100000);
		send_id(1, CLASS_MESSAGE_ID_LIST, 1, (struct message_id){ EPOCH, 1 });
		send_id(2, CLASS_MESSAGE_ID_LIST, 1, (struct message_id){ EPOCH, 7 });
	}
	assert_session("state", "up");
	assert_int_equal(take_all(2, MESSAGE_PATH) + take_all(1, MESSAGE_ACK), 0);
	assert_int_equal(take_all(1, MESSAGE_RESV), 1);
	assert_in_range(take_all(2, MESSAGE_SREFRESH), 8, 27);
	send_id(2, CLASS_MESSAGE_ID_ACK, C_TYPE_NACK, next->message.id);
	again = expect(2, MESSAGE_PATH);
	assert_int_equal(again->message.id.epoch, next->message.id.epoch);
	answer_path(again, 200);
	wait_ms(45100);
	assert_false(expect(2, MESSAGE_PATH)->message.parts & PART_ID);
	assert_null(take(2, MESSAGE_SREFRESH));
}

static void summaries_and_nacks_are_split_to_fit_the_link(void **state UNUSED)
{
	const struct sent *summary;
	size_t bytes = 0, messages = 0;

	set_link(2, true, 200);
	for (uint32_t tunnel = 1; tunnel <= 50; tunnel++) {
		struct message path = transit_path(tunnel);

		bring_up_reduced(&path);
	}
	for (; !(summary = take(2, MESSAGE_SREFRESH)); wait_ms(1000))
		continue;
	for (; summary; summary = take(2, MESSAGE_SREFRESH), messages++) {
		assert_in_range(summary->packet.payload.left, 0, 180);
		bytes += summary->header.objects.left - 8;
	}
	assert_int_equal(messages, 2);
	assert_int_equal(bytes, 50 * 4);
	for (uint32_t id = 100; id < 120; id++)
		send_id(2, CLASS_MESSAGE_ID_LIST, 1, (struct message_id){ EPOCH, id });
	wait_ms(100);
	assert_int_equal(take_all(2, MESSAGE_ACK), 2);
	assert_string_equal(answer_at("show rsvp statistics", "/nacksSent"), "20");
}

static void message_ids_order_the_changes_of_a_state(void **state UNUSED)
{
	static const struct {
		uint32_t epoch, id;
		bool taken;
	} steps[] = { { EPOCH, 0xfffffffe, true },  { EPOCH, 0xfffffffe, false },
		      { EPOCH, 0xfffffffd, false }, { EPOCH, 2, true },
		      { EPOCH, 0xffffffff, false }, { EPOCH + 1, 1, true } };
	struct message path = transit_path(1);

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		path.tspec = traffic_of(8000 * (i + 1));
		send_path(&path, steps[i].epoch, steps[i].id);
		assert_int_equal(take_all(2, MESSAGE_PATH), steps[i].taken);
	}
	assert_string_equal(answer_at("show rsvp statistics", "/dropped/outOfOrder"), "2");
}

static void the_ceiling_starts_a_new_epoch(void **state UNUSED)
{
	struct message_id ids[17];

	configure("router rsvp\ninterface eth2\nmessage-id-ceiling 16");
	for (uint32_t i = 0; i < ARRAY_SIZE(ids); i++) {
		struct message path = transit_path(i + 1);

		ids[i] = bring_up_reduced(&path)->message.id;
		assert_int_equal(ids[i].id, i % 16 + 1);
		assert_int_equal(ids[i].epoch == ids[0].epoch, i < 16);
	}
}

static void a_trigger_is_sent_again_until_it_is_acknowledged(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *first, *tear;

	configure("router rsvp\ninterface eth2\nreliable-delivery on\nretransmit-time 500");
	first = bring_up(&path);
	assert_true(first->message.ack_desired);
	wait_ms(14000);
	assert_in_range(expect(2, MESSAGE_PATH)->at_ms - first->at_ms, 500, 520);
	assert_in_range(expect(2, MESSAGE_PATH)->at_ms - first->at_ms, 1500, 1540);
	assert_null(take(2, MESSAGE_PATH));
	wait_ms(33000);
	assert_false(expect(2, MESSAGE_PATH)->message.ack_desired);
	path.type = MESSAGE_PATH_TEAR;
	deliver(1, &path, NULL);
	tear = expect(2, MESSAGE_PATH_TEAR);
	wait_ms(600);
	send_id(2, CLASS_MESSAGE_ID_ACK, C_TYPE_ACK, tear->message.id);
	wait_ms(5000);
	assert_int_equal(take_all(2, MESSAGE_PATH_TEAR), 1);
}

static void a_neighbour_that_does_not_know_message_ids_gets_none(void **state UNUSED)
{
	struct message path = transit_path(1);

	configure("router rsvp\nreliable-delivery on");
	deliver(1, &path, NULL);
	refuse_path(expect(2, MESSAGE_PATH), FAULT(CODE_UNKNOWN_CLASS, CLASS_MESSAGE_ID << 8 | 1),
		    0);
	assert_false(expect(2, MESSAGE_PATH)->message.parts & PART_ID);
	assert_null(take(1, MESSAGE_PATH_ERROR));
	configure("router rsvp\nrefresh-reduction off\nrefresh-time 20");
	assert_int_equal(expect(2, MESSAGE_PATH)->header.flags, 0);
}

static void signed_hello(uint64_t sequence)
{
	struct integrity_key key = { .size = 3, .secret = "abc" };
	uint8_t bytes[100];
	struct writer out = writer_over(bytes, sizeof(bytes));

	header_begin(&out, MESSAGE_HELLO, 0, 1);
	integrity_write(&out, &key, sequence);
	message_encode(&(struct message){ .parts = PART_HELLO, .source_instance = 1 }, NULL, 0,
		       &out);
	header_set_length(&out);
	integrity_sign(&out, &key);
	deliver_bytes(1, written(&out));
}

static void a_sequence_number_is_taken_once_and_within_a_window(void **state UNUSED)
{
	static const uint64_t steps[][2] = { { 100, 1 }, { 100, 0 }, { 98, 1 }, { 98, 0 },
					     { 161, 1 }, { 98, 0 },  { 99, 1 }, { 97, 0 },
					     { 900, 1 }, { 899, 1 }, { 161, 0 } };
	char *text;

	configure("router rsvp\ninterface eth1\nauthentication key abc");
	text = running_config();
	configure(text);
	free(text);
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		signed_hello(steps[i][0]);
		assert_int_equal(take_all(1, MESSAGE_HELLO), steps[i][1]);
	}
	configure("router rsvp\ninterface eth1\nauthentication key abc key-id 2");
	signed_hello(1000);
	assert_string_equal(answer_at("show rsvp statistics", "/lastDrop"), "it names another key");
}

static void pacing_and_a_busy_socket_delay_messages_without_losing_them(void **state UNUSED)
{
	configure("router rsvp\npacing burst 100 period 500");
	assert_contains(try_configure("router rsvp\ninterface eth1\nreliable-delivery on"),
			"exclude each other");
	for (uint32_t tunnel = 1; tunnel <= 150; tunnel++) {
		struct message path = transit_path(tunnel);

		deliver(1, &path, NULL);
	}
	wait_ms(400);
	assert_int_equal(take_all(2, MESSAGE_PATH), 100);
	sockets_are_busy = true;
	wait_ms(200);
	sockets_are_busy = false;
	wait_ms(20);
	for (uint32_t tunnel = 101; tunnel <= 150; tunnel++)
		assert_int_equal(expect(2, MESSAGE_PATH)->message.session.tunnel_id, tunnel);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(only_a_neighbour_that_spoke_hello_is_declared_dead),
		RIG_TEST(a_new_instance_resets_the_shared_lsps),
		RIG_TEST(only_a_configured_neighbour_stays_without_lsps),
		RIG_TEST(summaries_replace_refreshes_while_the_neighbour_takes_them),
		RIG_TEST(summaries_and_nacks_are_split_to_fit_the_link),
		RIG_TEST(message_ids_order_the_changes_of_a_state),
		RIG_TEST(the_ceiling_starts_a_new_epoch),
		RIG_TEST(a_trigger_is_sent_again_until_it_is_acknowledged),
		RIG_TEST(a_neighbour_that_does_not_know_message_ids_gets_none),
		RIG_TEST(a_sequence_number_is_taken_once_and_within_a_window),
		RIG_TEST(pacing_and_a_busy_socket_delay_messages_without_losing_them),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
