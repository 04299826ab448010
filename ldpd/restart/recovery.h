/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * This router as the one that restarts, RFC 3478 section 3.1.
 *
 * nsmd hands over the predecessor's entries, each with its FEC. The FEC takes the label, and keeps
 * it until the holding timer expires, since neighbours may use it for that long. Its entries stay
 * as they are until fec_update() knows better, which is once its next hops have had their say.
 */
#pragma once

#include "ldpd/binding/forwarding.h"

void recovery_start(void);
void recovery_stop(void);
void recovery_reconfigure(void);

/* Whether a FEC's inherited entries must be left alone for now. */
bool recovery_holds(struct fec *fec, const struct forwarding *forwarding);
/* The routes are complete, or a neighbour has sent all its labels. */
void recovery_review(void);
/* The last inherited FEC or tree has been set again. */
void recovery_finish_if_done(void);

/* Of the holding timer; 0 unless forwarding state was preserved. */
uint64_t recovery_remaining_ms(void);
/* How many FECs still forward by inherited entries. */
size_t recovery_stale_count(void);
