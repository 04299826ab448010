/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Gives an end point's checker its orders. Every end point has one, even without a method,
 * since its signal fail and the messages of protection are as urgent as a check's.
 */
#pragma once

#include "oamd/tp/me.h"

/* Adds what the check has found to the ME's other defects. Returns whether it has failed. */
bool continuity_update(struct me *me, uint32_t *defects);
void continuity_stop(struct me *me);
/* Leaves `copy` alone for an ME that is no end point. */
void continuity_read(const struct me *me, struct check *copy);
