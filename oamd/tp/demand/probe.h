/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Ping and traceroute in the associated channel: one request at a time, to the far end or to where
 * its TTL runs out. An IETF MEG sends echo requests, and an ITU one LBMs.
 */
#pragma once

#include "oamd/echo/message.h"
#include "oamd/tp/gach.h"
#include "oamd/tp/me.h"

struct probe_request {
	uint32_t handle;
	uint32_t sequence;
	uint32_t size; /* 0 for no padding */
	bool traces;
	uint32_t family;      /* of the IP header around an echo request, or 0 */
	bool outside_channel; /* that header follows the tunnel's label */
	struct y1731_point target;
	bool names_requester;
};

enum probe_verdict {
	PROBE_FAULT,
	PROBE_ON_THE_WAY,
	PROBE_AT_THE_END,
};

struct probe_reply {
	uint32_t id; /* the sum of the request's handle and its sequence number */
	enum probe_verdict verdict;
	const char *result;
	char from[48];
	const struct echo_message *echo; /* or NULL */
};

void probe_ping(struct query *query);
void probe_trace(struct query *query);

/* These return whether a probe was waiting for it. The second is for a request that has come. */
bool probe_take_reply(const struct me *me, const struct probe_reply *reply);
bool probe_take_looped(const struct gach_arrival *arrival, uint32_t id);
