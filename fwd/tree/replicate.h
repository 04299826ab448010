/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Trees in tc, which unlike XDP can copy a packet. XDP hands it over under one label that stands
 * for each leg's. A copy that needs only another value in that label goes straight to its link;
 * any other goes round the pair, where XDP follows its leg.
 */
#pragma once

#include "fwd/errands.h"
#include "fwd/tree/multicast.h"

/* The legs of one pass, which must be well under the 256 copies that the pair can queue. */
#define COPY_BATCH 64

#define COPY_HEAD_SIZE (ETH_HLEN + LABEL_SIZE)

struct copy_head {
	__u8 macs[2 * ETH_ALEN];
	__be16 type;
	__be32 shim;
} __attribute__((packed, aligned(4)));

INLINE bool send_copy(struct __sk_buff *skb, const void *head, __u32 size, __u32 ifindex)
{
	if (bpf_skb_store_bytes(skb, 0, head, size, 0) == 0 &&
	    bpf_clone_redirect(skb, ifindex, 0) == 0)
		return true;
	count_drop(FWD_DROP_COPY_LOST);
	return false;
}

INLINE bool copy_to_link(struct __sk_buff *skb, const struct fwd_state *state,
			 const struct fwd_leg *leg, const struct fwd_link *link, __u32 shim)
{
	const __u8 *label = leg->labels[0];
	const struct fwd_port *port = get_port_quickly(state, link->ifindex);
	struct copy_head head = { .type = bpf_htons(ETH_P_MPLS_UC) };
	__u32 size = skb->len - ETH_HLEN;
	struct fwd_traffic *traffic;

	if (!port || leg->depth != 1 || leg->flags & FWD_LEG_ENTROPY || size > link->mpls_mtu ||
	    state->capturing || port->flags & FWD_PORT_SECTION)
		return false;
	__builtin_memcpy(head.macs, __builtin_assume_aligned(link->macs, 4), sizeof(head.macs));
	head.shim = bpf_htonl((shim & ~MPLS_LS_LABEL_MASK) |
			      make_shim((__u32)(label[0] << 16 | label[1] << 8 | label[2]), 0, 0));
	traffic = get_traffic(port->slot);
	if (send_copy(skb, &head, COPY_HEAD_SIZE, link->ifindex) && traffic) {
		traffic->out.packets++;
		traffic->out.bytes += size;
	}
	return true;
}

/* Sends a copy on the leg `tag->value` if it is due one. Takes and returns an enum fwd_branch. */
STAGE copy_once(struct __sk_buff *skb, const struct fwd_tag *tag, __u32 shim, __u32 branch)
{
	const struct fwd_state *state = get_state();
	const struct fwd_link *link;
	const union fwd_cell *cell;
	struct copy_head head = { .type = bpf_htons(ETH_P_MPLS_UC), .shim = bpf_htonl(shim) };
	bool backup;

	if (!tag || !state)
		return FWD_BRANCH_SERVED;
	cell = get_cell(tag->value);
	backup = cell && cell->leg.flags & FWD_LEG_BACKUP;
	if (!cell || (backup && branch == FWD_BRANCH_SERVED))
		return FWD_BRANCH_SERVED;
	if (!backup && branch == FWD_BRANCH_DOWN)
		count_drop(FWD_DROP_NEXT_HOP_DOWN);
	link = get_link(get_word(cell->leg.target));
	if (!link || !copy_to_link(skb, state, &cell->leg, link, shim)) {
		if (!target_is_up(cell->leg.target))
			return backup ? (int)branch : FWD_BRANCH_DOWN;
		__builtin_memcpy(head.macs, tag, sizeof(*tag));
		send_copy(skb, &head, COPY_HEAD_SIZE, state->far_end);
	}
	return backup ? FWD_BRANCH_COVERED : FWD_BRANCH_SERVED;
}

/* The legs never change, so a packet that waits for its next pass keeps to the tree it began on. */
STAGE replicate(struct __sk_buff *skb, struct fwd_tag *tag)
{
	const struct fwd_state *state = get_state();
	struct fwd_tag copy = { .errand = FWD_COPY };
	struct copy_head head;
	__u32 branch;

	if (!tag || !state || bpf_skb_load_bytes(skb, 0, &head, COPY_HEAD_SIZE) < 0)
		return discard(FWD_DROP_MALFORMED);
	skb->priority = FWD_PRIORITY_BASE + tag->class;
	copy.class = tag->class;
	copy.ifindex = tag->ifindex;
	branch = tag->branch;
	for (int i = 0; i < COPY_BATCH && tag->legs_left; i++, tag->legs_left--) {
		copy.value = tag->value++;
		branch = (__u32)copy_once(skb, &copy, bpf_ntohl(head.shim), branch);
	}
	if (!tag->legs_left)
		return branch == FWD_BRANCH_DOWN ? discard(FWD_DROP_NEXT_HOP_DOWN) : TC_ACT_STOLEN;
	tag->branch = (__u8)branch;
	__builtin_memcpy(head.macs, tag, sizeof(*tag));
	return redirect_as(skb, &head, COPY_HEAD_SIZE, state->far_end, 0);
}

/* At a root. The kernel gets the packet too, for its own multicast routes and sockets. */
STAGE divert_group(struct __sk_buff *skb)
{
	const struct fwd_state *state = get_state();
	struct fwd_tag tag = { .errand = FWD_FROM_GROUP, .ifindex = skb->ifindex };
	struct fwd_tag macs;
	struct iphdr ip;

	if (!state || skb->pkt_type != PACKET_MULTICAST || skb->vlan_present ||
	    skb->protocol != bpf_htons(ETH_P_IP) ||
	    bpf_skb_load_bytes_relative(skb, 0, &ip, sizeof(ip), BPF_HDR_START_NET) < 0 ||
	    ip.protocol == IPPROTO_IGMP)
		return 0;
	tag.value = (__u32)find_group(FWD_TABLE_GROUP, skb->ifindex, ip.daddr, ip.saddr);
	if (!tag.value || !restore_ethernet(skb) ||
	    bpf_skb_load_bytes(skb, 0, &macs, sizeof(macs)) < 0)
		return 0;
	send_copy(skb, &tag, sizeof(tag), state->far_end);
	bpf_skb_store_bytes(skb, 0, &macs, sizeof(macs), 0);
	return 0;
}
