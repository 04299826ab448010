/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The members of Ethernet services, and the changes to a frame that they have in common. */
#pragma once

#include "fwd/packet.h"

#define MACS_SIZE (2 * ETH_ALEN)
#define VLAN_SIZE 4
#define VLAN_ID_MASK 0xfff
#define VLAN_PRIORITY_SHIFT 13
#define CONTROL_WORD_SIZE 4

/* IEEE 802's first type for local experiments: a customer's whole frame follows. */
#define ETH_P_WRAPPED 0x88b5

struct vlan_tag {
	__be16 type;
	__be16 control;
};

struct macs {
	__u32 words[3];
};

/* What precedes a customer's frame in the private pair. */
struct wrapper {
	struct fwd_tag tag;
	__be16 type;
};

INLINE bool is_vlan(__be16 type)
{
	return type == bpf_htons(ETH_P_8021Q) || type == bpf_htons(ETH_P_8021AD);
}

INLINE __be16 tag_type(const struct fwd_member *member)
{
	return member->flags & FWD_MEMBER_DOT1AD ? bpf_htons(ETH_P_8021AD) : bpf_htons(ETH_P_8021Q);
}

INLINE const struct fwd_member *get_member(__u32 head)
{
	__u64 word = head ? get_word(head) : 0;

	if (fwd_word_kind(word) != FWD_MEMBER)
		return NULL;
	return (const struct fwd_member *)get_cell(fwd_word_target(word));
}

/* The head of the circuit that takes a frame with this outer tag, or 0. */
STAGE find_circuit(__u32 slot, __u32 ifindex, __u32 type, __u32 vlan)
{
	const struct fwd_state *state = get_state();
	const struct fwd_circuits *circuits;
	const struct fwd_member *member;
	const union fwd_cell *cell = NULL;
	__u32 head;

	if (!state)
		return 0;
	circuits = &state->circuits[slot % FWD_PORTS];
	head = READ_ONCE(circuits->vlans);
	if (head && is_vlan((__be16)type))
		cell = get_cell(head + (vlan & VLAN_ID_MASK) / FWD_CELL_MEMBERS);
	head = cell ? READ_ONCE(cell->members[vlan % FWD_CELL_MEMBERS]) : 0;
	member = get_member(head);
	if (!member || tag_type(member) != type) {
		head = READ_ONCE(circuits->whole);
		member = get_member(head);
	}
	return member && member->target == ifindex ? (int)head : 0;
}

INLINE bool copy_macs(struct xdp_md *ctx, __u32 from, __u32 to)
{
	const struct macs *source = frame_at(ctx, from, MACS_SIZE);
	struct macs *target = frame_at(ctx, to, MACS_SIZE);
	struct macs macs;

	if (!source || !target)
		return false;
	macs = *source;
	*target = macs;
	return true;
}

/* Moves the MAC addresses at `offset` into the four bytes before them, and puts a tag after. */
INLINE bool insert_tag(struct xdp_md *ctx, __u32 offset, struct vlan_tag tag)
{
	struct vlan_tag *place = frame_at(ctx, offset + MACS_SIZE - VLAN_SIZE, VLAN_SIZE);

	if (!place || !copy_macs(ctx, offset, offset - VLAN_SIZE))
		return false;
	*place = tag;
	return true;
}
