/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The forwarder's entry points. docs/forwarder.md follows a packet through them. */
#include "fwd/express.h"
#include "fwd/l2vpn/errands.h"
#include "fwd/pipeline.h"

char LICENSE[] SEC("license") = "GPL";

SEC("xdp.frags")
int waybill_xdp(struct xdp_md *ctx)
{
	int action = express(ctx);

	return action == DECLINED ? forward(ctx) : action;
}

SEC("tc")
int waybill_tc(struct __sk_buff *skb)
{
	const struct fwd_port *port = get_port(skb->ifindex);
	const struct fwd_state *state = get_state();

	if (!port || !state)
		return TC_ACT_UNSPEC;
	if (port->flags & FWD_PORT_PRIVATE)
		return run_any_errand(skb, state);
	if (port->flags & FWD_PORT_CIRCUITS)
		return divert_circuit(skb, port, state);
	if (port->flags & FWD_PORT_GROUPS)
		divert_group(skb);
	if (!port->vrf && skb->protocol != bpf_htons(ETH_P_MPLS_UC) &&
	    !is_unlabelled_probe(skb, port))
		return TC_ACT_UNSPEC;
	if (!restore_ethernet(skb))
		return discard(FWD_DROP_NO_HEADROOM);
	return divert(skb, port, state);
}

SEC("tc")
int waybill_room(struct __sk_buff *skb)
{
	return make_room(skb);
}

SEC("tc")
int waybill_quiet(struct __sk_buff *skb)
{
	return keep_quiet(skb);
}
