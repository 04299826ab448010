/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bare frames on their way out: to an attachment circuit, into a pseudowire, or to be flooded. */
#pragma once

#include "fwd/exit/output.h"
#include "fwd/l2vpn/member.h"

#define PSEUDOWIRE_TTL 255
#define FLOW_LABEL_TTL 1 /* RFC 6391 section 1.3 */

/* The addresses of both layers and the ports, under at most two tags. */
STAGE hash_frame(struct xdp_md *ctx, __u32 hash)
{
	const struct macs *macs = frame_at(ctx, 0, MACS_SIZE);
	const __be16 *type = NULL;
	__u32 offset = MACS_SIZE;

	if (!macs)
		return (int)hash;
	hash = mix(mix(mix(hash, macs->words[0]), macs->words[1]), macs->words[2]);
	for (int i = 0; i < 3; i++, offset += VLAN_SIZE) {
		type = frame_at(ctx, offset, sizeof(*type));
		if (!type || !is_vlan(*type))
			break;
	}
	if (!type || (*type != bpf_htons(ETH_P_IP) && *type != bpf_htons(ETH_P_IPV6)))
		return (int)hash;
	return (int)hash_ip(ctx, offset + sizeof(*type), hash);
}

INLINE bool push_tag(struct xdp_md *ctx, __be16 type, __u8 priority, __u16 id)
{
	struct vlan_tag tag = { type, bpf_htons(priority << VLAN_PRIORITY_SHIFT | id) };

	return bpf_xdp_adjust_head(ctx, -VLAN_SIZE) == 0 && insert_tag(ctx, VLAN_SIZE, tag);
}

/* RFC 4448 section 4.4.2. As in the kernel, one tag does not count towards the MTU. */
INLINE int aim_at_circuit(struct xdp_md *ctx, struct packet *packet, __u32 ifindex)
{
	const struct ethhdr *ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	const struct fwd_port *port = get_port(ifindex);

	if (!port || !ethernet)
		return FWD_DROP_SERVICE_DOWN;
	packet->out_ifindex = ifindex;
	note_egress(packet, port);
	if (packet->length > port->mtu + ETH_HLEN + (is_vlan(ethernet->h_proto) ? VLAN_SIZE : 0))
		return FWD_DROP_FRAME_TOO_BIG;
	return TO_CIRCUIT;
}

/* Makes the frame look like the payload of a packet that is to get labels. */
INLINE int aim_at_pseudowire(struct xdp_md *ctx, struct packet *packet,
			     const struct fwd_member *member, __u32 seed)
{
	bool needs_word =
		member->flags & FWD_MEMBER_CONTROL_WORD && !(member->flags & FWD_MEMBER_TDM);
	__u32 room = ETH_HLEN + (needs_word ? CONTROL_WORD_SIZE : 0);

	/* Without a flow label, all of a pseudowire's frames keep to one path. */
	packet->hash = mix(seed, member->label);
	if (member->flags & FWD_MEMBER_FLOW_OUT) {
		packet->hash = (__u32)hash_frame(ctx, packet->hash);
		push_shim(packet,
			  make_shim(MPLS_LABEL_FIRST_UNRESERVED + packet->hash % ENTROPY_LABELS, 0,
				    FLOW_LABEL_TTL));
	}
	packet->hash |= 1;
	push_shim(packet,
		  make_shim(member->label, packet->class, PSEUDOWIRE_TTL - member->ttl_shortfall));
	if (bpf_xdp_adjust_head(ctx, -(int)room) < 0)
		return FWD_DROP_NO_HEADROOM;
	if (room > ETH_HLEN) {
		__u32 *control = frame_at(ctx, ETH_HLEN, sizeof(*control));

		if (control)
			*control = 0;
	}
	packet->length += room;
	packet->offset = ETH_HLEN;
	packet->ttl = PSEUDOWIRE_TTL;
	packet->word = fwd_word(FWD_LEG, member->target, FWD_IMPLICIT_NULL);
	return USE_ENTRY;
}

/* `target` is the member's head. */
STAGE aim_at_member(struct xdp_md *ctx, struct packet *packet)
{
	const struct fwd_state *state = get_state();
	const struct fwd_member *member;

	if (!packet || !state)
		return FWD_DROP_MALFORMED;
	member = get_member(packet->target);
	if (!member || !(member->flags & FWD_MEMBER_ACTIVE))
		return FWD_DROP_SERVICE_DOWN;
	packet->entry = packet->target;
	packet->entry_bytes = packet->length;
	packet->queue = packet->class;
	if (member->flags & FWD_MEMBER_TAGGED) {
		if (!push_tag(ctx, tag_type(member), packet->class, member->vlan))
			return FWD_DROP_NO_HEADROOM;
		packet->length += VLAN_SIZE;
	}
	if (member->flags & FWD_MEMBER_PSEUDOWIRE)
		return aim_at_pseudowire(ctx, packet, member, state->seed);
	packet->offset = ETH_HLEN;
	return aim_at_circuit(ctx, packet, member->target);
}

INLINE int wrap(struct xdp_md *ctx, const struct packet *packet, const struct fwd_state *state,
		const struct fwd_tag *tag)
{
	struct ethhdr *ethernet = NULL;

	if (bpf_xdp_adjust_head(ctx, -ETH_HLEN) == 0)
		ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	if (!ethernet) {
		count_drop(FWD_DROP_NO_HEADROOM);
		return XDP_DROP;
	}
	ethernet->h_proto = bpf_htons(ETH_P_WRAPPED);
	return send_by_tc(ctx, packet, state, tag);
}

/* tc cannot take a wrapper off, but it can a VLAN tag. This one holds the class and the port. */
INLINE int deliver_by_tc(struct xdp_md *ctx, const struct packet *packet)
{
	const struct fwd_port *port = get_port(packet->out_ifindex);

	if (port && push_tag(ctx, bpf_htons(ETH_P_8021AD), packet->class, port->slot))
		return XDP_PASS;
	count_drop(port ? FWD_DROP_NO_HEADROOM : FWD_DROP_SERVICE_DOWN);
	return XDP_DROP;
}

/* For TO_CIRCUIT and TO_ALL_MEMBERS. */
STAGE send_frame(struct xdp_md *ctx, const struct packet *packet, int verdict)
{
	const struct fwd_state *state = get_state();
	struct fwd_tag tag = { .errand = FWD_FLOOD };

	if (!packet || !state)
		return XDP_DROP;
	tag.class = packet->class;
	if (verdict == TO_ALL_MEMBERS) {
		tag.value = packet->entry - FWD_MEMBER_RECEIVED;
		return wrap(ctx, packet, state, &tag);
	}
	if (packet->out_slot && takes_redirect(packet->flags, packet->out_flags))
		return (int)bpf_redirect(packet->out_ifindex, 0);
	if (packet->flags & FWD_PORT_PRIVATE)
		return deliver_by_tc(ctx, packet);
	tag.errand = FWD_TO_CIRCUIT;
	tag.ifindex = packet->out_ifindex;
	return wrap(ctx, packet, state, &tag);
}
