/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Takes the input as the messages of a neighbour with an operational session. The first byte
 * picks the settings, and its top bit sends the input again after each end has restarted. Whatever
 * comes, removing the configuration must leave nothing behind.
 */
#include <stdlib.h>

#include "tests/unit/ldpd/support/fake_pw.h"
#include "tests/unit/ldpd/support/rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void send_as_pdu(struct remote *remote, const uint8_t *data, size_t size)
{
	uint8_t bytes[LDP_PDU_LENGTH_MAX];
	struct writer pdu = writer_over(bytes, sizeof(bytes));
	size_t mark = ldp_encode_pdu_begin(&pdu, remote->id);

	write_bytes(&pdu, data, MIN(size, pdu.size - pdu.used));
	write_length_end(&pdu, mark);
	fake_io.handlers->received(remote->connection->owner, reader_over(bytes, pdu.used));
}

static void wish_for_pseudowire(bool wished)
{
	struct pw_wish wish = {
		.end = { .type = PW_TYPE_ETHERNET_TAGGED, .control_word = true, .has_status = true }
	};

	if (wished)
		wish.address = ip("10.0.0.2");
	fake_pw.client->wish(&(struct pw_key){ .lsr_id = A->id.lsr_id, .id = 100 }, &wish);
	settle();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const settings[] = {
		"ordered-control",
		"label retention conservative",
		"loop-detection",
		"neighbor 10.0.0.2 downstream-on-demand",
		"neighbor 10.0.0.2 fec-limit 2",
		"address-family ipv4\nlabel remote longest-match",
		"graceful-restart",
	};

	if (!size)
		return 0;
	setenv("CMOCKA_TEST_ABORT", "1", 0);
	rig_setup(NULL);
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (*data >> i & 1)
			configure(settings[i]);
	route("0.0.0.0/0", "A");
	route("192.0.2.0/24", "A");
	route("198.51.100.0/24", "B");
	A->init.session.on_demand = true;
	remote_offer_restart(A, 5, 5);
	remote_up(A);
	remote_up(B);
	wish_for_pseudowire(true);
	send_as_pdu(A, data + 1, size - 1);
	wait_seconds(2);
	if (*data & 0x80) {
		remote_crash(A);
		remote_up(A);
		send_as_pdu(A, data + 1, size - 1);
		settle();
		restart_daemon();
		remote_hello(A, AF_INET);
		remote_connect(A);
		send_as_pdu(A, data + 1, size - 1);
		wait_seconds(2);
	}
	ask("show-ldp-binding-detail", "");
	wish_for_pseudowire(false);
	return rig_teardown(NULL);
}
