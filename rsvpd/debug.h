/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What `debug rsvp` switches on, and narrows. */
#pragma once

#include "lib/config/node.h"
#include "lib/process/log.h"
#include "rsvpd/codec/message.h"

/* The values of `event-type`. */
enum debug_kind {
	DEBUG_SETUP,
	DEBUG_REPLACEMENT,
	DEBUG_REROUTE,
	DEBUG_CROSS_CONNECT,
	DEBUG_REFRESH,
	DEBUG_NEIGHBOR,
	DEBUG_AUTHENTICATION,
};

struct lsp;

/* Takes /waybill-rsvp:debug. */
void debug_load(struct config_node node);

void debug_message(bool sent, unsigned int type, struct reader objects,
		   const struct ip_addr *neighbor, const char *interface);
void debug_drop(const char *interface, const char *why);
/* `lsp` may be NULL, and then nothing is logged. */
void debug_event(enum debug_kind kind, const struct lsp *lsp, const char *format, ...)
	PRINTF_LIKE(3, 4);
void debug_link_event(enum debug_kind kind, const char *interface, const char *format, ...)
	PRINTF_LIKE(3, 4);
