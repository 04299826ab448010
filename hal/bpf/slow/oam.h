/* SPDX-License-Identifier: GPL-2.0-or-later */
/* User space's part in the OAM port: its rate limits, and rehearsals. */
#pragma once

#include "hal/bpf/program.h"
#include "hal/hal.h"

void oam_set_limits(struct fwd_state *state);
bool oam_rehearse(const struct program *program, const struct hal_rehearsal *rehearsal,
		  struct hal_outcome *outcome);
