/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The codec, against bytes laid out by hand from the RFCs. */
#include "bgpd-l2vpn/codec/as_path.h"
#include "bgpd-l2vpn/codec/message.h"
#include "bgpd-l2vpn/codec/update.h"
#include "tests/unit/bgpd/bytes.h"
#include "tests/unit/support/mutate.h"

#define OPEN "04 5ba0 00b4 c0000202 18 0216 0104 00010080 0200 4006 8078 00018080 4104 fa56ea01"
#define FULL_VPN4                                                                                  \
	VPN4_REACH ORIGIN "40020a 0202 0000fde9 fa56ea01 800404 00000005 400504 000000c8 400600 "  \
			  "c00708 0000fde9 c0000209 c00804 fde80001 800904 c0000203 "              \
			  "800a04 c0000204 " TARGET "e06302 abcd"
#define VPN6                                                                                       \
	"900e002f 0002 80 18 0000000000000000 00000000000000000000ffffc0000202 00 "                \
	"88 000651 0001c00002020007 20010db80009 " ORIGIN EMPTY_PATH
#define SIX_PE                                                                                     \
	"900e001d 0002 04 10 00000000000000000000ffffc0000202 00 38 000021 20010db8 " ORIGIN       \
		EMPTY_PATH
#define BLOCK                                                                                      \
	"900e0020 0019 41 04 c0000202 00 0015 0000fde800000001 0003 0009 0008 0c3501 "             \
	"010008bf " ORIGIN EMPTY_PATH "c01008 800a 05 02 05dc 0000"
#define DISCOVERY                                                                                  \
	"900e0017 0019 41 04 c0000202 00 000c 0000fde800000001 c6336401 " ORIGIN EMPTY_PATH        \
	"c01008 000afde800000005"
/* As an old speaker passes on the path 65001 4200000001, which the second has aggregated. */
#define TWO_BYTE                                                                                   \
	VPN4_REACH ORIGIN "400206 0202 fde9 5ba0 c00706 5ba0 c0000209 "                            \
			  "c0110a 0202 0000fde9 fa56ea01 c01208 fa56ea01 c0000209"

static const struct update_format internal = { .as4 = true };
static struct bytes body;
static struct update update;
static struct notification error;

static bool decode(const char *attributes, struct update_format format)
{
	body = update_of(attributes);
	return update_decode(reader_over(body.data, body.size), format, &update, &error);
}

static void assert_body(const struct writer *message, const struct bytes *expected)
{
	assert_int_equal(message->used - BGP_HEADER_SIZE, expected->size);
	assert_memory_equal(message->data + BGP_HEADER_SIZE, expected->data, expected->size);
}

/* Decodes one route, and checks that encoding it gives the same bytes. */
static struct nlri both_ways(const char *attributes, struct update_format format)
{
	static struct update_builder builder;
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct nlri_list list;
	struct nlri nlri;
	bool withdrawn;

	assert_true(decode(attributes, format));
	assert_null(update.malformed);
	withdrawn = update.reach.family == FAMILY_COUNT;
	list = withdrawn ? update.unreach : update.reach;
	assert_true(nlri_decode(&list.items, list.family, withdrawn, &nlri));
	update_begin(&builder, list.family, withdrawn ? NULL : &update.attributes, format);
	assert_true(update_add(&builder, &nlri));
	update_finish(&builder, &out);
	assert_body(&out, &body);
	return nlri;
}

static void assert_route(struct nlri nlri, const char *rd, const char *text, uint32_t label)
{
	struct ip_prefix prefix = key_prefix(&nlri.key);

	assert_string_equal(rd_text(&nlri.key.rd).s, rd);
	assert_string_equal(prefix_text(&prefix).s, text);
	assert_int_equal(nlri.label, label);
}

static void test_open(void **state UNUSED)
{
	struct bytes bytes = bytes_of(OPEN);
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct open_message open;

	assert_true(open_decode(reader_over(bytes.data, bytes.size), &open, &error));
	assert_int_equal(open.as, 4200000001);
	assert_int_equal(open.restart_seconds, 120);
	assert_int_equal(open.forwarding_families, FAMILY_BIT(FAMILY_VPN4));
	assert_true(open.restarting && open.refresh);
	open_encode(&out, &open);
	assert_body(&out, &bytes);
}

static void test_bad_opens(void **state UNUSED)
{
	static const struct {
		const char *hex;
		enum bgp_error error;
	} cases[] = {
		{ "03 fde8 00b4 c0000202 00", BGP_BAD_VERSION },
		{ "04 fde8 0002 c0000202 00", BGP_BAD_HOLD_TIME },
		{ "04 fde8 00b4 00000000 00", BGP_BAD_IDENTIFIER },
		{ "04 fde8 00b4 c0000202 02 0100", BGP_BAD_PARAMETER },
		{ "04 fde8 00b4 c0000202 04 0202 4104", BGP_BAD_OPEN },
		{ "04 fde8 00b4 c0000202 00 00", BGP_BAD_OPEN },
		{ "04 fde8 00b4 c0000202 04 0202 7f00", BGP_OK },
		{ "04 fde8 00b4 c0000202 ff ff 0005 02 0002 0200", BGP_OK },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct bytes bytes = bytes_of(cases[i].hex);

		error.error = BGP_OK;
		open_decode(reader_over(bytes.data, bytes.size), &(struct open_message){ 0 },
			    &error);
		assert_int_equal(error.error, cases[i].error);
	}
}

static void test_labelled_routes(void **state UNUSED)
{
	assert_route(both_ways(FULL_VPN4, internal), "65000:1", "10.1.0.0/16", 100);
	assert_int_equal(update.attributes.is.local_pref, 200);
	assert_int_equal(update.attributes.is.med, 5);
	assert_int_equal(as_path_first(update.attributes.lists[LIST_AS_PATH]), 65001);
	assert_route(both_ways(VPN6, internal), "192.0.2.2:7", "2001:db8:9::/48", 101);
	assert_string_equal(addr_text(&update.attributes.is.next_hop).s, "192.0.2.2");
	assert_route(both_ways(SIX_PE, internal), "0:0", "2001:db8::/32", 2);
	assert_route(both_ways(VPN4_UNREACH, internal), "65000:1", "10.1.0.0/16", 0);
	assert_false(update.end_of_rib);
	assert_true(decode(VPN4_END_OF_RIB, internal) && update.end_of_rib);
}

static void test_label_stacks_and_host_bits(void **state UNUSED)
{
	struct bytes bytes = bytes_of("48 000640 000651 0a0102  2c 000640 0a01ff");
	struct reader in = reader_over(bytes.data, bytes.size);
	struct nlri nlri;

	assert_true(nlri_decode(&in, FAMILY_LABELLED4, false, &nlri));
	assert_route(nlri, "0:0", "10.1.2.0/24", 100);
	assert_int_equal(nlri.label_count, 2);
	assert_true(nlri_decode(&in, FAMILY_LABELLED4, false, &nlri));
	assert_route(nlri, "0:0", "10.1.240.0/20", 100);
}

static void test_l2vpn_routes(void **state UNUSED)
{
	struct nlri nlri = both_ways(BLOCK, internal);
	uint8_t buffer[8];
	struct writer vector = writer_over(buffer, sizeof(buffer));
	struct layer2_info info;
	struct rd id;

	assert_int_equal(key_ve_id(&nlri.key), 3);
	assert_int_equal(key_offset(&nlri.key), 9);
	assert_int_equal(nlri.block_size, 8);
	assert_int_equal(nlri.label, 50000);
	assert_true(status_vector_is_down(nlri.tlvs, 0) && !status_vector_is_down(nlri.tlvs, 1));
	status_vector_encode(&vector, 8, 1);
	assert_memory_equal(buffer, nlri.tlvs.at, nlri.tlvs.left);
	assert_true(layer2_info_find(update.attributes.lists[LIST_EXTENDED], &info));
	assert_true(info.encapsulation == 5 && info.flags == LAYER2_CONTROL_WORD &&
		    info.mtu == 1500);
	assert_route(both_ways(DISCOVERY, internal), "65000:1", "198.51.100.1/32", 0);
	assert_true(extended_next(&update.attributes.lists[LIST_EXTENDED], SUBTYPE_VPLS_ID, &id));
	assert_string_equal(rd_text(&id).s, "65000:5");
}

static void test_two_byte_speakers(void **state UNUSED)
{
	struct bytes merged = bytes_of("0201 0000fdea 0201 fa56ea01");

	both_ways(TWO_BYTE, (struct update_format){ 0 });
	assert_true(as_path_contains(update.attributes.lists[LIST_AS_PATH], 4200000001));
	assert_int_equal(update.attributes.is.aggregator_as, 4200000001);
	assert_true(decode(VPN4_REACH ORIGIN "400206 0202 fdea 5ba0 c01106 0201 fa56ea01",
			   (struct update_format){ 0 }));
	assert_int_equal(update.attributes.lists[LIST_AS_PATH].left, merged.size);
	assert_memory_equal(update.as_path, merged.data, merged.size);
}

#define GOOD VPN4_REACH ORIGIN EMPTY_PATH

static void test_errors_that_withdraw(void **state UNUSED)
{
	static const char *const cases[] = {
		VPN4_REACH EMPTY_PATH,
		VPN4_REACH ORIGIN,
		VPN4_REACH EMPTY_PATH "400101 03",
		VPN4_REACH EMPTY_PATH "400102 0000",
		VPN4_REACH EMPTY_PATH "c00101 00",
		VPN4_REACH ORIGIN "400202 0200",
		VPN4_REACH ORIGIN "400206 0501 00000001",
		VPN4_REACH ORIGIN "400206 0202 00000001",
		VPN4_REACH ORIGIN "400207 0201 00000001 02",
		GOOD "400303 c00002",
		GOOD "800402 0001",
		GOOD "400500",
		GOOD "c00800",
		GOOD "c00803 000000",
		GOOD "800905 0000000000",
		GOOD "800a06 000000000000",
		GOOD "c01004 00000000",
		GOOD "c01904 00000000",
		GOOD "c02004 00000000",
		GOOD "c08006 00000001 4001",
		GOOD "c06305 00",
		GOOD "c063",
		"400101 09" EMPTY_PATH VPN4_REACH,
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		if (!decode(cases[i], internal) || !update.malformed ||
		    update.reach.family != FAMILY_VPN4)
			fail_msg("not treated as a withdrawal: %s", cases[i]);
}

static void test_errors_that_drop_an_attribute(void **state UNUSED)
{
	assert_true(decode(GOOD "400601 00", internal) && update.discarded && !update.malformed);
	assert_true(decode(GOOD "c00706 fde9 c0000209", internal) && update.discarded);
	assert_int_equal(update.attributes.is.aggregator_as, 0);
	assert_true(decode(GOOD "400101 09 806301 00", internal) && !update.malformed);
	assert_int_equal(update.attributes.lists[LIST_OTHERS].left, 0);
	assert_true(decode(GOOD "400500 800901 00 800a00", (struct update_format){ true, true }));
	assert_false(update.malformed || update.attributes.is.has_local_pref);
}

static void test_errors_that_reset(void **state UNUSED)
{
	static const struct {
		const char *hex;
		enum bgp_error error;
	} cases[] = {
		{ GOOD VPN4_REACH, BGP_BAD_ATTRIBUTE_LIST },
		{ VPN4_UNREACH VPN4_UNREACH, BGP_BAD_ATTRIBUTE_LIST },
		{ "400101 09", BGP_BAD_ATTRIBUTE_LIST },
		{ ORIGIN "800e20 0001", BGP_BAD_ATTRIBUTE_LIST },
		{ GOOD "406300", BGP_UNKNOWN_WELL_KNOWN },
		{ "800f02 0001", BGP_BAD_OPTIONAL_ATTRIBUTE },
		{ "c00f03 0001 80", BGP_BAD_OPTIONAL_ATTRIBUTE },
		{ "800e09 0001 80 04 c0000202 00", BGP_BAD_OPTIONAL_ATTRIBUTE },
		{ "800f07 0001 80 68 800000", BGP_BAD_OPTIONAL_ATTRIBUTE },
		{ "800f0c 0001 04 39 800000 0a00000000", BGP_BAD_OPTIONAL_ATTRIBUTE },
		{ "800f07 0019 41 0002 0000", BGP_BAD_OPTIONAL_ATTRIBUTE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		if (decode(cases[i].hex, internal) || error.error != cases[i].error)
			fail_msg("wrong verdict on %s", cases[i].hex);
}

static void test_route_distinguishers(void **state UNUSED)
{
	static const char *const good[] = { "0:0", "65535:4294967295", "65536:65535", "1.2.3.4:5" };
	static const char *const bad[] = {
		"",    "1",    "1:",	 ":1", "65536:65536", "1.2.3.4:65536", "1:4294967296",
		"::1", "1:-1", "1.2.3:4"
	};
	struct rd rd;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_true(rd_parse(good[i], &rd));
		assert_string_equal(rd_text(&rd).s, good[i]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_false(rd_parse(bad[i], &rd));
}

static void test_damaged_messages_survive_a_round_trip(void **state UNUSED)
{
	static const char *const samples[] = { FULL_VPN4, VPN6,	    SIX_PE,	 BLOCK,
					       DISCOVERY, TWO_BYTE, VPN4_UNREACH };

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		body = update_of(samples[i]);
		feed_mutations(i, body.data, body.size, 5000);
	}
	body = bytes_of(OPEN);
	feed_mutations(1, body.data, body.size, 5000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_open),
		cmocka_unit_test(test_bad_opens),
		cmocka_unit_test(test_labelled_routes),
		cmocka_unit_test(test_label_stacks_and_host_bits),
		cmocka_unit_test(test_l2vpn_routes),
		cmocka_unit_test(test_two_byte_speakers),
		cmocka_unit_test(test_errors_that_withdraw),
		cmocka_unit_test(test_errors_that_drop_an_attribute),
		cmocka_unit_test(test_errors_that_reset),
		cmocka_unit_test(test_route_distinguishers),
		cmocka_unit_test(test_damaged_messages_survive_a_round_trip),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
