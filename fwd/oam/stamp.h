/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The counters and times of loss and delay measurement (RFC 6374 section 2.9), taken as a message
 * passes here among the packets that it counts. lib/oam/port.h describes both kinds of stamp.
 */
#pragma once

#include "fwd/label.h"
#include "fwd/oam/section.h"

#define SECOND_NS 1000000000ULL

INLINE void read_cell(__u32 index, bool labelled, struct fwd_tally *tally)
{
	const union fwd_cell *cell = get_cell(index);

	if (!cell)
		return;
	tally->packets = READ_ONCE(cell->entry.packets);
	tally->bytes = READ_ONCE(cell->entry.bytes) - (labelled ? tally->packets * LABEL_SIZE : 0);
}

INLINE void read_section(__u32 ifindex, bool leaving, struct fwd_tally *tally)
{
	const struct fwd_port *port = get_port(ifindex);
	const struct fwd_section *section = port ? get_section(port->slot) : NULL;

	if (section)
		*tally = leaving ? section->out : section->in;
}

/* Makes room between the frame's Ethernet header, which is lost, and its labels. */
STAGE stamp_arrival(struct xdp_md *ctx, const struct packet *packet)
{
	const __be32 *top = frame_at(ctx, ETH_HLEN, sizeof(*top));
	struct fwd_tally tally = { 0 };
	struct fwd_stamp *stamp;
	__u32 label;

	if (!packet || !top)
		return false;
	label = label_of(bpf_ntohl(*top));
	if (label == MPLS_LABEL_GAL)
		read_section(packet->ifindex, false, &tally);
	else if (fwd_word_kind(packet->word) == FWD_PSEUDOWIRE)
		read_cell(packet->entry, false, &tally);
	else
		read_cell(label_cell(packet, label), true, &tally);
	if (bpf_xdp_adjust_head(ctx, -(int)sizeof(*stamp)) < 0)
		return false;
	stamp = frame_at(ctx, ETH_HLEN, sizeof(*stamp));
	if (!stamp)
		return false;
	stamp->time = bpf_ktime_get_tai_ns();
	stamp->packets = tally.packets;
	stamp->octets = tally.bytes;
	return true;
}

INLINE __u64 time_stamp(__u32 epoch, bool binary)
{
	__u64 now = bpf_ktime_get_tai_ns();
	__u64 rest = now % SECOND_NS;

	return (now / SECOND_NS + epoch) << 32 | (binary ? (rest << 32) / SECOND_NS : rest);
}

STAGE stamp_departure(struct xdp_md *ctx, __u32 kind, __u32 offset)
{
	__u32 *field = frame_at(ctx, offset, sizeof(*field));
	struct fwd_tally tally = { 0 };
	__u64 value;

	if (!field)
		return false;
	if (kind & FWD_STAMP_SECTION)
		read_section(*field, true, &tally);
	else if (!(kind & FWD_STAMP_TIME))
		read_cell(*field, kind & FWD_STAMP_LABELLED, &tally);
	value = kind & FWD_STAMP_TIME	  ? time_stamp(*field, kind & FWD_STAMP_BINARY)
		: kind & FWD_STAMP_OCTETS ? tally.bytes
					  : tally.packets;
	if (!(kind & FWD_STAMP_NARROW)) {
		*field = bpf_htonl(value >> 32);
		field = frame_at(ctx, offset + sizeof(*field), sizeof(*field));
	}
	if (!field)
		return false;
	*field = bpf_htonl((__u32)value);
	return true;
}
