/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Per-hop behaviours and the TC field (RFC 3270). */
#pragma once

#include "fwd/packet.h"

/* RFC 2597: AFxy is the DSCP 8x + 2y. */
INLINE __u8 drop_precedence(__u8 dscp)
{
	return dscp >= 8 && dscp < 40 && !(dscp & 1) ? dscp >> 1 & 3 : 0;
}

/* Section 4.2.1.1: on an L-LSP the label gives the class, and the TC field the drop precedence. */
INLINE __u8 class_member(__u8 class_dscp, __u8 bits)
{
	if (!drop_precedence(class_dscp))
		return class_dscp;
	return (class_dscp & 0x38) | (bits >= 1 && bits <= 3 ? bits : 1) << 1;
}

INLINE void set_behaviour(struct packet *packet, const struct fwd_state *state, __u8 dscp)
{
	packet->dscp = dscp;
	packet->class = state->dscp_to_tc[dscp & 0x3f];
}

/* Section 3.2.2: an E-LSP's own map. */
INLINE __u8 signalled_behaviour(const struct fwd_state *state, __u64 word, __u8 bits)
{
	__u8 mapped = (__u8)(state->exp_maps[fwd_word_class(word)] >> 8 * bits);

	return mapped ? mapped & 0x3f : state->tc_to_dscp[bits];
}

/* In the uniform model, an outer label's class overrides that of the labels under it. */
INLINE void classify_label(struct packet *packet, const struct fwd_state *state, __u32 shim,
			   bool outermost)
{
	packet->l_lsp = packet->word & FWD_WORD_DIFFSERV;
	packet->entry_bits = bits_of(shim);
	if (packet->l_lsp && !(packet->word & FWD_WORD_L_LSP)) {
		set_behaviour(packet, state,
			      signalled_behaviour(state, packet->word, bits_of(shim)));
	} else if (packet->l_lsp) {
		set_behaviour(packet, state,
			      class_member(fwd_word_class(packet->word), bits_of(shim)));
	} else if (outermost || state->diffserv_pipe) {
		packet->class = bits_of(shim);
		packet->dscp = state->tc_to_dscp[bits_of(shim)];
	} else {
		packet->entry_bits = packet->class;
	}
	packet->queue = packet->class;
}

INLINE void classify_ip(struct packet *packet, const struct fwd_state *state)
{
	__u8 dscp = packet->ip.dscp;
	bool l_lsp = packet->word & FWD_WORD_L_LSP;

	if (l_lsp)
		dscp = class_member(fwd_word_class(packet->word), drop_precedence(dscp));
	set_behaviour(packet, state, dscp);
	packet->entry_bits = l_lsp ? drop_precedence(dscp) : packet->class;
	if (!was_popped(packet))
		packet->queue = packet->class;
}

/* Section 2.6.3. Three bits say less than six, so a DSCP that is still in its class is kept. */
INLINE __u8 last_dscp(const struct fwd_state *state, __u8 dscp, __u8 class)
{
	if (state->diffserv_pipe || state->dscp_to_tc[dscp & 0x3f] == class)
		return dscp;
	return state->tc_to_dscp[class & 7];
}

INLINE void propagate_class(struct packet *packet, const struct fwd_state *state)
{
	if (packet->l_lsp && !state->diffserv_pipe)
		packet->ip.dscp = packet->dscp;
	else
		packet->ip.dscp = last_dscp(state, packet->ip.dscp, packet->class);
}
