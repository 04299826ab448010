/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The node's map between DSCPs and the traffic class of a label (RFC 3270 section 3.2). */
#pragma once

#include "hal/hal.h"
#include "lib/config/node.h"

/* Sets the model and both maps from /waybill-mpls:forwarder/diffserv. */
void diffserv_read(struct config_node diffserv, struct hal_settings *settings);
/* "be", "af11", "ef", or the number of a DSCP that has no name. */
struct addr_text diffserv_name(unsigned int dscp);
