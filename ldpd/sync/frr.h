/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The adapter that lets FRR's ospfd and isisd follow LDP, and the only code that knows FRR. It
 * tells zebra what FRR's own ldpd would, so `mpls ldp-sync` in the IGP works unchanged, and the
 * IGP itself raises and restores its metrics.
 *
 * Only FRR's user may open zebra's socket. So the adapter is a small child process that runs as
 * that user, with no capabilities. When ldpd ends, however it ends, the child reports every link
 * that it had reported unsynchronised as synchronised, and exits.
 */
#pragma once

#include "lib/util.h"

#define FRR_LINKS_MAX 8192

struct frr_link {
	uint32_t ifindex;
	uint32_t synchronised;
};

/* Starts the child if FRR is installed. Call it while the process is still root. */
void frr_spawn(void);
void frr_start(void);
/* Waits for the child to finish. */
void frr_stop(void);

/* Replaces the list of links. Without a `folder`, FRR is taken to have this router's -N name. */
void frr_publish(const char *folder, const struct frr_link *links, size_t count);
/* In words for an operator. */
const char *frr_status(void);
