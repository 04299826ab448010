/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The common cases, with no calls between stages: one label in or out, on an entry that leads
 * straight to an adjacency which takes a redirect. Anything else is declined untouched, and left
 * to the pipeline, which would have done the same with these frames too.
 */
#pragma once

#include "fwd/exit/legs.h"
#include "fwd/ip.h"
#include "fwd/label.h"

#define DECLINED (-1)

struct way_out {
	const struct fwd_link *link;
	__u32 slot;
};

/* `size` leaves out the Ethernet header. */
INLINE bool find_way_out(const struct fwd_state *state, const struct fwd_port *in, __u64 word,
			 __u32 size, struct way_out *way)
{
	const struct fwd_link *link;
	const struct fwd_port *out;

	if (fwd_word_kind(word) != FWD_LEG || word & FWD_WORD_DIFFSERV)
		return false;
	link = get_link(get_word(fwd_word_target(word)));
	if (!link || size > link->mtu || size > link->mpls_mtu)
		return false;
	out = get_port_quickly(state, link->ifindex);
	if (!out)
		return false;

	way->link = link;
	way->slot = out->slot;
	return !(out->flags & FWD_PORT_SECTION) && takes_redirect(in->flags, out->flags);
}

INLINE void count(struct fwd_count *counter, __u32 bytes)
{
	counter->packets++;
	counter->bytes += bytes;
}

INLINE void count_passage(__u32 in_slot, __u32 in_size, __u32 out_slot, __u32 out_size)
{
	struct fwd_traffic *traffic = get_traffic(in_slot);

	if (traffic)
		count(&traffic->in, in_size);
	traffic = get_traffic(out_slot);
	if (traffic)
		count(&traffic->out, out_size);
}

/* Moves the frame's start by `shrink`, and writes its Ethernet header. */
INLINE bool reframe(struct xdp_md *ctx, int shrink, const void *macs, __be16 type)
{
	struct ethhdr *ethernet;

	if (shrink && bpf_xdp_adjust_head(ctx, shrink) < 0)
		return false;
	ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	if (!ethernet)
		return false;
	__builtin_memcpy(ethernet, __builtin_assume_aligned(macs, 4), 2 * ETH_ALEN);
	ethernet->h_proto = type;
	return true;
}

INLINE int no_headroom(void)
{
	count_drop(FWD_DROP_NO_HEADROOM);
	return XDP_DROP;
}

/* The IP header under a frame's only label, as it is to be once that is popped. */
INLINE bool uncover(struct xdp_md *ctx, const struct fwd_state *state, __u32 shim, __u8 ttl,
		    struct ip_summary *ip)
{
	if (!(shim & MPLS_LS_S_MASK) || !read_ip(ctx, ETH_HLEN + LABEL_SIZE, ip))
		return false;
	ip->ttl = last_ttl(state, ip->ttl, ttl);
	ip->dscp = last_dscp(state, ip->dscp, bits_of(shim));
	return true;
}

/* Between two interfaces in native mode, IP that no FTN entry takes follows the main table. */
INLINE int pop_and_route(struct xdp_md *ctx, const struct fwd_state *state,
			 const struct fwd_port *in, union fwd_cell *cell, __u32 shim, __u32 size)
{
	struct bpf_fib_lookup route = { .tot_len = (__u16)(size - LABEL_SIZE) };
	const struct fwd_match *match;
	const struct fwd_port *out;
	const __be16 *ports;
	struct ip_summary ip;
	__u32 macs[3];

	if (!uncover(ctx, state, shim, (__u8)shim, &ip) ||
	    !suits_shortcut(ctx, state, ETH_HLEN + LABEL_SIZE, &ip))
		return DECLINED;
	match = match_ftn(state, 0, &ip);
	if (match && takes_packets(get_word(match->target)))
		return DECLINED;
	describe_route(&route, &ip, in->ifindex);
	ports = frame_at(ctx, ETH_HLEN + LABEL_SIZE + ip.header_size, 4);
	if (ports && !ip.fragment) {
		route.sport = ports[0];
		route.dport = ports[1];
	}
	if (bpf_fib_lookup(ctx, &route, sizeof(route), BPF_FIB_LOOKUP_DIRECT) !=
	    BPF_FIB_LKUP_RET_SUCCESS)
		return DECLINED;
	out = get_port_quickly(state, route.ifindex);
	if (!out || !(out->flags & FWD_PORT_SHORTCUT) || !takes_redirect(in->flags, out->flags))
		return DECLINED;
	count_entry(cell, size);
	count_passage(in->slot, size, out->slot, size - LABEL_SIZE);
	ip.ttl--;
	write_ip(ctx, ETH_HLEN + LABEL_SIZE, &ip);
	__builtin_memcpy(macs, route.dmac, ETH_ALEN);
	__builtin_memcpy((__u8 *)macs + ETH_ALEN, route.smac, ETH_ALEN);
	if (!reframe(ctx, LABEL_SIZE, macs, ip_ethertype(&ip)))
		return no_headroom();
	return (int)bpf_redirect(route.ifindex, 0);
}

INLINE int express_label(struct xdp_md *ctx, const struct fwd_state *state,
			 const struct fwd_port *in, __u32 size)
{
	__be32 *top = frame_at(ctx, ETH_HLEN, sizeof(*top));
	union fwd_cell *cell;
	struct ip_summary ip;
	struct way_out way;
	__u32 shim;
	__u64 word;

	if (!top || in->space)
		return DECLINED;
	shim = bpf_ntohl(*top);
	cell = get_cell(label_of(shim));
	if (!cell || (__u8)shim <= 1)
		return DECLINED;
	word = READ_ONCE(cell->entry.word);
	if (word == fwd_word(FWD_POP, 0, 0) && in->flags & FWD_PORT_SHORTCUT && !in->vrf)
		return pop_and_route(ctx, state, in, cell, shim, size);
	if (!find_way_out(state, in, word, size, &way))
		return DECLINED;
	if (fwd_word_label(word) != FWD_IMPLICIT_NULL) {
		*top = bpf_htonl(fwd_word_label(word) << MPLS_LS_LABEL_SHIFT |
				 ((shim & ~MPLS_LS_LABEL_MASK) - 1));
		reframe(ctx, 0, way.link->macs, bpf_htons(ETH_P_MPLS_UC));
		count_passage(in->slot, size, way.slot, size);
	} else if (uncover(ctx, state, shim, (__u8)shim - 1, &ip)) {
		write_ip(ctx, ETH_HLEN + LABEL_SIZE, &ip);
		if (!reframe(ctx, LABEL_SIZE, way.link->macs, ip_ethertype(&ip)))
			return no_headroom();
		count_passage(in->slot, size, way.slot, size - LABEL_SIZE);
	} else {
		return DECLINED;
	}
	count_entry(cell, size);
	return (int)bpf_redirect(way.link->ifindex, 0);
}

/* For IP that the kernel has routed into the pair, and for the native shortcut. */
INLINE int express_push(struct xdp_md *ctx, const struct fwd_state *state,
			const struct fwd_port *in, __u32 size)
{
	bool routed = in->flags & FWD_PORT_PRIVATE;
	const struct fwd_match *match;
	union fwd_cell *cell;
	struct ip_summary ip;
	struct way_out way;
	__be32 *top;
	__u64 word;

	if (!read_ip(ctx, ETH_HLEN, &ip) ||
	    (routed ? ip.protocol == IPPROTO_RSVP : !suits_shortcut(ctx, state, ETH_HLEN, &ip)))
		return DECLINED;
	match = match_ftn(state, 0, &ip);
	cell = match ? get_cell(match->target) : NULL;
	if (!cell)
		return routed ? DECLINED : XDP_PASS;
	word = READ_ONCE(cell->entry.word);
	if (fwd_word_label(word) == FWD_IMPLICIT_NULL ||
	    !find_way_out(state, in, word, size + LABEL_SIZE, &way))
		return DECLINED;
	if (!routed) {
		ip.ttl--;
		write_ip(ctx, ETH_HLEN, &ip);
	}
	if (!reframe(ctx, -LABEL_SIZE, way.link->macs, bpf_htons(ETH_P_MPLS_UC)))
		return no_headroom();
	top = frame_at(ctx, ETH_HLEN, sizeof(*top));
	if (top)
		*top = bpf_htonl(MPLS_LS_S_MASK |
				 make_shim(fwd_word_label(word), state->dscp_to_tc[ip.dscp & 0x3f],
					   first_ttl(state, ip.ttl)));
	count_passage(routed ? 0 : in->slot, size, way.slot, size + LABEL_SIZE);
	count_entry(cell, size);
	return (int)bpf_redirect(way.link->ifindex, 0);
}

STAGE express(struct xdp_md *ctx)
{
	const struct fwd_state *state = get_state();
	const struct ethhdr *ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	const struct fwd_port *in = state ? get_port_quickly(state, ctx->ingress_ifindex) : NULL;
	__u32 size;

	if (!in || !ethernet || state->capturing)
		return DECLINED;
	if (!is_of_interest(ethernet, in))
		return in->flags & (FWD_PORT_CIRCUITS | FWD_PORT_PRIVATE) ? DECLINED : XDP_PASS;
	if (in->flags & FWD_PORT_PRIVATE ? ethernet->h_dest[0] != FWD_ROUTED
					 : !same_mac(ethernet->h_dest, in->mac))
		return DECLINED;
	size = (__u32)bpf_xdp_get_buff_len(ctx) - ETH_HLEN;
	if (ethernet->h_proto == bpf_htons(ETH_P_MPLS_UC))
		return (in->flags & (FWD_PORT_MPLS | FWD_PORT_SECTION)) == FWD_PORT_MPLS
			       ? express_label(ctx, state, in, size)
			       : DECLINED;
	return in->vrf ? DECLINED : express_push(ctx, state, in, size);
}
