/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Trees in XDP: a group's way in at the root, its way out at a leaf, and single copies. */
#pragma once

#include "fwd/ip.h"
#include "fwd/label.h"

/* The entry for a source and a group, or else for the group; 0 without one. */
STAGE find_group(__u32 table, __u32 scope, __u32 group, __u32 source)
{
	struct fwd_key key = { FWD_KEY_BITS + 64, (__u8)table, 4, FWD_DSCP_ANY, .scope = scope };
	__u32 *addresses = (__u32 *)key.address;
	const struct fwd_match *match;

	addresses[0] = group;
	addresses[1] = source;
	match = bpf_map_lookup_elem(&wb_index, &key);
	return match ? (int)match->target : 0;
}

INLINE int apply_group(struct packet *packet, const struct fwd_state *state, __u32 entry)
{
	if (!entry)
		return FWD_DROP_NO_RECEIVER;
	packet->entry = entry;
	packet->entry_bytes = packet->length - packet->offset;
	packet->word = get_word(entry);
	if (packet->ip.ttl <= 1)
		return FWD_DROP_TTL_EXPIRED;
	packet->ip.ttl--;
	return apply_ftn(packet, state);
}

INLINE bool leaves_tree(const struct packet *packet)
{
	return fwd_word_kind(packet->word) == FWD_LEAF && is_ipv4_group(&packet->ip) &&
	       packet->ip.header_size == sizeof(struct iphdr);
}

/* What names the tree's root goes before what takes the group from any tree. */
STAGE deliver_group(struct packet *packet)
{
	const struct fwd_state *state = get_state();
	int entry;

	if (!packet || !state)
		return FWD_DROP_MALFORMED;
	entry = find_group(FWD_TABLE_DELIVERY, fwd_word_target(packet->word),
			   packet->ip.destination[0], packet->ip.source[0]);
	if (!entry)
		entry = find_group(FWD_TABLE_DELIVERY, 0, packet->ip.destination[0],
				   packet->ip.source[0]);
	return apply_group(packet, state, (__u32)entry);
}

/* The top label has the TTL and the class that the leg's own is to get. */
INLINE int enter_as_copy(struct xdp_md *ctx, struct packet *packet, const struct fwd_state *state,
			 const struct fwd_tag *tag)
{
	const __be32 *top = frame_at(ctx, ETH_HLEN, sizeof(*top));
	const union fwd_cell *cell = get_cell(tag->value);
	__u32 shim;

	if (!top || !cell)
		return FWD_DROP_MALFORMED;
	shim = bpf_ntohl(*top);
	packet->offset += LABEL_SIZE;
	packet->labelled = !(shim & MPLS_LS_S_MASK);
	packet->ttl = (__u8)shim;
	classify_label(packet, state, shim, true);
	packet->class = packet->queue = tag->class & 7;
	packet->word = get_word(cell->leg.target);
	if (fwd_word_kind(packet->word) != FWD_LEAF) {
		packet->word = fwd_word(FWD_GROUP, tag->value, 1);
		packet->swapping = true;
		return USE_ENTRY;
	}
	/* A pop costs no TTL. */
	packet->ttl += packet->ttl < 255;
	if (packet->labelled)
		return NEXT_LABEL;
	return expose_ip(ctx, packet, state) ? LOOK_UP_IP : FWD_DROP_NOT_IP;
}

INLINE bool is_tree_errand(const struct fwd_tag *tag)
{
	return tag->errand == FWD_FROM_GROUP || tag->errand == FWD_COPY;
}

STAGE enter_for_tree(struct xdp_md *ctx, struct packet *packet, const struct fwd_tag *tag)
{
	const struct fwd_state *state = get_state();

	if (!packet || !state || !tag)
		return FWD_DROP_MALFORMED;
	packet->ifindex = tag->ifindex;
	packet->from_slow_path = tag->from_slow_path;
	packet->keeps_tag = true;
	if (tag->errand == FWD_COPY)
		return enter_as_copy(ctx, packet, state, tag);
	if (!read_ip(ctx, ETH_HLEN, &packet->ip))
		return FWD_DROP_MALFORMED;
	return apply_group(packet, state, tag->value);
}
