/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IP input: the FTN of the global table or of a VRF. */
#pragma once

#include "fwd/diffserv/classes.h"
#include "fwd/diffserv/diffserv.h"

#define FAMILY_IPV4 2
#define FAMILY_IPV6 10
#define TCP_CHECKSUM_OFFSET 16
#define UDP_CHECKSUM_OFFSET 6

INLINE struct fwd_key ip_key(enum fwd_table table, __u32 vrf, const struct ip_summary *ip)
{
	struct fwd_key key = {
		.bits = FWD_KEY_BITS + (ip->version == 4 ? 32 : 128),
		.table = table,
		.version = ip->version,
		.dscp = FWD_DSCP_ANY,
		.scope = vrf,
	};

	__builtin_memcpy(key.address, ip->destination, sizeof(key.address));
	return key;
}

/* Multicast, broadcast and link-local destinations. */
INLINE bool stays_on_link(const struct ip_summary *ip)
{
	__u32 first = bpf_ntohl(ip->destination[0]);

	if (ip->version == 4)
		return first >> 28 == 0xe || first == 0xffffffff || first >> 16 == 0xa9fe;
	return first >> 24 == 0xff || first >> 22 == 0xfe80 >> 6;
}

INLINE const struct fwd_match *find_attached(__u32 vrf, const struct ip_summary *ip)
{
	struct fwd_key key = ip_key(FWD_TABLE_ATTACHED, vrf, ip);

	return bpf_map_lookup_elem(&wb_index, &key);
}

/* Whether a packet from an interface in a VRF is the kernel's to handle. */
INLINE bool is_local_in_vrf(__u32 vrf, const struct ip_summary *ip)
{
	const struct fwd_match *attached = find_attached(vrf, ip);

	return stays_on_link(ip) || (attached && !attached->target);
}

/* Of two matches of one length, the one that selects the DSCP wins. */
INLINE const struct fwd_match *match_ftn(const struct fwd_state *state, __u32 vrf,
					 const struct ip_summary *ip)
{
	struct fwd_key key = ip_key(FWD_TABLE_FTN, vrf, ip);
	const struct fwd_match *any = bpf_map_lookup_elem(&wb_index, &key);
	const struct fwd_match *selected;

	if (!state->dscp_selectors)
		return any;
	key.dscp = ip->dscp;
	selected = bpf_map_lookup_elem(&wb_index, &key);
	return selected && (!any || selected->bits >= any->bits) ? selected : any;
}

INLINE bool takes_packets(__u64 word)
{
	return fwd_word_kind(word) != FWD_NONE && fwd_word_kind(word) != FWD_PLAIN_IP;
}

/* Sets `entry` and `word`, and returns the bits that matched. */
STAGE find_ftn(struct packet *packet)
{
	const struct fwd_state *state = get_state();
	const struct fwd_match *match;

	if (!packet || !state)
		return 0;
	match = match_ftn(state, packet->vrf, &packet->ip);
	packet->word = match ? get_word(match->target) : 0;
	if (!match || !takes_packets(packet->word))
		return 0;
	packet->entry = match->target;
	packet->entry_bytes = packet->length - packet->offset;
	return (int)match->bits;
}

INLINE int apply_ftn(struct packet *packet, const struct fwd_state *state)
{
	packet->ttl = packet->ip.ttl;
	classify_ip(packet, state);
	select_class(packet);
	return fwd_word_kind(packet->word) == FWD_DISCARD ? FWD_DROP_DISCARD : USE_ENTRY;
}

/*
 * The kernel has counted this hop already. A miss is a DSCP that no entry selects. RSVP in transit
 * is sorted out here, as a policy rule for it would slow down all that the kernel forwards.
 */
INLINE int receive_routed(struct packet *packet, const struct fwd_state *state)
{
	if (packet->ip.protocol == IPPROTO_RSVP || !find_ftn(packet))
		return TO_IP_ROUTE;
	return apply_ftn(packet, state);
}

/* The longer of an FTN entry and an attached subnet. */
INLINE void match_in_vrf(struct packet *packet)
{
	__u32 bits = (__u32)find_ftn(packet);
	const struct fwd_match *attached = find_attached(packet->vrf, &packet->ip);

	if (attached && attached->bits > bits) {
		packet->entry = 0;
		packet->word = 0;
		packet->out_ifindex = attached->target;
	}
}

/* An entry that pops leads into another VRF, but only once. Errors go back in the first. */
STAGE route_in_vrf(struct packet *packet)
{
	const struct fwd_state *state = get_state();

	if (!packet || !state || stays_on_link(&packet->ip))
		return FWD_DROP_NO_ROUTE;
	match_in_vrf(packet);
	if (packet->entry && fwd_word_kind(packet->word) == FWD_POP) {
		__u32 first = packet->vrf;

		packet->vrf = fwd_word_target(packet->word);
		packet->entry = 0;
		match_in_vrf(packet);
		packet->vrf = first;
	}
	if (packet->entry ? fwd_word_kind(packet->word) == FWD_POP : !packet->out_ifindex)
		return FWD_DROP_NO_ROUTE;
	if (packet->ip.ttl <= 1)
		return FWD_DROP_TTL_EXPIRED;
	packet->ip.ttl--;
	if (packet->entry)
		return apply_ftn(packet, state);
	classify_ip(packet, state);
	return TO_NEIGHBOUR;
}

INLINE void describe_route(struct bpf_fib_lookup *route, const struct ip_summary *ip, __u32 ifindex)
{
	route->l4_protocol = ip->protocol;
	route->ifindex = ifindex;
	if (ip->version == 4) {
		route->family = FAMILY_IPV4;
		route->tos = (__u8)(ip->dscp << 2);
	} else {
		route->family = FAMILY_IPV6;
		route->flowinfo = bpf_htonl((__u32)ip->dscp << 22);
	}
	__builtin_memcpy(route->ipv6_src, ip->source, sizeof(route->ipv6_src));
	__builtin_memcpy(route->ipv6_dst, ip->destination, sizeof(route->ipv6_dst));
}

/* Whether forwarding needs no more of the kernel than a route: no options, no expiry. */
INLINE bool is_ordinary(const struct ip_summary *ip)
{
	if (ip->ttl <= 1 || stays_on_link(ip))
		return false;
	if (ip->version == 4 && ip->header_size != sizeof(struct iphdr))
		return false;
	return ip->protocol == IPPROTO_TCP || ip->protocol == IPPROTO_UDP ||
	       ip->protocol == IPPROTO_ICMP || ip->protocol == IPPROTO_ICMPV6;
}

/*
 * A sender on this machine leaves the sum of the pseudo-header in the checksum field, for a NIC
 * to complete. XDP is not told of this, and a redirect would lose the request.
 */
INLINE bool awaits_checksum(struct xdp_md *ctx, __u32 start, const struct ip_summary *ip)
{
	__u32 offset = ip->protocol == IPPROTO_TCP ? TCP_CHECKSUM_OFFSET : UDP_CHECKSUM_OFFSET;
	const __u16 *field = frame_at(ctx, start + ip->header_size + offset, 2);
	__u64 sum = bpf_htons(ip->protocol) + bpf_htons(ip->length - ip->header_size);

	if (!field || (ip->protocol != IPPROTO_TCP && ip->protocol != IPPROTO_UDP))
		return false;
	for (int i = 0; i < 4; i++)
		sum += (__u64)ip->source[i] + ip->destination[i];
	return *field == fold(sum);
}

/* Also true of a few other addresses, and of those that no router forwards to. */
INLINE bool may_be_own(const struct fwd_state *state, const struct ip_summary *ip)
{
	__u32 bit = fwd_own_bit(ip->destination);
	__u32 first = bpf_ntohl(ip->destination[0]) >> 24;

	return first == 0 || first == 127 || state->own_addresses[bit / 8] >> bit % 8 & 1;
}

/* Whether an IP packet at `offset` can be forwarded without the kernel's help. */
INLINE bool suits_shortcut(struct xdp_md *ctx, const struct fwd_state *state, __u32 offset,
			   const struct ip_summary *ip)
{
	return is_ordinary(ip) && !may_be_own(state, ip) && !awaits_checksum(ctx, offset, ip);
}

/* Unlabelled input in native mode. Whatever is left alone here comes back through the pair. */
STAGE take_shortcut(struct xdp_md *ctx, struct packet *packet)
{
	const struct fwd_state *state = get_state();

	if (!packet || !state || !read_ip(ctx, ETH_HLEN, &packet->ip) ||
	    !suits_shortcut(ctx, state, ETH_HLEN, &packet->ip))
		return NOT_OURS;
	if (packet->vrf)
		return is_local_in_vrf(packet->vrf, &packet->ip) ? NOT_OURS : LOOK_UP_IP;
	if (!find_ftn(packet))
		return NOT_OURS;
	packet->ip.ttl--;
	return apply_ftn(packet, state);
}
