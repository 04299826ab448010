/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/io/socket.h"

#include <errno.h>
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

int ldp_socket_open(uint32_t family, int type)
{
	int fd = socket_open(family, type);

	return fd >= 0 && socket_set_ttl(fd, family, TTL_MAX) ? fd : socket_discard(fd);
}

bool socket_fail(int fd, struct error *error, const char *what)
{
	fail(error, "%s: %s%s", what, strerror(errno),
	     errno == EADDRINUSE ? " (is another LDP daemon running?)" : "");
	socket_discard(fd);
	return false;
}

/* Connecting a UDP socket looks the route up, and sends nothing. */
bool io_has_route(const struct ip_addr *address)
{
	int fd = socket_open(address->family, SOCK_DGRAM);
	bool found;

	if (fd < 0)
		return true;
	found = socket_connect(fd, address, LDP_PORT);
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
