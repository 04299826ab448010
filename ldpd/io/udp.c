/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The discovery sockets: one for each family, which serves every interface and target. */
#include <unistd.h>

#include "ldpd/codec/protocol.h"
#include "ldpd/io/socket.h"
#include "lib/process/timer.h"

#define DATAGRAMS_PER_TURN 256
/* Room for a burst of hellos from every neighbour; the kernel may grant less. */
#define RECEIVE_BUFFER (2 << 20)

union control {
	struct cmsghdr aligned;
	uint8_t bytes[CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(int))];
};

static struct event *ipv4_port, *ipv6_port;

static struct event **port_of(uint32_t family)
{
	return family == AF_INET ? &ipv4_port : &ipv6_port;
}

static void read_control(const struct cmsghdr *control, struct datagram *datagram)
{
	bool ipv4 = control->cmsg_level == IPPROTO_IP;
	struct in6_pktinfo info6;
	struct in_pktinfo info;
	int ttl;

	if (ipv4 && control->cmsg_type == IP_PKTINFO) {
		memcpy(&info, CMSG_DATA(control), sizeof(info));
		datagram->destination = addr_from_bytes(AF_INET, &info.ipi_addr);
		datagram->ifindex = (uint32_t)info.ipi_ifindex;
	} else if (!ipv4 && control->cmsg_type == IPV6_PKTINFO) {
		memcpy(&info6, CMSG_DATA(control), sizeof(info6));
		datagram->destination = addr_from_bytes(AF_INET6, &info6.ipi6_addr);
		datagram->ifindex = info6.ipi6_ifindex;
	} else if (control->cmsg_type == (ipv4 ? IP_TTL : IPV6_HOPLIMIT)) {
		memcpy(&ttl, CMSG_DATA(control), sizeof(ttl));
		datagram->ttl = (uint8_t)ttl;
	}
}

static bool receive_one(int fd)
{
	uint8_t payload[LDP_PDU_PREAMBLE + LDP_PDU_LENGTH_MAX];
	struct datagram datagram = { 0 };
	union endpoint from;
	union control control;
	struct msghdr header = { .msg_name = &from,
				 .msg_namelen = sizeof(from),
				 .msg_iov = &(struct iovec){ payload, sizeof(payload) },
				 .msg_iovlen = 1,
				 .msg_control = &control,
				 .msg_controllen = sizeof(control) };
	ssize_t size = recvmsg(fd, &header, 0);

	if (size < 0)
		return false;
	for (struct cmsghdr *each = CMSG_FIRSTHDR(&header); each; each = CMSG_NXTHDR(&header, each))
		read_control(each, &datagram);
	datagram.source = endpoint_address(&from);
	datagram.payload = reader_over(payload, (size_t)size);
	io_handlers->datagram(&datagram);
	return true;
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	for (int i = 0; i < DATAGRAMS_PER_TURN && receive_one(fd);)
		i++;
}

bool udp_listen(uint32_t family, struct error *error)
{
	struct event **port = port_of(family);
	int fd;

	if (*port)
		return true;
	fd = ldp_socket_open(family, SOCK_DGRAM);
	if (fd < 0 || !socket_set_ip(fd, family, IP_PKTINFO, IPV6_RECVPKTINFO, 1) ||
	    !socket_set_ip(fd, family, IP_RECVTTL, IPV6_RECVHOPLIMIT, 1) ||
	    !socket_set_ip(fd, family, IP_MULTICAST_LOOP, IPV6_MULTICAST_LOOP, 0) ||
	    !socket_set(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER) ||
	    !socket_bind(fd, &(struct ip_addr){ .family = family }, LDP_PORT))
		return socket_fail(fd, error, "cannot open UDP port 646");
	*port = event_new(event_loop(), fd, EV_READ | EV_PERSIST, on_readable, NULL);
	event_add(*port, NULL);
	return true;
}

void udp_unlisten(uint32_t family)
{
	struct event **port = port_of(family);
	int fd;

	if (!*port)
		return;
	fd = event_get_fd(*port);
	event_free(*port);
	close(fd);
	*port = NULL;
}

/*
 * Linux lets one socket join only about 20 groups. So each membership has a socket of its own,
 * which is never bound; the datagrams still come to the family's port.
 */
int udp_join(const struct ip_addr *group, uint32_t ifindex, struct error *error)
{
	union endpoint address = endpoint_of(group, 0);
	struct group_req request = { .gr_interface = ifindex };
	int fd = socket_open(group->family, SOCK_DGRAM);

	memcpy(&request.gr_group, &address, sizeof(address));
	if (fd >= 0 && setsockopt(fd, group->family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6,
				  MCAST_JOIN_GROUP, &request, sizeof(request)) == 0)
		return fd;
	socket_fail(fd, error, "cannot join the all-routers group");
	return -1;
}

void udp_leave(int handle)
{
	close(handle);
}

static void add_control(struct msghdr *header, int level, int type, const void *data, size_t size)
{
	struct cmsghdr *control = (void *)((uint8_t *)header->msg_control + header->msg_controllen);

	control->cmsg_level = level;
	control->cmsg_type = type;
	control->cmsg_len = CMSG_LEN(size);
	memcpy(CMSG_DATA(control), data, size);
	header->msg_controllen += CMSG_SPACE(size);
}

bool udp_send(const struct datagram *datagram, struct error *error)
{
	union endpoint to = endpoint_of(&datagram->destination, LDP_PORT);
	struct iovec payload = { (void *)datagram->payload.at, datagram->payload.left };
	const struct event *port = *port_of(datagram->destination.family);
	union control control = { .bytes = { 0 } };
	struct msghdr header = { &to, sizeof(to), &payload, 1, &control, 0, 0 };
	int ttl = datagram->ttl;

	if (datagram->destination.family == AF_INET) {
		struct in_pktinfo info = { (int)datagram->ifindex, datagram->source.v4, { 0 } };

		add_control(&header, IPPROTO_IP, IP_PKTINFO, &info, sizeof(info));
		add_control(&header, IPPROTO_IP, IP_TTL, &ttl, sizeof(ttl));
	} else {
		struct in6_pktinfo info = { datagram->source.v6, datagram->ifindex };

		add_control(&header, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof(info));
		add_control(&header, IPPROTO_IPV6, IPV6_HOPLIMIT, &ttl, sizeof(ttl));
	}
	return sendmsg(port ? event_get_fd(port) : -1, &header, 0) >= 0 ||
	       socket_fail(-1, error, "cannot send hellos");
}
