/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/demand/loopback.h"

#include "oamd/echo/serve.h"

void loopback_request(const struct me *me, const struct probe_request *request, struct writer *out)
{
	struct loopback message = { request->handle + request->sequence, true,
				    .point = request->target };

	if (request->names_requester)
		message.requester =
			(struct y1731_mep){ me->settings.point.mep, me->settings.check.ccm.meg };
	loopback_write_request(me->settings.level, &message, request->size, out);
}

static bool take_reply(const struct me *me, const struct loopback *message)
{
	const struct y1731_point *point = &message->point;
	struct probe_reply reply = { message->transaction, PROBE_AT_THE_END,
				     .result = "answered by the end point" };
	uint16_t expected = me->settings.check.ccm.remote_mep;
	struct ip_addr node = addr_from_u32(point->node_id);

	if (point->kind == POINT_MIP) {
		snprintf(reply.from, sizeof(reply.from), "MIP %s %.15s", point->carrier,
			 addr_text(&node).s);
		reply.verdict = PROBE_ON_THE_WAY;
		reply.result = "answered by an intermediate point";
	} else if (point->kind == POINT_MEP) {
		snprintf(reply.from, sizeof(reply.from), "MEP %u", point->mep);
	}
	if (point->kind == POINT_MEP && expected && point->mep != expected) {
		reply.verdict = PROBE_FAULT;
		reply.result = "answered by an unexpected end point";
	}
	return probe_take_reply(me, &reply);
}

/* A request need not name its sender. */
static bool may_ask(const struct y1731_mep *requester, const struct y1731_mep *expected)
{
	return !requester->id || !expected->id ||
	       (requester->id == expected->id &&
		!memcmp(&requester->meg, &expected->meg, sizeof(expected->meg)));
}

bool loopback_receive(const struct gach_arrival *arrival, const struct y1731_pdu *pdu)
{
	const struct me *me = arrival->me;
	struct writer out = gach_writer();
	struct loopback message;

	if (!loopback_decode(pdu, &message))
		return false;
	if (pdu->opcode == Y1731_LBR)
		return take_reply(me, &message);
	return probe_take_looped(arrival, message.transaction) ||
	       (may_ask(&message.requester, &me->settings.sources[arrival->side]) &&
		loopback_write_reply(pdu, &message, &me->settings.point, &out) && serve_admits() &&
		gach_send(&me->path.to[arrival->side],
			  &(struct gach_departure){ .channel = CHANNEL_Y1731 }, &out));
}
