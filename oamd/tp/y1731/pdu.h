/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The PDUs of ITU-T G.8013/Y.1731, with the TLVs that G.8113.1 adds for MPLS-TP. Nothing in this
 * folder knows what carries them.
 */
#pragma once

#include "lib/wire.h"

#define Y1731_MEG_ID_SIZE 48
#define Y1731_POINT_ID_SIZE 24

enum y1731_opcode {
	Y1731_CCM = 1,
	Y1731_LBR = 2,
	Y1731_LBM = 3,
	Y1731_AIS = 33,
	Y1731_LCK = 35,
	Y1731_TST = 37,
	Y1731_APS = 39,
	Y1731_LMR = 42,
	Y1731_LMM = 43,
	Y1731_1DM = 45,
	Y1731_DMR = 46,
	Y1731_DMM = 47,
};

enum y1731_tlv {
	Y1731_TLV_END = 0,
	Y1731_TLV_DATA = 3,
	Y1731_TLV_TEST = 32,
	Y1731_TLV_TARGET = 33,
	Y1731_TLV_REPLYING = 34,
	Y1731_TLV_REQUESTING = 35,
};

/* The low bits of the flags of a CCM, an AIS or an LCK. */
#define Y1731_PERIOD_MASK 0x07
#define Y1731_PERIOD_SECOND 4
#define Y1731_PERIOD_MINUTE 6

struct y1731_pdu {
	uint8_t level;
	uint8_t version;
	uint8_t opcode;
	uint8_t flags;
	/* Of a decoded one. `fields` has at least the size that the opcode needs. */
	struct reader fields;
	struct reader tlvs;
};

struct y1731_meg_id {
	uint8_t bytes[Y1731_MEG_ID_SIZE];
};

/* Refuses the opcodes that are not listed above. */
bool y1731_decode(struct reader bytes, struct y1731_pdu *pdu);
/* The caller adds the opcode's fields, any TLVs and the End TLV. */
void y1731_write_header(const struct y1731_pdu *pdu, struct writer *out);
/* False at the End TLV, and at one that does not fit. */
bool y1731_next_tlv(struct reader *tlvs, uint8_t *type, struct reader *value);

/* 0 for a code that is not valid. */
uint32_t y1731_period_us(uint8_t code);
/* RFC 6923 section 7.1. What does not fit into its 15 characters is left out. */
struct y1731_meg_id y1731_meg_id(const char *country, const char *carrier, const char *name);
