/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes as a message in each of MPLS-TP's associated channels. */
#include <stdlib.h>

#include "oamd/tp/continuity/check.h"
#include "oamd/tp/fault/message.h"
#include "oamd/tp/measure/meter.h"
#include "oamd/tp/y1731/loopback.h"
#include "oamd/tp/y1731/signal.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct writer fresh_writer(void)
{
	static uint8_t bytes[1 << 17];

	return writer_over(bytes, sizeof(bytes));
}

static struct reader written(const struct writer *out)
{
	return reader_over(out->data, out->used);
}

/* Whatever a check has heard, it sends only a few messages at a time, and then waits. */
static void try_check(enum check_method method, uint16_t channel, struct reader in)
{
	struct check_settings settings = { method,
					   true,
					   true,
					   .min_tx_us = 3300,
					   .min_rx_us = 3300,
					   .multiplier = 3,
					   .discriminator = 1,
					   .own = mep_id_of_lsp(1, 1, 1, 1),
					   .ccm = { .level = 7, .period = 1, .mep = 1 } };
	struct check check = { 0 };

	check_configure(&check, &settings, 1);
	for (uint64_t now = 2; now < UINT64_C(1) << 40; now *= 64) {
		uint8_t bytes[ENGINE_MESSAGE_MAX];
		struct writer out = writer_over(bytes, sizeof(bytes));

		if (now < 1000)
			check_receive(&check, channel, in, now);
		check_expire(&check, now);
		for (int count = 0; check_transmit(&check, now, &out); out.used = 0)
			if (++count > 3 || out.overflow)
				abort();
		if (check_due(&check) <= now)
			abort();
	}
}

static void try_faults(struct reader in)
{
	struct writer out = fresh_writer();
	struct fault_message fault, again;
	struct lock_message lock;

	if (lock_decode(in, &lock) && !*mep_id_text(&lock.source).s)
		abort();
	if (!fault_decode(in, &fault))
		return;
	fault_encode(&fault, &out);
	if (!fault_decode(written(&out), &again) || again.link_down != fault.link_down ||
	    memcmp(&again.origin, &fault.origin, sizeof(fault.origin)) != 0)
		abort();
}

static void try_measurement(uint16_t channel, struct reader in)
{
	struct measure_message message, again;
	struct writer out = fresh_writer();
	struct delay_meter delay = { 0 };

	if (!measure_decode(channel, in, &message))
		return;
	measure_encode(&message, &out);
	if (!measure_decode(channel, written(&out), &again) || again.session != message.session ||
	    again.padding.left != message.padding.left ||
	    (uint32_t)again.values[VALUE_SENT] != (uint32_t)message.values[VALUE_SENT])
		abort();
	for (size_t i = 0; i < VALUE_COUNT; i++)
		delay_meter_add(&delay,
				(int64_t)time_from_stamp(message.values[i], TIME_NTP, 37, 0));
}

static void try_y1731(struct reader in)
{
	struct writer out = fresh_writer();
	struct measure_message message;
	struct loopback loopback;
	struct y1731_pdu pdu;

	if (!y1731_decode(in, &pdu))
		return;
	signal_receive(&(struct signal_counters){ 0 }, &pdu);
	if (measure_decode_y1731(&pdu, &message))
		measure_encode_y1731(&message, pdu.level, &out);
	else if (loopback_decode(&pdu, &loopback))
		loopback_write_reply(&pdu, &loopback, &(struct y1731_point){ POINT_MEP, .mep = 1 },
				     &out);
	if (out.used && !out.overflow && !y1731_decode(written(&out), &pdu))
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader in = reader_over(data, size);

	try_check(CHECK_BFD, CHANNEL_CONTINUITY, in);
	try_check(CHECK_BFD, CHANNEL_CONNECTIVITY, in);
	try_check(CHECK_CCM, CHANNEL_Y1731, in);
	try_faults(in);
	try_measurement(CHANNEL_DIRECT_LOSS, in);
	try_measurement(CHANNEL_DELAY, in);
	try_y1731(in);
	return 0;
}
