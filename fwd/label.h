/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Labelled input: pops labels until one says where the packet goes, or IP is exposed. */
#pragma once

#include "fwd/diffserv/classes.h"
#include "fwd/diffserv/diffserv.h"
#include "fwd/switch.h"

/*
 * RFC 3443 section 3: the TTL of IP that leaves an LSP. It never rises by a copy, or a loop through
 * an ingress in the pipe model would not end.
 */
INLINE __u8 last_ttl(const struct fwd_state *state, __u8 inner, __u8 outer)
{
	return state->egress_ttl ?: state->ttl_pipe ? inner : lower(inner, outer);
}

INLINE bool expose_ip(struct xdp_md *ctx, struct packet *packet, const struct fwd_state *state)
{
	if (!read_ip(ctx, packet->offset, &packet->ip))
		return false;
	packet->ip.ttl = last_ttl(state, packet->ip.ttl, packet->ttl);
	propagate_class(packet, state);
	return true;
}

INLINE __u32 label_cell(const struct packet *packet, __u32 label)
{
	struct fwd_key key;
	const struct fwd_match *match;

	if (!packet->space)
		return label;
	key = (struct fwd_key){ FWD_KEY_BITS + 32, FWD_TABLE_ILM, .scope = packet->space };
	*(__be32 *)key.address = bpf_htonl(label);
	match = bpf_map_lookup_elem(&wb_index, &key);
	return match ? match->target : 0;
}

/* RFC 6790 section 4.1. */
INLINE int pop_entropy(struct xdp_md *ctx, struct packet *packet)
{
	const __be32 *entropy = frame_at(ctx, packet->offset, sizeof(*entropy));

	if (!packet->labelled || !entropy)
		return FWD_DROP_MALFORMED;
	packet->offset += LABEL_SIZE;
	packet->labelled = !(bpf_ntohl(*entropy) & MPLS_LS_S_MASK);
	return NEXT_LABEL;
}

/* RFC 3032 section 2.1, RFC 4182 and RFC 5586 section 4. */
INLINE int reserved_label(struct xdp_md *ctx, struct packet *packet, __u32 label)
{
	switch (label) {
	case MPLS_LABEL_IPV4NULL:
	case MPLS_LABEL_IPV6NULL:
		return NEXT_LABEL;
	case MPLS_LABEL_RTALERT:
		packet->alert = packet->labelled;
		return packet->labelled ? NEXT_LABEL : FWD_DROP_RESERVED_LABEL;
	case MPLS_LABEL_ENTROPY:
		return pop_entropy(ctx, packet);
	case MPLS_LABEL_GAL:
		return FWD_DROP_OAM;
	default:
		return FWD_DROP_RESERVED_LABEL;
	}
}

INLINE int apply_ilm(struct packet *packet, union fwd_cell *cell, __u32 index)
{
	__u32 bytes = packet->length - packet->offset + LABEL_SIZE;

	if (fwd_word_kind(packet->word) == FWD_POP && packet->ttl) {
		count_entry(cell, bytes);
		packet->vrf = fwd_word_target(packet->word) ?: packet->vrf;
		return NEXT_LABEL;
	}
	if (fwd_word_kind(packet->word) == FWD_LEAF && packet->ttl) {
		count_entry(cell, bytes);
		return NEXT_LABEL;
	}
	if (fwd_word_kind(packet->word) == FWD_PSEUDOWIRE)
		return FROM_PSEUDOWIRE;
	packet->entry = index;
	packet->entry_bytes = bytes;
	if (fwd_word_kind(packet->word) == FWD_DISCARD)
		return FWD_DROP_DISCARD;
	if (packet->ttl <= 1)
		return FWD_DROP_TTL_EXPIRED;
	packet->ttl--;
	packet->swapping = true;
	return USE_ENTRY;
}

/* A pop costs no TTL: the hop is counted by whatever sends the packet on. */
STAGE take_label(struct xdp_md *ctx, struct packet *packet)
{
	const struct fwd_state *state = get_state();
	const __be32 *at;
	union fwd_cell *cell;
	__u32 shim;
	__u32 index;
	bool outermost;

	if (!packet || !state)
		return FWD_DROP_MALFORMED;
	at = frame_at(ctx, packet->offset, sizeof(*at));
	if (!at)
		return FWD_DROP_MALFORMED;
	shim = bpf_ntohl(*at);
	outermost = !was_popped(packet);
	packet->ttl = outermost || state->ttl_pipe ? (__u8)shim : lower(packet->ttl, (__u8)shim);
	packet->offset += LABEL_SIZE;
	packet->labelled = !(shim & MPLS_LS_S_MASK);
	if (label_of(shim) < MPLS_LABEL_FIRST_UNRESERVED) {
		packet->word = 0;
		classify_label(packet, state, shim, outermost);
		return packet->ttl ? reserved_label(ctx, packet, label_of(shim))
				   : FWD_DROP_TTL_EXPIRED;
	}
	index = label_cell(packet, label_of(shim));
	cell = get_cell(index);
	packet->word = cell ? READ_ONCE(cell->entry.word) : 0;
	if (!cell || fwd_word_kind(packet->word) == FWD_NONE)
		return FWD_DROP_UNKNOWN_LABEL;
	classify_label(packet, state, shim, outermost);
	if (fwd_word_kind(packet->word) == FWD_SWITCH) {
		int verdict = arrive_at_switch(ctx, packet, index);

		if (verdict != GO_ON)
			return verdict;
	}
	select_class(packet);
	if (!payload_suits_pop(ctx, packet))
		return FWD_DROP_NOT_IP;
	return apply_ilm(packet, cell, index);
}

INLINE int receive_labelled(struct xdp_md *ctx, struct packet *packet,
			    const struct fwd_state *state)
{
	for (int i = 0; i < STACK_MAX / 2; i++) {
		int verdict = take_label(ctx, packet);

		if (verdict != NEXT_LABEL)
			return verdict;
		if (!packet->labelled)
			return expose_ip(ctx, packet, state) ? LOOK_UP_IP : FWD_DROP_NOT_IP;
	}
	return FWD_DROP_STACK_TOO_DEEP;
}
