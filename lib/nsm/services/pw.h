/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * ldpd's side of pseudowires. nsmd says which to signal, and repeats them all on each connection.
 * ldpd's reports are fetched one by one as nsmd takes them, so that only the latest is ever sent.
 */
#pragma once

#include "lib/mpls/pw.h"

struct nsm_pw_client {
	/* These bracket a full copy of the wishes. One that did not come between them is gone. */
	void (*wishes_begin)(void);
	void (*wishes_end)(void);
	void (*wish)(const struct pw_key *key, const struct pw_wish *wish);
	/* Withdraws MAC addresses from the peer; with none, all (RFC 4762 section 6.2). */
	void (*flush)(const struct pw_key *key, const uint8_t *macs, size_t count);
	/* After a restart, before any wish: the predecessor's last report. Its label is taken. */
	void (*inherit)(const struct pw_key *key, const struct pw_report *report);
	/* False if no report is waiting. */
	bool (*next_report)(struct pw_key *key, struct pw_report *report);
};

/* Call before nsm_start(). */
void nsm_pw_use(const struct nsm_pw_client *used);
void nsm_pw_reports_due(void);
/* Passes on a peer's withdrawal of MAC addresses. It is lost while nsmd is away or far behind. */
void nsm_pw_flush(const struct pw_key *key, const uint8_t *macs, size_t count);
