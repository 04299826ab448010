/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Takes the input as what a PCE sends in an open session, to a router that has one LSP delegated
 * and waits for the path of another. The Paths that follow are answered.
 */
#include "tests/unit/rsvpd/support/fake_pce.h"
#include "tests/unit/rsvpd/support/rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void answer_paths(void)
{
	const struct sent *path;

	while ((path = take(2, MESSAGE_PATH)))
		answer_path(path, 200);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader in = reader_over(data, size), objects;
	uint8_t type;

	if (pcep_frame(&in, &type, &objects) != PCEP_WHOLE || !pcep_is_well_formed(objects))
		return 0;
	rig_setup(NULL);
	configure(PCEP_BLOCK "report\npce-initiated\nrsvp-trunk a\nto " EGRESS "\npce-control");
	configure("rsvp-trunk b\nto " EGRESS "\npce-computation");
	answer_paths();
	pce_accept(PCE_ABLE);
	pce_send_bytes(reader_over(data, size));
	answer_paths();
	answer_at("show pcep lsp", "");
	wait_ms(100);
	rig_teardown(NULL);
	return 0;
}
