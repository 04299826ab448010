/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What is known of a packet, and what is to become of it. The stages only fill this in; the frame
 * stays as it arrived until it is certain to leave, so that user space can be given the original.
 */
#pragma once

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/mpls.h>

#include "fwd/maps.h"

/* The deepest stack that is read. */
#define STACK_MAX 24
/* An entry's and a tunnel's labels, an entropy pair for each, and a router alert. */
#define PUSH_MAX (2 * (FWD_LEG_LABELS + 2) + 1)
#define LABEL_SIZE 4
#define OFFSET_MASK 0xff

#define IP_DONT_FRAGMENT 0x4000
#define IP_FRAGMENTED 0x3fff

/* What a stage returns, if not the reason for a drop. */
enum verdict {
	GO_ON = FWD_DROP_COUNT,
	NEXT_LABEL,
	LOOK_UP_IP,
	USE_ENTRY,
	TO_ADJACENCY,
	TO_NEIGHBOUR,
	TO_KERNEL,
	TO_IP_ROUTE,
	TO_TREE,
	NOT_OURS,
	/* A customer's frame in an Ethernet service. */
	FROM_PSEUDOWIRE,
	FROM_MEMBER,
	TO_MEMBER,
	TO_ALL_MEMBERS,
	TO_CIRCUIT,
	TO_TDM,
};

struct ip_summary {
	__u32 source[4];
	__u32 destination[4];
	__u16 length;
	__u8 version;
	__u8 header_size;
	__u8 protocol;
	__u8 ttl;
	__u8 dscp;
	bool fragment;
	bool may_fragment;
};

struct packet {
	__u64 word;	   /* of `entry` */
	__u32 entry;	   /* the cell that the packet is counted in, or 0 */
	__u32 entry_bytes; /* its size there */
	__u32 length;	   /* of the frame */
	__u32 offset;	   /* of the first header that has not been popped */
	__u32 ifindex;	   /* where it entered the router; 0 if the kernel routed it here */
	__u32 vrf;
	__u32 hash;
	__u32 target; /* the adjacency or tunnel, once chosen */
	__u32 twin;   /* the tunnel that is to get a copy, or 0 */
	__u32 excess;
	__u32 out_ifindex;
	__u16 out_slot;
	__u16 out_flags;
	__u16 slot;
	__u16 space;
	__u16 flags; /* of the device that the program runs on */
	bool from_slow_path;
	bool labelled; /* a label lies at `offset` */
	bool swapping; /* the next label to be pushed replaces the one just popped */
	bool alert;
	bool l_lsp; /* or an E-LSP with a map of its own: the label gave `dscp` */
	bool keeps_tag;
	__u8 oam_errand; /* with which it came from the pair, or 0 */
	__u8 probe_ttl;
	__u8 ttl;
	__u8 dscp;	 /* the per-hop behaviour */
	__u8 class;	 /* the same as the TC field of an E-LSP */
	__u8 entry_bits; /* the TC field of the entry's own labels */
	__u8 queue;
	__u8 depth;
	struct ip_summary ip;	/* with the TTL and DSCP that it is to leave with */
	__u32 pushed[PUSH_MAX]; /* bottom first */
};

INLINE bool is_drop(int verdict)
{
	return verdict < FWD_DROP_COUNT;
}

INLINE bool was_popped(const struct packet *packet)
{
	return packet->offset > ETH_HLEN;
}

/* NULL unless the frame has `size` bytes there. */
INLINE void *frame_at(const struct xdp_md *ctx, __u64 offset, __u64 size)
{
	void *end = (void *)(long)READ_ONCE(ctx->data_end);
	void *at = (void *)(long)READ_ONCE(ctx->data) + (offset & OFFSET_MASK);

	return at + size <= end ? at : NULL;
}

INLINE __u32 label_of(__u32 shim)
{
	return shim >> MPLS_LS_LABEL_SHIFT;
}

INLINE __u8 bits_of(__u32 shim)
{
	return (shim & MPLS_LS_TC_MASK) >> MPLS_LS_TC_SHIFT;
}

INLINE __u32 make_shim(__u32 label, __u32 bits, __u32 ttl)
{
	return label << MPLS_LS_LABEL_SHIFT | bits << MPLS_LS_TC_SHIFT | ttl;
}

INLINE __u8 lower(__u8 a, __u8 b)
{
	return a < b ? a : b;
}

INLINE __u16 fold(__u64 sum)
{
	sum = (sum & 0xffffffff) + (sum >> 32);
	sum = (sum & 0xffff) + (sum >> 16);
	sum = (sum & 0xffff) + (sum >> 16);
	return (__u16)(sum + (sum >> 16));
}

INLINE bool read_ipv4(const struct iphdr *header, struct ip_summary *ip)
{
	*ip = (struct ip_summary){
		.source = { header->saddr },
		.destination = { header->daddr },
		.length = bpf_ntohs(header->tot_len),
		.version = 4,
		.header_size = header->ihl * 4,
		.protocol = header->protocol,
		.ttl = header->ttl,
		.dscp = header->tos >> 2,
		.fragment = header->frag_off & bpf_htons(IP_FRAGMENTED),
		.may_fragment = !(header->frag_off & bpf_htons(IP_DONT_FRAGMENT)),
	};
	return ip->header_size >= sizeof(*header);
}

INLINE void read_ipv6(const struct ipv6hdr *header, struct ip_summary *ip)
{
	__builtin_memcpy(ip->source, &header->saddr, sizeof(ip->source));
	__builtin_memcpy(ip->destination, &header->daddr, sizeof(ip->destination));
	ip->length = bpf_ntohs(header->payload_len) + sizeof(*header);
	ip->version = 6;
	ip->header_size = sizeof(*header);
	ip->protocol = header->nexthdr;
	ip->ttl = header->hop_limit;
	ip->dscp = bpf_ntohs(*(const __be16 *)header) >> 6 & 0x3f;
	ip->fragment = header->nexthdr == IPPROTO_FRAGMENT;
	ip->may_fragment = false;
}

/* Whether an IP header lies at `offset`. */
INLINE bool read_ip(struct xdp_md *ctx, __u32 offset, struct ip_summary *ip)
{
	const struct iphdr *v4 = frame_at(ctx, offset, sizeof(*v4));
	const struct ipv6hdr *v6;

	if (!v4)
		return false;
	if (v4->version == 4)
		return read_ipv4(v4, ip);
	v6 = frame_at(ctx, offset, sizeof(*v6));
	if (!v6 || v6->version != 6)
		return false;
	read_ipv6(v6, ip);
	return true;
}

/* Writes the summary's TTL and DSCP back. RFC 1624 gives the checksum. */
INLINE void write_ipv4(struct iphdr *header, const struct ip_summary *ip)
{
	const __u16 *words = (const __u16 *)header;
	__u32 sum = (__u16)~header->check + (__u16)~words[0] + (__u16)~words[4];

	header->tos = (__u8)(ip->dscp << 2 | (header->tos & 3));
	header->ttl = ip->ttl;
	header->check = ~fold(sum + words[0] + words[4]);
}

INLINE void write_ipv6(struct ipv6hdr *header, const struct ip_summary *ip)
{
	__be16 *first = (__be16 *)header;

	*first = (*first & bpf_htons(0xf03f)) | bpf_htons(ip->dscp << 6);
	header->hop_limit = ip->ttl;
}

INLINE void write_ip(struct xdp_md *ctx, __u32 offset, const struct ip_summary *ip)
{
	if (ip->version == 4) {
		struct iphdr *header = frame_at(ctx, offset, sizeof(*header));

		if (header)
			write_ipv4(header, ip);
	} else {
		struct ipv6hdr *header = frame_at(ctx, offset, sizeof(*header));

		if (header)
			write_ipv6(header, ip);
	}
}

INLINE bool is_ipv4_group(const struct ip_summary *ip)
{
	return ip->version == 4 && *(const __u8 *)ip->destination >> 4 == 0xe;
}

INLINE __be16 ip_ethertype(const struct ip_summary *ip)
{
	return ip->version == 4 ? bpf_htons(ETH_P_IP) : bpf_htons(ETH_P_IPV6);
}

INLINE bool same_mac(const __u8 *a, const __u8 *b)
{
	return *(const __u32 *)a == *(const __u32 *)b &&
	       *(const __u16 *)(a + 4) == *(const __u16 *)(b + 4);
}

/* A shared link also brings frames for others. RFC 7213 section 3 gives the group address. */
INLINE bool is_for_port(const struct ethhdr *ethernet, const struct fwd_port *port)
{
	const __u8 point_to_point[ETH_ALEN]
		__attribute__((aligned(4))) = { 1, 0, 0x5e, 0x90, 0, 0 };

	return same_mac(ethernet->h_dest, port->mac) ||
	       (ethernet->h_proto == bpf_htons(ETH_P_MPLS_UC) &&
		(same_mac(ethernet->h_dest, point_to_point) ||
		 (port->flags & FWD_PORT_ANY_GROUP && ethernet->h_dest[0] & 1)));
}

INLINE bool is_of_interest(const struct ethhdr *ethernet, const struct fwd_port *port)
{
	if (ethernet->h_proto == bpf_htons(ETH_P_MPLS_UC))
		return true;
	return port->flags & (FWD_PORT_SHORTCUT | FWD_PORT_PRIVATE) &&
	       (ethernet->h_proto == bpf_htons(ETH_P_IP) ||
		ethernet->h_proto == bpf_htons(ETH_P_IPV6));
}
