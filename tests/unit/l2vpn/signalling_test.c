/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ldpd's pseudowires against a scripted peer, whose messages are written from the RFCs' figures. */
#include "tests/unit/ldpd/support/fake_pw.h"
#include "tests/unit/ldpd/support/rig.h"

#define FEC(type) "0100 000c 80" type "04 00000009 00000007"
#define FEC_AND_MTU(type) "0100 0010 80" type "08 00000009 00000007 0104 05dc"
#define GROUP_FEC(group) "0100 0008 80 0005 00" group
#define GENERAL(source, target) "0100 0012 81 8005 0e 0100 0104" source "0104" target
#define LABEL(value) "0200 0004 0000" value
#define PW_STATUS(value) "896a 0004 000000" value
#define STATUS(code) "0300 000a 000000" code "00000000 0000"
#define MAPPING(type) FEC_AND_MTU(type) LABEL("00c8") PW_STATUS("00")

#define OURS(word, mtu) "pw-type=5 control-word=" #word " group=0 pw-id=7 mtu=" #mtu
#define THEIRS(word) "pw-type=5 control-word=" #word " group=9 pw-id=7 mtu=0"

static struct pw_key key;
static struct pw_wish wish;
static struct pw_report latest;

static void say(uint16_t type, const char *tlvs)
{
	size_t digits = 0;
	char *hex;

	for (const char *at = tlvs; *at; at++)
		digits += *at != ' ';
	hex = xasprintf("%04x %04zx 00000063 %s", type, 4 + digits / 2, tlvs);
	remote_send_messages(A, hex);
	free(hex);
}

static void tell(void)
{
	fake_pw.client->wish(&key, &wish);
	settle();
}

static const struct pw_report *report(void)
{
	struct pw_key reported;

	while (fake_pw.client->next_report(&reported, &latest))
		assert_memory_equal(&reported, &key, sizeof(key));
	return &latest;
}

static int set_up(void **state)
{
	rig_setup(state);
	key = (struct pw_key){ .lsr_id = A->id.lsr_id, .id = 7 };
	wish = (struct pw_wish){ .address = ip("10.0.0.2"),
				 .end = { .type = PW_TYPE_ETHERNET,
					  .mtu = 1500,
					  .control_word = true,
					  .has_status = true } };
	remote_up_quietly(A);
	return 0;
}

/* The rig fails if a label is left. */
static int tear_down(void **state)
{
	assert_true(remote_is_up(A));
	wish = (struct pw_wish){ 0 };
	tell();
	return rig_teardown(state);
}

static void bring_up(void)
{
	tell();
	say(LDP_LABEL_MAPPING, MAPPING("8005"));
	assert_heard(A, "Label Mapping " OURS(1, 1500) " label=100 pw-status=0x00\n");
	assert_int_equal(report()->remote.label, 200);
}

static void the_latest_status_counts_when_ours_is_configured_later(void **state UNUSED)
{
	say(LDP_LABEL_MAPPING, MAPPING("8005"));
	say(LDP_NOTIFICATION, STATUS("28") PW_STATUS("01") FEC("0005"));
	say(LDP_NOTIFICATION, STATUS("28") PW_STATUS("06") FEC("8005"));
	assert_heard(A, "");
	tell();
	assert_int_equal(report()->remote.status, 6);
	assert_int_equal(report()->remote.group, 9);
	assert_string_equal(report()->reason, "");
}

static void status_goes_in_a_notification_and_a_new_mtu_in_a_new_mapping(void **state UNUSED)
{
	bring_up();
	wish.end.status = 6;
	tell();
	assert_contains(heard(A), "Notification " OURS(1, 0) " pw-status=0x06 status=40");
	wish.end.mtu = 9000;
	tell();
	assert_heard(A, "Label Withdraw " OURS(
				1, 0) " label=100\n"
				      "Label Mapping " OURS(1, 9000) " label=101 pw-status=0x06\n");
	say(LDP_LABEL_RELEASE, FEC("8005"));
	say(LDP_LABEL_RELEASE, FEC("8005") LABEL("0064"));
	assert_string_equal(report()->reason, "");
	wish.epoch++;
	tell();
	assert_contains(heard(A), "label=101\nLabel Mapping " OURS(1, 9000) " label=102");
}

static void without_the_status_tlv_a_fault_withdraws_the_label(void **state UNUSED)
{
	tell();
	say(LDP_LABEL_MAPPING, FEC_AND_MTU("8005") LABEL("00c8"));
	heard(A);
	wish.end.status = PW_STATUS_STANDBY;
	tell();
	assert_heard(A, "");
	wish.end.status = 6;
	tell();
	assert_heard(A, "Label Withdraw " OURS(1, 0) " label=100\n");
	wish.end.status = 0;
	tell();
	assert_contains(heard(A), "Label Mapping " OURS(1, 1500) " label=101");
}

static void a_peer_without_the_control_word_gets_the_wrong_c_bit(void **state UNUSED)
{
	tell();
	heard(A);
	say(LDP_LABEL_MAPPING, MAPPING("0005"));
	assert_heard(A, "Label Withdraw " OURS(
				1, 0) " label=100 status=37 fatal=0 (Wrong C-Bit)\n"
				      "Label Mapping " OURS(0, 1500) " label=101 pw-status=0x00\n");
}

static void the_wrong_c_bit_is_answered_only_if_no_mapping_follows(void **state UNUSED)
{
	wish.end.control_word = false;
	tell();
	heard(A);
	for (int late = 0; late <= 1; late++) {
		say(LDP_LABEL_MAPPING, MAPPING("8005"));
		say(LDP_LABEL_WITHDRAW, FEC("8005") LABEL("00c8") STATUS("25"));
		if (!late)
			say(LDP_LABEL_MAPPING, MAPPING("0005"));
		wait_seconds(2);
		assert_heard(A, late ? "Label Release " THEIRS(1) " label=200\n" : "");
	}
}

static void a_new_preference_for_the_control_word_starts_again(void **state UNUSED)
{
	wish.end.control_word = false;
	tell();
	say(LDP_LABEL_MAPPING, MAPPING("0005"));
	heard(A);
	wish.end.control_word = true;
	tell();
	assert_heard(
		A,
		"Label Withdraw " OURS(
			0, 0) " label=100\n"
			      "Label Release " THEIRS(
				      0) " label=200\n"
					 "Label Request " OURS(
						 1, 0) "\n"
						       "Label Mapping " OURS(
							       1,
							       1500) " label=101 pw-status=0x00\n");
}

static void a_released_label_waits_for_a_request(void **state UNUSED)
{
	bring_up();
	say(LDP_LABEL_RELEASE, FEC("8005") LABEL("0064") STATUS("2a"));
	assert_string_equal(report()->reason,
			    "the peer released our label: Generic Misconfiguration Error");
	assert_heard(A, "");
	say(LDP_LABEL_REQUEST, FEC("8005"));
	assert_heard(A, "Label Mapping " OURS(1, 1500) " label=100 request-id=99 pw-status=0x00\n");
}

static void a_withdrawal_takes_only_what_it_names(void **state UNUSED)
{
	const char *const others[] = { FEC("8005") LABEL("00c9"), FEC("8004"),
				       GROUP_FEC("00000008"),	  "0100 0005 05 80 02 0004",
				       "0100 0005 05 81 02 7fff", "0100 0005 05 02 02 0001" };
	const char *const ours[] = { FEC("8005"), GROUP_FEC("00000009"), "0100 0005 05 80 02 7fff",
				     "0100 0001 01" };

	bring_up();
	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		say(LDP_LABEL_WITHDRAW, others[i]);
		assert_int_equal(report()->remote.label, 200);
		assert_contains(heard(A), "Label Release");
	}
	for (size_t i = 0; i < ARRAY_SIZE(ours); i++) {
		say(LDP_LABEL_MAPPING, MAPPING("8005"));
		say(LDP_LABEL_WITHDRAW, ours[i]);
		assert_int_equal(report()->remote.label, 0);
		assert_contains(heard(A), "Label Release");
	}
}

static void a_status_may_concern_a_whole_group(void **state UNUSED)
{
	bring_up();
	say(LDP_NOTIFICATION, STATUS("28") PW_STATUS("01") GROUP_FEC("00000008"));
	assert_int_equal(report()->remote.status, 0);
	say(LDP_NOTIFICATION, STATUS("28") PW_STATUS("01") GROUP_FEC("00000009"));
	assert_int_equal(report()->remote.status, 1);
}

static void mappings_that_cannot_be_used_are_released(void **state UNUSED)
{
	say(LDP_LABEL_MAPPING, MAPPING("8001"));
	assert_contains(
		heard(A),
		"Label Release pw-type=1 control-word=1 group=9 pw-id=7 mtu=0 label=200 status=12");
	say(LDP_LABEL_MAPPING, MAPPING("0011"));
	assert_contains(heard(A), "Illegal C-Bit");
	say(LDP_LABEL_MAPPING, FEC_AND_MTU("8005") LABEL("0003"));
	assert_contains(heard(A), "Misconfiguration");
	say(LDP_LABEL_MAPPING, GENERAL("00000002", "00000001") LABEL("00c8"));
	assert_contains(heard(A), "Unrecognized TAI");
	say(LDP_LABEL_REQUEST, FEC("8005"));
	assert_contains(heard(A), "No Route");
}

static void a_generalized_pseudowire_comes_up_when_the_peer_is_configured_later(void **state UNUSED)
{
	key.id = 0;
	pw_parse_individual("1", &key.local);
	pw_parse_individual("2", &key.remote);
	tell();
	heard(A);
	say(LDP_LABEL_RELEASE, GENERAL("00000001", "00000002") LABEL("0064") STATUS("29"));
	assert_contains(report()->reason, "Unrecognized TAI");
	say(LDP_LABEL_MAPPING, GENERAL("00000002", "00000001") LABEL(
				       "00c8") "096b 0008 7f04 0000 0104 05dc 096c 0004 00000003");
	assert_contains(heard(A), "Label Mapping");
	assert_true(report()->remote.mtu == 1500 && report()->remote.group == 3);
	say(LDP_LABEL_WITHDRAW, "0100 0004 81 0005 00 096c 0004 00000003");
	assert_int_equal(report()->remote.label, 0);
}

static void the_u_bit_decides_about_a_mac_withdrawal_with_more_in_it(void **state UNUSED)
{
	bring_up();
	say(LDP_ADDRESS_WITHDRAW, FEC("0005") "8404 0006 020000000001 c406 0001 80 bf00 0000");
	assert_heard(A, "");
	assert_true(fake_pw.flushes == 1 && fake_pw.flushed_count == 1 &&
		    fake_pw.flushed_key.id == 7);
	assert_memory_equal(fake_pw.flushed_mac, "\2\0\0\0\0\1", MAC_LENGTH);
	say(LDP_ADDRESS_WITHDRAW, "0101 0002 0001" FEC("0005") "8404 0000");
	assert_true(fake_pw.flushes == 2 && fake_pw.flushed_count == 0);
	say(LDP_ADDRESS_WITHDRAW, FEC("0005") "8404 0000 3f00 0000");
	assert_contains(heard(A), "Unknown TLV");
	assert_int_equal(fake_pw.flushes, 2);
}

static void a_list_too_long_for_a_pdu_withdraws_every_address(void **state UNUSED)
{
	static const uint8_t macs[700 * MAC_LENGTH];

	bring_up();
	fake_pw.client->flush(&key, macs, 600);
	fake_pw.client->flush(&key, macs, 700);
	settle();
	assert_heard(A, "Address Withdraw " OURS(1, 0) " macs=600\nAddress Withdraw " OURS(
				1, 0) " macs=0\n");
}

static void a_new_nsmd_changes_only_what_it_does_not_repeat(void **state UNUSED)
{
	bring_up();
	for (int repeated = 1; repeated >= 0; repeated--) {
		fake_pw.client->wishes_begin();
		if (repeated)
			tell();
		fake_pw.client->wishes_end();
		settle();
		assert_heard(A, repeated ? "" : "Label Withdraw " OURS(1, 0) " label=100\n");
	}
}

static void a_pseudowire_waits_for_a_label_and_outlives_its_session(void **state UNUSED)
{
	fake_nsm.free_labels = 0;
	tell();
	assert_string_equal(report()->reason, "no label is free");
	fake_nsm.free_labels = 10;
	bring_up();
	ask("clear-ldp-neighbor", "");
	settle();
	assert_true(!report()->remote.label && report()->local.label == 100);
	assert_string_equal(report()->reason, "no LDP session with 10.0.0.2");
	remote_up(A);
	assert_contains(heard(A), "Label Mapping " OURS(1, 1500) " label=100");
}

static void agree_on_graceful_restart(void)
{
	configure("graceful-restart");
	remote_offer_restart(A, 60, 30);
	remote_up_quietly(A);
}

static void assert_forwards_with(uint32_t remote_label)
{
	assert_int_equal(report()->local.label, 100);
	assert_int_equal(report()->remote.label, remote_label);
	assert_string_equal(report()->reason, "");
}

static void a_restarting_peer_keeps_its_label_for_its_time(void **state UNUSED)
{
	agree_on_graceful_restart();
	bring_up();
	remote_crash(A);
	wait_seconds(59);
	assert_forwards_with(200);
	remote_up(A);
	assert_contains(heard(A), "Label Mapping " OURS(1, 1500) " label=100");
	wait_seconds(29);
	assert_forwards_with(200);
	wait_seconds(1);
	assert_forwards_with(0);

	say(LDP_LABEL_MAPPING, MAPPING("8005"));
	remote_crash(A);
	wait_seconds(60);
	assert_int_equal(report()->remote.label, 0);
	assert_contains(report()->reason, "no LDP session");
	remote_up_quietly(A);
}

static void the_next_session_replaces_or_withdraws_a_kept_label(void **state UNUSED)
{
	agree_on_graceful_restart();
	bring_up();
	remote_crash(A);
	remote_up_quietly(A);
	say(LDP_LABEL_MAPPING, FEC_AND_MTU("8005") LABEL("00c9") PW_STATUS("00"));
	wait_seconds(40);
	assert_forwards_with(201);
	remote_crash(A);
	remote_up_quietly(A);
	say(LDP_LABEL_WITHDRAW, FEC("8005") LABEL("00c9"));
	assert_forwards_with(0);

	say(LDP_LABEL_MAPPING, MAPPING("8005"));
	remote_crash(A);
	remote_offer_restart(A, 60, 0);
	remote_up_quietly(A);
	assert_forwards_with(0);
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

/* RFC 5287 sections 3 and 5. */
static void tdm_parameters_must_agree(void **state UNUSED)
{
	wish.end.type = PW_TYPE_SATOP_T1;
	wish.end.mtu = 0;
	wish.end.tdm = (struct pw_tdm){ 24, .payload_size = 192, .terminates = true };
	tell();
	heard(A);
	say(LDP_LABEL_MAPPING,
	    "0100 0012 80 8012 0a 00000009 00000007 0706 00000019" LABEL("00c8"));
	assert_contains(heard(A), "label=200 status=38");
	assert_contains(report()->reason, "bit rate mismatch");

	say(LDP_LABEL_MAPPING,
	    "0100 0014 80 8012 0c 00000009 00000007 0b08 8000 6100 0001" LABEL("00c8"));
	assert_contains(heard(A), "label=200 status=39");
	wish.end.tdm.rtp = true;
	wish.end.tdm.frequency = 1;
	tell();
	assert_contains(heard(A), "Label Request");
	say(LDP_LABEL_MAPPING,
	    "0100 0018 80 8012 10 00000009 00000007 0b0c 8000 6100 0001 0000002a" LABEL("00c9"));
	assert_string_equal(report()->reason, "");
	assert_int_equal(report()->remote.tdm.payload_type, 97);
	assert_int_equal(report()->remote.tdm.ssrc, 42);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_latest_status_counts_when_ours_is_configured_later),
		TEST(status_goes_in_a_notification_and_a_new_mtu_in_a_new_mapping),
		TEST(without_the_status_tlv_a_fault_withdraws_the_label),
		TEST(a_peer_without_the_control_word_gets_the_wrong_c_bit),
		TEST(the_wrong_c_bit_is_answered_only_if_no_mapping_follows),
		TEST(a_new_preference_for_the_control_word_starts_again),
		TEST(a_released_label_waits_for_a_request),
		TEST(a_withdrawal_takes_only_what_it_names),
		TEST(a_status_may_concern_a_whole_group),
		TEST(mappings_that_cannot_be_used_are_released),
		TEST(a_generalized_pseudowire_comes_up_when_the_peer_is_configured_later),
		TEST(the_u_bit_decides_about_a_mac_withdrawal_with_more_in_it),
		TEST(a_list_too_long_for_a_pdu_withdraws_every_address),
		TEST(a_restarting_peer_keeps_its_label_for_its_time),
		TEST(the_next_session_replaces_or_withdraws_a_kept_label),
		TEST(a_new_nsmd_changes_only_what_it_does_not_repeat),
		TEST(tdm_parameters_must_agree),
		TEST(a_pseudowire_waits_for_a_label_and_outlives_its_session),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
