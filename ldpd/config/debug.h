/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What `debug mpls ldp` switches on. */
#pragma once

#include "ldpd/codec/message.h"
#include "lib/config/node.h"
#include "lib/json.h"
#include "lib/process/log.h"

enum debug_topic {
	DEBUG_ERRORS,
	DEBUG_EVENT,
	DEBUG_LABELS,
	DEBUG_SYNC,
	DEBUG_NSM,
	DEBUG_TOPIC_COUNT
};

enum direction {
	RECEIVED,
	SENT,
	DIRECTION_COUNT
};

extern struct log_topic debug_topics[DEBUG_TOPIC_COUNT];

/* Takes /waybill-ldp:debug. */
void debug_load(struct config_node node);
/* Appends a text for each thing that is on. */
void debug_describe(struct json_object *list);

/* Whether a line about a neighbour (or 0) on an interface (or NULL) passes the filters. */
bool debug_selects(uint32_t lsr_id, const char *interface);

#define debug_about(topic, lsr_id, interface, ...)                                                 \
	(debug_topics[topic].enabled && debug_selects(lsr_id, interface)                           \
		 ? log_topic_message(&debug_topics[topic], __VA_ARGS__)                            \
		 : (void)0)
#define debug(topic, ...) log_debug(&debug_topics[topic], __VA_ARGS__)

void debug_message(enum direction direction, uint32_t lsr_id, const struct ldp_message *message);
/* `where` is an interface or an address. A hello that is sent has no `lsr_id`. */
void debug_hello(enum direction direction, uint32_t lsr_id, const char *where,
		 const struct ldp_message *message);
