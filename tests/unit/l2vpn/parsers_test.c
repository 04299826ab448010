/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The vectors are written by hand from the figures of RFC 8077, RFC 6391 and RFC 6478. */
#include "ldpd/codec/pw.h"
#include "lib/ipc/pw.h"
#include "nsmd/l2vpn/status/codec.h"
#include "tests/unit/ldpd/support/hex.h"
#include "tests/unit/support/mutate.h"

#define ROUNDS 3000

static const char pwid[] = "0400 0034 00000000 0100 001c 80 8004 14 00000009 00000064"
			   "01 04 05dc 06 04 0007 0c 04 0716 17 04 8000"
			   "0200 0004 00000011 896a 0004 00000026";
static const char generalized[] =
	"0400 004e 00000000 0100 0022 81 8004 1e 01 08 0000fde800000008"
	"02 0c 00000001 c0000201 00000002 01 04 00000005 0200 0004 00000011"
	"096b 0010 01 04 05dc 06 04 0007 0c 04 0716 17 04 8000 096c 0004 00000009";
static const char status[] = "10000027 001e 08 80 096a 0004 00000006";

static const struct pw_end sample_end = { .label = 17,
					  .group = 9,
					  .status = 0x26,
					  .type = PW_TYPE_ETHERNET_TAGGED,
					  .mtu = 1500,
					  .vlan = 7,
					  .vccv_channels = 7,
					  .vccv_checks = 0x16,
					  .control_word = true,
					  .sends_flow_label = true };

static struct reader from_hex(const char *hex, uint8_t *bytes, size_t size)
{
	struct writer writer = writer_over(bytes, size);

	write_hex(&writer, hex);
	return reader_over(bytes, writer.used);
}

static void assert_bytes(const struct writer *writer, const char *hex)
{
	uint8_t bytes[256];
	struct reader expected = from_hex(hex, bytes, sizeof(bytes));

	assert_int_equal(writer->used, expected.left);
	assert_memory_equal(writer->data, bytes, expected.left);
	feed_mutations(writer->used, bytes, expected.left, ROUNDS);
}

static void assert_mapping(const struct pw_key *key, const struct pw_end *end, const char *hex)
{
	uint8_t bytes[256];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	struct ldp_pw_message out;

	ldp_pw_message(&out, LDP_LABEL_MAPPING, key, end);
	ldp_encode_message(&writer, &out.message);
	assert_bytes(&writer, hex);
}

static void mappings_are_encoded_as_the_rfc_draws_them(void **state UNUSED)
{
	struct pw_key key = { .id = 100 };
	struct pw_end end = sample_end;

	end.has_status = true;
	assert_mapping(&key, &end, pwid);
	key.id = 0;
	assert_true(pw_parse_group("65000:8", &key.group));
	assert_true(pw_parse_individual("1:192.0.2.1:2", &key.local));
	assert_true(pw_parse_individual("0.0.0.5", &key.remote));
	assert_mapping(&key, &sample_end, generalized);
}

static void the_longest_identifiers_fit(void **state UNUSED)
{
	const struct pw_identifier id = { .type = 2, .length = PW_IDENTIFIER_MAX };
	struct ldp_pw_message out;
	struct ldp_fec fec;

	ldp_pw_message(&out, LDP_LABEL_MAPPING,
		       &(struct pw_key){ .group = id, .local = id, .remote = id }, &sample_end);
	assert_int_equal(ldp_decode_fec(&out.message.fecs, &fec), LDP_STATUS_SUCCESS);
}

static void short_and_overlong_parts_are_refused(void **state UNUSED)
{
	const char *const bad[] = {
		"0400 0010 00000001 0100 0008 81 0005 04 01 00 01 00",
		"0400 0013 00000001 0100 000b 81 0005 07 01 00 01 00 01 00 ff",
		"0400 0012 00000001 0100 000a 81 0005 06 01 00 01 09 01 00",
		"0400 000a 00000001 096b 0002 01 01",
		"0400 000b 00000001 096b 0003 01 03 05",
		"0001 000a 00000001 896a 0002 0000",
		"0301 000d 00000001 8404 0005 0200000000",
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		uint8_t bytes[64];
		struct reader input = from_hex(bad[i], bytes, sizeof(bytes));
		struct ldp_message message;

		assert_int_equal(ldp_decode_message(&input, &message), LDP_STATUS_BAD_TLV_LENGTH);
	}
}

static void a_status_message_may_have_other_tlvs(void **state UNUSED)
{
	uint8_t bytes[64];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	struct status_message message = { 6, 30, true };

	status_encode(&writer, &message);
	assert_bytes(&writer, status);
	assert_true(
		status_decode(from_hex("10ff0027 0258 0d 7f 096d 0001 00 c96a 0004 00000001 0000",
				       bytes, sizeof(bytes)),
			      &message));
	assert_true(message.status == 1 && message.refresh_seconds == 600 && !message.acknowledges);
	assert_false(status_decode(
		from_hex("10000021 001e 08 00 096a 0004 00000006", bytes, sizeof(bytes)),
		&message));
	assert_false(status_decode(
		from_hex("10000027 001e 07 00 096a 0004 00000006", bytes, sizeof(bytes)),
		&message));
}

static void identifiers_are_read_in_each_form(void **state UNUSED)
{
	const char *const bad[] = {
		"", "1:", "1:2:3:4", "256.0.0.1:1", "70000:70000", "4294967296:1"
	};
	struct pw_identifier id;

	assert_true(pw_parse_group("192.0.2.1:7", &id));
	assert_memory_equal(id.value, "\0\1\xc0\0\2\1\0\7", 8);
	assert_true(pw_parse_group("65536:7", &id));
	assert_memory_equal(id.value, "\0\2\0\1\0\0\0\7", 8);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_false(pw_parse_group(bad[i], &id) || pw_parse_individual(bad[i], &id));
	feed_mutations(1, "65000:192.0.2.1:77", 18, ROUNDS);
}

static void a_report_crosses_ipc_unchanged(void **state UNUSED)
{
	struct pw_report report = { sample_end,
				    { .label = 99, .takes_flow_label = true, .has_status = true },
				    "why",
				    "eth0" },
			 read;
	struct pw_key key = { .lsr_id = 1, .local = { 1, 4, "abcd" } }, read_key;
	Ipc__PwReports batch = IPC__PW_REPORTS__INIT;
	Ipc__PwReports__Report *message;
	struct arena arena;
	uint8_t bytes[256];
	size_t size;

	arena_init(&arena);
	message = message_pw_report(&arena, &key, &report);
	batch.reports = &message;
	batch.n_reports = 1;
	size = ipc__envelope__pack(ENVELOPE(PW_REPORTS, .pw_reports = &batch), bytes);
	assert_true(message_read_pw_report(
		message_unpack(&arena, bytes, size)->pw_reports->reports[0], &read_key, &read));
	assert_memory_equal(&read, &report, sizeof(read));
	assert_memory_equal(&read_key, &key, sizeof(key));
	arena_free(&arena);
	feed_mutations(2, bytes, size, ROUNDS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mappings_are_encoded_as_the_rfc_draws_them),
		cmocka_unit_test(the_longest_identifiers_fit),
		cmocka_unit_test(short_and_overlong_parts_are_refused),
		cmocka_unit_test(a_status_message_may_have_other_tlvs),
		cmocka_unit_test(identifiers_are_read_in_each_form),
		cmocka_unit_test(a_report_crosses_ipc_unchanged),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
