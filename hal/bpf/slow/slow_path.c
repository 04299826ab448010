/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/slow/slow_path.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdlib.h>
#include <unistd.h>

#include "hal/bpf/slow/datagram.h"
#include "hal/bpf/slow/ring.h"

#define SECOND_NS 1000000000ULL
#define FRAGMENTED_PER_SECOND 10000
#define ALERTS_PER_SECOND 1000
/* All bursts together fit the ring. */
#define BURST_MAX 100U

struct slow_path {
	const struct program *program;
	struct addresses *addresses;
	const struct hal_options *options;
	struct ring *ring;
	struct ip_addr source;
	int pair_socket;
	int ipv4_socket;
	int ipv6_socket;
	uint8_t frame[FWD_REPORT_LARGE];
};

/* Starts a frame that is to enter the forwarder again, where the punted one did. */
static struct writer begin_frame(struct slow_path *slow_path, const struct fwd_report *report,
				 const struct datagram *datagram, bool labelled)
{
	struct writer out = writer_over(slow_path->frame, sizeof(slow_path->frame));
	struct fwd_tag tag = { .errand = report->vrf ? FWD_FROM_VRF : FWD_ROUTED,
			       .from_slow_path = true,
			       .ifindex = report->ifindex,
			       .value = report->vrf };
	uint16_t type = datagram->source.family == AF_INET ? ETH_P_IP : ETH_P_IPV6;

	if (labelled) {
		tag.errand = FWD_LABELLED;
		type = ETH_P_MPLS_UC;
	}
	if (report->keeps_tag) {
		memcpy(&tag, report + 1, sizeof(tag));
		tag.from_slow_path = true;
	}
	write_bytes(&out, &tag, sizeof(tag));
	write_u16(&out, type);
	return out;
}

static void inject(const struct slow_path *slow_path, const struct writer *frame)
{
	struct sockaddr_ll pair = { .sll_family = AF_PACKET,
				    .sll_ifindex = (int)slow_path->program->state->kernel_end };

	if (!frame->overflow)
		sendto(slow_path->pair_socket, frame->data, frame->used, 0,
		       (struct sockaddr *)&pair, sizeof(pair));
}

/* False if the kernel has no route. */
static bool send_by_route(const struct slow_path *slow_path, const struct writer *packet,
			  const struct ip_addr *to)
{
	struct sockaddr_in v4 = { .sin_family = AF_INET, .sin_addr = to->v4 };
	struct sockaddr_in6 v6 = { .sin6_family = AF_INET6, .sin6_addr = to->v6 };

	if (to->family == AF_INET)
		return sendto(slow_path->ipv4_socket, packet->data, packet->used, 0,
			      (struct sockaddr *)&v4, sizeof(v4)) >= 0;
	return sendto(slow_path->ipv6_socket, packet->data, packet->used, 0, (struct sockaddr *)&v6,
		      sizeof(v6)) >= 0;
}

static struct ip_addr own_address(struct slow_path *slow_path, uint32_t ifindex, uint32_t family)
{
	struct ip_addr address = addresses_pick(slow_path->addresses, ifindex, family);

	if (address.family && ifindex)
		return address;
	if (slow_path->source.family == family)
		return slow_path->source;
	return addresses_pick(slow_path->addresses, 0, family);
}

/* A core that carries IPv6 may have none itself, and then answers from a mapped address. */
static struct ip_addr error_source(struct slow_path *slow_path, uint32_t ifindex, uint32_t family)
{
	struct ip_addr address = own_address(slow_path, ifindex, family);
	uint8_t mapped[16] = { [10] = 0xff, [11] = 0xff };

	if (address.family || family == AF_INET)
		return address;
	address = own_address(slow_path, ifindex, AF_INET);
	memcpy(mapped + 12, address.bytes, 4);
	return address.family ? addr_from_bytes(AF_INET6, mapped) : address;
}

static size_t mtu_for(const struct fwd_report *report, const struct datagram *datagram)
{
	size_t overhead = ETH_HLEN + datagram->stack.left + report->excess;

	return report->length > overhead ? report->length - overhead : 0;
}

/*
 * Under a second label the source may be a customer's, whatever routes this router has. The error
 * then goes on along the LSP, whose end knows the way back (RFC 3032 section 2.3.2).
 */
static void send_error(struct slow_path *slow_path, const struct fwd_report *report,
		       const struct datagram *datagram)
{
	struct icmp_error error = {
		.kind = report->event == FWD_PUNT_EXPIRED ? ICMP_ERROR_EXPIRED : ICMP_ERROR_TOO_BIG,
		.mtu = (uint32_t)mtu_for(report, datagram),
		.source = error_source(slow_path, report->ifindex, datagram->source.family),
	};
	bool global = !report->vrf && !report->vpn && datagram_path_labels(datagram) <= 1;
	bool along = !report->vrf && !report->keeps_tag && datagram->stack.left;
	uint8_t bytes[ICMP_ERROR_MAX];
	struct writer packet = writer_over(bytes, sizeof(bytes));
	struct writer frame;

	if (report->keeps_tag && !global)
		return;
	if (!icmp_write_error(datagram, &error, &packet))
		return;
	if (global && (send_by_route(slow_path, &packet, &datagram->source) || !along))
		return;
	frame = begin_frame(slow_path, report, datagram, along);
	if (along)
		datagram_write_fresh_stack(datagram, &frame);
	write_bytes(&frame, bytes, packet.used);
	inject(slow_path, &frame);
}

static void send_fragments(struct slow_path *slow_path, const struct fwd_report *report,
			   const struct datagram *datagram)
{
	size_t offset = 0;

	for (;;) {
		struct writer frame =
			begin_frame(slow_path, report, datagram, datagram->stack.left);

		write_bytes(&frame, datagram->stack.at, datagram->stack.left);
		if (!fragment_write_next(datagram, mtu_for(report, datagram), &offset, &frame))
			break;
		inject(slow_path, &frame);
	}
	slow_path->program->state->unfragmentable += offset == 0;
}

static void on_punt(const struct fwd_report *report, const struct hal_frame *frame, void *context)
{
	struct slow_path *slow_path = context;
	const struct hal_options *options = slow_path->options;
	struct datagram datagram;

	if (report->event == FWD_PUNT_ALERT) {
		if (options->alerted)
			options->alerted(frame, options->context);
	} else if (!datagram_parse(reader_over(frame->data, frame->captured), &datagram)) {
		slow_path->program->state->unfragmentable += report->event == FWD_PUNT_FRAGMENT;
	} else if (report->event == FWD_PUNT_FRAGMENT) {
		send_fragments(slow_path, report, &datagram);
	} else {
		send_error(slow_path, report, &datagram);
	}
}

static void set_limit(struct fwd_limit *limit, uint32_t per_second)
{
	uint64_t interval = per_second ? MAX(SECOND_NS / per_second, 1) : 0;

	if (interval == limit->interval_ns)
		return;
	limit->interval_ns = interval;
	limit->burst_ns = per_second ? interval * (MIN(per_second, BURST_MAX) - 1) : 0;
	limit->due_ns = 0;
}

void slow_path_configure(struct slow_path *slow_path, const struct hal_settings *settings)
{
	struct fwd_limit *limits = slow_path->program->state->limits;

	slow_path->source = settings->icmp_source;
	set_limit(&limits[FWD_PUNT_EXPIRED], settings->icmp_per_second);
	set_limit(&limits[FWD_PUNT_TOO_BIG], settings->icmp_per_second);
	set_limit(&limits[FWD_PUNT_FRAGMENT], FRAGMENTED_PER_SECOND);
	set_limit(&limits[FWD_PUNT_ALERT], ALERTS_PER_SECOND);
}

/* None of the sockets receives anything. A kernel without IPv6 leaves that one closed. */
struct slow_path *slow_path_open(const struct program *program, struct addresses *addresses,
				 const struct hal_options *options, struct error *error)
{
	const int type = SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC;
	struct slow_path *slow_path = xzalloc(sizeof(*slow_path));

	slow_path->program = program;
	slow_path->addresses = addresses;
	slow_path->options = options;
	slow_path->ipv6_socket = socket(AF_INET6, type, IPPROTO_RAW);
	slow_path->ipv4_socket = socket(AF_INET, type, IPPROTO_RAW);
	slow_path->pair_socket = socket(AF_PACKET, type, 0);
	if (slow_path->ipv4_socket < 0 || slow_path->pair_socket < 0)
		fail(error, "cannot open a raw socket: %s", strerror(errno));
	else
		slow_path->ring = ring_open(program->maps[MAP_PUNTS], on_punt, slow_path, error);
	if (!slow_path->ring) {
		slow_path_close(slow_path);
		return NULL;
	}
	ring_discard(slow_path->ring);
	return slow_path;
}

static void close_socket(int fd)
{
	if (fd >= 0)
		close(fd);
}

void slow_path_close(struct slow_path *slow_path)
{
	if (!slow_path)
		return;
	ring_close(slow_path->ring);
	close_socket(slow_path->pair_socket);
	close_socket(slow_path->ipv4_socket);
	close_socket(slow_path->ipv6_socket);
	free(slow_path);
}
