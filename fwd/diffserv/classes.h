/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a controller may ask of an entry: a word for each class, and a pop for one IP version. */
#pragma once

#include "fwd/packet.h"

/* Call it once the packet has its class. */
INLINE void select_class(struct packet *packet)
{
	if (fwd_word_kind(packet->word) == FWD_BY_CLASS)
		packet->word =
			(packet->word & FWD_WORD_VPN) |
			get_word(fwd_word_target(packet->word) + packet->class % FWD_CLASSES);
}

INLINE bool payload_suits_pop(const struct xdp_md *ctx, const struct packet *packet)
{
	const __u8 *first;

	if (fwd_word_kind(packet->word) != FWD_POP || !fwd_word_label(packet->word))
		return true;
	first = frame_at(ctx, packet->offset, 1);
	return !packet->labelled && first && *first >> 4 == fwd_word_label(packet->word);
}
