/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Raw sockets send everything, and receive what is addressed to this router without Router Alert.
 * Packets with Router Alert are read from packet sockets instead: the kernel would hand them over
 * only if it had a route to their destination, which an explicitly routed LSP does not need. Each
 * link has two sockets that take those packets out of the kernel's forwarding and discard them.
 */
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/process/timer.h"
#include "rsvpd/io/io.h"
#include "rsvpd/io/labelled.h"

/* A limit, not an allocation: it holds a neighbour's burst of some 50,000 messages. */
#define RECEIVE_BUFFER (32 << 20)
#define SEND_BUFFER (4 << 20)
#define READ_BATCH 256
#define ALERT_RSVP 1

#define ACCEPT BPF_STMT(BPF_RET | BPF_K, UINT32_MAX)
#define DISCARD BPF_STMT(BPF_RET | BPF_K, 0)
#define LOAD_BYTE(offset) BPF_STMT(BPF_LD | BPF_B | BPF_ABS, offset)
#define IF_EQUAL(value, then, otherwise) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, then, otherwise)
#define PROGRAM(...)                                                                               \
	(&(struct sock_fprog){ ARRAY_SIZE(((struct sock_filter[]){ __VA_ARGS__ })),                \
			       (struct sock_filter[]){ __VA_ARGS__ } })
#define IPV4_WITHOUT_OPTIONS 0x45

enum {
	RAW_IPV4,
	RAW_IPV6,
	ALERTS_IPV4,
	ALERTS_IPV6,
	READER_COUNT,
	SEND_IPV6 = READER_COUNT,
	SOCKET_COUNT
};

struct io_link {
	int sinks[2];
};

union address {
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
	struct sockaddr_ll link;
};

union control {
	struct cmsghdr align;
	char bytes[256];
};

static int sockets[SOCKET_COUNT];
static struct event *readers[READER_COUNT];
static size_t link_count;

static bool set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value)) == 0;
}

static int open_socket(int family, int protocol, const struct sock_fprog *filter)
{
	int type = family == AF_PACKET ? SOCK_DGRAM : SOCK_RAW;
	int fd = socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);

	if (fd >= 0 && filter)
		setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, filter, sizeof(*filter));
	return fd;
}

static void close_socket(int fd)
{
	if (fd >= 0)
		close(fd);
}

/* Returns false for a packet that the packet socket has too. */
static bool read_control(struct msghdr *header, struct packet *packet)
{
	for (struct cmsghdr *item = CMSG_FIRSTHDR(header); item; item = CMSG_NXTHDR(header, item)) {
		const void *data = CMSG_DATA(item);

		if (item->cmsg_level == IPPROTO_IP) {
			packet->ifindex = (uint32_t)((const struct in_pktinfo *)data)->ipi_ifindex;
		} else if (item->cmsg_type == IPV6_PKTINFO) {
			const struct in6_pktinfo *info = data;

			packet->ifindex = info->ipi6_ifindex;
			packet->destination = addr_from_bytes(AF_INET6, &info->ipi6_addr);
		} else if (item->cmsg_type == IPV6_HOPLIMIT) {
			packet->ttl = (uint8_t) * (const int *)data;
		} else {
			return false;
		}
	}
	return true;
}

static bool read_packet(int kind)
{
	static uint8_t data[IP_HEADER_MAX + RSVP_SIZE_MAX];
	struct packet packet = { 0 };
	union control control;
	union address from;
	struct msghdr header = { .msg_name = &from,
				 .msg_namelen = sizeof(from),
				 .msg_iov = &(struct iovec){ data, sizeof(data) },
				 .msg_iovlen = 1,
				 .msg_control = &control,
				 .msg_controllen = sizeof(control) };
	ssize_t size = recvmsg(sockets[kind], &header, 0);

	if (size < 0)
		return false;
	if (!read_control(&header, &packet))
		return true;
	if (kind == RAW_IPV6) {
		packet.source = addr_from_bytes(AF_INET6, &from.v6.sin6_addr);
		packet.payload = reader_over(data, (size_t)size);
	} else if (!ip_decode(reader_over(data, (size_t)size), &packet)) {
		packet.payload = reader_over(data, 0);
		packet.fragment = (struct fragment){ 0 };
	}
	if (kind >= ALERTS_IPV4)
		packet.ifindex = from.link.sll_pkttype == PACKET_HOST ? from.link.sll_ifindex : 0;
	input_packet(&packet);
	return true;
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	int kind = 0;

	while (sockets[kind] != fd)
		kind++;
	for (int i = 0; i < READ_BATCH && read_packet(kind); i++)
		continue;
}

static void close_shared(void)
{
	for (size_t i = 0; i < READER_COUNT; i++) {
		if (readers[i])
			event_free(readers[i]);
		readers[i] = NULL;
	}
	for (size_t i = 0; i < SOCKET_COUNT; i++)
		close_socket(sockets[i]);
	labelled_close();
}

/* It takes packets only once it has its filter. */
static int open_packet_socket(uint16_t type, const struct sock_fprog *filter)
{
	struct sockaddr_ll every_link = { .sll_family = AF_PACKET, .sll_protocol = htons(type) };
	int fd = open_socket(AF_PACKET, 0, filter);

	if (fd < 0 || !bind(fd, (struct sockaddr *)&every_link, sizeof(every_link)))
		return fd;
	close(fd);
	return -1;
}

static void enlarge(int fd, int forced, int plain, int size)
{
	if (!set_option(fd, SOL_SOCKET, forced, size))
		set_option(fd, SOL_SOCKET, plain, size);
}

/* A kernel may be without IPv6. */
static bool open_shared(struct error *error)
{
	sockets[RAW_IPV6] = open_socket(AF_INET6, IPPROTO_RSVP, NULL);
	sockets[SEND_IPV6] = open_socket(AF_INET6, IPPROTO_RAW, PROGRAM(DISCARD));
	sockets[ALERTS_IPV6] = open_packet_socket(
		ETH_P_IPV6, PROGRAM(LOAD_BYTE(6), IF_EQUAL(IPPROTO_HOPOPTS, 0, 5), LOAD_BYTE(40),
				    IF_EQUAL(IPPROTO_FRAGMENT, 0, 1), LOAD_BYTE(48),
				    IF_EQUAL(IPPROTO_RSVP, 0, 1), ACCEPT, DISCARD));
	sockets[ALERTS_IPV4] = open_packet_socket(
		ETH_P_IP, PROGRAM(LOAD_BYTE(9), IF_EQUAL(IPPROTO_RSVP, 0, 3), LOAD_BYTE(0),
				  IF_EQUAL(IPV4_WITHOUT_OPTIONS, 1, 0), ACCEPT, DISCARD));
	sockets[RAW_IPV4] = open_socket(
		AF_INET, IPPROTO_RSVP,
		PROGRAM(LOAD_BYTE(0), IF_EQUAL(IPV4_WITHOUT_OPTIONS, 0, 1), ACCEPT, DISCARD));
	if (sockets[ALERTS_IPV4] < 0 || sockets[RAW_IPV4] < 0) {
		fail(error, "cannot open a raw socket: %s", strerror(errno));
		close_shared();
		return false;
	}
	set_option(sockets[RAW_IPV4], IPPROTO_IP, IP_HDRINCL, 1);
	set_option(sockets[RAW_IPV4], IPPROTO_IP, IP_PKTINFO, 1);
	set_option(sockets[RAW_IPV6], IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
	set_option(sockets[RAW_IPV6], IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1);
	set_option(sockets[RAW_IPV6], IPPROTO_IPV6, IPV6_RECVHOPOPTS, 1);
	enlarge(sockets[RAW_IPV4], SO_SNDBUFFORCE, SO_SNDBUF, SEND_BUFFER);
	enlarge(sockets[SEND_IPV6], SO_SNDBUFFORCE, SO_SNDBUF, SEND_BUFFER);
	for (size_t i = 0; i < READER_COUNT; i++) {
		if (sockets[i] < 0)
			continue;
		enlarge(sockets[i], SO_RCVBUFFORCE, SO_RCVBUF, RECEIVE_BUFFER);
		readers[i] = event_new(event_loop(), sockets[i], EV_READ | EV_PERSIST, on_readable,
				       NULL);
		event_add(readers[i], NULL);
	}
	return true;
}

struct io_link *io_open(uint32_t ifindex, struct error *error)
{
	struct io_link *link;

	if (!link_count && !open_shared(error))
		return NULL;
	link_count++;
	link = xzalloc(sizeof(*link));
	link->sinks[1] = open_socket(AF_INET6, IPPROTO_RAW, PROGRAM(DISCARD));
	if (set_option(link->sinks[1], SOL_SOCKET, SO_BINDTOIFINDEX, (int)ifindex))
		set_option(link->sinks[1], IPPROTO_IPV6, IPV6_ROUTER_ALERT, ALERT_RSVP);
	set_option(link->sinks[1], IPPROTO_IPV6, IPV6_ROUTER_ALERT_ISOLATE, 1);
	link->sinks[0] = open_socket(AF_INET, IPPROTO_RSVP, PROGRAM(DISCARD));
	if (link->sinks[0] >= 0 &&
	    set_option(link->sinks[0], SOL_SOCKET, SO_BINDTOIFINDEX, (int)ifindex) &&
	    set_option(link->sinks[0], IPPROTO_IP, IP_ROUTER_ALERT, 1))
		return link;
	fail(error, "cannot take packets with Router Alert: %s", strerror(errno));
	io_close(link);
	return NULL;
}

void io_close(struct io_link *link)
{
	close_socket(link->sinks[0]);
	close_socket(link->sinks[1]);
	free(link);
	if (!--link_count)
		close_shared();
}

static void add_control(struct msghdr *header, int level, int type, const void *data, size_t size)
{
	struct cmsghdr *item = header->msg_control;

	*item = (struct cmsghdr){ .cmsg_len = CMSG_LEN(size),
				  .cmsg_level = level,
				  .cmsg_type = type };
	memcpy(CMSG_DATA(item), data, size);
	header->msg_controllen = CMSG_SPACE(size);
}

/* With its own IP header, a packet goes to the address of sendmsg(), whatever the header says. */
static bool send_plain(const struct packet *packet)
{
	static uint8_t data[IP_HEADER_MAX + RSVP_SIZE_MAX];
	struct writer out = writer_over(data, sizeof(data));
	bool ipv4 = packet->next_hop.family == AF_INET;
	union control control = { 0 };
	union address to;
	struct iovec whole = { data, 0 };
	struct msghdr header = { .msg_name = &to,
				 .msg_namelen = ipv4 ? sizeof(to.v4) : sizeof(to.v6),
				 .msg_iov = &whole,
				 .msg_iovlen = 1,
				 .msg_control = &control };

	ip_encode(packet, &out);
	whole.iov_len = out.used;
	if (ipv4) {
		struct in_pktinfo info = { .ipi_ifindex = (int)packet->ifindex };

		to.v4 = (struct sockaddr_in){ .sin_family = AF_INET,
					      .sin_addr = packet->next_hop.v4 };
		add_control(&header, IPPROTO_IP, IP_PKTINFO, &info, sizeof(info));
	} else {
		struct in6_pktinfo info = { .ipi6_ifindex = packet->ifindex };

		to.v6 = (struct sockaddr_in6){ .sin6_family = AF_INET6,
					       .sin6_addr = packet->next_hop.v6,
					       .sin6_scope_id = packet->ifindex };
		add_control(&header, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof(info));
	}
	return sendmsg(sockets[ipv4 ? RAW_IPV4 : SEND_IPV6], &header, 0) >= 0;
}

enum io_result io_send(const struct packet *packet)
{
	if (packet->label ? labelled_send(packet) : send_plain(packet))
		return IO_SENT;
	return errno == EAGAIN || errno == ENOBUFS ? IO_BUSY : IO_FAILED;
}
