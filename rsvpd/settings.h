/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings under `router rsvp`, and what all of rsvpd shares besides. */
#pragma once

#include "lib/config/node.h"
#include "lib/nsm/te.h"
#include "lib/process/log.h"
#include "rsvpd/codec/integrity.h"

enum loop_detection {
	LOOP_DETECTION_OFF,
	LOOP_DETECTION_ON,
	LOOP_DETECTION_ALL
};

enum egress_label {
	EGRESS_IMPLICIT_NULL,
	EGRESS_EXPLICIT_NULL,
	EGRESS_OWN_LABEL
};

/* An interface's own, or else those of `router rsvp`. */
struct link_settings {
	uint32_t refresh_ms;
	uint32_t keep_multiplier;
	uint32_t hello_interval_ms;
	uint32_t hello_timeout_ms;
	uint32_t retransmit_ms;
	uint32_t retransmit_limit;
	bool retransmit_shortened; /* to stay below the refresh time */
	uint32_t message_id_ceiling;
	enum egress_label egress_label;
	bool hello;
	bool hello_receipt;
	bool refresh_reduction;
	bool reliable;
	struct integrity_key key;
};

struct settings {
	bool running;
	bool maintenance;
	bool cspf;
	bool cspf_on_loose_hop;
	bool parse_path_refreshes;
	bool parse_resv_refreshes;
	bool override_diffserv;
	enum loop_detection loop_detection;
	struct ip_addr sources[2]; /* IPv4, IPv6 */
	bool helps_restarts;
	uint32_t restart_ms; /* 0: it does not restart gracefully itself */
	uint32_t recovery_ms;
	uint32_t soft_preemption_ms;
	uint32_t reoptimize_ms; /* 0: never */
	uint32_t lsp_limit;
	uint32_t pacing_burst; /* 0: no pacing */
	uint32_t pacing_period_ms;
	uint32_t log_count;
	uint32_t log_period_ms;
};

extern struct settings settings;
extern struct ip_addr router_id;
extern struct te_node_info te_node;

void settings_read(struct config_node rsvp);
/* Only those that `router rsvp` has too. */
void link_settings_inherit(struct config_node own, struct config_node rsvp,
			   struct link_settings *link);
void link_settings_read(struct config_node interface, struct link_settings *link);

/* Between half and one and a half times the period (RFC 2205 section 3.7). */
uint64_t jittered(uint64_t period_ms);
/* Tells contents apart; it differs from run to run, and is never 0. */
uint64_t digest_of_bytes(const void *data, size_t size);
/* The same in every run. */
uint64_t lasting_digest(const void *data, size_t size);
/* Logs what happened to an LSP, within `log-limit`. */
void log_event(int level, const char *format, ...) PRINTF_LIKE(2, 3);
