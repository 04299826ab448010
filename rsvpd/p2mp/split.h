/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Paths that list several leaves (RFC 4875 section 5.2.2). Each leaf is taken as a Path of its own,
 * in a sub-group that this router originates (section 5.2.3), so the rest of rsvpd knows only
 * those. Such an alias lives as long as its S2L. Messages to and from upstream are translated.
 */
#pragma once

#include "rsvpd/lsp/lsp.h"

/* For a message from upstream. False if it concerns no split Path. */
bool split_receive(struct neighbor *from, const struct message *message, bool passed_routers);
/* For the body of a Resv, ResvTear, PathErr or RecoveryPath: undoes its alias, if it has one. */
void split_restore(enum message_type type, struct writer *body);
void split_forget(const struct lsp_id *s2l);
