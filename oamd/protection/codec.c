/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/protection/codec.h"

#include "oamd/frame.h"
#include "oamd/tp/y1731/pdu.h"

#define PSC_VERSION 1U
#define PSC_REVERTIVE 0x80

#define APS_INFORMATION_SIZE 4
#define APS_LEVEL_SHIFT 5
#define APS_HAS_CHANNEL 0x8
#define APS_ONE_FOR_ONE 0x4
#define APS_BIDIRECTIONAL 0x2
#define APS_REVERTIVE 0x1

#define NO_CODE 0xff

static const struct {
	uint8_t psc;
	uint8_t fault_path; /* PSC: 1 for the primary */
	uint8_t aps;
} codes[REQUEST_COUNT] = {
	[REQUEST_NONE] = { 0, 0, 0 },
	[REQUEST_DO_NOT_REVERT] = { 1, 0, 1 },
	[REQUEST_REVERSE] = { NO_CODE, 0, 2 },
	[REQUEST_EXERCISE] = { NO_CODE, 0, 4 },
	[REQUEST_WAIT_TO_RESTORE] = { 4, 0, 5 },
	[REQUEST_MANUAL] = { 5, 1, 7 },
	[REQUEST_DEGRADE] = { NO_CODE, 0, 9 },
	[REQUEST_PRIMARY_FAILED] = { 10, 1, 11 },
	[REQUEST_BACKUP_FAILED] = { 10, 0, 14 },
	[REQUEST_FORCED] = { 12, 1, 13 },
	[REQUEST_LOCKOUT] = { 14, 0, 15 },
};

uint16_t notice_channel(bool itu)
{
	return itu ? CHANNEL_Y1731 : CHANNEL_PROTECTION;
}

bool is_notice(uint16_t channel, struct reader message)
{
	uint8_t opcode = 0;

	return channel == CHANNEL_PROTECTION ||
	       (channel == CHANNEL_Y1731 && read_skip(&message, 1) && read_u8(&message, &opcode) &&
		opcode == Y1731_APS);
}

/* Section 4.2.3 has no type for unidirectional 1:1, which so gets the one that is left. */
static void encode_psc(const struct notice *notice, struct writer *out)
{
	unsigned int type = 2U * notice->scheme.bidirectional + notice->scheme.permanent;

	write_u8(out, (uint8_t)(PSC_VERSION << 6 | (unsigned int)codes[notice->request].psc << 2 |
				type));
	write_u8(out, notice->scheme.revertive ? PSC_REVERTIVE : 0);
	write_u8(out, codes[notice->request].fault_path);
	write_u8(out, notice->on_backup);
	write_u32(out, 0);
}

/* RFC 7324 section 2. No TLV is known, and a link may have padded the message. */
static bool skip_tlvs(struct reader *in)
{
	struct reader tlvs;
	uint16_t length;

	if (!read_u16(in, &length) || !read_skip(in, 2) || !read_slice(in, length, &tlvs))
		return false;
	while (!reader_done(&tlvs))
		if (!read_skip(&tlvs, 2) || !read_u16(&tlvs, &length) || length % 4 ||
		    !read_skip(&tlvs, length))
			return false;
	return true;
}

static enum notice_verdict decode_psc(struct reader in, struct notice *notice)
{
	uint8_t first, flags, fault_path, path;

	if (!read_u8(&in, &first) || !read_u8(&in, &flags) || !read_u8(&in, &fault_path) ||
	    !read_u8(&in, &path) || first >> 6 != PSC_VERSION || !skip_tlvs(&in))
		return NOTICE_MALFORMED;
	notice->on_backup = path;
	notice->scheme = (struct tp_scheme){ false, first & 2, first & 1, flags & PSC_REVERTIVE };
	for (enum request request = 0; path <= 1 && request < REQUEST_COUNT; request++) {
		bool names_path = request >= REQUEST_MANUAL && request != REQUEST_LOCKOUT;

		notice->request = request;
		if (codes[request].psc == (first >> 2 & 0xf) &&
		    (!names_path || codes[request].fault_path == fault_path))
			return NOTICE_ACCEPTED;
	}
	return NOTICE_IGNORED;
}

static void encode_aps(const struct notice *notice, uint32_t level, struct writer *out)
{
	const struct tp_scheme *scheme = &notice->scheme;

	write_u8(out, (uint8_t)(level << APS_LEVEL_SHIFT));
	write_u8(out, Y1731_APS);
	write_u8(out, 0);
	write_u8(out, APS_INFORMATION_SIZE);
	write_u8(out, (uint8_t)(codes[notice->request].aps << 4 | APS_HAS_CHANNEL |
				(scheme->permanent ? 0 : APS_ONE_FOR_ONE) |
				(scheme->bidirectional ? APS_BIDIRECTIONAL : 0) |
				(scheme->revertive ? APS_REVERTIVE : 0)));
	/* The requested signal, the bridged one, the kind of bridge, and the end TLV. */
	write_u8(out, notice->on_backup);
	write_u8(out, notice->on_backup || scheme->permanent);
	write_u16(out, 0);
}

static enum notice_verdict decode_aps(struct reader in, uint32_t level, struct notice *notice)
{
	uint8_t first, opcode, size, word, requested;
	struct reader information;

	if (!read_u8(&in, &first) || !read_u8(&in, &opcode) || !read_skip(&in, 1) ||
	    !read_u8(&in, &size) || opcode != Y1731_APS || size < APS_INFORMATION_SIZE ||
	    !read_slice(&in, size, &information) || !read_u8(&information, &word) ||
	    !read_u8(&information, &requested))
		return NOTICE_MALFORMED;
	if (first >> APS_LEVEL_SHIFT != level || requested > 1)
		return NOTICE_IGNORED;
	notice->on_backup = requested;
	notice->scheme = (struct tp_scheme){ true, word & APS_BIDIRECTIONAL,
					     !(word & APS_ONE_FOR_ONE), word & APS_REVERTIVE };
	for (enum request request = 0; request < REQUEST_COUNT; request++) {
		/* With the null signal, these two ask for the primary, where an idle group is. */
		bool idle = !requested && (request == REQUEST_MANUAL || request == REQUEST_DEGRADE);

		notice->request = idle ? REQUEST_NONE : request;
		if (codes[request].aps == word >> 4)
			return NOTICE_ACCEPTED;
	}
	return NOTICE_IGNORED;
}

void notice_encode(const struct notice *notice, uint32_t level, struct writer *out)
{
	if (notice->scheme.itu)
		encode_aps(notice, level, out);
	else
		encode_psc(notice, out);
}

enum notice_verdict notice_decode(struct reader in, bool itu, uint32_t level, struct notice *notice)
{
	return itu ? decode_aps(in, level, notice) : decode_psc(in, notice);
}
