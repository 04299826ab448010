/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sink of the forwarding benchmark, and the least that an XDP router can do. */
#include <linux/bpf.h>
#include <linux/if_ether.h>

#include <bpf/bpf_helpers.h>

#define FRAME_SIZE_MIN 60

char LICENSE[] SEC("license") = "GPL";

/* The driver counts what is dropped here, which is what came for this MAC address. */
SEC("xdp")
int sink(struct xdp_md *ctx)
{
	const __u8 *frame = (void *)(long)ctx->data;

	if (frame + FRAME_SIZE_MIN > (__u8 *)(long)ctx->data_end)
		return XDP_PASS;
	return frame[0] == 2 && frame[ETH_ALEN - 1] == 1 ? XDP_DROP : XDP_PASS;
}

/* The lab numbers a router's two interfaces in a row. */
SEC("xdp")
int redirect(struct xdp_md *ctx)
{
	return (int)bpf_redirect(ctx->ingress_ifindex + 1, 0);
}
