/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/y1731/loopback.h"

#define LOOPED_BACK 1
#define TLV_HEADER_SIZE 3

static bool decode_point(struct reader in, struct y1731_point *point)
{
	if (!read_u8(&in, &point->kind) || in.left < Y1731_POINT_ID_SIZE)
		return false;
	if (point->kind == POINT_MEP)
		return read_u16(&in, &point->mep);
	if (point->kind != POINT_MIP)
		return point->kind < POINT_MEP;
	return read_bytes(&in, point->carrier, POINT_CARRIER_SIZE) &&
	       read_u32(&in, &point->node_id) && read_skip(&in, 4) &&
	       read_bytes(&in, point->country, POINT_COUNTRY_SIZE);
}

static bool decode_requester(struct reader in, struct y1731_mep *mep)
{
	return read_skip(&in, 1) && read_u16(&in, &mep->id) &&
	       read_bytes(&in, &mep->meg, sizeof(mep->meg));
}

bool loopback_decode(const struct y1731_pdu *pdu, struct loopback *message)
{
	uint8_t wanted = pdu->opcode == Y1731_LBM ? Y1731_TLV_TARGET : Y1731_TLV_REPLYING, type;
	struct reader fields = pdu->fields, tlvs = pdu->tlvs, value;

	*message = (struct loopback){ .rest = tlvs };
	if (y1731_next_tlv(&tlvs, &type, &value) && type == wanted) {
		message->has_point = true;
		message->rest = tlvs;
		if (!decode_point(value, &message->point))
			return false;
	}
	tlvs = message->rest;
	if (y1731_next_tlv(&tlvs, &type, &value) && type == Y1731_TLV_REQUESTING &&
	    !decode_requester(value, &message->requester))
		return false;
	return read_u32(&fields, &message->transaction);
}

/* A MIP stands for its whole node, and so has the interface number 0. */
static void write_point(uint8_t type, const struct y1731_point *point, struct writer *out)
{
	uint8_t id[Y1731_POINT_ID_SIZE] = { 0 };
	struct writer fields = writer_over(id, sizeof(id));

	if (point->kind == POINT_MEP) {
		write_u16(&fields, point->mep);
	} else if (point->kind == POINT_MIP) {
		write_bytes(&fields, point->carrier, POINT_CARRIER_SIZE);
		write_u32(&fields, point->node_id);
		write_u32(&fields, 0);
		write_bytes(&fields, point->country, POINT_COUNTRY_SIZE);
	}
	write_u8(out, type);
	write_u16(out, 1 + sizeof(id));
	write_u8(out, point->kind);
	write_bytes(out, id, sizeof(id));
}

static void write_requester(const struct y1731_mep *mep, struct writer *out)
{
	write_u8(out, Y1731_TLV_REQUESTING);
	write_u16(out, 1 + sizeof(mep->id) + sizeof(mep->meg) + sizeof(uint16_t));
	write_u8(out, 0);
	write_u16(out, mep->id);
	write_bytes(out, &mep->meg, sizeof(mep->meg));
	write_u16(out, 0);
}

void loopback_write_request(uint8_t level, const struct loopback *message, size_t size,
			    struct writer *out)
{
	size_t least;

	y1731_write_header(&(struct y1731_pdu){ level, .opcode = Y1731_LBM }, out);
	write_u32(out, message->transaction);
	write_point(Y1731_TLV_TARGET, &message->point, out);
	if (message->requester.id)
		write_requester(&message->requester, out);
	least = out->used + TLV_HEADER_SIZE + 1;
	if (size >= least) {
		write_u8(out, Y1731_TLV_DATA);
		write_u16(out, (uint16_t)(size - least));
		for (size_t i = least; i < size; i++)
			write_u8(out, (uint8_t)i);
	}
	write_u8(out, Y1731_TLV_END);
}

static bool is_for(const struct loopback *request, const struct y1731_point *self)
{
	const struct y1731_point *target = &request->point;

	if (!request->has_point)
		return self->kind == POINT_MEP;
	if (target->kind == POINT_MIP)
		return self->kind == POINT_MIP && target->node_id == self->node_id &&
		       !strcmp(target->carrier, self->carrier);
	return target->kind != POINT_MEP || (self->kind == POINT_MEP && target->mep == self->mep);
}

bool loopback_write_reply(const struct y1731_pdu *pdu, const struct loopback *request,
			  const struct y1731_point *self, struct writer *out)
{
	struct reader rest = request->rest, value;
	struct y1731_pdu header = *pdu;
	uint8_t type;

	if (!is_for(request, self))
		return false;
	header.opcode = Y1731_LBR;
	y1731_write_header(&header, out);
	write_u32(out, request->transaction);
	if (request->has_point)
		write_point(Y1731_TLV_REPLYING, self, out);
	while (y1731_next_tlv(&rest, &type, &value)) {
		write_u8(out, type);
		write_u16(out, (uint16_t)value.left);
		if (type == Y1731_TLV_REQUESTING && read_skip(&value, 1))
			write_u8(out, LOOPED_BACK);
		write_bytes(out, value.at, value.left);
	}
	write_u8(out, Y1731_TLV_END);
	return true;
}
