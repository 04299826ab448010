/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/net/socket.h"

#include <errno.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

_Static_assert(TCP_PASSWORD_MAX == TCP_MD5SIG_MAXKEYLEN, "the kernel sets the limit");

int socket_open(uint32_t family, int type)
{
	int fd = socket((int)family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd >= 0 && (family == AF_INET || socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1)) &&
	    (type != SOCK_STREAM || socket_set(fd, IPPROTO_TCP, TCP_NODELAY, 1)) &&
	    socket_set_ip(fd, family, IP_TOS, IPV6_TCLASS, IPTOS_CLASS_CS6))
		return fd;
	return socket_discard(fd);
}

int socket_discard(int fd)
{
	int cause = errno;

	if (fd >= 0)
		close(fd);
	errno = cause;
	return -1;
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

bool socket_set_ttl(int fd, uint32_t family, uint8_t ttl)
{
	return socket_set_ip(fd, family, IP_TTL, IPV6_UNICAST_HOPS, ttl);
}

bool socket_set_password(int fd, const struct ip_addr *remote, const char *password)
{
	struct tcp_md5sig key = { .tcpm_keylen =
					  (uint16_t)strnlen(password ?: "", TCP_PASSWORD_MAX) };
	union endpoint peer = endpoint_of(remote, 0);

	memcpy(&key.tcpm_addr, &peer, sizeof(peer));
	memcpy(key.tcpm_key, password ?: "", key.tcpm_keylen);
	return setsockopt(fd, IPPROTO_TCP, TCP_MD5SIG, &key, sizeof(key)) == 0;
}

bool socket_bind(int fd, const struct ip_addr *address, uint16_t port)
{
	union endpoint local = endpoint_of(address, port);

	return bind(fd, &local.any, sizeof(local)) == 0;
}

bool socket_connect(int fd, const struct ip_addr *address, uint16_t port)
{
	union endpoint remote = endpoint_of(address, port);

	return connect(fd, &remote.any, sizeof(remote)) == 0 || errno == EINPROGRESS;
}

union endpoint socket_local_end(int fd)
{
	union endpoint end = { .v6 = { 0 } };

	getsockname(fd, &end.any, &(socklen_t){ sizeof(end) });
	return end;
}

union endpoint socket_remote_end(int fd)
{
	union endpoint end = { .v6 = { 0 } };

	getpeername(fd, &end.any, &(socklen_t){ sizeof(end) });
	return end;
}
