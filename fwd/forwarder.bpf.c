/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The forwarder's entry points. docs/forwarder.md follows a packet through them. */
#include "fwd/errands.h"
#include "fwd/pipeline.h"

char LICENSE[] SEC("license") = "GPL";

SEC("xdp.frags")
int waybill_xdp(struct xdp_md *ctx)
{
	return forward(ctx);
}

SEC("tc")
int waybill_tc(struct __sk_buff *skb)
{
	const struct fwd_port *port = get_port(skb->ifindex);
	const struct fwd_state *state = get_state();

	if (!port || !state)
		return TC_ACT_UNSPEC;
	return port->flags & FWD_PORT_PRIVATE ? run_errand(skb, state) : divert(skb, port, state);
}
