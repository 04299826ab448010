/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The OAM port (lib/oam/port.h). OAM frames that end here go to the kernel's end of the
 * pair under an Ethernet type of their own, and probes from there are sent through an entry or a
 * tunnel. A rehearsal is a test run: its frame is overwritten with what would have become of it.
 */
#pragma once

#include <linux/udp.h>

#include "fwd/exit/output.h"
#include "fwd/oam/stamp.h"

#define PORT_ECHO 3503
#define PORT_BFD 3784
#define CHANNEL_BFD 0x10000007
#define CHANNEL_IPV4 0x10000021
#define CHANNEL_IPV6 0x10000057
#define CHANNEL_DIRECT_LOSS 0x1000000a
#define CHANNEL_DELAY 0x1000000c
#define CHANNEL_CONTINUITY 0x10000022
#define CHANNEL_PROTECTION 0x10000024
#define CHANNEL_ECHO 0x10000025
#define CHANNEL_LOCK 0x10000026
#define CHANNEL_FAULT 0x10000058
#define CHANNEL_Y1731 0x10008902
#define Y1731_CCM 1
#define Y1731_APS 39
/* Leaves out the reserved byte of a channel header (RFC 4385 section 5). */
#define CHANNEL_MASK 0xff00ffff
#define NOT_OAM FWD_PUNT_COUNT

_Static_assert(PUSH_MAX <= FWD_REHEARSAL_LABELS, "a rehearsal reports every label");

INLINE bool is_mapped_probe_address(const __u32 to[4])
{
	return !to[0] && !to[1] && to[2] == bpf_htonl(0xffff) && *(const __u8 *)&to[3] == 127;
}

/* RFC 8029 section 2.1: 127/8, which for IPv6 is mapped. */
INLINE bool is_probe_address(const struct ip_summary *ip)
{
	return ip->version == 4 ? *(const __u8 *)ip->destination == 127
				: is_mapped_probe_address(ip->destination);
}

/* In a control channel, any address will do, and echo replies come back that way too. */
STAGE classify_udp(struct xdp_md *ctx, __u32 offset, bool in_channel)
{
	struct ip_summary ip = { 0 };
	const struct udphdr *udp;

	if (!read_ip(ctx, offset, &ip) || (!in_channel && !is_probe_address(&ip)))
		return NOT_OAM;
	offset += ip.header_size;
	if (ip.version == 6 && ip.protocol == IPPROTO_HOPOPTS) {
		const struct ipv6_opt_hdr *options = frame_at(ctx, offset, sizeof(*options));

		if (!options)
			return NOT_OAM;
		ip.protocol = options->nexthdr;
		offset += (options->hdrlen + 1U) * 8;
	}
	udp = frame_at(ctx, offset, sizeof(*udp));
	if (!udp || ip.protocol != IPPROTO_UDP)
		return NOT_OAM;
	if (udp->dest == bpf_htons(PORT_BFD))
		return FWD_PUNT_BFD;
	return udp->dest == bpf_htons(PORT_ECHO) || udp->source == bpf_htons(PORT_ECHO)
		       ? FWD_PUNT_ECHO
		       : NOT_OAM;
}

/* The channels of MPLS-TP. `offset` is that of the message. */
INLINE int classify_transport(struct xdp_md *ctx, __u32 channel, __u32 offset)
{
	const __u8 *opcode = frame_at(ctx, offset + 1, sizeof(*opcode));

	if (channel >= CHANNEL_CONTINUITY && channel <= CHANNEL_PROTECTION)
		return FWD_PUNT_BFD;
	if (channel == CHANNEL_Y1731 && opcode)
		return *opcode == Y1731_CCM || *opcode == Y1731_APS ? FWD_PUNT_BFD
								    : FWD_PUNT_CHANNEL;
	return (channel >= CHANNEL_DIRECT_LOSS && channel <= CHANNEL_DELAY) ||
			       channel == CHANNEL_ECHO || channel == CHANNEL_LOCK ||
			       channel == CHANNEL_FAULT
		       ? FWD_PUNT_CHANNEL
		       : NOT_OAM;
}

STAGE classify_labelled(struct xdp_md *ctx, bool in_channel)
{
	__u32 offset = ETH_HLEN;
	const __be32 *at;
	__u32 word = 0;

	for (int i = 0; i < STACK_MAX && !(word & MPLS_LS_S_MASK); i++) {
		at = frame_at(ctx, offset, sizeof(*at));
		if (!at)
			return NOT_OAM;
		word = bpf_ntohl(*at);
		offset += LABEL_SIZE;
	}
	at = frame_at(ctx, offset, sizeof(*at));
	if (!at || !(word & MPLS_LS_S_MASK))
		return NOT_OAM;
	word = bpf_ntohl(*at) & CHANNEL_MASK;
	if (word == CHANNEL_BFD)
		return FWD_PUNT_BFD;
	if (word == CHANNEL_IPV4 || word == CHANNEL_IPV6)
		return classify_udp(ctx, offset + sizeof(*at), true);
	if (word >> 28 == CHANNEL_BFD >> 28)
		return classify_transport(ctx, word, offset + sizeof(*at));
	return classify_udp(ctx, offset, in_channel);
}

/* RFC 8029 section 4.4: a label that is unknown here is looked into only where its TTL ends. */
INLINE bool may_be_oam(const struct packet *packet, int reason)
{
	if (reason == FWD_DROP_UNKNOWN_LABEL || reason == FWD_DROP_DISCARD)
		return was_popped(packet) && packet->ttl <= 1;
	return reason == FWD_DROP_OAM || (reason == FWD_DROP_TTL_EXPIRED && was_popped(packet));
}

/* For a frame that is to be dropped. Returns 0 if it is no OAM, and -1 if it is over its limit. */
STAGE readdress_to_oam(struct xdp_md *ctx, const struct packet *packet, int reason)
{
	struct ethhdr *ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	struct fwd_state *state = get_state();
	struct fwd_tag tag = { .errand = FWD_TO_OAM };
	int kind;

	if (!packet || !state || !ethernet || packet->from_slow_path || !may_be_oam(packet, reason))
		return 0;
	tag.ifindex = packet->ifindex;
	tag.value = bpf_ntohs(ethernet->h_proto);
	kind = tag.value == ETH_P_MPLS_UC ? classify_labelled(ctx, reason == FWD_DROP_OAM)
					  : classify_udp(ctx, ETH_HLEN, false);
	if (kind == NOT_OAM)
		return 0;
	if (!within_limit(kind == FWD_PUNT_BFD	  ? &state->limits[FWD_PUNT_BFD]
			  : kind == FWD_PUNT_ECHO ? &state->limits[FWD_PUNT_ECHO]
						  : &state->limits[FWD_PUNT_CHANNEL]))
		return -1;
	capture(ctx, packet, state, FWD_CAPTURE_IN, GO_ON);
	if (kind == FWD_PUNT_CHANNEL && !stamp_arrival(ctx, packet))
		return -1;
	ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	if (!ethernet)
		return -1;
	__builtin_memcpy(ethernet, &tag, sizeof(tag));
	ethernet->h_proto = kind == FWD_PUNT_BFD    ? bpf_htons(FWD_TYPE_BFD)
			    : kind == FWD_PUNT_ECHO ? bpf_htons(FWD_TYPE_ECHO)
						    : bpf_htons(FWD_TYPE_CHANNEL);
	return 1;
}

INLINE bool is_oam_errand(const struct fwd_tag *tag)
{
	return tag->errand == FWD_PROBE || tag->errand == FWD_REHEARSE_PROBE ||
	       tag->errand == FWD_REHEARSE_ARRIVAL || tag->errand == FWD_UNLABELLED_OAM;
}

STAGE enter_as_oam(struct xdp_md *ctx, struct packet *packet, const struct fwd_tag *tag)
{
	const struct ethhdr *ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	const struct fwd_port *port;

	if (!packet || !tag || !ethernet)
		return FWD_DROP_MALFORMED;
	packet->oam_errand = tag->errand;
	if (tag->errand == FWD_PROBE || tag->errand == FWD_REHEARSE_PROBE) {
		packet->labelled = ethernet->h_proto == bpf_htons(ETH_P_MPLS_UC);
		if (ethernet->h_dest[2] &&
		    !stamp_departure(ctx, ethernet->h_dest[2], ethernet->h_dest[3]))
			return FWD_DROP_MALFORMED;
		packet->word = get_word(tag->value);
		if (fwd_word_kind(packet->word) == FWD_ADJACENCY ||
		    fwd_word_kind(packet->word) == FWD_SWITCH)
			packet->word = fwd_word(FWD_LEG, tag->value, FWD_IMPLICIT_NULL);
		packet->ttl = 255;
		packet->probe_ttl = (__u8)tag->ifindex;
		packet->class = packet->entry_bits = packet->queue = tag->class & 7;
		return packet->labelled || read_ip(ctx, ETH_HLEN, &packet->ip) ? USE_ENTRY
									       : FWD_DROP_MALFORMED;
	}
	port = get_port(tag->ifindex);
	if (!port)
		return FWD_DROP_MPLS_DISABLED;
	packet->ifindex = tag->ifindex;
	packet->space = port->space;
	packet->vrf = port->vrf;
	return tag->errand == FWD_UNLABELLED_OAM ? FWD_DROP_OAM : NEXT_LABEL;
}

INLINE enum fwd_fate fate_of(int verdict)
{
	switch (verdict) {
	case TO_ADJACENCY:
	case TO_TREE:
	case FWD_DROP_TOO_BIG:
		return FWD_FATE_SWITCHED;
	case FWD_DROP_OAM:
	case FWD_DROP_TTL_EXPIRED:
		return FWD_FATE_DELIVERED;
	case FWD_DROP_NEXT_HOP_DOWN:
	case FWD_DROP_NO_OUTGOING_LABEL:
	case FWD_DROP_DISCARD:
		return FWD_FATE_STUCK;
	default:
		return FWD_FATE_UNKNOWN_LABEL;
	}
}

/* After the stages have decided. Returns NOT_OURS for a rehearsal, which so has no effect. */
STAGE finish_oam(struct xdp_md *ctx, struct packet *packet, const struct fwd_link *link,
		 int verdict)
{
	struct fwd_rehearsal *out = frame_at(ctx, 0, sizeof(*out));
	__u64 top;

	if (!packet || !link)
		return FWD_DROP_MALFORMED;
	top = READ_ONCE(packet->depth) - 1ULL;
	barrier_var(top);
	if (packet->oam_errand == FWD_PROBE && top < PUSH_MAX)
		packet->pushed[top] = (packet->pushed[top] & ~MPLS_LS_TTL_MASK) | packet->probe_ttl;
	if (packet->oam_errand == FWD_PROBE || packet->oam_errand == FWD_UNLABELLED_OAM)
		return verdict;
	if (!out)
		return FWD_DROP_MALFORMED;
	out->fate = fate_of(verdict);
	out->consumed = (packet->offset - ETH_HLEN) / LABEL_SIZE;
	out->vrf = packet->vrf;
	out->balanced = packet->hash != 0;
	out->adjacency = packet->target;
	out->ifindex = link->ifindex;
	out->mtu = leaves_labelled(packet) ? link->mpls_mtu : link->mtu;
	out->depth = packet->depth;
	__builtin_memcpy(out->pushed, packet->pushed, sizeof(packet->pushed));
	return NOT_OURS;
}
