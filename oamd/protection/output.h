/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What groups put out: frames to the OAM port at once, and news by way of the main thread. */
#pragma once

#include "lib/config/node.h"
#include "oamd/protection/group.h"

/* For any thread. */
extern const struct group_io output_io;

void output_start(void);
void output_stop(void);
void output_follow_port(void);
/* For a watch on /waybill-system:logging. */
void output_follow_logging(const struct config_change *change);
