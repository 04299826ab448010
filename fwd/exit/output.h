/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Rewrites a frame as the earlier stages decided, and sends it. */
#pragma once

#include "fwd/exit/legs.h"
#include "fwd/ip.h"
#include "fwd/label.h"
#include "fwd/oam/report.h"
#include "fwd/oam/section.h"

INLINE bool leaves_labelled(const struct packet *packet)
{
	return packet->labelled || packet->depth;
}

INLINE __u32 size_on_link(const struct packet *packet)
{
	return packet->length - packet->offset + packet->depth * LABEL_SIZE;
}

INLINE bool fits(struct packet *packet, __u32 mtu)
{
	if (size_on_link(packet) <= mtu)
		return true;
	packet->excess = size_on_link(packet) - mtu;
	return false;
}

INLINE void note_egress(struct packet *packet, const struct fwd_port *port)
{
	packet->out_slot = port ? port->slot : 0;
	packet->out_flags = port ? port->flags : 0;
}

/* Penultimate-hop pop. The pipe model leaves the exposed header alone (RFC 3443 section 3.2.2). */
STAGE expose_next_header(struct xdp_md *ctx, struct packet *packet)
{
	const struct fwd_state *state = get_state();

	if (!packet || !state)
		return FWD_DROP_MALFORMED;
	if (packet->labelled)
		return frame_at(ctx, packet->offset, LABEL_SIZE) ? GO_ON : FWD_DROP_MALFORMED;
	return expose_ip(ctx, packet, state) ? GO_ON : FWD_DROP_NOT_IP;
}

/* RFC 3032 section 2.1: the alert goes back on top, but is never the only label. */
INLINE void restore_alert(struct packet *packet)
{
	if (packet->alert && leaves_labelled(packet))
		push_shim(packet, make_shim(MPLS_LABEL_RTALERT, packet->class, packet->ttl));
}

/* Follows the entry to a link. `swapping` stays set if no label took the popped one's place. */
STAGE resolve(struct xdp_md *ctx, struct packet *packet, struct fwd_link *out)
{
	const struct fwd_state *state = get_state();
	const struct fwd_link *link;
	__u32 way = 0;
	__u64 word;
	bool popping;
	int verdict;

	if (!packet || !state || !out)
		return FWD_DROP_MALFORMED;
	verdict = follow(ctx, packet, state, packet->word);
	popping = packet->swapping;
	if (verdict == GO_ON && popping)
		verdict = expose_next_header(ctx, packet);
	if (verdict != GO_ON)
		return verdict;
	word = get_word(packet->target);
	if (fwd_word_kind(word) == FWD_SWITCH) {
		verdict = enter_switch(packet, word);
		if (verdict != GO_ON)
			return verdict;
		way = packet->target;
		word = get_word(way);
	}
	if (fwd_word_kind(word) != FWD_ADJACENCY) {
		packet->swapping = false;
		packet->entry_bits = packet->class;
		verdict = follow(ctx, packet, state, word);
		if (verdict == TO_TREE && way)
			count_way(way, size_on_link(packet));
		if (verdict != GO_ON)
			return verdict;
		packet->swapping = popping;
		word = get_word(packet->target);
	}
	link = get_link(word);
	if (!link)
		return FWD_DROP_NEXT_HOP_DOWN;
	*out = *link;
	restore_alert(packet);
	packet->out_ifindex = out->ifindex;
	note_egress(packet, get_port(out->ifindex));
	if (!fits(packet, leaves_labelled(packet) ? out->mpls_mtu : out->mtu))
		return FWD_DROP_TOO_BIG;
	if (way && packet->oam_errand != FWD_REHEARSE_PROBE)
		count_way(way, size_on_link(packet));
	return TO_ADJACENCY;
}

INLINE int resolve_neighbour(struct packet *packet)
{
	const struct fwd_port *port = get_port(packet->out_ifindex);

	if (!port)
		return FWD_DROP_NEXT_HOP_DOWN;
	note_egress(packet, port);
	return fits(packet, port->mtu) ? TO_NEIGHBOUR : FWD_DROP_TOO_BIG;
}

INLINE void update_exposed_label(struct xdp_md *ctx, const struct packet *packet,
				 const struct fwd_state *state)
{
	__be32 *at = frame_at(ctx, packet->offset, sizeof(*at));
	__u32 shim;

	if (!at)
		return;
	shim = bpf_ntohl(*at);
	*at = bpf_htonl((shim & MPLS_LS_S_MASK) |
			make_shim(label_of(shim),
				  state->diffserv_pipe ? bits_of(shim) : packet->class,
				  state->ttl_pipe ? (__u8)shim : lower((__u8)shim, packet->ttl)));
}

STAGE rewrite(struct xdp_md *ctx, struct packet *packet, const struct fwd_link *link)
{
	const struct fwd_state *state = get_state();
	struct ethhdr *ethernet;
	int shrink;

	if (!packet || !state || !link)
		return false;
	if (packet->ip.version)
		write_ip(ctx, packet->offset, &packet->ip);
	else if (packet->swapping)
		update_exposed_label(ctx, packet, state);
	shrink = (int)packet->offset - ETH_HLEN - packet->depth * LABEL_SIZE;
	if (shrink && bpf_xdp_adjust_head(ctx, shrink) < 0)
		return false;
	ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	if (!ethernet)
		return false;
	__builtin_memcpy(ethernet, link->macs, sizeof(link->macs));
	ethernet->h_proto =
		leaves_labelled(packet) ? bpf_htons(ETH_P_MPLS_UC) : ip_ethertype(&packet->ip);
	if (!packet->labelled)
		packet->pushed[0] |= MPLS_LS_S_MASK;
	for (int i = 0; i < PUSH_MAX && i < packet->depth; i++) {
		__u32 above = packet->depth - 1U - (__u32)i;
		__be32 *at = frame_at(ctx, ETH_HLEN + above * LABEL_SIZE, sizeof(*at));

		if (!at)
			return false;
		*at = bpf_htonl(packet->pushed[i]);
	}
	return true;
}

/* Hands the frame to the tc program in the private pair. */
INLINE int send_by_tc(struct xdp_md *ctx, const struct packet *packet,
		      const struct fwd_state *state, const struct fwd_tag *tag)
{
	void *macs = frame_at(ctx, 0, sizeof(*tag));

	if (!macs)
		return XDP_DROP;
	__builtin_memcpy(macs, tag, sizeof(*tag));
	return packet->flags & FWD_PORT_PRIVATE ? XDP_PASS : (int)bpf_redirect(state->far_end, 0);
}

/* An XDP redirect refuses frames over the device's MTU, which `mpls mtu` may allow. */
INLINE bool can_redirect(const struct packet *packet, const struct fwd_link *link)
{
	return takes_redirect(packet->flags, packet->out_flags) &&
	       size_on_link(packet) <= link->mtu;
}

INLINE int transmit(struct xdp_md *ctx, const struct packet *packet, const struct fwd_state *state,
		    const struct fwd_link *link, int verdict)
{
	struct fwd_tag tag = { .class = packet->queue };

	switch (verdict) {
	case TO_ADJACENCY:
		if (packet->out_flags & FWD_PORT_SECTION && !packet->twin &&
		    !cross_section(ctx, packet->out_slot, packet->out_flags, true)) {
			count_drop(FWD_DROP_BLOCKED);
			return XDP_DROP;
		}
		if (!packet->twin && can_redirect(packet, link))
			return (int)bpf_redirect(packet->out_ifindex, 0);
		tag.errand = packet->twin ? FWD_SEND_TWICE : FWD_SEND;
		tag.ifindex = packet->twin;
		tag.value = packet->target;
		break;
	case TO_NEIGHBOUR:
		tag.errand = FWD_TO_NEIGHBOUR;
		tag.ifindex = packet->out_ifindex;
		break;
	case TO_TREE:
		tag.errand = FWD_REPLICATE;
		tag.legs_left = (__u8)fwd_word_label(packet->word);
		tag.ifindex = packet->ifindex;
		tag.value = fwd_word_target(packet->word);
		break;
	case TO_KERNEL:
		if (!(packet->flags & FWD_PORT_PRIVATE))
			return XDP_PASS;
		tag.errand = FWD_TO_KERNEL;
		tag.ifindex = packet->ifindex;
		break;
	default:
		tag.errand = FWD_TO_IP_ROUTE;
	}
	return send_by_tc(ctx, packet, state, &tag);
}
