/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fault reports, alarms, the arithmetic of measurement, and the codecs of MPLS-TP's OAM. */
#include "lib/oam/fec.h"
#include "oamd/tp/defect.h"
#include "oamd/tp/fault/alarm.h"
#include "oamd/tp/fault/report.h"
#include "oamd/tp/measure/meter.h"
#include "oamd/tp/y1731/loopback.h"
#include "oamd/tp/y1731/signal.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/mutate.h"

#define ROUNDS 500

static char transcript[256];
static uint64_t start_ms;

static int reset(void **state UNUSED)
{
	start_ms = clock_ms();
	*transcript = '\0';
	return 0;
}

static void note(const char *first, const char *second)
{
	size_t used = strlen(transcript);

	snprintf(transcript + used, sizeof(transcript) - used, "%g:%s%s ",
		 (double)(clock_ms() - start_ms) / 1000, first, second);
}

static void on_send(struct fault_sender *sender UNUSED, const struct fault_message *message)
{
	note(message->type == FAULT_AIS ? message->link_down ? "LDI" : "AIS" : "LKR",
	     message->removed ? "-" : "");
}

static void set_for(struct fault_sender *sender, enum fault_type type, bool link_down, uint64_t ms)
{
	fault_sender_set(sender, &(struct fault_message){ type, link_down, .refresh_seconds = 5 });
	fake_clock_advance(ms);
}

/* RFC 6427 sections 5.1 and 5.2. */
static void a_report_is_repeated_refreshed_and_removed(void **state UNUSED)
{
	struct fault_sender sender = { .send = on_send };

	fault_sender_init(&sender);
	set_for(&sender, FAULT_AIS, false, 4000);
	set_for(&sender, FAULT_AIS, false, 4000);
	set_for(&sender, FAULT_AIS, true, 500);
	set_for(&sender, FAULT_LOCK_REPORT, false, 500);
	set_for(&sender, FAULT_NONE, false, 21000);
	sender.plain = true;
	set_for(&sender, FAULT_AIS, false, 6000);
	set_for(&sender, FAULT_NONE, false, 20000);
	assert_string_equal(transcript, "0:AIS 1:AIS 2:AIS 7:AIS 8:LDI 8.5:LDI- 8.5:LKR 9:LKR- "
					"10:LKR- 11:LKR- 30:AIS 35:AIS ");
}

static void on_record(struct fault_record *record)
{
	note(record->message.type ? "fault" : "clear", "");
}

static void a_fault_ends_by_silence_or_by_its_own_removal(void **state UNUSED)
{
	struct fault_message message = { FAULT_AIS, .refresh_seconds = 2, .origin = { 1, 2, 3 } };
	struct fault_record record;

	fault_record_init(&record, on_record, NULL);
	fault_record_receive(&record, &message);
	fake_clock_advance(3000);
	fault_record_receive(&record, &message);
	fake_clock_advance(10000);
	fault_record_receive(&record, &message);
	message.removed = true;
	message.origin.interface++;
	fault_record_receive(&record, &message);
	fake_clock_advance(1000);
	message.origin.interface--;
	fault_record_receive(&record, &message);
	assert_string_equal(transcript, "0:fault 10:clear 13:fault 14:clear ");
}

static void on_alarm(struct fault_alarm *alarm)
{
	note(alarm->raised == DEFECT_MISCONNECTION ? "graver" : alarm->raised ? "on" : "off", "");
}

static void an_alarm_needs_a_lasting_defect_of_its_priority(void **state UNUSED)
{
	const struct {
		uint32_t defects;
		uint64_t ms;
	} steps[] = {
		{ DEFECT_REMOTE, 10000 },
		{ DEFECT_CONTINUITY | DEFECT_AIS, 8000 },
		{ DEFECT_CONTINUITY, 1000 },
		{ 0, 1000 },
		{ DEFECT_CONTINUITY, 5000 },
		{ 0, 3000 },
		{ DEFECT_CONTINUITY, 2000 },
		{ DEFECT_MISCONNECTION, 1000 },
		{ 0, 9000 },
	};
	struct fault_alarm alarm;

	fault_alarm_init(&alarm, on_alarm);
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		fault_alarm_update(&alarm, &(struct fault_alarm_settings){ 2, 2500, 4000 },
				   steps[i].defects);
		fake_clock_advance(steps[i].ms);
	}
	assert_string_equal(transcript, "22.5:on 30:graver 35:off ");
}

static bool add(struct loss_meter *meter, uint64_t sent, uint64_t received, bool narrow)
{
	return loss_meter_add(meter, &(struct loss_sample){ { sent }, { received }, 0, narrow });
}

static void loss_survives_a_wrap_a_reset_and_overtaking(void **state UNUSED)
{
	struct loss_meter meter = { 0 };

	assert_false(add(&meter, UINT32_MAX - 9, UINT32_MAX - 49, true));
	assert_true(add(&meter, 90, 47, true));
	assert_int_equal(loss_of(&meter.total, OUTWARD), 3);
	assert_true(add(&meter, 100, 56, true) && add(&meter, 100, 57, true));
	assert_int_equal(loss_of(&meter.total, OUTWARD), 3);
	assert_false(add(&meter, 110, 0, true) || add(&meter, 0, 5, true));
	assert_int_equal(meter.resets, 2);

	meter = (struct loss_meter){ 0 };
	add(&meter, UINT64_MAX, UINT64_MAX - 1, false);
	assert_true(add(&meter, UINT64_C(1) << 40, (UINT64_C(1) << 40) - 6, false));
	assert_int_equal(loss_of(&meter.total, OUTWARD), 5);
	assert_false(add(&meter, 3, 3, false));
}

static void delay_has_its_extremes_and_its_variation(void **state UNUSED)
{
	const uint64_t time = 1700000037500000000;
	struct delay_meter meter = { 0 };

	delay_meter_add(&meter, 10);
	delay_meter_add(&meter, -2);
	delay_meter_add(&meter, 4);
	assert_true(meter.minimum == -2 && meter.maximum == 10 && (int)meter.variation_sum == 18);
	assert_int_equal(time_to_stamp(time, TIME_PTP, 37), UINT64_C(1700000037) << 32 | 500000000);
	assert_int_equal(time_to_stamp(time, TIME_NTP, 37), UINT64_C(3908988800) << 32 | 1U << 31);
	for (enum time_format format = TIME_NTP; format <= TIME_PTP; format++)
		assert_int_equal(time_from_stamp(time_to_stamp(time * 3 + 1, format, 37), format,
						 37, time * 3),
				 time * 3 + 1);
}

static void each_test_pattern_shows_damage(void **state UNUSED)
{
	struct signal_counters counters = { 0 };
	struct y1731_pdu pdu;
	uint8_t bytes[100];

	for (uint8_t pattern = 0; pattern < 4; pattern++) {
		struct writer out = writer_over(bytes, sizeof(bytes));

		signal_write(7, pattern * 3U, pattern, sizeof(bytes), &out);
		assert_true(out.used == sizeof(bytes) && !out.overflow);
		assert_true(y1731_decode(reader_over(bytes, out.used), &pdu));
		assert_true(signal_receive(&counters, &pdu));
		assert_int_equal(counters.damaged, pattern);
		bytes[50] ^= 4;
		assert_true(signal_receive(&counters, &pdu));
		assert_int_equal(counters.damaged, pattern + 1);
		feed_mutations(pattern, bytes, out.used, ROUNDS);
	}
	assert_int_equal(counters.missed, 6);
}

static void the_static_fecs_are_read_as_they_are_written(void **state UNUSED)
{
	const uint8_t lsp[] = { 0, 22, 0, 24, 0, 0, 0, 1, 1,  2,  3, 4,	 0, 5,
				0, 6,  0, 0,  0, 7, 8, 9, 10, 11, 0, 12, 0, 0 };
	struct writer out = writer_over((uint8_t[OAM_FEC_SIZE_MAX]){ 0 }, OAM_FEC_SIZE_MAX);
	struct pw_identifier far = oam_fec_end(7, 0x08090a0b, 12);
	struct oam_fec fec;

	assert_int_equal(oam_fec_read(22, reader_over(lsp + 4, 24), &fec), OAM_FEC_READ);
	assert_int_equal(fec.lsp_id, 6);
	assert_memory_equal(&fec.identifiers[OAM_TAII], &far, sizeof(far));
	oam_fec_write(&fec, &out);
	assert_memory_equal(out.data, lsp, sizeof(lsp));
	assert_int_equal(oam_fec_read(23, reader_over(lsp + 4, 24), &fec), OAM_FEC_MALFORMED);
}

static void feed(struct writer *out)
{
	feed_mutations(out->used, out->data, out->used, ROUNDS);
	out->used = 0;
}

static void damaged_messages_are_harmless(void **state UNUSED)
{
	struct writer out = writer_over((uint8_t[128]){ 0 }, 128);

	fault_encode(&(struct fault_message){ FAULT_AIS, .refresh_seconds = 1 }, &out);
	feed(&out);
	lock_encode(&(struct lock_message){ 1, mep_id_of_section(1, 2, 3) }, &out);
	feed(&out);
	loopback_write_request(7, &(struct loopback){ .point = { POINT_MEP, .mep = 1 } }, 60, &out);
	assert_int_equal(out.used, 60);
	feed(&out);
	for (enum quantity each = 0; each < MEASURE_QUANTITIES; each++) {
		struct measure_message message = { each, .response = true,
						   .padding = reader_over("\0\1x\0\0", 5) };

		measure_encode(&message, &out);
		feed(&out);
		measure_encode_y1731(&message, 7, &out);
		feed(&out);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(a_report_is_repeated_refreshed_and_removed, reset),
		cmocka_unit_test_setup(a_fault_ends_by_silence_or_by_its_own_removal, reset),
		cmocka_unit_test_setup(an_alarm_needs_a_lasting_defect_of_its_priority, reset),
		cmocka_unit_test(loss_survives_a_wrap_a_reset_and_overtaking),
		cmocka_unit_test(delay_has_its_extremes_and_its_variation),
		cmocka_unit_test(each_test_pattern_shows_damage),
		cmocka_unit_test(the_static_fecs_are_read_as_they_are_written),
		cmocka_unit_test(damaged_messages_are_harmless),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
