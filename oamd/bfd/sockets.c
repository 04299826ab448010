/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/bfd/sockets.h"

#include <errno.h>
#include <linux/filter.h>
#include <stdlib.h>
#include <unistd.h>

#include "oamd/bfd/workers.h"
#include "oamd/io/port.h"
#include "oamd/io/udp.h"

#define BATCH 32
/* Small, since the other thread cannot step in for frames that one has gathered. */
#define SEND_BATCH 16
#define FRAME_MAX (PORT_HEADER_SIZE + FRAME_OVERHEAD_MAX + ENGINE_MESSAGE_MAX)
#define RECEIVE_BUFFER (4 << 20)
#define BIND_ATTEMPTS 256

static struct {
	int socket;
	size_t holders;
} listeners[LISTEN_COUNT];

static bool is_multihop(enum bfd_listener listener)
{
	return listener == LISTEN_MULTIHOP || listener == LISTEN_MULTIHOP6;
}

static void read_control(struct msghdr *message, struct bfd_arrival *arrival)
{
	for (struct cmsghdr *each = CMSG_FIRSTHDR(message); each;
	     each = CMSG_NXTHDR(message, each)) {
		bool v4 = each->cmsg_level == IPPROTO_IP;
		struct in6_pktinfo info6;
		struct in_pktinfo info;
		int ttl;

		if (each->cmsg_type == (v4 ? IP_TTL : IPV6_HOPLIMIT)) {
			memcpy(&ttl, CMSG_DATA(each), sizeof(ttl));
			arrival->frame.ttl = (uint8_t)ttl;
		} else if (v4 && each->cmsg_type == IP_PKTINFO) {
			memcpy(&info, CMSG_DATA(each), sizeof(info));
			arrival->ifindex = (uint32_t)info.ipi_ifindex;
			arrival->frame.destination = addr_from_bytes(AF_INET, &info.ipi_addr);
		} else if (!v4 && each->cmsg_type == IPV6_PKTINFO) {
			memcpy(&info6, CMSG_DATA(each), sizeof(info6));
			arrival->ifindex = info6.ipi6_ifindex;
			arrival->frame.destination = addr_from_bytes(AF_INET6, &info6.ipi6_addr);
		}
	}
}

static struct bfd_arrival describe(enum bfd_listener listener, struct mmsghdr *message)
{
	struct reader bytes = reader_over(message->msg_hdr.msg_iov->iov_base, message->msg_len);
	struct bfd_arrival arrival = { .type = BFD_LSP_EGRESS };

	if (listener == LISTEN_OAM_PORT) {
		if (!port_read_frame(bytes, &arrival.ifindex, &arrival.frame))
			arrival.frame.payload.left = 0;
		return arrival;
	}
	arrival.type = is_multihop(listener) ? BFD_MULTIHOP : BFD_SINGLE_HOP;
	arrival.frame.source = endpoint_address(message->msg_hdr.msg_name);
	arrival.frame.payload = bytes;
	read_control(&message->msg_hdr, &arrival);
	return arrival;
}

bool bfd_receive(enum bfd_listener listener, int socket,
		 void (*arrived)(const struct bfd_arrival *arrival))
{
	static __thread struct {
		uint8_t control[CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(int))]
			__attribute__((aligned(sizeof(size_t))));
		union endpoint from;
		struct iovec part;
		uint8_t bytes[FRAME_MAX];
	} slots[BATCH];
	static __thread struct mmsghdr messages[BATCH];
	static __thread int used = BATCH;

	for (int i = 0; i < used; i++) {
		slots[i].part = (struct iovec){ slots[i].bytes, sizeof(slots[i].bytes) };
		messages[i].msg_hdr = (struct msghdr){ .msg_name = &slots[i].from,
						       .msg_namelen = sizeof(slots[i].from),
						       .msg_iov = &slots[i].part,
						       .msg_iovlen = 1,
						       .msg_control = slots[i].control,
						       .msg_controllen = sizeof(slots[i].control) };
	}
	used = recvmmsg(socket, messages, BATCH, MSG_DONTWAIT, NULL);
	for (int i = 0; i < used; i++) {
		struct bfd_arrival arrival = describe(listener, &messages[i]);

		arrived(&arrival);
	}
	return used == BATCH;
}

static __thread struct {
	unsigned int count;
	struct mmsghdr messages[SEND_BATCH];
	struct iovec parts[SEND_BATCH];
	uint8_t frames[SEND_BATCH][FRAME_MAX];
} gathered;

bool bfd_gather(struct bfd_route *route, struct reader packet)
{
	unsigned int i = gathered.count++;
	struct writer out = writer_over(gathered.frames[i], FRAME_MAX);

	route->frame.payload = packet;
	port_write_frame(&route->header, &route->frame, &out);
	gathered.parts[i] = (struct iovec){ out.data, out.used };
	gathered.messages[i].msg_hdr =
		(struct msghdr){ .msg_iov = &gathered.parts[i], .msg_iovlen = 1 };
	return gathered.count < SEND_BATCH;
}

/* A frame that the port refuses costs only itself. */
void bfd_flush(int port_socket)
{
	for (unsigned int done = 0; done < gathered.count;) {
		int sent = sendmmsg(port_socket, &gathered.messages[done], gathered.count - done,
				    MSG_DONTWAIT);

		done += sent > 0 ? (unsigned int)sent : 1;
	}
	gathered.count = 0;
}

/* Without SO_REUSEADDR, so that another daemon and this one never share a port's packets. */
static int open_udp_listener(enum bfd_listener listener, struct error *error)
{
	bool v4 = listener == LISTEN_SINGLE_HOP || listener == LISTEN_MULTIHOP;
	uint16_t port = is_multihop(listener) ? BFD_PORT_MULTIHOP : BFD_PORT_SINGLE_HOP;
	struct ip_addr any = { .family = v4 ? AF_INET : AF_INET6 };
	int fd = udp_open(any.family, error);

	if (fd < 0)
		return -1;
	socket_set_ip(fd, any.family, IP_PKTINFO, IPV6_RECVPKTINFO, 1);
	socket_set_ip(fd, any.family, IP_RECVTTL, IPV6_RECVHOPLIMIT, 1);
	if (socket_bind(fd, &any, port))
		return fd;
	if (errno == EADDRINUSE)
		fail(error, "another daemon, such as FRR's bfdd or BIRD, holds UDP port %u", port);
	else
		fail(error, "cannot listen on UDP port %u: %s", port, strerror(errno));
	close(fd);
	return -1;
}

static bool hold(enum bfd_listener listener, struct error *error)
{
	int size = RECEIVE_BUFFER, fd;

	if (!listeners[listener].holders) {
		fd = listener == LISTEN_OAM_PORT ? port_open(OAM_PORT_BFD, error)
						 : open_udp_listener(listener, error);
		if (fd < 0)
			return false;
		if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)) < 0)
			setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
		listeners[listener].socket = fd;
		engine_listen(listener, fd);
	}
	listeners[listener].holders++;
	return true;
}

static void release(enum bfd_listener listener)
{
	if (--listeners[listener].holders)
		return;
	engine_listen(listener, -1);
	workers_close(listeners[listener].socket);
}

bool bfd_listeners_hold(uint32_t *held, uint32_t wants, struct error *error)
{
	for (enum bfd_listener listener = 0; listener < LISTEN_COUNT; listener++) {
		uint32_t bit = 1U << listener;

		if (*held & ~wants & bit) {
			release(listener);
			*held &= ~bit;
		} else if (wants & ~*held & bit && hold(listener, error)) {
			*held |= bit;
		}
	}
	return *held == wants;
}

void bfd_listeners_rebind(void)
{
	if (listeners[LISTEN_OAM_PORT].holders)
		port_bind(listeners[LISTEN_OAM_PORT].socket, OAM_PORT_BFD);
}

static bool bind_to_free_port(int fd, const struct ip_addr *source)
{
	static uint32_t next;

	next = next ?: arc4random();
	for (int i = 0; i < BIND_ATTEMPTS; i++)
		if (socket_bind(fd, source,
				(uint16_t)(BFD_SOURCE_PORT_FIRST + next++ % BFD_SOURCE_PORTS)))
			return true;
		else if (errno != EADDRINUSE)
			break;
	return false;
}

/* Not connected, since an ICMP error would then cost the next packet. */
int bfd_sender_open(uint32_t family, const struct ip_addr *source, uint32_t ifindex,
		    struct error *error)
{
	struct sock_filter drop = BPF_STMT(BPF_RET | BPF_K, 0);
	struct sock_fprog filter = { 1, &drop };
	struct ip_addr from = source->family ? *source : (struct ip_addr){ .family = family };
	int fd = udp_open(family, error);

	if (fd < 0)
		return -1;
	socket_set_ip(fd, family, IP_TTL, IPV6_UNICAST_HOPS, UINT8_MAX);
	socket_set_ip(fd, family, IP_TOS, IPV6_TCLASS, BFD_TOS);
	socket_set_ip(fd, family, IP_MTU_DISCOVER, IPV6_MTU_DISCOVER, IP_PMTUDISC_DO);
	setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &(int){ PORT_CONTROL_PRIORITY }, sizeof(int));
	setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter));
	if (setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &ifindex, sizeof(ifindex)) == 0 &&
	    bind_to_free_port(fd, &from))
		return fd;
	if (errno == EADDRNOTAVAIL)
		fail(error, "%s is not an address of this router", addr_text(&from).s);
	else
		fail(error, "cannot open a socket to send from: %s", strerror(errno));
	close(fd);
	return -1;
}
