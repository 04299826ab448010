/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LSAs and ospfd's API, on vectors written from the RFCs and on other vendors' captures. */
#include "lib/process/file.h"
#include "tests/unit/cspfd/exercise.h"
#include "tests/unit/ldpd/support/hex.h"
#include "tests/unit/support/unit.h"

#define ONE "01010101"
#define TWO "02020202"
#define MEGABYTE "49742400" /* 1e6 as a float */
#define FOUR_TIMES(text) text text text text
#define ROUTER_ONE "0000 0002 " TWO "0a000001 01 00 000a " ONE "ffffffff 03 00 0000"
#define ROUTER_TWO "0100 0001 " ONE "0a000002 01 01 0014 08000063"
#define LINK_START "0001 0001 01000000 0002 0004" TWO
#define TE_LINK                                                                                    \
	"0002 0080" LINK_START "0003 0004 0a000001 0005 0004 00000063 0006 0004" MEGABYTE          \
	"0008 0020" FOUR_TIMES(                                                                    \
		MEGABYTE MEGABYTE) "0009 0004 80000001 7fff 0003 aabbcc00"                         \
				   "0010 0008 00000007 fffffffe 0011 000c 01000000" MEGABYTE       \
				   "47c35000 0005 0004 00000001"
#define PRIVATE_BODY                                                                               \
	"8000 0008 57617962696c6c01 0002 0024 0003 0004 0a000001 0006 0004" MEGABYTE               \
	"0010 0004 00000009 0011 0008 00000000 47c35000"

static uint8_t bytes[4096];

static struct reader from_hex(const char *hex)
{
	struct writer out = writer_over(bytes, sizeof(bytes));

	write_hex(&out, hex);
	return reader_over(bytes, out.used);
}

/* `start` is the LSA's header up to the advertising router. */
static void write_update(struct writer *out, bool is_own, const char *start, const char *body)
{
	struct reader content = from_hex(body);

	write_hex(out, "01 0c");
	write_u16(out, (uint16_t)(12 + LSA_HEADER_SIZE + content.left));
	write_hex(out, "00000000 00000000 00000000");
	write_hex(out, is_own ? "01000000" : "00000000");
	write_hex(out, start);
	write_hex(out, "80000001 0000");
	write_u16(out, (uint16_t)(LSA_HEADER_SIZE + content.left));
	write_bytes(out, content.at, content.left);
}

static void write_network(struct writer *out)
{
	write_update(out, true, "0001 02 01" ONE ONE, ROUTER_ONE);
	write_update(out, false, "0001 02 01" TWO TWO, ROUTER_TWO);
	write_update(out, false, "0001 02 03 cb007100" TWO, "ffffff00 00000005");
	write_update(out, false, "0001 02 02 0a000102" TWO, "ffffff00" TWO "03030303");
	write_update(out, false, "0001 02 04 09090909" TWO, "00000000 00000005");
	write_update(out, false, "0001 02 05 c6336400 09090909",
		     "ffffff00 80000014 cb007101 00000000");
	write_update(out, true, "0001 42 0a 01000001" ONE, TE_LINK);
	write_update(out, true, "0001 42 0a db000001" ONE, PRIVATE_BODY);
}

static void a_te_link_is_decoded(void **state UNUSED)
{
	struct lsa_te te;

	assert_true(lsa_decode_te(from_hex(TE_LINK), &te));
	assert_int_equal(te.link_id, 0x02020202);
	assert_int_equal(te.local, 0x0a000001);
	assert_int_equal(te.attributes.te_metric, 99);
	assert_int_equal(te.attributes.reservable, 8000000);
	assert_int_equal(te.attributes.unreserved[7], 8000000);
	assert_int_equal(te.attributes.admin_groups, 0x80000001);
	assert_int_equal(te.attributes.srlg_count, 2);
	assert_int_equal(te.srlgs[1], 0xfffffffe);
	assert_int_equal(te.attributes.model, TE_BC_MAXIMUM_ALLOCATION);
	assert_int_equal(te.attributes.constraint_count, 2);
	assert_int_equal(te.attributes.constraints[1], 800000);
}

static void malformed_links_are_refused(void **state UNUSED)
{
	static const char *const bodies[] = {
		"0002 0008 0001 0001 01000000",		     /* no link ID */
		"0002 0020" LINK_START,			     /* cut short */
		"0002 0018" LINK_START "0006 0004 7fc00000", /* not a number */
		"0002 0018" LINK_START "0007 0004 c9742400", /* negative */
		"0002 0018" LINK_START "0008 0004" MEGABYTE, /* one priority */
		"0002 0018" LINK_START "0010 0003 00000000", /* part of an SRLG */
		"0002 001c" LINK_START "0005 0008" ONE ONE,  /* a long metric */
		"0001 0002 0101",
	};
	struct lsa_te te;

	assert_true(lsa_decode_te(from_hex("0002 0010" LINK_START), &te));
	for (size_t i = 0; i < ARRAY_SIZE(bodies); i++)
		assert_false(lsa_decode_te(from_hex(bodies[i]), &te));
}

static void the_private_lsa_keeps_its_format(void **state UNUSED)
{
	uint8_t encoded[LSA_HEADER_SIZE + LSA_PRIVATE_SIZE_MAX];
	struct writer out = writer_over(encoded, sizeof(encoded));
	struct reader expected;
	struct lsa_te te;

	assert_false(lsa_decode_private(from_hex(TE_LINK), &te));
	assert_true(lsa_decode_private(from_hex(PRIVATE_BODY), &te));
	lsa_encode_private(&out, 0x01000203, &te);
	expected = from_hex("0000 00 0a db000203 00000000 00000000 0000 0048" PRIVATE_BODY);
	assert_int_equal(out.used, expected.left);
	assert_memory_equal(encoded, expected.at, expected.left);

	te.local_id = 1;
	te.attributes.srlg_count = TE_LINK_SRLGS_MAX;
	te.attributes.constraint_count = TE_CLASS_TYPE_COUNT;
	out.used = 0;
	lsa_encode_private(&out, 1, &te);
	assert_false(out.overflow);
}

static void lsas_become_a_graph(void **state UNUSED)
{
	uint8_t stream[1024];
	struct writer out = writer_over(stream, sizeof(stream));
	struct lsdb lsdb = { 0 };
	struct ted *ted = ted_new();
	const struct ted_link *link;
	bool more;

	write_network(&out);
	write_update(&out, false, "0001 42 0a 01000002" TWO, "0002 0004 00");
	read_api_stream(&lsdb, stream, out.used);
	assert_int_equal(lsdb.count, 8);
	assert_int_equal(lsdb.refused, 1);
	lsdb_fill(&lsdb, ted);
	ted_finish(ted);
	link = ted->self->links;
	assert_true(link->is_te && link->to->is_border && !link->reverse->is_te);
	assert_int_equal(link->reverse->igp_metric, 20);
	assert_string_equal(addr_text(&link->remote).s, "10.0.0.2");
	assert_int_equal(link->te.srlg_count, 3);
	assert_int_equal(link->te.model, TE_BC_RUSSIAN_DOLLS);
	ted_free(ted);

	/* An LSA that is replaced outlives the sweep; one at MaxAge goes at once. */
	lsdb_withdraw_all(&lsdb, 5);
	out.used = 0;
	write_update(&out, true, "0001 02 01" ONE ONE, ROUTER_ONE);
	write_update(&out, false, "0e10 02 01" TWO TWO, ROUTER_TWO);
	read_api_stream(&lsdb, stream, out.used);
	assert_int_equal(lsdb.count, 7);
	assert_true(!lsdb_sweep(&lsdb, 4, &more) && more);
	assert_true(lsdb_sweep(&lsdb, 5, &more) && !more);
	assert_true(lsdb.count == 1 && lsdb_is_in_area(&lsdb, 0));
	lsdb_sweep(&lsdb, UINT64_MAX, &more);
}

static void a_full_database_takes_no_more(void **state UNUSED)
{
	uint8_t stream[1024];
	struct writer out = writer_over(stream, sizeof(stream));
	struct lsdb lsdb = { .bytes = LSDB_BYTES_MAX - 1 };
	struct ted *ted = ted_new();

	write_network(&out);
	read_api_stream(&lsdb, stream, out.used);
	assert_int_equal(lsdb.count, 1);
	assert_int_equal(lsdb.refused, 7);
	lsdb_withdraw_all(&lsdb, 1);
	lsdb_sweep(&lsdb, UINT64_MAX, &(bool){ false });
	for (int area = 0; area <= TED_AREAS_MAX; area++)
		assert_int_equal(ted_area(ted, (char[]){ (char)('0' + area), '\0' }),
				 area < TED_AREAS_MAX ? area : -1);
	ted_free(ted);
}

#define THREE "03030303"
#define NINE "09090909"
#define P2P(to, own) to own "01 00 000a"
#define EXTERNAL(prefix, router, metric, forwarding)                                               \
	write_update(&out, false, "0001 02 05" prefix router,                                      \
		     "ffffff00" metric forwarding "00000000")

/* 1, 2 and 3 are a triangle. 2 is a border router before 9, and 3 has 10.3.0.0/24. */
static void external_routes_leave_where_ospf_has_them_leave(void **state UNUSED)
{
	static const char *const expected[][2] = {
		{ "10.3.0.0/24", "3.3.3.3" },
		{ "11.0.0.0/24", "3.3.3.3" }, /* type 1 before type 2 */
		{ "12.0.0.0/24", "2.2.2.2" }, /* the lower type 2 metric, however far */
		{ "13.0.0.0/24", "3.3.3.3" }, /* the nearer of equals */
		{ "14.0.0.0/24", "3.3.3.3" }, /* by its forwarding address */
	};
	uint8_t stream[2048];
	struct writer out = writer_over(stream, sizeof(stream));
	struct lsdb lsdb = { 0 };
	struct ted *ted = ted_new();
	struct igp_route *routes;
	size_t count;
	bool more;

	write_update(&out, true, "0001 02 01" ONE ONE,
		     "0000 0002" P2P(TWO, "0a010201") P2P(THREE, "0a010301"));
	write_update(&out, false, "0001 02 01" TWO TWO,
		     "0300 0002" P2P(ONE, "0a010202") P2P(THREE, "0a020302"));
	write_update(&out, false, "0001 02 01" THREE THREE,
		     "0200 0003" P2P(ONE, "0a010303")
			     P2P(TWO, "0a020303") "0a030000 ffffff00 03 00 0001");
	write_update(&out, false, "0001 02 04" NINE TWO, "00000000 00000064");
	EXTERNAL("0b000000", TWO, "80000001", "00000000");
	EXTERNAL("0b000000", THREE, "00000500", "00000000");
	EXTERNAL("0c000000", NINE, "80000013", "00000000");
	EXTERNAL("0c000000", THREE, "80000014", "00000000");
	EXTERNAL("0d000000", NINE, "80000014", "00000000");
	EXTERNAL("0d000000", THREE, "80000014", "00000000");
	EXTERNAL("0e000000", TWO, "80000014", "0a030007");
	EXTERNAL("0f000000", TWO, "80ffffff", "00000000");
	EXTERNAL("10000000", "08080808", "80000014", "0a030007");
	EXTERNAL("11000000", TWO, "80000014", "0b000001");
	EXTERNAL("12000000", TWO, "80000014", "");
	read_api_stream(&lsdb, stream, out.used);
	assert_int_equal(lsdb.refused, 1);
	lsdb_fill(&lsdb, ted);
	ted_finish(ted);
	routes = alternates_find(ted, &(struct alternate_policy){ 0 }, &count);
	assert_int_equal(HASH_COUNT(ted->nodes), 3);
	assert_int_equal(count, ARRAY_SIZE(expected));
	for (size_t i = 0; i < count; i++) {
		assert_string_equal(prefix_text(&routes[i].prefix).s, expected[i][0]);
		assert_string_equal(addr_text(&routes[i].exit).s, expected[i][1]);
		assert_int_equal(routes[i].alternate_count, 1);
	}
	free(routes);
	ted_free(ted);
	lsdb_sweep(&lsdb, UINT64_MAX, &more);
}

static void a_message_is_taken_only_when_whole(void **state UNUSED)
{
	struct reader whole = from_hex("01 0a 0004 00000007 fb000000"), part;
	struct ospf_api_message message;

	for (size_t size = 0; size < whole.left; size++) {
		part = reader_over(whole.at, size);
		assert_int_equal(ospf_api_decode(&part, &message), OSPF_API_INCOMPLETE);
		assert_int_equal(part.left, size);
	}
	assert_int_equal(ospf_api_decode(&whole, &message), OSPF_API_REPLY);
	assert_true(message.sequence == 7 && message.status == -5 && reader_done(&whole));
	whole = from_hex("02 0a 0004 00000007 00000000");
	assert_int_equal(ospf_api_decode(&whole, &message), OSPF_API_MALFORMED);
}

static void damaged_streams_do_no_harm(void **state UNUSED)
{
	uint8_t stream[1024], damaged[1024];
	struct writer out = writer_over(stream, sizeof(stream));
	uint64_t seed = 1;

	write_network(&out);
	assert_int_equal(exercise_ospf(stream, out.used), 1);
	for (int round = 0; round < 5000; round++) {
		memcpy(damaged, stream, out.used);
		for (uint32_t edits = 1 + random_below(&seed, 4); edits; edits--)
			damaged[random_below(&seed, out.used)] =
				(uint8_t)random_below(&seed, round % 2 ? 256 : 5);
		exercise_ospf(damaged, out.used);
	}
}

/* Finds the TE LSA for a link by its shape, wherever in the capture it is. */
static struct lsa_te captured_link(const char *name, uint32_t link_id)
{
	char *path = xasprintf("%s/captures/%s",
			       getenv("WAYBILL_SHARED") ?: SOURCE_TOP "/../shared", name);
	struct lsa_te te = { 0 };
	struct error error;
	size_t size;
	char *data = file_read(path, 1U << 24, &size, &error);

	free(path);
	if (!data) {
		print_message("%s\n", error.text);
		skip();
	}
	for (size_t at = 0; at < size && te.link_id != link_id; at++) {
		struct reader rest = reader_over(data + at, size - at), body;
		struct lsa_header header;

		if (!lsa_decode_header(&rest, &header, &body) || header.type != LSA_OPAQUE_AREA ||
		    header.id >> 24 != LSA_OPAQUE_TE || !lsa_decode_te(body, &te))
			te.link_id = 0;
	}
	free(data);
	return te;
}

/* The values are those that tshark shows. */
static void other_vendors_lsas_are_decoded(void **state UNUSED)
{
	struct lsa_te te = captured_link("rsvp-te-ospf-te-cisco.pcap", 0xd2000002);

	assert_int_equal(te.local, 0xd2000001);
	assert_int_equal(te.attributes.te_metric, 1000);
	assert_int_equal(te.attributes.reservable, 10000000);
	assert_int_equal(te.attributes.unreserved[7], 5000000);
	te = captured_link("ospf-te-gmpls.pcap", 0x0afff545);
	assert_int_equal(te.attributes.te_metric, 63);
	assert_int_equal(te.attributes.bandwidth, 622080000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_te_link_is_decoded),
		cmocka_unit_test(malformed_links_are_refused),
		cmocka_unit_test(the_private_lsa_keeps_its_format),
		cmocka_unit_test(lsas_become_a_graph),
		cmocka_unit_test(a_full_database_takes_no_more),
		cmocka_unit_test(external_routes_leave_where_ospf_has_them_leave),
		cmocka_unit_test(a_message_is_taken_only_when_whole),
		cmocka_unit_test(damaged_streams_do_no_harm),
		cmocka_unit_test(other_vendors_lsas_are_decoded),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
