/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What Ethernet services need of tc: finishing frames in the pair, and copying them for a flood. */
#pragma once

#include "fwd/errands.h"
#include "fwd/l2vpn/member.h"
#include "fwd/tree/replicate.h"

/* The copies made in one pass, which must be well under the 256 that the pair can queue. */
#define FLOOD_BATCH 16

/* A frame for no circuit is the kernel's, unless the whole port is the customer's. */
INLINE int divert_circuit(struct __sk_buff *skb, const struct fwd_port *port,
			  const struct fwd_state *state)
{
	struct wrapper wrapper = { { FWD_FROM_CIRCUIT, .ifindex = skb->ifindex },
				   bpf_htons(ETH_P_WRAPPED) };

	wrapper.tag.value = (__u32)find_circuit(
		port->slot, skb->ifindex, skb->vlan_present ? skb->vlan_proto : 0, skb->vlan_tci);
	if (!wrapper.tag.value)
		return port->flags & FWD_PORT_CUSTOMER ? discard(FWD_DROP_SERVICE_DOWN)
						       : TC_ACT_UNSPEC;
	if (!restore_ethernet(skb) || bpf_skb_change_head(skb, ETH_HLEN, 0) < 0)
		return discard(FWD_DROP_NO_HEADROOM);
	return redirect_as(skb, &wrapper, ETH_HLEN, state->far_end, 0);
}

INLINE int deliver(struct __sk_buff *skb, const struct fwd_state *state)
{
	__u32 ifindex = state->ports[skb->vlan_tci % FWD_PORTS].ifindex;

	skb->priority = FWD_PRIORITY_BASE + (skb->vlan_tci >> VLAN_PRIORITY_SHIFT);
	if (bpf_skb_vlan_pop(skb) < 0)
		return discard(FWD_DROP_MALFORMED);
	return (int)bpf_redirect(ifindex, 0);
}

/* RFC 4762 section 4.4. */
STAGE flood_one(struct __sk_buff *skb, const struct fwd_tag *flood, __u32 list, __u32 flags)
{
	const struct fwd_state *state = get_state();
	struct fwd_tag tag = { .errand = FWD_TO_MEMBER };
	const struct fwd_member *to;
	const union fwd_cell *cell;

	if (!flood || !state)
		return 0;
	cell = get_cell(list + flood->ifindex / FWD_CELL_MEMBERS);
	tag.value = cell ? cell->members[flood->ifindex % FWD_CELL_MEMBERS] : 0;
	tag.class = flood->class;
	to = get_member(tag.value);
	if (!to || tag.value == flood->value || flags & to->flags & FWD_MEMBER_MESH)
		return 0;
	if (bpf_skb_store_bytes(skb, 0, &tag, sizeof(tag), 0) < 0 ||
	    bpf_clone_redirect(skb, state->far_end, 0))
		count_drop(FWD_DROP_FLOOD_OVERRUN);
	return 0;
}

/* Each copy goes round the pair to XDP, and so does the frame itself while members are left. */
INLINE int flood(struct __sk_buff *skb, struct fwd_tag *tag, const struct fwd_state *state)
{
	const struct fwd_member *from = get_member(tag->value);
	__u64 word = from && from->flags & FWD_MEMBER_BRIDGED ? get_word(from->peer) : 0;

	if (!from || fwd_word_kind(word) != FWD_BRIDGE)
		return discard(FWD_DROP_SERVICE_DOWN);
	for (int i = 0; i < FLOOD_BATCH; i++) {
		if (tag->ifindex >= fwd_word_label(word))
			return TC_ACT_STOLEN;
		flood_one(skb, tag, fwd_word_target(word), from->flags);
		tag->ifindex++;
	}
	return redirect_as(skb, tag, sizeof(*tag), state->far_end, 0);
}

INLINE int run_any_errand(struct __sk_buff *skb, const struct fwd_state *state)
{
	struct fwd_tag tag;

	if (skb->vlan_present)
		return deliver(skb, state);
	if (!restore_ethernet(skb))
		return discard(FWD_DROP_NO_HEADROOM);
	if (bpf_skb_load_bytes(skb, 0, &tag, sizeof(tag)) < 0)
		return discard(FWD_DROP_MALFORMED);
	if (skb->protocol == bpf_htons(ETH_P_WRAPPED) && tag.errand == FWD_FLOOD)
		return flood(skb, &tag, state);
	if (tag.errand == FWD_REPLICATE)
		return replicate(skb, &tag);
	return run_errand(skb, state);
}

/* The router's own stack has nothing to say on a port that is wholly a customer's. */
INLINE int keep_quiet(const struct __sk_buff *skb)
{
	const struct fwd_port *port = get_port(skb->ifindex);
	const struct fwd_state *state = get_state();

	if (port && state && port->flags & FWD_PORT_CUSTOMER &&
	    skb->ingress_ifindex != state->kernel_end &&
	    (!state->former_end || skb->ingress_ifindex != state->former_end))
		return TC_ACT_SHOT;
	return TC_ACT_UNSPEC;
}
