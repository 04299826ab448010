/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Byte vectors written from the RFCs, each decoded and encoded; and damaged copies of them. */
#include "lib/mpls/bandwidth.h"
#include "rsvpd/codec/integrity.h"
#include "tests/unit/ldpd/support/hex.h"
#include "tests/unit/rsvpd/support/rig.h"
#include "tests/unit/support/mutate.h"

#define SESSION "00100107 0a000009 00000001 0a000005 "
#define BUCKET "7f000005 47f42400 447a0000 47f42400 00000000 000005dc "
#define SENDER "000c0b07 0a000005 00000001 00240c02 00000007 01000006 " BUCKET
#define FLOW "00080801 00000012 00240902 00000007 05000006 " BUCKET "000c0a07 0a000005 00000001 "

/* Each starts with its type. */
static const char *const vectors[] = {
	"01 " SESSION "000c0301 0a010102 0000004d 00080501 00007530 "
	"00201401 01080a01 01012000 040c0000 0a000002 00000007 81080a00 00092000 "
	"00081301 00000800 0018cf01 00000001 00000002 00000004 05034403 61626300 "
	"000c4101 00000001 0005a000 00084201 00000003 0008fa01 70617373 " SENDER
	"00140d02 00000003 01000002 0a000001 000005dc 000c1501 01080a01 01022000",
	"02 " SESSION "00180303 0a010202 00000002 0003000c 0a000001 00000002 00080501 00007530 "
	"00080f01 0a000009 " FLOW "00081001 000000c8 00141501 01080a01 02022001 03080101 000000c8 "
	"000c0a07 0a000005 00000002 00081001 00000003",
	"03 " SESSION "000c0601 0a010202 04180002 " SENDER,
	"04 " SESSION "000c0301 0a010102 0000004d 000c0601 0a010102 01010002 " FLOW,
	"05 " SESSION "000c0301 0a010102 0000004d " SENDER,
	"06 " SESSION "000c0301 0a010202 00000002 " FLOW,
	"07 " SESSION "000c0601 0a000005 00000000 00080f01 0a000009 " FLOW,
	"14 000c1602 00000011 00000022",
	"05 00280108 20010db8 00000000 00000000 00000009 00000001 20010db8 00000000 00000000 "
	"00000005 "
	"00180302 fe800000 00000000 00000000 00000002 00000001 "
	"00180b08 20010db8 00000000 00000000 00000005 00000003",
};

/* These have no body. */
static const char *const hop_by_hop[] = {
	"8d 000c1801 00123456 00000001 000c1802 00123456 00000002",
	"8f 000c1701 01123456 00000009 00101901 00123456 00000001 00000002",
	"8c 11140000 01000014 000c1601 00000011 00000000 110d0000 ff000014 000c1801 00123456 "
	"00000001",
};

static size_t from_hex(const char *hex, uint8_t *bytes, size_t size)
{
	struct writer out = writer_over(bytes, size);

	write_hex(&out, hex);
	assert_false(out.overflow);
	return out.used;
}

static struct message decode(size_t index, uint8_t bytes[400], size_t *size)
{
	struct message message;

	*size = from_hex(vectors[index], bytes, 400);
	assert_null(message_decode(bytes[0], reader_over(bytes + 1, *size - 1), &message));
	assert_int_equal(message.fault, 0);
	return message;
}

static void each_vector_encodes_to_itself(void **state UNUSED)
{
	for (size_t i = 0; i < ARRAY_SIZE(vectors); i++) {
		uint8_t bytes[400], again[400];
		struct writer out = writer_over(again, sizeof(again));
		struct flow flows[2], flow = { 0 };
		size_t size, count = 0;
		struct message message = decode(i, bytes, &size);

		for (struct reader rest = message.objects; flow_next(&rest, &flow);)
			flows[count++] = flow;
		message_encode(&message, flows, count, &out);
		assert_int_equal(out.used, size - 1);
		assert_memory_equal(again, bytes + 1, out.used);
	}
}

static void the_fields_are_where_the_rfcs_put_them(void **state UNUSED)
{
	uint8_t bytes[400];
	size_t size;
	struct message message = decode(0, bytes, &size);
	struct flow flow = { 0 };

	assert_string_equal(route_text(message.route), "10.1.1.1 10.0.0.2 ~10.0.0.9");
	assert_memory_equal(&message.attribute.affinities, (&(struct affinities){ 1, 2, 4 }), 12);
	assert_int_equal(message.attribute.setup_priority, 5);
	assert_int_equal(message.class_type, 3);
	assert_int_equal(traffic_bandwidth(&message.tspec), 1000000);
	message = decode(1, bytes, &size);
	assert_int_equal(message.hop.link.ifindex, 2);
	assert_true(flow_next(&message.objects, &flow));
	assert_string_equal(route_text(flow.record), "10.1.2.2(200)");
	assert_true(flow_next(&message.objects, &flow));
	assert_true(flow.label == 3 && !flow.has_record && flow.traffic.largest == 1500);
	message = decode(2, bytes, &size);
	assert_int_equal(message.error.fault, FAULT_BAD_STRICT_NODE);
	assert_int_equal(message.error.flags, ERROR_FLAG_STATE_REMOVED);
}

static void ip_headers_survive_a_round_trip(void **state UNUSED)
{
	for (int i = 0; i < 4; i++) {
		struct packet sent = { .source = ip(i & 1 ? "2001:db8::1" : "10.0.0.1"),
				       .destination = ip(i & 1 ? "2001:db8::2" : "10.0.0.2"),
				       .ttl = 9,
				       .router_alert = i & 2,
				       .payload = reader_over("payload!", 8) },
			      got;
		uint8_t bytes[100];
		struct writer out = writer_over(bytes, sizeof(bytes));

		ip_encode(&sent, &out);
		if (!(i & 1)) {
			struct writer field = writer_over(bytes + 10, 2);

			write_u16(&field, internet_checksum(bytes, out.used - 8));
		}
		assert_true(ip_decode(written(&out), &got));
		assert_true(addr_equal(&got.destination, &sent.destination) && got.ttl == 9);
		assert_int_equal(got.router_alert, sent.router_alert);
		assert_true(readers_equal(got.payload, sent.payload));
		assert_false(ip_decode(reader_over(bytes, out.used - 1), &got));
		feed_mutations(i, bytes, out.used, 20);
	}
}

static void any_change_to_a_signed_message_is_noticed(void **state UNUSED)
{
	struct integrity_key key = { 5, 3, "key" };
	uint8_t bytes[100];
	struct writer out = writer_over(bytes, sizeof(bytes));

	header_begin(&out, MESSAGE_HELLO, 0, 1);
	integrity_write(&out, &key, 77);
	message_encode(&(struct message){ .parts = PART_HELLO }, NULL, 0, &out);
	header_set_length(&out);
	integrity_sign(&out, &key);
	for (size_t bit = 0; bit <= out.used * 8; bit++) {
		struct reader in = written(&out);
		struct header header;
		uint64_t sequence;

		bytes[bit / 8] ^= 1 << bit % 8;
		assert_int_equal(header_decode(&in, &header) ||
					 integrity_check(&header, &key, &sequence),
				 bit < out.used * 8);
		bytes[bit / 8] ^= 1 << bit % 8;
	}
}

static void bandwidth_is_never_rounded_up(void **state UNUSED)
{
	static const char *const bad[] = { "",
					   "k",
					   "1.5",
					   "1.0001k",
					   "1kk",
					   "1.k",
					   "-1",
					   "1.2.3m",
					   "99999999999999999999",
					   "99999999999g" };
	uint64_t seed = 1, parsed;

	for (int i = 0; i < 10000; i++) {
		uint64_t bandwidth =
			random_next(&seed) % 100000000000000 >> random_below(&seed, 47);
		struct traffic traffic = traffic_of(bandwidth);

		assert_in_range(traffic_bandwidth(&traffic), bandwidth - bandwidth / 1000000,
				bandwidth);
		assert_in_range(bandwidth_of(bandwidth_text(bandwidth).s),
				bandwidth - bandwidth / 1000, bandwidth);
	}
	assert_int_equal(bandwidth_of("2.5G"), 2500000000);
	assert_string_equal(bandwidth_text(10000000).s, "10m");
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_false(bandwidth_parse(bad[i], &parsed));
}

static void damaged_messages_do_no_harm(void **state UNUSED)
{
	uint8_t bytes[400];

	for (size_t i = 0; i < ARRAY_SIZE(vectors); i++)
		feed_mutations(i, bytes, from_hex(vectors[i], bytes, sizeof(bytes)),
			       i < 2 ? 600 : 80);
	for (size_t i = 0; i < ARRAY_SIZE(hop_by_hop); i++)
		feed_mutations(i, bytes, from_hex(hop_by_hop[i], bytes, sizeof(bytes)), 80);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_vector_encodes_to_itself),
		cmocka_unit_test(the_fields_are_where_the_rfcs_put_them),
		cmocka_unit_test(ip_headers_survive_a_round_trip),
		cmocka_unit_test(any_change_to_a_signed_message_is_noticed),
		cmocka_unit_test(bandwidth_is_never_rounded_up),
		cmocka_unit_test(damaged_messages_do_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
