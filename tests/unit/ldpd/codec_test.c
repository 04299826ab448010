/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The vectors are written by hand from the figures of the RFCs; each is decoded and encoded. */
#include "tests/unit/ldpd/support/hex.h"
#include "tests/unit/ldpd/support/round_trip.h"
#include "tests/unit/support/unit.h"

static const struct {
	const char *hex;
	const char *text;
} vectors[] = {
	{ "0100 0024 00000001 0400 0004 000f 2000 0401 0004 c0000201 0402 0004 00000007"
	  "8701 0004 60000000",
	  "Hello: type=0x0100 id=1 hold=15 targeted=0 request=0 gtsm=1 transport=192.0.2.1 "
	  "sequence=7 dual-stack=0x60000000" },
	{ "0100 0020 00000002 0400 0004 ffff c000 0403 0010 20010db8000000000000000000000001",
	  "Hello: type=0x0100 id=2 hold=65535 targeted=1 request=1 gtsm=0 transport=2001:db8::1" },
	{ "0200 002b 00000003 0500 000e 0001 00b4 c0 20 1000 c0000202 0001 8506 0001 80"
	  "850b 0001 80 8603 0001 80 850d 0002 80 a0",
	  "Initialization: type=0x0200 id=3 version=1 keepalive=180 on-demand=1 loop-detection=1 "
	  "path-limit=32 max-pdu=4096 receiver=192.0.2.2 receiver-space=1 capability=0x0506 "
	  "capability=0x050b capability=0x0603 capability=0x050d enable=0x00 disable=0x04" },
	{ "0200 0026 00000011 0500 000e 0001 00b4 00 00 1000 c0000202 0000"
	  "8503 000c 0001 0000 0001d4c0 0000ea60",
	  "Initialization: type=0x0200 id=17 version=1 keepalive=180 on-demand=0 loop-detection=0 "
	  "path-limit=0 max-pdu=4096 receiver=192.0.2.2 receiver-space=0 ft-flags=0x0001 "
	  "reconnect-ms=120000 recovery-ms=60000" },
	{ "0201 0004 00000004", "KeepAlive: type=0x0201 id=4" },
	{ "0202 0010 00000005 850b 0001 00 850d 0003 80 10 a0",
	  "Capability: type=0x0202 id=5 withdrawn=0x050b capability=0x050d enable=0x02 "
	  "disable=0x04" },
	{ "0300 0012 00000006 0101 000a 0001 c0000201 c6336401",
	  "Address: type=0x0300 id=6 address=192.0.2.1 address=198.51.100.1" },
	{ "0301 001a 00000007 0101 0012 0002 fe800000000000000000000000000001",
	  "Address Withdraw: type=0x0301 id=7 address=fe80::1" },
	{ "0400 003b 00000008 0100 0008 02 0001 19 cb007180 0200 0004 000fffff 0600 0004 00000009"
	  "0103 0001 02 0104 0008 c0000201 c0000202 c206 0000 fe01 0002 abcd",
	  "Label Mapping: type=0x0400 id=8 prefix=203.0.113.128/25 label=1048575 request-id=9 "
	  "hops=2 "
	  "path=192.0.2.1 path=192.0.2.2 entropy=1" },
	{ "0400 001c 00000009 0100 000c 02 0001 00 02 0002 20 20010db8 0200 0004 00000003",
	  "Label Mapping: type=0x0400 id=9 prefix=0.0.0.0/0 prefix=2001:db8::/32 label=3" },
	{ "0400 0020 0000000a 0100 0010 80 8005 08 00000007 00000064 01 04 05dc 0200 0004 00000010",
	  "Label Mapping: type=0x0400 id=10 pw-type=5 control-word=1 group=7 pw-id=100 mtu=1500 "
	  "label=16" },
	{ "0401 000d 0000000b 0100 0005 05 02 02 0002",
	  "Label Request: type=0x0401 id=11 wildcard=2 family=2" },
	{ "0402 0011 0000000c 0100 0001 01 0200 0004 00000011",
	  "Label Withdraw: type=0x0402 id=12 wildcard=all label=17" },
	{ "0403 001b 0000000d 0100 0005 02 0001 08 0a 8300 000a 0000000b 00000008 0400",
	  "Label Release: type=0x0403 id=13 prefix=10.0.0.0/8 status=11 fatal=0 (Loop Detected)" },
	{ "0404 0015 0000000e 0100 0005 02 0001 08 0a 0600 0004 0000000b",
	  "Label Abort Request: type=0x0404 id=14 prefix=10.0.0.0/8 request-id=11" },
	{ "0001 0012 0000000f 0300 000a 8000000a 00000000 0000",
	  "Notification: type=0x0001 id=15 status=10 fatal=1 (Shutdown)" },
	{ "0001 001b 00000010 0300 000a 0000002f 00000000 0000 0100 0005 05 02 02 0001",
	  "Notification: type=0x0001 id=16 wildcard=2 family=1 status=47 fatal=0 (End-of-LIB)" },
};

static uint8_t bytes[LDP_PDU_LENGTH_MAX];

static struct reader from_hex(const char *hex)
{
	struct writer writer = writer_over(bytes, sizeof(bytes));

	write_hex(&writer, hex);
	return reader_over(bytes, writer.used);
}

static void vectors_decode_and_encode(void **state UNUSED)
{
	for (size_t i = 0; i < ARRAY_SIZE(vectors); i++) {
		struct reader whole = from_hex(vectors[i].hex), input = whole;
		uint8_t output[256];
		struct writer writer = writer_over(output, sizeof(output));
		struct ldp_message message;
		char *text;

		if (ldp_decode_message(&input, &message) || !reader_done(&input))
			fail_msg("%s does not decode", vectors[i].text);
		text = described(&message);
		assert_string_equal(text, vectors[i].text);
		free(text);
		ldp_encode_message(&writer, &message);
		assert_int_equal(writer.used, whole.left);
		assert_memory_equal(output, whole.at, whole.left);
	}
}

/* Decodes a message of `type` with these TLVs. */
static enum ldp_status decode(uint16_t type, const char *tlvs, struct ldp_message *message)
{
	struct writer writer = writer_over(bytes, sizeof(bytes));
	struct reader input;
	size_t mark;

	write_u16(&writer, type);
	mark = write_length_begin(&writer);
	write_u32(&writer, 1);
	write_hex(&writer, tlvs);
	write_length_end(&writer, mark);
	input = reader_over(bytes, writer.used);
	return ldp_decode_message(&input, message);
}

#define FEC "0100 0005 02 0001 08 0a "
#define LABEL "0200 0004 00000010 "

static void faults_get_their_status_codes(void **state UNUSED)
{
	static const struct {
		uint16_t type;
		enum ldp_status status;
		const char *tlvs;
	} cases[] = {
		{ 0x0400, 0x08, "0100 0009 02 0001 21 0a00000000" LABEL },
		{ 0x0400, 0x08, "0100 0015 02 0002 81 20010db8000000000000000000000000 00" LABEL },
		{ 0x0400, 0x07, "0100 0006 02 0001 18 0a00" LABEL },
		{ 0x0400, 0x07, "0100 0000" LABEL },
		{ 0x0400, 0x17, "0100 0005 02 0003 08 0a" LABEL },
		{ 0x0400, 0x0c, "0100 0001 7f" LABEL },
		{ 0x0400, 0x0c, "0100 0001 01" LABEL },
		{ 0x0400, 0x0c, "0100 0005 05 02 02 0001" LABEL },
		{ 0x0400, 0x07, "0100 000e 80 0005 06 00000000 00000001 01 01" LABEL },
		{ 0x0400, 0x07, "0100 000f 80 0005 07 00000000 00000001 01 03 05" LABEL },
		{ 0x0400, 0x07, "0100 000a 80 0005 02 00000000 0000" LABEL },
		{ 0x0400, 0x16, FEC },
		{ 0x0400, 0x16, LABEL },
		{ 0x0400, 0x08, FEC "0200 0004 00100000" },
		{ 0x0400, 0x08, FEC "0200 0004 00000001" },
		{ 0x0400, 0x07, FEC "0200 0003 000010" },
		{ 0x0400, 0x07, FEC "0200 0005 00000010" },
		{ 0x0400, 0x07, FEC LABEL "0104 0003 000000" },
		{ 0x0400, 0x07, FEC LABEL "01" },
		{ 0x0400, 0x06, FEC LABEL "3e01 0000" },
		{ 0x0400, 0x06, FEC LABEL "7e01 0000" },
		{ 0x0400, 0x00, FEC LABEL "be01 0000" },
		{ 0x0401, 0x0c, "0100 0001 01" },
		{ 0x0402, 0x08, "0100 0006 01 02 0001 08 0a" },
		{ 0x0402, 0x0c, "0100 0003 05 01 00" },
		{ 0x0402, 0x08, "0100 0004 05 02 01 00" },
		{ 0x0402, 0x00, "0100 0005 05 80 02 7fff" },
		{ 0x0402, 0x00, "0100 0006 05 02 02 0001 7f" },
		{ 0x0404, 0x16, FEC },
		{ 0x0300, 0x07, "0101 0005 0001 0a0000" },
		{ 0x0300, 0x17, "0101 0006 0009 0a000001" },
		{ 0x0202, 0x08, "850b 0001 80 850b 0001 80" },
		{ 0x0202, 0x07, "850d 0000" },
		{ 0x0001, 0x16, "" },
		{ 0x3e00, 0x04, "" },
		{ 0xbe00, 0x00, "01" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct ldp_message message;
		enum ldp_status status = decode(cases[i].type, cases[i].tlvs, &message);

		if (status != cases[i].status)
			fail_msg("%s gives 0x%02x", cases[i].tlvs, status);
	}
}

static void odd_but_legal_input_is_tidied(void **state UNUSED)
{
	struct ldp_message message;
	struct ldp_fec fec;

	assert_int_equal(
		decode(0x0400, "0100 0005 02 0001 04 1f" LABEL "0200 0004 00000020", &message), 0);
	assert_true(ldp_next_fec(&message.fecs, &fec));
	assert_string_equal(prefix_text(&fec.prefix).s, "16.0.0.0/4");
	assert_int_equal(message.label, 16);
	/* RFC 7473 section 4.1: an application that is named twice voids the TLV. */
	assert_int_equal(decode(0x0202, "850d 0003 80 a0 20", &message), 0);
	assert_int_equal(message.state_disabled | message.state_enabled, 0);
}

static void pdu_lengths_are_checked(void **state UNUSED)
{
	size_t size;

	assert_int_equal(ldp_decode_preamble(from_hex("0001 1000").at, 4096, &size), 0);
	assert_int_equal(size, 4100);
	assert_int_equal(ldp_decode_preamble(from_hex("0001 000e").at, 4096, &size), 0);
	assert_int_equal(ldp_decode_preamble(from_hex("0001 1001").at, 4096, &size), 0x03);
	assert_int_equal(ldp_decode_preamble(from_hex("0001 000d").at, 4096, &size), 0x03);
	assert_int_equal(ldp_decode_preamble(from_hex("0002 000e").at, 4096, &size), 0x02);
}

/* Each input has a block of its own, so that ASan sees a read past its end. */
static void damaged_messages_keep_the_property(void **state UNUSED)
{
	uint64_t seed = 5036;
	int decoded = 0;

	for (int i = 0; i < 50000; i++) {
		struct reader whole = from_hex(vectors[i % ARRAY_SIZE(vectors)].hex);
		size_t size = i % 8 ? whole.left : 1 + random_below(&seed, whole.left);
		uint8_t *copy = xmemdup(whole.at, size);
		int count;

		for (uint32_t n = random_below(&seed, 4); n > 0; n--)
			copy[random_below(&seed, size)] ^= 1U << random_below(&seed, 8);
		count = round_trip(reader_over(copy, size));
		assert_in_range(count, 0, 8);
		parse_as_others(reader_over(copy, size));
		decoded += count;
		free(copy);
	}
	assert_in_range(decoded, 10000, 45000);
}

#define IPV4_HEADER "45c0 0000 0000 4000 fe 06 0000 0a000002 0a000001"
#define IPV6_HEADER "60000000 0028 06 ff" ZEROS ZEROS
#define ZEROS "00000000000000000000000000000000"
#define TCP_HEADER "8000 0286 00000000 00000000 a002 ffff 0000 0000"

static void a_saved_syn_gives_its_ttl_and_signature(void **state UNUSED)
{
	struct syn syn;

	assert_true(syn_decode(from_hex(IPV4_HEADER TCP_HEADER "0204 05b4"), &syn));
	assert_true(syn.ttl == 254 && !syn.has_md5);
	assert_true(syn_decode(from_hex(IPV6_HEADER TCP_HEADER "0101 1312" ZEROS), &syn));
	assert_true(syn.ttl == 255 && syn.has_md5);
	assert_false(syn_decode(from_hex(IPV4_HEADER TCP_HEADER "1300"), &syn));
	assert_false(syn_decode(from_hex(IPV4_HEADER TCP_HEADER "1312 00"), &syn));
}

static void zebra_messages_are_cut_from_a_stream(void **state UNUSED)
{
	struct reader whole =
		from_hex("000a fe 06 00000000 0001"
			 "0028 fe 06 00000000 0078 00000003 0000 00000000 07070707" ZEROS);
	uint32_t ifindex = 0;

	for (size_t size = 0; size <= whole.left; size++) {
		struct reader input = reader_over(whole.at, size);

		assert_int_equal(zapi_decode(&input, &ifindex),
				 size < 10 ? ZAPI_INCOMPLETE : ZAPI_OTHER);
		assert_int_equal(zapi_decode(&input, &ifindex),
				 size < whole.left ? ZAPI_INCOMPLETE : ZAPI_STATE_REQUEST);
	}
	assert_int_equal(ifindex, 0x07070707);
	whole = from_hex("0009 fe 06 00000000 0001");
	assert_int_equal(zapi_decode(&whole, &ifindex), ZAPI_MALFORMED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(vectors_decode_and_encode),
		cmocka_unit_test(faults_get_their_status_codes),
		cmocka_unit_test(odd_but_legal_input_is_tidied),
		cmocka_unit_test(pdu_lengths_are_checked),
		cmocka_unit_test(damaged_messages_keep_the_property),
		cmocka_unit_test(a_saved_syn_gives_its_ttl_and_signature),
		cmocka_unit_test(zebra_messages_are_cut_from_a_stream),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
