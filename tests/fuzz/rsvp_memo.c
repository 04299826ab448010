/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the input as the memo of a transit LSP and of a trunk, which a restarted rsvpd finds. */
#include "tests/unit/rsvpd/support/rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void leave_memo(struct nsm_entry *entry, const uint8_t *data, size_t size)
{
	entry->memo_size = MIN(size, sizeof(entry->memo));
	memcpy(entry->memo, data, entry->memo_size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct message path = transit_path(1);

	rig_setup(NULL);
	configure("router rsvp\ngraceful-restart\npcep\npce 192.0.2.99\npce-initiated");
	bring_up(&path);
	configure("rsvp-trunk t\nto " EGRESS);
	answer_path(expect(2, MESSAGE_PATH), 200);
	leave_memo(newest_entry(LSP_ILM), data, size);
	leave_memo(newest_entry(LSP_TUNNEL), data, size);
	restart_rsvpd("");
	remind(&path, 1000);
	session_at(0, "name");
	wait_ms(100);
	rig_teardown(NULL);
	return 0;
}
