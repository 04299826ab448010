/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What to answer to an echo request (RFC 8029 section 4.4), once all the facts are known. */
#pragma once

#include "lib/oam/subject.h"
#include "oamd/echo/message.h"

struct responder_facts {
	const struct echo_message *request;
	enum echo_result result;
	const struct frame *frame;
	uint32_t ifindex;
	/* What the forwarder does with the frame; NULL if it has no label. */
	const Oam__Outcome *outcome;
	/* What the control plane says of each FEC of the request. */
	struct oam_binding bindings[ECHO_FECS_MAX];
};

/* Leaves the time of receipt to the caller. The reply refers to the facts. */
void responder_answer(const struct responder_facts *facts, struct echo_message *reply);
/* One of an outcome's downstreams, for a frame of `family`. `mapping` comes with its form. */
void responder_describe(const Oam__Outcome *outcome, const Oam__Outcome__Downstream *downstream,
			uint32_t family, struct echo_mapping *mapping);
