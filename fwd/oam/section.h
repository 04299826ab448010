/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What OAM has done to a section (RFC 5960 section 3.2): counting, blocking and looping back. */
#pragma once

#include "fwd/packet.h"

INLINE struct fwd_section *get_section(__u32 slot)
{
	struct fwd_state *state = get_state();

	return state ? &state->sections[slot % FWD_PORTS] : NULL;
}

/* Returns whether a client's frame may pass. */
STAGE admit_client(__u32 slot, __u32 flags, __u32 size, bool leaving)
{
	struct fwd_section *section = get_section(slot);
	struct fwd_tally *tally;

	if (!section || !(flags & FWD_PORT_SECTION))
		return true;
	if (flags & (leaving ? FWD_PORT_BLOCK_OUT : FWD_PORT_BLOCK_IN))
		return false;
	tally = leaving ? &section->out : &section->in;
	__sync_fetch_and_add(&tally->packets, 1);
	__sync_fetch_and_add(&tally->bytes, size);
	return true;
}

INLINE bool may_leave_by(const struct __sk_buff *skb, const struct fwd_link *link)
{
	const struct fwd_port *port = get_port(link->ifindex);

	return !port || admit_client(port->slot, port->flags, skb->len - ETH_HLEN, true);
}

/* The same for any frame, as it is on the link. */
STAGE cross_section(struct xdp_md *ctx, __u32 slot, __u32 flags, bool leaving)
{
	const struct ethhdr *ethernet = frame_at(ctx, 0, ETH_HLEN + LABEL_SIZE);

	return !ethernet || ethernet->h_proto != bpf_htons(ETH_P_MPLS_UC) ||
	       label_of(bpf_ntohl(*(const __be32 *)(ethernet + 1))) == MPLS_LABEL_GAL ||
	       admit_client(slot, flags, (__u32)bpf_xdp_get_buff_len(ctx) - ETH_HLEN, leaving);
}

/* RFC 6435 section 4. The GAL's TTL says nothing (RFC 5586 section 4.2.1.1), and so stays. */
STAGE loop_section(struct xdp_md *ctx, __u32 ifindex)
{
	struct ethhdr *ethernet = frame_at(ctx, 0, ETH_HLEN + LABEL_SIZE);
	const struct fwd_port *port = get_port(ifindex);
	__be32 *top;
	__u32 shim;

	if (!ethernet || !port)
		return XDP_DROP;
	top = (__be32 *)(ethernet + 1);
	shim = bpf_ntohl(*top);
	if (!(__u8)shim || ((__u8)shim == 1 && label_of(shim) != MPLS_LABEL_GAL)) {
		count_drop(FWD_DROP_TTL_EXPIRED);
		return XDP_DROP;
	}
	if (label_of(shim) != MPLS_LABEL_GAL)
		*top = bpf_htonl(shim - 1);
	__builtin_memcpy(ethernet->h_dest, ethernet->h_source, ETH_ALEN);
	__builtin_memcpy(ethernet->h_source, port->mac, ETH_ALEN);
	return XDP_TX;
}
