/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The tc program, for what XDP cannot do. On an interface it diverts frames into the private
 * pair, which segments and checksums them. In the pair it sends frames through a qdisc or the
 * kernel's neighbour table.
 */
#pragma once

#include <linux/if_packet.h>
#include <linux/pkt_cls.h>

#include "fwd/ip.h"
#include "fwd/oam/oam.h"

INLINE int discard(__u32 reason)
{
	count_drop(reason);
	return TC_ACT_SHOT;
}

/*
 * When generic XDP copies a packet, some kernels (6.18 is one) forget the length of its Ethernet
 * header. The packet then seems to start at its network header, and would be redirected like that.
 */
INLINE bool restore_ethernet(struct __sk_buff *skb)
{
	long linear = (long)READ_ONCE(skb->data_end) - (long)READ_ONCE(skb->data);
	struct ethhdr ethernet;
	__u8 last;

	barrier_var(linear);
	if (bpf_skb_load_bytes_relative(skb, linear - 1, &last, sizeof(last), BPF_HDR_START_NET) <
	    0)
		return true;
	return bpf_skb_load_bytes_relative(skb, 0, &ethernet, sizeof(ethernet),
					   BPF_HDR_START_MAC) == 0 &&
	       bpf_skb_change_head(skb, sizeof(ethernet), 0) == 0 &&
	       bpf_skb_store_bytes(skb, 0, &ethernet, sizeof(ethernet), 0) == 0;
}

INLINE bool load_ip(struct __sk_buff *skb, struct ip_summary *ip)
{
	union {
		struct iphdr v4;
		struct ipv6hdr v6;
	} header;

	if (skb->protocol == bpf_htons(ETH_P_IP))
		return bpf_skb_load_bytes(skb, ETH_HLEN, &header, sizeof(header.v4)) == 0 &&
		       read_ipv4(&header.v4, ip);
	if (skb->protocol != bpf_htons(ETH_P_IPV6) ||
	    bpf_skb_load_bytes(skb, ETH_HLEN, &header, sizeof(header.v6)) < 0)
		return false;
	read_ipv6(&header.v6, ip);
	return true;
}

INLINE int redirect_as(struct __sk_buff *skb, const void *macs, __u32 size, __u32 ifindex,
		       __u64 flags)
{
	if (bpf_skb_store_bytes(skb, 0, macs, size, 0) < 0)
		return discard(FWD_DROP_NO_HEADROOM);
	return (int)bpf_redirect(ifindex, flags);
}

/* After a penultimate-hop pop, only its destination marks a probe (RFC 8029 section 2.1). */
INLINE bool is_unlabelled_probe(struct __sk_buff *skb, const struct fwd_port *port)
{
	__u32 to[4];

	if (!(port->flags & FWD_PORT_MPLS))
		return false;
	if (skb->protocol == bpf_htons(ETH_P_IP))
		return bpf_skb_load_bytes_relative(skb, __builtin_offsetof(struct iphdr, daddr), to,
						   1, BPF_HDR_START_NET) == 0 &&
		       *(__u8 *)to == 127;
	return skb->protocol == bpf_htons(ETH_P_IPV6) &&
	       bpf_skb_load_bytes_relative(skb, __builtin_offsetof(struct ipv6hdr, daddr), to,
					   sizeof(to), BPF_HDR_START_NET) == 0 &&
	       is_mapped_probe_address(to);
}

/* Labelled frames get here because generic XDP skips those that a tc program has redirected. */
INLINE int divert(struct __sk_buff *skb, const struct fwd_port *port, const struct fwd_state *state)
{
	struct fwd_tag tag = { .errand = FWD_LABELLED,
			       .ifindex = skb->ifindex,
			       .value = port->vrf };
	struct ethhdr ethernet __attribute__((aligned(4)));
	struct ip_summary ip;

	if (skb->vlan_present || bpf_skb_load_bytes(skb, 0, &ethernet, sizeof(ethernet)) < 0 ||
	    !is_for_port(&ethernet, port))
		return TC_ACT_UNSPEC;
	if (is_unlabelled_probe(skb, port)) {
		tag.errand = FWD_UNLABELLED_OAM;
	} else if (skb->protocol != bpf_htons(ETH_P_MPLS_UC)) {
		if (!port->vrf || !load_ip(skb, &ip) || is_local_in_vrf(port->vrf, &ip))
			return TC_ACT_UNSPEC;
		tag.errand = FWD_FROM_VRF;
	} else if (!(port->flags & FWD_PORT_MPLS)) {
		return discard(FWD_DROP_MPLS_DISABLED);
	}
	return redirect_as(skb, &tag, sizeof(tag), state->far_end, 0);
}

INLINE int send_to_adjacency(struct __sk_buff *skb, __u32 adjacency)
{
	const struct fwd_link *link = get_link(get_word(adjacency));

	if (!link)
		return discard(FWD_DROP_NEXT_HOP_DOWN);
	return redirect_as(skb, link->macs, sizeof(link->macs), link->ifindex, 0);
}

/* A permanent bridge (RFC 6378 section 1.1). The two copies differ in their top label. */
STAGE send_twice(struct __sk_buff *skb, __u32 adjacency, __u32 twin)
{
	const struct fwd_link *link = get_link(get_word(adjacency));
	const struct fwd_port *port;
	struct fwd_traffic *traffic;
	__u64 word = get_word(twin);
	__be32 shim;

	if (link && !may_leave_by(skb, link))
		count_drop(FWD_DROP_BLOCKED);
	else if (!link || bpf_skb_store_bytes(skb, 0, link->macs, sizeof(link->macs), 0) < 0 ||
		 bpf_clone_redirect(skb, link->ifindex, 0))
		count_drop(FWD_DROP_NEXT_HOP_DOWN);
	link = fwd_word_kind(word) == FWD_LEG ? get_link(get_word(fwd_word_target(word))) : NULL;
	if (!link || bpf_skb_load_bytes(skb, ETH_HLEN, &shim, sizeof(shim)) < 0)
		return discard(FWD_DROP_NEXT_HOP_DOWN);
	if (skb->len - ETH_HLEN > link->mpls_mtu)
		return discard(FWD_DROP_TOO_BIG);
	shim = (shim & bpf_htonl(~MPLS_LS_LABEL_MASK)) |
	       bpf_htonl(make_shim(fwd_word_label(word), 0, 0));
	if (bpf_skb_store_bytes(skb, ETH_HLEN, &shim, sizeof(shim), 0) < 0)
		return discard(FWD_DROP_NO_HEADROOM);
	count_way(twin, skb->len - ETH_HLEN);
	if (!may_leave_by(skb, link))
		return discard(FWD_DROP_BLOCKED);
	port = get_port(link->ifindex);
	traffic = port ? get_traffic(port->slot) : NULL;
	if (traffic) {
		traffic->out.packets++;
		traffic->out.bytes += skb->len - ETH_HLEN;
	}
	return redirect_as(skb, link->macs, sizeof(link->macs), link->ifindex, 0);
}

INLINE int send_to_kernel(struct __sk_buff *skb, __u32 ifindex)
{
	const struct fwd_port *port = get_port(ifindex);

	if (!port)
		return discard(FWD_DROP_MPLS_DISABLED);
	return redirect_as(skb, port->mac, sizeof(port->mac), ifindex, BPF_F_INGRESS);
}

/* A policy rule keeps lookups from the far end out of the FTN's routing table. */
INLINE int send_as_ip(struct __sk_buff *skb, const struct fwd_tag *tag, __u32 far_end)
{
	struct bpf_fib_lookup route = { .ifindex = tag->ifindex };
	struct bpf_redir_neigh next_hop;
	struct ip_summary ip;

	if (!load_ip(skb, &ip))
		return discard(FWD_DROP_MALFORMED);
	if (tag->errand == FWD_TO_IP_ROUTE) {
		long result;

		describe_route(&route, &ip, far_end);
		route.tot_len = ip.length;
		result = bpf_fib_lookup(skb, &route, sizeof(route), 0);
		if (result == BPF_FIB_LKUP_RET_FRAG_NEEDED)
			return discard(FWD_DROP_TOO_BIG);
		if (result != BPF_FIB_LKUP_RET_SUCCESS && result != BPF_FIB_LKUP_RET_NO_NEIGH)
			return discard(FWD_DROP_NO_ROUTE);
	} else {
		describe_route(&route, &ip, tag->ifindex);
	}
	next_hop.nh_family = route.family;
	__builtin_memcpy(next_hop.ipv6_nh, route.ipv6_dst, sizeof(next_hop.ipv6_nh));
	return (int)bpf_redirect_neigh(route.ifindex, &next_hop, sizeof(next_hop), 0);
}

INLINE int run_errand(struct __sk_buff *skb, const struct fwd_state *state)
{
	struct fwd_tag tag;

	if (bpf_skb_load_bytes(skb, 0, &tag, sizeof(tag)) < 0)
		return discard(FWD_DROP_MALFORMED);
	switch (tag.errand) {
	case FWD_SEND:
		skb->priority = FWD_PRIORITY_BASE + tag.class;
		return send_to_adjacency(skb, tag.value);
	case FWD_SEND_TWICE:
		skb->priority = FWD_PRIORITY_BASE + tag.class;
		return send_twice(skb, tag.value, tag.ifindex);
	case FWD_TO_NEIGHBOUR:
		skb->priority = FWD_PRIORITY_BASE + tag.class;
		return send_as_ip(skb, &tag, state->far_end);
	case FWD_TO_IP_ROUTE:
		return send_as_ip(skb, &tag, state->far_end);
	case FWD_TO_OAM:
		return TC_ACT_OK;
	case FWD_TO_KERNEL:
		return send_to_kernel(skb, tag.ifindex);
	default:
		/* The kernel's own multicast on the pair. */
		return TC_ACT_SHOT;
	}
}

/*
 * Generic XDP copies a packet that has less than XDP_PACKET_HEADROOM before it, in this router and
 * in each later one on the same machine. Room made in a GSO packet is passed on to its segments.
 */
INLINE int make_room(struct __sk_buff *skb)
{
	const int room = XDP_PACKET_HEADROOM + PUSH_MAX * LABEL_SIZE;
	const __u64 flags = BPF_F_ADJ_ROOM_FIXED_GSO | BPF_F_ADJ_ROOM_NO_CSUM_RESET;

	if (skb->gso_size && bpf_skb_adjust_room(skb, room, BPF_ADJ_ROOM_MAC, flags) == 0 &&
	    bpf_skb_adjust_room(skb, -room, BPF_ADJ_ROOM_MAC, flags) < 0)
		return discard(FWD_DROP_NO_HEADROOM);
	return TC_ACT_UNSPEC;
}
