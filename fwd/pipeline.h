/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The XDP program: where a frame comes from, the order of the stages, and the counters. */
#pragma once

#include "fwd/exit/output.h"
#include "fwd/l2vpn/input.h"
#include "fwd/l2vpn/output.h"
#include "fwd/l2vpn/tdm.h"
#include "fwd/oam/oam.h"
#include "fwd/tree/multicast.h"

INLINE void arrive_on(struct packet *packet, const struct fwd_port *port)
{
	packet->slot = port->slot;
	packet->space = port->space;
}

INLINE int enter_section(struct xdp_md *ctx, const struct fwd_port *port)
{
	return port->flags & FWD_PORT_SECTION && !cross_section(ctx, port->slot, port->flags, false)
		       ? FWD_DROP_BLOCKED
		       : NEXT_LABEL;
}

INLINE int enter_from_link(struct xdp_md *ctx, struct packet *packet, const struct ethhdr *ethernet,
			   const struct fwd_port *port)
{
	if (!is_for_port(ethernet, port))
		return NOT_OURS;
	arrive_on(packet, port);
	packet->ifindex = ctx->ingress_ifindex;
	packet->vrf = port->vrf;
	if (ethernet->h_proto == bpf_htons(ETH_P_MPLS_UC))
		return port->flags & FWD_PORT_MPLS ? enter_section(ctx, port)
						   : FWD_DROP_MPLS_DISABLED;
	return take_shortcut(ctx, packet);
}

STAGE enter_from_pair(struct xdp_md *ctx, struct packet *packet)
{
	const struct fwd_state *state = get_state();
	const void *macs = frame_at(ctx, 0, sizeof(struct fwd_tag));
	const struct fwd_port *port = NULL;
	struct fwd_tag tag;

	if (!packet || !state || !macs)
		return NOT_OURS;
	__builtin_memcpy(&tag, macs, sizeof(tag));
	if (tag.errand == FWD_SELECT)
		return set_selector(tag.value, tag.ifindex, tag.class);
	if (is_oam_errand(&tag))
		return enter_as_oam(ctx, packet, &tag);
	if (is_tree_errand(&tag))
		return enter_for_tree(ctx, packet, &tag);
	if (tag.errand != FWD_ROUTED && tag.errand != FWD_FROM_VRF && tag.errand != FWD_LABELLED)
		return NOT_OURS;
	if (tag.errand != FWD_ROUTED) {
		packet->ifindex = tag.ifindex;
		packet->from_slow_path = tag.from_slow_path;
		port = get_port(tag.ifindex);
	}
	if (port)
		arrive_on(packet, port);
	if (tag.errand == FWD_LABELLED) {
		packet->vrf = port ? port->vrf : 0;
		return port ? enter_section(ctx, port) : FWD_DROP_MPLS_DISABLED;
	}
	if (!read_ip(ctx, ETH_HLEN, &packet->ip))
		return FWD_DROP_MALFORMED;
	if (tag.errand == FWD_ROUTED)
		return receive_routed(packet, state);
	packet->vrf = tag.value;
	return LOOK_UP_IP;
}

/* Runs the stages that `verdict` still needs. `link` holds the frame's own MACs at first. */
STAGE decide(struct xdp_md *ctx, struct packet *packet, struct fwd_link *link, int verdict)
{
	const struct fwd_state *state = get_state();

	if (!packet || !state)
		return NOT_OURS;
	if (verdict == NEXT_LABEL)
		verdict = receive_labelled(ctx, packet, state);
	/* A customer in a VRF must not be able to send probes into the core. */
	if (verdict == LOOK_UP_IP && is_probe_address(&packet->ip))
		return was_popped(packet) ? FWD_DROP_OAM : FWD_DROP_NO_ROUTE;
	if (verdict == LOOK_UP_IP && leaves_tree(packet))
		verdict = deliver_group(packet);
	if (verdict == LOOK_UP_IP && !packet->vrf)
		return TO_KERNEL;
	if (verdict == LOOK_UP_IP)
		verdict = route_in_vrf(packet);
	if (verdict == TO_NEIGHBOUR)
		return resolve_neighbour(packet);
	if (verdict == USE_ENTRY)
		verdict = resolve(ctx, packet, link);
	/* The kernel fragments without a rate limit. */
	if (verdict == FWD_DROP_TOO_BIG && packet->flags & FWD_PORT_SHORTCUT && !packet->vrf &&
	    !was_popped(packet))
		return NOT_OURS;
	/* It may be a GSO packet. The tc program sends it through the pair, which segments it. */
	if (verdict == FWD_DROP_TOO_BIG && !(packet->flags & (FWD_PORT_NATIVE | FWD_PORT_PRIVATE)))
		return NOT_OURS;
	return verdict;
}

INLINE void count_arrival(const struct packet *packet, bool error)
{
	struct fwd_traffic *traffic = get_traffic(packet->slot);

	if (!traffic || packet->from_slow_path)
		return;
	traffic->in.packets++;
	traffic->in.bytes += packet->length - ETH_HLEN;
	traffic->in.errors += error;
}

INLINE void count_departure(const struct packet *packet)
{
	struct fwd_traffic *traffic = get_traffic(packet->out_slot);
	union fwd_cell *cell = packet->entry ? get_cell(packet->entry) : NULL;

	if (cell)
		count_entry(cell, packet->entry_bytes);
	if (traffic) {
		traffic->out.packets++;
		traffic->out.bytes += size_on_link(packet);
	}
}

/* A drop is the outgoing interface's error once there is one, and otherwise the incoming one's. */
STAGE drop(struct xdp_md *ctx, struct packet *packet, int reason)
{
	struct fwd_state *state = get_state();
	struct fwd_traffic *traffic;
	union fwd_cell *cell;

	if (!packet || !state)
		return XDP_DROP;
	if (reason == FWD_DROP_TTL_EXPIRED || reason == FWD_DROP_TOO_BIG)
		reason = ask_slow_path(ctx, packet, reason);
	capture(ctx, packet, state, FWD_CAPTURE_IN, reason);
	count_arrival(packet, reason != FWD_NOT_DROPPED && !packet->out_slot);
	if (reason == FWD_NOT_DROPPED)
		return XDP_DROP;
	count_drop((__u32)reason);
	cell = packet->entry ? get_cell(packet->entry) : NULL;
	if (cell)
		__sync_fetch_and_add(&cell->entry.errors, 1);
	traffic = get_traffic(packet->out_slot);
	if (traffic)
		traffic->out.errors++;
	return XDP_DROP;
}

STAGE conclude(struct xdp_md *ctx, struct packet *packet, const struct fwd_link *link, int verdict)
{
	struct fwd_state *state = get_state();

	if (!packet || !state || !link || verdict == NOT_OURS)
		return XDP_PASS;
	if (is_drop(verdict)) {
		int handed = readdress_to_oam(ctx, packet, verdict);

		if (handed < 0)
			return drop(ctx, packet, FWD_DROP_OAM);
		if (handed) {
			count_arrival(packet, false);
			return (int)bpf_redirect(state->far_end, 0);
		}
	}
	if ((packet->alert || verdict == FWD_DROP_OAM) && !packet->from_slow_path)
		punt(ctx, packet, state, FWD_PUNT_ALERT);
	if (is_drop(verdict))
		return drop(ctx, packet, verdict);
	capture(ctx, packet, state, FWD_CAPTURE_IN, verdict);
	count_arrival(packet, false);
	if (!rewrite(ctx, packet, link)) {
		count_drop(FWD_DROP_NO_HEADROOM);
		return XDP_DROP;
	}
	if (packet->out_ifindex || verdict == TO_TREE)
		count_departure(packet);
	if (packet->out_ifindex)
		capture(ctx, packet, state, FWD_CAPTURE_OUT, verdict);
	return transmit(ctx, packet, state, link, verdict);
}

STAGE note_frame(struct xdp_md *ctx, const struct packet *packet)
{
	struct fwd_state *state = get_state();

	if (!packet || !state)
		return 0;
	capture(ctx, packet, state, FWD_CAPTURE_IN, FROM_MEMBER);
	count_arrival(packet, false);
	return 0;
}

INLINE int lose_frame(const struct packet *packet, int reason)
{
	union fwd_cell *cell = packet->entry ? get_cell(packet->entry) : NULL;

	count_drop(reason == FWD_DROP_TOO_BIG ? FWD_DROP_FRAME_TOO_BIG : (__u32)reason);
	if (cell)
		__sync_fetch_and_add(&cell->entry.errors, 1);
	return XDP_DROP;
}

STAGE conclude_frame(struct xdp_md *ctx, struct packet *packet, const struct fwd_link *link,
		     int verdict)
{
	struct fwd_state *state = get_state();
	bool labelled = verdict == TO_ADJACENCY || verdict == TO_TREE;

	if (!packet || !state || !link)
		return XDP_DROP;
	if (labelled && !rewrite(ctx, packet, link))
		verdict = FWD_DROP_NO_HEADROOM;
	if (is_drop(verdict))
		return lose_frame(packet, verdict);
	if (packet->entry && verdict != TO_ALL_MEMBERS) {
		count_departure(packet);
		capture(ctx, packet, state, FWD_CAPTURE_OUT, verdict);
	}
	return labelled ? transmit(ctx, packet, state, link, verdict)
			: send_frame(ctx, packet, verdict);
}

/* The stages of an Ethernet service. They are called from here, where the stack is shallow. */
INLINE int carry_frame(struct xdp_md *ctx, struct packet *packet, struct fwd_link *link,
		       int verdict)
{
	if (verdict == TO_TDM) {
		note_frame(ctx, packet);
		return hand_to_tdm(ctx, packet);
	}
	if (verdict == FROM_MEMBER) {
		note_frame(ctx, packet);
		verdict = switch_frame(ctx, packet);
	}
	if (verdict == TO_MEMBER)
		verdict = aim_at_member(ctx, packet);
	if (verdict == USE_ENTRY)
		verdict = resolve(ctx, packet, link);
	return conclude_frame(ctx, packet, link, verdict);
}

INLINE int enter_service(struct xdp_md *ctx, struct packet *packet, const struct fwd_port *port)
{
	if (port->flags & FWD_PORT_PRIVATE)
		return unwrap(ctx, packet);
	arrive_on(packet, port);
	packet->ifindex = ctx->ingress_ifindex;
	return enter_from_circuit(ctx, packet);
}

INLINE int forward(struct xdp_md *ctx)
{
	const struct fwd_port *port = get_port(ctx->ingress_ifindex);
	const struct ethhdr *ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	struct fwd_link link = { 0 };
	struct packet packet;
	int verdict;

	if (!port || !ethernet ||
	    !(is_of_interest(ethernet, port) || carries_frames(ethernet, port)))
		return XDP_PASS;
	if (port->flags & FWD_PORT_LOOPED && ethernet->h_proto == bpf_htons(ETH_P_MPLS_UC) &&
	    is_for_port(ethernet, port))
		return loop_section(ctx, port->ifindex);
	__builtin_memset(&packet, 0, sizeof(packet));
	__builtin_memcpy(link.macs, ethernet, sizeof(link.macs));
	/* The kernel would not route what a pop leaves under a group address. */
	if (ethernet->h_dest[0] & 1)
		__builtin_memcpy(link.macs, port->mac, sizeof(port->mac));
	packet.length = (__u32)bpf_xdp_get_buff_len(ctx);
	packet.offset = ETH_HLEN;
	packet.flags = port->flags;
	if (carries_frames(ethernet, port))
		verdict = enter_service(ctx, &packet, port);
	else if (port->flags & FWD_PORT_PRIVATE)
		verdict = enter_from_pair(ctx, &packet);
	else
		verdict = enter_from_link(ctx, &packet, ethernet, port);
	verdict = decide(ctx, &packet, &link, verdict);
	if (verdict == FROM_PSEUDOWIRE)
		verdict = leave_pseudowire(ctx, &packet);
	if (packet.oam_errand)
		verdict = finish_oam(ctx, &packet, &link, verdict);
	return verdict >= FROM_MEMBER ? carry_frame(ctx, &packet, &link, verdict)
				      : conclude(ctx, &packet, &link, verdict);
}
