/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Switches: where an MPLS-TP tunnel is entered, crossed or left. A switch has two ways, and a
 * selector says which is taken. Protection moves all traffic of a group by setting its selector.
 */
#pragma once

#include "fwd/packet.h"

INLINE const struct fwd_switch *get_switch(__u64 word)
{
	return (const struct fwd_switch *)get_cell(fwd_word_target(word));
}

INLINE __u32 selected_way(const struct fwd_switch *gate)
{
	__u32 value = gate->selector ? fwd_word_label(get_word(gate->selector)) : 0;

	if (value & FWD_SELECT_NEITHER)
		return FWD_WAY_STANDBY;
	return value & gate->mask ? gate->ways[1] : gate->ways[0];
}

INLINE int closed_because(__u32 way)
{
	return way == FWD_WAY_STANDBY ? FWD_DROP_NOT_SELECTED : FWD_DROP_BLOCKED;
}

INLINE bool gal_follows(struct xdp_md *ctx, const struct packet *packet)
{
	const __be32 *next = frame_at(ctx, packet->offset, sizeof(*next));

	return packet->labelled && next && label_of(bpf_ntohl(*next)) == MPLS_LABEL_GAL;
}

/*
 * For a label whose word is a switch: leaves the word to obey in its place. At a tunnel's end, OAM
 * passes whatever the way, and the entry counts only client packets (RFC 6374 section 2.9.9).
 */
STAGE arrive_at_switch(struct xdp_md *ctx, struct packet *packet, __u32 index)
{
	const struct fwd_switch *gate = packet ? get_switch(packet->word) : NULL;
	union fwd_cell *cell = get_cell(index);
	__u32 way;

	if (!packet || !gate || !cell)
		return FWD_DROP_MALFORMED;
	if (gate->ifindex != packet->ifindex)
		return FWD_DROP_WRONG_INTERFACE;
	way = selected_way(gate);
	/* On a ring that protects a tree, a label has three ways. */
	if (way >= FWD_WAY_FIRST_CELL && fwd_word_kind(get_word(way)) == FWD_SWITCH) {
		gate = get_switch(get_word(way));
		way = gate ? selected_way(gate) : FWD_WAY_BLOCKED;
	}
	if (way >= FWD_WAY_FIRST_CELL) {
		packet->word = get_word(way);
		return GO_ON;
	}
	if (!packet->ttl)
		return FWD_DROP_TTL_EXPIRED;
	if (gal_follows(ctx, packet))
		return NEXT_LABEL;
	count_entry(cell, packet->length - packet->offset + LABEL_SIZE);
	return way == FWD_WAY_POP ? NEXT_LABEL : closed_because(way);
}

INLINE bool way_is_up(__u32 way)
{
	__u64 word = way >= FWD_WAY_FIRST_CELL ? get_word(way) : 0;

	return fwd_word_kind(word) == FWD_LEG &&
	       fwd_word_kind(get_word(fwd_word_target(word))) == FWD_ADJACENCY;
}

/* For a tunnel whose word is a switch: sets `target` to the way, and `twin` to a bridge's other. */
STAGE enter_switch(struct packet *packet, __u64 word)
{
	const struct fwd_switch *gate = get_switch(word);

	if (!packet || !gate)
		return FWD_DROP_MALFORMED;
	if (!(gate->flags & FWD_SWITCH_BRIDGE)) {
		packet->target = selected_way(gate);
	} else if (way_is_up(gate->ways[0])) {
		packet->target = gate->ways[0];
		packet->twin = way_is_up(gate->ways[1]) ? gate->ways[1] : 0;
	} else {
		packet->target = gate->ways[1];
	}
	return packet->target >= FWD_WAY_FIRST_CELL ? GO_ON : closed_because(packet->target);
}

/* Inlined, its lookups would deepen the frame of resolve(), which lies on the deepest chain. */
STAGE count_way(__u32 way, __u32 bytes)
{
	union fwd_cell *cell = get_cell(way);

	if (cell)
		count_entry(cell, bytes);
	return 0;
}

/* The check keeps a handle that has outlived its selector from touching the cell's next user. */
STAGE set_selector(__u32 index, __u32 check, __u32 value)
{
	union fwd_cell *cell = get_cell(index);
	__u64 word = cell ? READ_ONCE(cell->entry.word) : 0;

	if (cell && fwd_word_kind(word) == FWD_SELECTOR && fwd_word_target(word) == check)
		*(volatile __u64 *)&cell->entry.word = fwd_word(FWD_SELECTOR, check, value & 0xff);
	return FWD_NOT_DROPPED;
}
