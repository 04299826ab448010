/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The session with the one PCE (RFC 5440 appendix A): connecting, the Opens, keepalives and the
 * end. It knows nothing of LSPs.
 */
#pragma once

#include "lib/config/node.h"
#include "lib/json.h"
#include "rsvpd/io/pce.h"
#include "rsvpd/pcep/message.h"

extern struct pcep_settings {
	bool configured;
	bool shut;
	bool report;
	bool report_constraints;
	uint32_t unknown_limit;
	uint32_t initiated_limit;  /* 0: the PCE may create nothing */
	uint32_t state_timeout_ms; /* 0: never */
} pcep_settings;

void session_start(void);
void session_stop(void);
/* Opens it anew if an address, the password, a timer or a capability has changed. */
void session_configure(struct config_node pcep);
/* Sends a Close, and connects again later. */
void session_close(enum pcep_close_reason reason, const char *why);
void session_clear(void);

bool session_is_up(void);
/* Whether it is up, and both Opens list these capabilities of a stateful PCE. */
bool session_can(uint32_t capabilities);
/* Why it is not up. */
const char *session_reason(void);
void session_show(struct json_object *row);

/* One message is written at a time. */
struct writer session_message(enum pcep_type type);
void session_send(struct writer *out);
/* Answers an item, which may be NULL, with a PCErr. */
void session_refuse(const struct pcep_item *item, uint16_t code);

/* For the client to define. */
void on_session_changed(void);
/* Of a PCRep, a PCNtf, a PCErr, a PCUpd or a PCInitiate. */
void on_session_item(enum pcep_type type, const struct pcep_item *item);
