/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Copies of frames for user space: punts to the slow path, and the capture. */
#pragma once

#include "fwd/packet.h"

/* Processors that race here may each let a packet through, which is harmless. */
INLINE bool within_limit(struct fwd_limit *limit)
{
	__u64 now = bpf_ktime_get_ns();
	__u64 due = limit->due_ns > now ? limit->due_ns : now;

	if (!limit->interval_ns || due - now > limit->burst_ns)
		return false;
	limit->due_ns = due + limit->interval_ns;
	return true;
}

INLINE bool submit(struct xdp_md *ctx, void *ring, const struct fwd_report *header,
		   const __u32 room)
{
	struct fwd_report *report = bpf_ringbuf_reserve(ring, sizeof(*report) + room, 0);
	__u64 size = READ_ONCE(header->length);

	if (!report)
		return false;
	*report = *header;
	if (size > room)
		size = room;
	/* Written so that the verifier sees the lower bound too. */
	size -= 1;
	barrier_var(size);
	if (size < room && bpf_xdp_load_bytes(ctx, 0, report + 1, (__u32)size + 1) == 0)
		report->captured = (__u32)size + 1;
	bpf_ringbuf_submit(report, 0);
	return true;
}

/* False if the ring is full. */
STAGE report(struct xdp_md *ctx, const struct packet *packet, __u32 event, __u32 drop)
{
	struct fwd_report header = { .event = (__u8)event, .drop = (__u8)drop };
	void *ring = event < FWD_PUNT_COUNT ? (void *)&wb_punts : (void *)&wb_capture;

	if (!packet)
		return false;
	header.time_ns = bpf_ktime_get_ns();
	header.ifindex = event == FWD_CAPTURE_OUT ? packet->out_ifindex : packet->ifindex;
	header.vrf = packet->vrf;
	header.length = (__u32)bpf_xdp_get_buff_len(ctx);
	header.excess = packet->excess;
	header.vpn = !!(packet->word & FWD_WORD_VPN);
	header.keeps_tag = packet->keeps_tag;
	if (header.length <= FWD_REPORT_SMALL)
		return submit(ctx, ring, &header, FWD_REPORT_SMALL);
	return submit(ctx, ring, &header, FWD_REPORT_LARGE);
}

INLINE bool punt(struct xdp_md *ctx, const struct packet *packet, struct fwd_state *state,
		 const enum fwd_event event)
{
	return within_limit(&state->limits[event]) && report(ctx, packet, event, FWD_NOT_DROPPED);
}

INLINE void capture(struct xdp_md *ctx, const struct packet *packet, struct fwd_state *state,
		    const enum fwd_event event, int verdict)
{
	__u32 ifindex = event == FWD_CAPTURE_OUT ? packet->out_ifindex : packet->ifindex;

	if (!state->capturing || (state->capture_ifindex && state->capture_ifindex != ifindex))
		return;
	if (!report(ctx, packet, event, is_drop(verdict) ? (__u32)verdict : FWD_NOT_DROPPED))
		__sync_fetch_and_add(&state->capture_missed, 1);
}

/* Reads the IP header under whatever labels are left. */
INLINE bool find_payload(struct xdp_md *ctx, struct packet *packet)
{
	__u32 offset = packet->offset;
	bool labelled = packet->labelled;

	for (int i = 0; i < STACK_MAX && labelled; i++) {
		const __be32 *at = frame_at(ctx, offset, sizeof(*at));

		if (!at)
			return false;
		labelled = !(*at & bpf_htonl(MPLS_LS_S_MASK));
		offset += LABEL_SIZE;
	}
	return !labelled && read_ip(ctx, offset, &packet->ip);
}

/* Returns the reason to count the packet under; none if it lives on as fragments. */
STAGE ask_slow_path(struct xdp_md *ctx, struct packet *packet, int reason)
{
	struct fwd_state *state = get_state();

	if (!packet || !state)
		return reason;
	if (!find_payload(ctx, packet)) {
		/* It may be the status of a stitched pseudowire (RFC 6478 section 5.4.1). */
		if (reason == FWD_DROP_TTL_EXPIRED)
			punt(ctx, packet, state, FWD_PUNT_ALERT);
		return reason;
	}
	/* Multicast gets no errors (RFC 1812 section 4.3.2.7), and must not use up their rate. */
	if (is_ipv4_group(&packet->ip) &&
	    (reason == FWD_DROP_TTL_EXPIRED || !packet->ip.may_fragment))
		return reason;
	if (reason == FWD_DROP_TTL_EXPIRED)
		punt(ctx, packet, state, FWD_PUNT_EXPIRED);
	else if (!packet->ip.may_fragment)
		punt(ctx, packet, state, FWD_PUNT_TOO_BIG);
	else if (packet->length <= FWD_REPORT_LARGE)
		return punt(ctx, packet, state, FWD_PUNT_FRAGMENT) ? FWD_NOT_DROPPED
								   : FWD_DROP_FRAGMENT_LIMIT;
	return reason;
}
