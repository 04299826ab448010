/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The echo codec, and the responder's return codes for each state of a router. */
#include <linux/if_ether.h>

#include "oamd/echo/responder.h"
#include "oamd/links.h"
#include "tests/unit/support/mutate.h"

#define IFINDEX 5
#define HEADER "00010001 01020000 00000007 00000009 00000001 00000002 00000000 00000000"
/* 198.51.100.4/32. */
#define LDP_FEC "0001000c 00010005 c6336404 20000000"
/* To 192.0.2.2 with label 100 from LDP, and the mask of RFC 8029 section 3.4.1.1.1. */
#define DETAILED                                                                                   \
	"00140028 05dc0100 c0000202 c0000202 00000018 00020004 00064103"                           \
	"0001000c 08000800 7f020100 87ff0ffc"
/* The same in the older form, with the range from 127.0.0.5 to 127.0.0.7. */
#define OLDER "0002001c 05dc0100 c0000202 c0000202 04000008 7f000005 7f000007 00064103"
#define RSVP6_FEC                                                                                  \
	"0001003c 00040038 20010db8000000000000000000000004 00000011"                              \
	"20010db8000000000000000000000001 20010db8000000000000000000000001 00000002"
#define PSEUDOWIRE_FEC "00010014 000a000e c6336401 c6336404 00000007 00050000"
/* No AGI, and the AIIs 1 and 2. */
#define GENERALIZED_FEC "0001001c 000b0018 c6336401 c6336404 00050100 01040000 00010104 00000002"
/* A pop, and the push of an LDP FEC by the peer 192.0.2.9. */
#define FEC_CHANGE                                                                                 \
	"00140030 05dc0100 c0000202 c0000202 0f010020 00030004 02000000"                           \
	"00030014 01010c00 c0000209 00010005 c6336409 20000000"
/* RFC 6425: P2MP ID 5; the generic LSP ID 7; a responder and 50 ms of jitter. */
#define RSVP_TREE_FEC "00010018 00110014 00000005 00000011 c6336401 c6336401 00000002"
#define LDP_TREE_FEC "00010014 00130010 000104c6 33640100 07010004 00000007"
#define TREE_OPTIONS "000b0008 00030004 c6336404 000c0004 00000032"

static struct echo_message request, reply;
static struct frame frame;
static Oam__Outcome outcome;
static Oam__Outcome__Downstream way;
static struct responder_facts facts;

static struct reader from_hex(const char *text)
{
	static uint8_t bytes[1024];
	size_t size = 0;

	for (; *(text += strspn(text, " ")); text += 2)
		bytes[size++] = (uint8_t)strtoul((char[]){ text[0], text[1], 0 }, NULL, 16);
	return reader_over(bytes, size);
}

static void assert_round_trip(const char *hex)
{
	struct reader in = from_hex(hex);
	uint8_t bytes[1024];
	struct writer out = writer_over(bytes, sizeof(bytes));

	assert_int_equal(echo_decode(in, &request), ECHO_READ);
	echo_encode(&request, &out);
	assert_int_equal(out.used, in.left);
	assert_memory_equal(bytes, in.at, in.left);
}

static void messages_are_laid_out_as_the_rfc_says(void **state UNUSED)
{
	assert_round_trip(HEADER LDP_FEC DETAILED "000f0004 0000002a");
	assert_string_equal(prefix_text(&request.fecs->prefix).s, "198.51.100.4/32");
	assert_true(request.handle == 7 && request.sequence == 9 && request.discriminator == 42);
	assert_true(request.mappings->mtu == 1500 && request.mappings->labels->label == 100);
	assert_int_equal(request.mappings->address_count, 22);
	assert_int_equal(request.mappings->addresses[1], 0x7f020105);
	assert_int_equal(request.mappings->addresses[21], 0x7f02011d);
	assert_round_trip(HEADER LDP_FEC OLDER);
	assert_true(!request.mappings->detailed && request.mappings->address_count == 3);
	assert_round_trip(HEADER RSVP6_FEC);
	assert_true(request.fecs->tunnel_id == 17 && request.fecs->lsp_id == 2);
	assert_round_trip(HEADER GENERALIZED_FEC);
	assert_int_equal(request.fecs->identifiers[OAM_TAII].value[3], 2);
	assert_round_trip(HEADER PSEUDOWIRE_FEC);
	assert_true(request.fecs->pw_id == 7 && request.fecs->pw_type == 5);
	assert_int_equal(echo_decode(from_hex(HEADER LDP_FEC FEC_CHANGE), &request), ECHO_READ);
	assert_true(request.mappings->pops == 1 && request.mappings->push_count == 1);
	assert_string_equal(prefix_text(&request.mappings->pushes->prefix).s, "198.51.100.9/32");
}

/* A router at 192.0.2.2 that has given label 100 for the FEC, and swaps it for 200. */
static void arrive(const char *hex, Oam__Outcome__Fate fate)
{
	static Oam__Outcome__Downstream *ways[] = { &way };
	static uint8_t next_hop[] = { 192, 0, 2, 6 };
	static uint32_t out_label = 200;
	struct interface_address address = { addr_from_u32(0xc0000202), 30 };

	link_set(&(struct interface_info){ IFINDEX, .address_count = 1, .addresses = &address });
	frame = (struct frame){ 1, { shim_make(100, 0, 1) }, .source = addr_from_u32(0xc6336401) };
	oam__outcome__init(&outcome);
	oam__outcome__downstream__init(&way);
	way.address = (ProtobufCBinaryData){ sizeof(next_hop), next_hop };
	way.labels = &out_label;
	way.n_labels = 1;
	outcome.fate = fate;
	outcome.consumed = 1;
	outcome.owner = LSP_OWNER_LDP;
	outcome.downstreams = ways;
	outcome.n_downstreams = fate == OAM__OUTCOME__FATE__SWITCHED;
	facts = (struct responder_facts){
		&request, echo_decode(from_hex(hex), &request),
		&frame,	  IFINDEX,
		&outcome, .bindings = { { true, 100, fate == OAM__OUTCOME__FATE__DELIVERED, true } }
	};
}

#define assert_answer(wanted, depth)                                                               \
	(responder_answer(&facts, &reply), assert_int_equal(reply.code, wanted),                   \
	 assert_int_equal(reply.subcode, depth))

static void a_transit_router_checks_label_mapping_and_fec(void **state UNUSED)
{
	arrive(HEADER LDP_FEC DETAILED, OAM__OUTCOME__FATE__SWITCHED);
	assert_answer(ECHO_SWITCHED, 1);
	assert_true(reply.mapping_count == 1 && reply.mappings->labels->label == 200);
	assert_string_equal(addr_text(&reply.mappings->to.interface).s, "192.0.2.6");
	way.unlabelled = true;
	assert_answer(ECHO_NO_FORWARDING, 1);
	facts.bindings->on_interface = false;
	assert_answer(ECHO_WRONG_PROTOCOL, 1);
	facts.bindings->label = 101;
	assert_answer(ECHO_WRONG_LABEL, 1);
	facts.bindings->known = false;
	assert_answer(ECHO_NO_MAPPING, 1);
	request.mappings->labels->label = 101;
	assert_answer(ECHO_MAPPING_MISMATCH, 1);
	assert_string_equal(addr_text(&reply.arrival.interface).s, "192.0.2.2");
	outcome.fate = OAM__OUTCOME__FATE__UNKNOWN_LABEL;
	assert_answer(ECHO_NO_LABEL_ENTRY, 1);
}

static void the_special_downstream_addresses_skip_checks(void **state UNUSED)
{
	arrive(HEADER LDP_FEC DETAILED, OAM__OUTCOME__FATE__SWITCHED);
	request.mappings->to.interface.bytes[3]++;
	assert_answer(ECHO_MAPPING_MISMATCH, 1);
	request.mappings->to.router = mapping_unknown_router(AF_INET);
	assert_answer(ECHO_UPSTREAM_UNKNOWN, 1);
	assert_int_equal(reply.mapping_count, 1);
	request.mappings->to.router = mapping_any_router(AF_INET);
	facts.bindings->known = false;
	assert_answer(ECHO_SWITCHED, 1);
}

static void an_egress_must_have_advertised_what_arrives(void **state UNUSED)
{
	arrive(HEADER LDP_FEC DETAILED, OAM__OUTCOME__FATE__DELIVERED);
	assert_answer(ECHO_EGRESS, 1);
	assert_int_equal(reply.mapping_count, 0);
	facts.bindings->egress = false;
	assert_answer(ECHO_WRONG_LABEL, 1);

	arrive(HEADER LDP_FEC, OAM__OUTCOME__FATE__DELIVERED);
	frame.depth = 0;
	facts.outcome = NULL;
	assert_answer(ECHO_WRONG_LABEL, 1);
	facts.bindings->label = MPLS_LABEL_IMPLICIT_NULL;
	assert_answer(ECHO_EGRESS, 1);
}

/* RFC 8029 section 4.2, and RFC 6790 section 4.1. */
static void a_leaf_of_a_tree_is_an_egress_even_if_it_forwards(void **state UNUSED)
{
	struct reader whole = from_hex(HEADER LDP_TREE_FEC TREE_OPTIONS);

	feed_mutations(10, whole.at, whole.left, 3000);
	assert_round_trip(HEADER RSVP_TREE_FEC TREE_OPTIONS);
	assert_true(addr_to_u32(&request.fecs->endpoint) == 5 && request.jitter_ms == 50);
	assert_string_equal(addr_text(&request.responder).s, "198.51.100.4");
	assert_round_trip(HEADER LDP_TREE_FEC);
	assert_true(request.fecs->opaque_size == 7 && request.fecs->opaque[6] == 7);

	arrive(HEADER LDP_TREE_FEC DETAILED, OAM__OUTCOME__FATE__SWITCHED);
	assert_answer(ECHO_SWITCHED, 1);
	assert_int_equal(reply.mapping_count, 0);
	facts.bindings->egress = true;
	assert_answer(ECHO_EGRESS, 1);
}

static void extra_labels_do_not_confuse_an_egress(void **state UNUSED)
{
	arrive(HEADER "00010014 00010005 c6336404 20000000 00100004 00000000",
	       OAM__OUTCOME__FATE__DELIVERED);
	frame.depth = 4;
	frame.shims[1] = shim_make(7, 0, 1);
	frame.shims[2] = shim_make(12345, 0, 0);
	frame.shims[3] = shim_make(MPLS_LABEL_IPV4_NULL, 0, 1);
	assert_answer(ECHO_EGRESS, 1);
	facts.bindings->label = 101;
	assert_answer(ECHO_WRONG_LABEL, 2);
}

static void bad_requests_get_their_codes(void **state UNUSED)
{
	static const char *const malformed[] = {
		HEADER,
		HEADER "0001000c 00010005 c6336404 21000000",
		HEADER "00010008 00010004 c6336404",
		HEADER "00010010 00010005 c6336404 20000000",
		HEADER LDP_FEC DETAILED OLDER,
		HEADER LDP_FEC "00140004 05dc0900",
	};

	for (size_t i = 0; i < ARRAY_SIZE(malformed); i++) {
		arrive(malformed[i], OAM__OUTCOME__FATE__DELIVERED);
		assert_answer(ECHO_MALFORMED, 0);
		assert_int_equal(reply.sequence, 9);
	}
	arrive(HEADER LDP_FEC "7fff0001 aa000000 80000001 bb000000", OAM__OUTCOME__FATE__DELIVERED);
	assert_answer(ECHO_NOT_UNDERSTOOD, 0);
	assert_int_equal(reply.unknown_count, 1);
	assert_memory_equal(reply.unknown->at, "\x7f\xff\x00\x01\xaa", 5);
	arrive(HEADER LDP_FEC "80000001 bb000000 00030004 02cccccc", OAM__OUTCOME__FATE__DELIVERED);
	assert_answer(ECHO_EGRESS, 1);
	assert_int_equal(reply.pad.left, 4);
}

static void frames_are_checked_and_damage_does_no_harm(void **state UNUSED)
{
	static const char *const samples[] = { HEADER LDP_FEC DETAILED "00030001 02",
					       HEADER RSVP6_FEC OLDER,
					       HEADER PSEUDOWIRE_FEC FEC_CHANGE,
					       HEADER GENERALIZED_FEC };

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		uint32_t family = i == 1 ? AF_INET6 : AF_INET;
		struct frame sent = { 1,
				      { shim_make(100, 0, 1) },
				      i == 2 ? CHANNEL_IPV4 : 0,
				      probe_address(family, 0x7f000009),
				      probe_address(family, 0x7f000001),
				      .router_alert = true,
				      .payload = from_hex(samples[i]) };
		uint8_t bytes[1024];
		struct writer out = writer_over(bytes, sizeof(bytes));

		frame_write(&sent, &out);
		assert_true(
			frame_read(ETH_P_MPLS_UC, reader_over(bytes + 2, out.used - 2), &frame));
		assert_memory_equal(bytes + frame_address_offset(&sent), "\x7f\0\0\x01", 4);
		feed_mutations(i, sent.payload.at, sent.payload.left, 4000);
		feed_mutations(i, bytes + 2, out.used - 2, 2000);
		bytes[out.used - 1] ^= 1;
		assert_false(
			frame_read(ETH_P_MPLS_UC, reader_over(bytes + 2, out.used - 2), &frame));
	}
}

static void a_damaged_watch_does_no_harm(void **state UNUSED)
{
	struct oam_subject subject = { OAM_PSEUDOWIRE, .vccv = { 1, 16, 17, 7 }, .name = "line7" };
	struct oam_subject again;
	uint8_t bytes[1024];
	struct arena arena;
	Oam__Watch *watch;

	echo_decode(from_hex(HEADER GENERALIZED_FEC), &request);
	subject.fec = request.fecs[0];
	arena_init(&arena);
	watch = oam_message_subject(&arena, &subject);
	assert_true(oam_message_read_subject(watch, &again));
	assert_memory_equal(&again, &subject, sizeof(subject));
	feed_mutations(9, bytes, oam__watch__pack(watch, bytes), 3000);
	arena_free(&arena);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(messages_are_laid_out_as_the_rfc_says),
		cmocka_unit_test(a_transit_router_checks_label_mapping_and_fec),
		cmocka_unit_test(the_special_downstream_addresses_skip_checks),
		cmocka_unit_test(an_egress_must_have_advertised_what_arrives),
		cmocka_unit_test(a_leaf_of_a_tree_is_an_egress_even_if_it_forwards),
		cmocka_unit_test(extra_labels_do_not_confuse_an_egress),
		cmocka_unit_test(bad_requests_get_their_codes),
		cmocka_unit_test(frames_are_checked_and_damage_does_no_harm),
		cmocka_unit_test(a_damaged_watch_does_no_harm),
	};
	int failed = cmocka_run_group_tests(tests, NULL, NULL);

	links_free();
	return failed;
}
