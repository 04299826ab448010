/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The echo side of the OAM port. A request that passes the rate limit waits here while nsmd and the
 * protocols are asked about it, and is dropped if they do not all answer in time.
 */
#pragma once

#include "lib/config/node.h"
#include "lib/ipc/query.h"
#include "lib/oam/port.h"
#include "oamd/frame.h"

void serve_configure(const struct config_change *change);
/* After the port has come, gone or become another device. */
void serve_follow_port(void);
void serve_stop(void);
/* For a request that is answered elsewhere: whether the responder's settings allow that. */
bool serve_admits(void);
bool serve_send_frame(const struct oam_port_departure *header, const struct frame *frame,
		      struct error *error);
void serve_show(struct query *query);
