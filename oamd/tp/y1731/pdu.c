/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/y1731/pdu.h"

#include <stdlib.h>

#include "lib/util.h"

#define LEVEL_SHIFT 5
#define VERSION_MASK 0x1f
/* Annex A: no domain name, and then the format with a country code. */
#define NO_DOMAIN 1
#define FORMAT_CC_ICC 33
#define MEG_NAME_SIZE 15

/* -1 for an unknown opcode. */
static int fields_size(uint8_t opcode)
{
	switch (opcode) {
	case Y1731_AIS:
	case Y1731_LCK:
		return 0;
	case Y1731_LBR:
	case Y1731_LBM:
	case Y1731_TST:
	case Y1731_APS:
		return 4;
	case Y1731_LMR:
	case Y1731_LMM:
		return 12;
	case Y1731_1DM:
		return 16;
	case Y1731_DMR:
	case Y1731_DMM:
		return 32;
	case Y1731_CCM:
		return 70;
	default:
		return -1;
	}
}

/* Section 11.2: a later version is read as far as it is known. */
bool y1731_decode(struct reader bytes, struct y1731_pdu *pdu)
{
	uint8_t first, offset;

	if (!read_u8(&bytes, &first) || !read_u8(&bytes, &pdu->opcode) ||
	    !read_u8(&bytes, &pdu->flags) || !read_u8(&bytes, &offset) ||
	    !read_slice(&bytes, offset, &pdu->fields))
		return false;
	pdu->level = first >> LEVEL_SHIFT;
	pdu->version = first & VERSION_MASK;
	pdu->tlvs = bytes;
	return fields_size(pdu->opcode) >= 0 && offset >= fields_size(pdu->opcode);
}

void y1731_write_header(const struct y1731_pdu *pdu, struct writer *out)
{
	write_u8(out, (uint8_t)(pdu->level << LEVEL_SHIFT | pdu->version));
	write_u8(out, pdu->opcode);
	write_u8(out, pdu->flags);
	write_u8(out, (uint8_t)fields_size(pdu->opcode));
}

bool y1731_next_tlv(struct reader *tlvs, uint8_t *type, struct reader *value)
{
	uint16_t length;

	return read_u8(tlvs, type) && *type != Y1731_TLV_END && read_u16(tlvs, &length) &&
	       read_slice(tlvs, length, value);
}

uint32_t y1731_period_us(uint8_t code)
{
	static const uint32_t periods[] = { 0,	     3333,     10000,	 100000,
					    1000000, 10000000, 60000000, 600000000 };

	return periods[code & Y1731_PERIOD_MASK];
}

struct y1731_meg_id y1731_meg_id(const char *country, const char *carrier, const char *name)
{
	struct y1731_meg_id id = { { NO_DOMAIN, FORMAT_CC_ICC, MEG_NAME_SIZE } };
	char *text = xasprintf("%s%s/%s", country, carrier, name);

	memcpy(id.bytes + 3, text, MIN(strlen(text), MEG_NAME_SIZE));
	free(text);
	return id;
}
