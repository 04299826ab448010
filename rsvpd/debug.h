/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What `debug rsvp` switches on, and narrows. */
#pragma once

#include "lib/config/node.h"
#include "lib/process/log.h"
#include "rsvpd/codec/message.h"

/* Takes /waybill-rsvp:debug. */
void debug_load(struct config_node node);

void debug_message(bool sent, unsigned int type, struct reader objects,
		   const struct ip_addr *neighbor, const char *interface);
void debug_drop(const char *interface, const char *why);
void debug_event(const struct session *session, const struct sender *sender, const char *format,
		 ...) PRINTF_LIKE(3, 4);
