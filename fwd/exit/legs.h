/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From an entry, through a tunnel if there is one, to an adjacency and the labels to push. */
#pragma once

#include "fwd/exit/flow.h"

#define ENTROPY_LABELS (0x100000 - MPLS_LABEL_FIRST_UNRESERVED)

INLINE bool adjacency_is_up(__u32 index)
{
	return fwd_word_kind(get_word(index)) == FWD_ADJACENCY;
}

/* A tunnel is up while any of its legs is, so a failure is one write to an adjacency. */
INLINE bool leads_somewhere(__u32 index)
{
	__u64 word = get_word(index);

	if (fwd_word_kind(word) == FWD_LEG)
		return adjacency_is_up(fwd_word_target(word));
	if (fwd_word_kind(word) != FWD_GROUP)
		return fwd_word_kind(word) == FWD_ADJACENCY || fwd_word_kind(word) == FWD_TREE ||
		       fwd_word_kind(word) == FWD_LEAF || fwd_word_kind(word) == FWD_SWITCH;
	for (__u32 i = 0; i < FWD_LEGS && i < fwd_word_label(word); i++) {
		const union fwd_cell *cell = get_cell(fwd_word_target(word) + i);

		if (cell && adjacency_is_up(cell->leg.target))
			return true;
	}
	return false;
}

STAGE target_is_up(__u32 index)
{
	return leads_somewhere(index);
}

enum draw {
	ANY_PRIMARY,
	LIVE_PRIMARY,
	LIVE_BACKUP,
};

/*
 * A leg's weight if it takes part in the draw, and otherwise 0. It ends the deepest chain of calls:
 * Linux 6.1 counts at least 32 of the stack's 512 bytes for each, so it must make none.
 */
STAGE leg_weight(__u32 index, __u32 draw)
{
	const union fwd_cell *cell = get_cell(index);

	if (!cell || !(cell->leg.flags & FWD_LEG_BACKUP) == (draw == LIVE_BACKUP))
		return 0;
	return draw == ANY_PRIMARY || leads_somewhere(cell->leg.target) ? cell->leg.weight : 0;
}

/* Weighted reservoir sampling. Returns the leg's cell, or 0. */
STAGE draw_leg(__u64 word, __u32 hash, __u32 draw)
{
	__u32 chosen = 0;
	__u64 total = 0;

	for (__u32 i = 0; i < FWD_LEGS && i < fwd_word_label(word); i++) {
		__u32 index = fwd_word_target(word) + i;
		__u32 weight = (__u32)leg_weight(index, draw);

		total += weight;
		if (mix(hash, draw * FWD_LEGS + i) * total >> 32 < weight)
			chosen = index;
	}
	return (int)chosen;
}

/* For a leg that is down: the cell of the leg that protects it, if that one is up; or 0. */
STAGE stand_in(__u64 word, __u32 index)
{
	const union fwd_cell *cell = index ? get_cell(index) : NULL;

	if (!cell || !cell->leg.protector)
		return 0;
	index = fwd_word_target(word) + cell->leg.protector - 1;
	cell = get_cell(index);
	return cell && target_is_up(cell->leg.target) ? (int)index : 0;
}

/* The first draw ignores failures, so that a failure moves only the flows that it hits. */
INLINE const struct fwd_leg *choose_leg(__u64 word, __u32 hash)
{
	__u32 index = (__u32)draw_leg(word, hash, ANY_PRIMARY);
	const union fwd_cell *cell;

	if (!index || !leg_weight(index, LIVE_PRIMARY))
		index = (__u32)(stand_in(word, index) ?: draw_leg(word, hash, LIVE_PRIMARY));
	if (!index)
		index = (__u32)draw_leg(word, hash, LIVE_BACKUP);
	cell = index ? get_cell(index) : NULL;
	return cell ? &cell->leg : NULL;
}

INLINE void push_shim(struct packet *packet, __u32 shim)
{
	__u64 depth = READ_ONCE(packet->depth);

	if (depth < PUSH_MAX) {
		packet->pushed[depth] = shim;
		packet->depth = (__u8)(depth + 1);
	}
}

/* RFC 3443 section 3.3: the TTL of a label whose LSP starts here. */
INLINE __u8 first_ttl(const struct fwd_state *state, __u8 inner)
{
	return state->ingress_ttl ?: state->ttl_pipe ? 255 : inner;
}

INLINE void push_label(struct packet *packet, __u32 label, __u8 ttl)
{
	push_shim(packet,
		  make_shim(label, packet->entry_bits, packet->swapping ? packet->ttl : ttl));
	packet->swapping = false;
}

STAGE follow_group(struct xdp_md *ctx, struct packet *packet, __u64 word)
{
	const struct fwd_state *state = get_state();
	const struct fwd_leg *leg;
	__u8 ttl;

	if (!packet || !state)
		return FWD_DROP_MALFORMED;
	/* A tunnel's choice must not follow from the entry's. */
	packet->hash = packet->hash ? mix(packet->hash, 1) : (__u32)hash_flow(ctx, state->seed);
	leg = choose_leg(word, packet->hash);
	if (!leg)
		return FWD_DROP_NEXT_HOP_DOWN;
	if (leg->flags & FWD_LEG_UNLABELLED && (packet->labelled || packet->depth || packet->vrf))
		return FWD_DROP_NO_OUTGOING_LABEL;
	ttl = first_ttl(state, packet->ttl);
	if (leg->flags & FWD_LEG_ENTROPY) {
		/* RFC 6790 section 4.2. */
		push_shim(packet,
			  make_shim(MPLS_LABEL_FIRST_UNRESERVED + packet->hash % ENTROPY_LABELS,
				    packet->entry_bits, 0));
		push_shim(packet, make_shim(MPLS_LABEL_ENTROPY, packet->entry_bits,
					    packet->swapping ? packet->ttl : ttl));
	}
	for (int i = 0; i < FWD_LEG_LABELS && i < leg->depth; i++) {
		const __u8 *bytes = leg->labels[i];

		push_label(packet, (__u32)(bytes[0] << 16 | bytes[1] << 8 | bytes[2]), ttl);
	}
	packet->target = leg->target;
	return GO_ON;
}

/* The label stands for each leg's. It keeps a swapped one's value, which OAM at a bud looks at. */
STAGE follow_tree(struct xdp_md *ctx, struct packet *packet, __u64 word)
{
	const struct fwd_state *state = get_state();
	const __be32 *old;

	if (!packet || !state)
		return FWD_DROP_MALFORMED;
	old = frame_at(ctx, packet->offset - LABEL_SIZE, sizeof(*old));
	push_label(packet, old && packet->swapping ? label_of(bpf_ntohl(*old)) : 0,
		   first_ttl(state, packet->ttl));
	packet->word = word;
	return TO_TREE;
}

/* Takes one leg of an entry or a tunnel: notes its labels, and sets `target`. */
INLINE int follow(struct xdp_md *ctx, struct packet *packet, const struct fwd_state *state,
		  __u64 word)
{
	if (fwd_word_kind(word) == FWD_GROUP)
		return follow_group(ctx, packet, word);
	if (fwd_word_kind(word) == FWD_TREE)
		return follow_tree(ctx, packet, word);
	if (fwd_word_kind(word) != FWD_LEG)
		return FWD_DROP_NEXT_HOP_DOWN;
	if (fwd_word_label(word) != FWD_IMPLICIT_NULL)
		push_label(packet, fwd_word_label(word), first_ttl(state, packet->ttl));
	packet->target = fwd_word_target(word);
	return GO_ON;
}
