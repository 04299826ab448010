/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Customers' frames on their way in. A frame is first checked, untouched, and then bared: it loses
 * its labels, its control word and its service-delimiting tag (RFC 4448 section 4.4.1).
 */
#pragma once

#include "fwd/ip.h"
#include "fwd/l2vpn/bridge.h"
#include "fwd/label.h"

#define CHANNEL_NIBBLE 1 /* RFC 4385 section 5 */

INLINE bool carries_frames(const struct ethhdr *ethernet, const struct fwd_port *port)
{
	__u8 errand = ethernet->h_dest[0];

	if (!(port->flags & FWD_PORT_PRIVATE))
		return port->flags & FWD_PORT_CIRCUITS;
	return errand == FWD_FROM_CIRCUIT || errand == FWD_TO_MEMBER || errand == FWD_TO_CIRCUIT;
}

/* Leaves to tc, and so to the pair, a frame whose sender has not finished it. */
STAGE enter_from_circuit(struct xdp_md *ctx, struct packet *packet)
{
	const struct ethhdr *ethernet = frame_at(ctx, 0, ETH_HLEN + VLAN_SIZE);
	const __be16 *words = (const __be16 *)(ethernet + 1);
	struct ip_summary ip;
	__u32 offset;
	__u32 head;

	if (!packet || !ethernet)
		return NOT_OURS;
	head = (__u32)find_circuit(packet->slot, packet->ifindex, ethernet->h_proto,
				   bpf_ntohs(words[0]));
	offset = ETH_HLEN;
	if (is_vlan(ethernet->h_proto))
		offset += is_vlan(words[1]) ? 2 * VLAN_SIZE : VLAN_SIZE;
	if (!head || (read_ip(ctx, offset, &ip) && awaits_checksum(ctx, offset, &ip)))
		return NOT_OURS;
	packet->entry = head + FWD_MEMBER_RECEIVED;
	packet->offset = 0;
	return FROM_MEMBER;
}

/* tdmd names a pseudowire by its label, which unlike its head outlasts a restart of nsmd. */
INLINE __u32 head_of(__u32 value)
{
	__u64 word;

	if (value >= FWD_LABEL_CELLS)
		return value;
	word = get_word(value);
	return fwd_word_kind(word) == FWD_PSEUDOWIRE ? fwd_word_target(word) : 0;
}

/* The kernel puts a VLAN tag that it had held apart into the wrapper, not into the frame. */
STAGE unwrap(struct xdp_md *ctx, struct packet *packet)
{
	const struct fwd_tag *tag = frame_at(ctx, 0, sizeof(*tag) + VLAN_SIZE);
	const struct fwd_port *port;
	struct vlan_tag vlan;
	int verdict;

	if (!packet || !tag)
		return NOT_OURS;
	vlan = *(const struct vlan_tag *)(tag + 1);
	verdict = tag->errand == FWD_FROM_CIRCUIT ? FROM_MEMBER
		  : tag->errand == FWD_TO_MEMBER  ? TO_MEMBER
						  : TO_CIRCUIT;
	packet->class = tag->class & 7;
	packet->target = head_of(tag->value);
	packet->entry = verdict == FROM_MEMBER ? tag->value + FWD_MEMBER_RECEIVED : 0;
	packet->ifindex = packet->out_ifindex = tag->ifindex;
	port = verdict == FROM_MEMBER ? get_port(tag->ifindex) : NULL;
	packet->slot = port ? port->slot : 0;
	packet->offset = 0;
	packet->length -= ETH_HLEN;
	if ((is_vlan(vlan.type) && !insert_tag(ctx, ETH_HLEN + VLAN_SIZE, vlan)) ||
	    bpf_xdp_adjust_head(ctx, ETH_HLEN) < 0)
		return FWD_DROP_MALFORMED;
	return verdict;
}

/*
 * Reads what follows a pseudowire's label. The control channels are those of RFC 5085 section 5.1
 * and RFC 6423, and the flow label is RFC 6391's.
 */
STAGE leave_pseudowire(struct xdp_md *ctx, struct packet *packet)
{
	const struct fwd_member *member;
	const __be32 *words;
	bool flow;

	if (!packet)
		return FWD_DROP_MALFORMED;
	member = get_member(fwd_word_target(packet->word));
	words = frame_at(ctx, packet->offset - LABEL_SIZE, 3 * LABEL_SIZE);
	if (!member || !words)
		return FWD_DROP_MALFORMED;
	packet->entry = fwd_word_target(packet->word) + FWD_MEMBER_RECEIVED;
	flow = packet->labelled;
	if (packet->alert || (__u8)bpf_ntohl(words[0]) <= 1 ||
	    (flow && label_of(bpf_ntohl(words[1])) == MPLS_LABEL_GAL))
		return FWD_DROP_OAM;
	if (flow && !(member->flags & FWD_MEMBER_FLOW_IN && bpf_ntohl(words[1]) & MPLS_LS_S_MASK))
		return FWD_DROP_MALFORMED;
	if (member->flags & FWD_MEMBER_CONTROL_WORD) {
		__u32 nibble = bpf_ntohl(flow ? words[2] : words[1]) >> 28;

		if (nibble)
			return nibble == CHANNEL_NIBBLE ? FWD_DROP_OAM : FWD_DROP_MALFORMED;
		packet->offset += CONTROL_WORD_SIZE;
	}
	packet->offset += flow ? LABEL_SIZE : 0;
	packet->labelled = false;
	/* switch_frame() drops those of a pseudowire that is not active. */
	return member->flags & FWD_MEMBER_TDM && member->flags & FWD_MEMBER_ACTIVE ? TO_TDM
										   : FROM_MEMBER;
}

/* The priority of a service-delimiting tag is the frame's class from here on. */
INLINE bool remove_tag(struct xdp_md *ctx, struct packet *packet)
{
	const struct vlan_tag *tag = frame_at(ctx, packet->offset + MACS_SIZE, VLAN_SIZE);

	if (!tag || !is_vlan(tag->type))
		return false;
	packet->class = bpf_ntohs(tag->control) >> VLAN_PRIORITY_SHIFT;
	packet->offset += VLAN_SIZE;
	return copy_macs(ctx, packet->offset - VLAN_SIZE, packet->offset);
}

/* Bares the frame, and decides where it goes. */
STAGE switch_frame(struct xdp_md *ctx, struct packet *packet)
{
	const struct fwd_member *member;
	union fwd_cell *cell;

	if (!packet)
		return FWD_DROP_MALFORMED;
	member = get_member(packet->entry - FWD_MEMBER_RECEIVED);
	cell = get_cell(packet->entry);
	if (!member || !cell || !(member->flags & FWD_MEMBER_ACTIVE))
		return FWD_DROP_SERVICE_DOWN;
	if ((member->flags & FWD_MEMBER_TAGGED && !remove_tag(ctx, packet)) ||
	    (packet->offset && bpf_xdp_adjust_head(ctx, (int)packet->offset) < 0))
		return FWD_DROP_MALFORMED;
	packet->length -= packet->offset;
	count_entry(cell, packet->length);
	if (member->flags & FWD_MEMBER_BRIDGED)
		return cross_bridge(ctx, packet, member->peer, member->flags);
	packet->target = member->peer;
	return TO_MEMBER;
}
