/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the input as the memo of a tree, which a restarted ldpd finds. */
#include "tests/unit/ldpd/support/rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	rig_setup(NULL);
	configure("graceful-restart\nmulticast join 10.9.9.9 lsp-id 7");
	configure_ipv4("label local allocate host-routes");
	route("10.9.9.0/24", "A");
	A->init.has |= LDP_HAS_P2MP;
	remote_up(A);
	tree_memo(reader_over(data, size));
	restart_daemon();
	ask("show-ldp-multicast", "");
	rig_teardown(NULL);
	return 0;
}
