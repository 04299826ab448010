/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The hash that keeps the packets of one flow on one path. */
#pragma once

#include "fwd/packet.h"

#define PROTOCOL_SCTP 132

INLINE __u32 mix(__u32 hash, __u32 value)
{
	__u64 product = (hash ^ value) * 0x9e3779b97f4a7c15ULL;

	product ^= product >> 32;
	return (__u32)(product * 0xbf58476d1ce4e5b9ULL >> 32);
}

/* Fragments have no ports, or not all of them have. */
INLINE __u32 hash_ip(struct xdp_md *ctx, __u32 offset, __u32 hash)
{
	struct ip_summary ip = { 0 };
	const __u32 *words;

	if (!read_ip(ctx, offset, &ip))
		return hash;
	hash = mix(mix(hash, ip.source[0]), ip.destination[0]);
	if (ip.version == 6) {
		for (int i = 1; i < 4; i++)
			hash = mix(mix(hash, ip.source[i]), ip.destination[i]);
	}
	hash = mix(hash, ip.protocol);
	if (ip.fragment || (ip.protocol != IPPROTO_TCP && ip.protocol != IPPROTO_UDP &&
			    ip.protocol != PROTOCOL_SCTP))
		return hash;
	words = frame_at(ctx, offset + ip.header_size, sizeof(*words));
	return words ? mix(hash, *words) : hash;
}

/* RFC 6790 section 4.3: an entropy label is the whole key, and reserved labels are none. */
STAGE hash_flow(struct xdp_md *ctx, __u32 seed)
{
	const struct ethhdr *ethernet = frame_at(ctx, 0, sizeof(*ethernet));
	__u32 offset = ETH_HLEN;
	__u32 hash = seed;
	__u32 shim = 0;

	if (!ethernet || ethernet->h_proto != bpf_htons(ETH_P_MPLS_UC))
		return (int)hash_ip(ctx, offset, hash);
	for (int i = 0; i < STACK_MAX && !(shim & MPLS_LS_S_MASK); i++) {
		const __be32 *at = frame_at(ctx, offset, sizeof(*at));

		if (!at)
			return (int)hash;
		if (label_of(shim) == MPLS_LABEL_ENTROPY)
			return (int)mix(seed, label_of(bpf_ntohl(*at)));
		shim = bpf_ntohl(*at);
		if (label_of(shim) >= MPLS_LABEL_FIRST_UNRESERVED)
			hash = mix(hash, label_of(shim));
		offset += LABEL_SIZE;
	}
	return (int)(shim & MPLS_LS_S_MASK ? hash_ip(ctx, offset, hash) : hash);
}
