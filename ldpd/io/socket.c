/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/io/socket.h"

#include <errno.h>
#include <netinet/ip.h>
#include <stdlib.h>
#include <unistd.h>

#include "ldpd/codec/protocol.h"

const struct io_handlers *io_handlers;

void io_start(const struct io_handlers *handlers)
{
	io_handlers = handlers;
}

void io_stop(void)
{
	io_unlisten(AF_INET);
	io_unlisten(AF_INET6);
	connections_stop();
}

bool io_listen(uint32_t family, struct error *error)
{
	return udp_listen(family, error) && tcp_listen(family, error);
}

void io_unlisten(uint32_t family)
{
	udp_unlisten(family);
	tcp_unlisten(family);
}

union socket_address socket_address(const struct ip_addr *address, uint16_t port)
{
	union socket_address result = { .v6 = { 0 } };

	if (address->family == AF_INET)
		result.v4 = (struct sockaddr_in){ AF_INET, htons(port), address->v4, { 0 } };
	else
		result.v6 = (struct sockaddr_in6){ AF_INET6, htons(port), 0, address->v6, 0 };
	return result;
}

struct ip_addr socket_address_ip(const union socket_address *address)
{
	if (address->any.sa_family == AF_INET)
		return addr_from_bytes(AF_INET, &address->v4.sin_addr);
	return addr_from_bytes(AF_INET6, &address->v6.sin6_addr);
}

bool socket_set(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value)) == 0;
}

bool socket_set_ip(int fd, uint32_t family, int ipv4_option, int ipv6_option, int value)
{
	return family == AF_INET ? socket_set(fd, IPPROTO_IP, ipv4_option, value)
				 : socket_set(fd, IPPROTO_IPV6, ipv6_option, value);
}

int socket_open(uint32_t family, int type)
{
	int fd = socket((int)family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -1;
	if ((family == AF_INET || socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1)) &&
	    socket_set_ip(fd, family, IP_TOS, IPV6_TCLASS, IPTOS_CLASS_CS6) &&
	    socket_set_ip(fd, family, IP_TTL, IPV6_UNICAST_HOPS, TTL_MAX))
		return fd;
	close(fd);
	return -1;
}

bool socket_bind(int fd, const struct ip_addr *address, uint16_t port)
{
	union socket_address local = socket_address(address, port);

	return bind(fd, &local.any, sizeof(local)) == 0;
}

bool socket_fail(int fd, struct error *error, const char *what)
{
	fail(error, "%s: %s%s", what, strerror(errno),
	     errno == EADDRINUSE ? " (is another LDP daemon running?)" : "");
	if (fd >= 0)
		close(fd);
	return false;
}

/* Connecting a UDP socket looks the route up, and sends nothing. */
bool io_has_route(const struct ip_addr *address)
{
	union socket_address remote = socket_address(address, LDP_PORT);
	int fd = socket_open(address->family, SOCK_DGRAM);
	bool found;

	if (fd < 0)
		return true;
	found = connect(fd, &remote.any, sizeof(remote)) == 0;
	close(fd);
	return found;
}

static void read_drops(char *names, char *values, struct tcp_drops *drops)
{
	for (char *name, *value;
	     (name = strsep(&names, " \n")) && (value = strsep(&values, " "));) {
		uint64_t count = strtoull(value, NULL, 10);

		if (!strcmp(name, "TCPMD5Failure"))
			drops->wrong_password = count;
		else if (!strcmp(name, "TCPMD5NotFound"))
			drops->missing_password = count;
		else if (!strcmp(name, "TCPMD5Unexpected"))
			drops->unexpected_password = count;
		else if (!strcmp(name, "TCPMinTTLDrop"))
			drops->low_ttl = count;
	}
}

/* The file has pairs of lines: names, then their values. */
struct tcp_drops tcp_drops(void)
{
	FILE *file = fopen("/proc/net/netstat", "re");
	char *names = NULL, *values = NULL;
	size_t names_size = 0, values_size = 0;
	struct tcp_drops drops = { 0 };

	if (!file)
		return drops;
	while (getline(&names, &names_size, file) > 0 && getline(&values, &values_size, file) > 0)
		read_drops(names, values, &drops);
	free(names);
	free(values);
	fclose(file);
	return drops;
}
