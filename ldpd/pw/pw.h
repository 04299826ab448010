/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The signalling of pseudowires (RFC 8077) and of MAC withdrawals (RFC 4762), as the rest of the
 * daemon sees it. nsmd says what to signal, and decides from the reports whether it is up.
 */
#pragma once

#include "ldpd/codec/message.h"

struct neighbor;

void pws_start(void);
/* After every session has ended, and before discovery stops. */
void pws_stop(void);

/* The settings or the interfaces have changed, or labels have become available. */
void pws_review(void);
void pws_session_up(const struct neighbor *neighbor);
/* After helper_session_down(). */
void pws_session_down(const struct neighbor *neighbor);
/* Sets how much longer a peer's labels from before a restart are used. */
void pws_limit_kept(uint32_t lsr_id, uint64_t ms);
/* Sees each message of an operational session. True if it concerns nothing but pseudowires. */
bool pws_receive(struct neighbor *neighbor, const struct ldp_message *message);
