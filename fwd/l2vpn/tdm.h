/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A SAToP packet on its way to tdmd. It stays whole; a tag takes the place of its MAC addresses. */
#pragma once

#include "fwd/l2vpn/member.h"
#include "fwd/label.h"

/* `offset` is past the control word, which follows the label. */
STAGE hand_to_tdm(struct xdp_md *ctx, const struct packet *packet)
{
	struct ethhdr *ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	const struct fwd_state *state = get_state();
	struct fwd_tag tag = { .errand = FWD_TO_OAM };
	union fwd_cell *cell;

	if (!packet || !state || !ethernet)
		return XDP_DROP;
	cell = get_cell(packet->entry);
	if (cell)
		count_entry(cell, packet->length - packet->offset + CONTROL_WORD_SIZE);
	tag.ifindex = packet->offset - CONTROL_WORD_SIZE - LABEL_SIZE;
	__builtin_memcpy(ethernet, &tag, sizeof(tag));
	ethernet->h_proto = bpf_htons(FWD_TYPE_TDM);
	return (int)bpf_redirect(state->far_end, 0);
}
