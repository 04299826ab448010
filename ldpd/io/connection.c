/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * TCP connections. Each gets one read and one write per turn of the loop, so that none starves
 * another. One that its owner has closed lingers to deliver its last Notification, which a close
 * with unread input would destroy. Only a connection's own events and timer free it.
 */
#include <errno.h>
#include <event2/buffer.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "ldpd/codec/protocol.h"
#include "ldpd/io/socket.h"
#include "lib/containers.h"
#include "lib/process/timer.h"

#define READ_SIZE 32768
#define LINGER_MS 2000
/*
 * Reading pauses while a peer leaves our answers unread. The limit is well above what the socket
 * buffers of both ends hold, so two routers that withdraw large tables never both pause.
 */
#define SOCKET_BUFFER (128 << 10)
#define QUEUE_LIMIT (4 << 20)

struct connection {
	LIST_ENTRY(connection) link;
	int fd;
	void *owner;
	struct connection_info info;
	struct event *readable;
	struct event *writable;
	struct evbuffer *queue;
	struct timer linger;
	uint64_t progress_ms;
	bool connecting;
	bool woken;
	bool broken;
	bool closed;
};

static LIST_HEAD(, connection) connections;

static void destroy(void *context)
{
	struct connection *connection = context;

	LIST_REMOVE(connection, link);
	timer_stop(&connection->linger);
	event_free(connection->readable);
	event_free(connection->writable);
	evbuffer_free(connection->queue);
	close(connection->fd);
	free(connection);
}

size_t tcp_queued(const struct connection *connection)
{
	return evbuffer_get_length(connection->queue);
}

static void watch(struct event *event, bool wanted)
{
	if (wanted)
		event_add(event, NULL);
	else
		event_del(event);
}

static void update_events(struct connection *connection)
{
	bool alive = !connection->broken && (connection->owner || connection->closed);
	size_t queued = tcp_queued(connection);

	watch(connection->readable, alive && !connection->connecting && queued < QUEUE_LIMIT);
	watch(connection->writable,
	      alive && (connection->connecting || connection->woken || queued));
}

static void lose(struct connection *connection, int number)
{
	connection->broken = true;
	update_events(connection);
	if (connection->closed)
		timer_start(&connection->linger, 0);
	else
		io_handlers->lost(connection->owner, number);
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context)
{
	struct connection *connection = context;
	uint8_t bytes[READ_SIZE];
	ssize_t size = read(fd, bytes, sizeof(bytes));

	if (size > 0 && connection->owner)
		io_handlers->received(connection->owner, reader_over(bytes, (size_t)size));
	else if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
		lose(connection, size ? errno : 0);
}

static void finish_connect(struct connection *connection)
{
	int number = 0;

	getsockopt(connection->fd, SOL_SOCKET, SO_ERROR, &number, &(socklen_t){ sizeof(number) });
	if (number) {
		lose(connection, number);
		return;
	}
	connection->connecting = false;
	update_events(connection);
	io_handlers->connected(connection->owner);
}

/* Returns false, with errno, if the connection is broken. */
static bool send_queue(struct connection *connection)
{
	if (tcp_queued(connection) && evbuffer_write(connection->queue, connection->fd) < 0)
		return errno == EAGAIN || errno == EINTR;
	connection->progress_ms = clock_ms();
	if (connection->closed && !tcp_queued(connection))
		shutdown(connection->fd, SHUT_WR);
	return true;
}

static void on_writable(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct connection *connection = context;

	if (connection->connecting) {
		finish_connect(connection);
		return;
	}
	if (connection->woken && !tcp_queued(connection)) {
		connection->woken = false;
		io_handlers->writable(connection->owner);
	}
	if (send_queue(connection))
		update_events(connection);
	else
		lose(connection, errno);
}

struct connection *connection_new(int fd, const struct connection_info *info)
{
	struct connection *connection = xzalloc(sizeof(*connection));
	struct event_base *loop = event_loop();
	union endpoint local = socket_local_end(fd);

	connection->fd = fd;
	connection->info = *info;
	connection->info.local = endpoint_address(&local);
	connection->info.local_port = ntohs(local.v4.sin_port);
	connection->readable = event_new(loop, fd, EV_READ | EV_PERSIST, on_readable, connection);
	connection->writable = event_new(loop, fd, EV_WRITE | EV_PERSIST, on_writable, connection);
	connection->queue = evbuffer_new();
	timer_init(&connection->linger, destroy, connection);
	LIST_INSERT_HEAD(&connections, connection, link);
	return connection;
}

int tcp_open(uint32_t family)
{
	int fd = ldp_socket_open(family, SOCK_STREAM);

	if (fd >= 0) {
		socket_set(fd, SOL_SOCKET, SO_SNDBUF, SOCKET_BUFFER);
		socket_set(fd, SOL_SOCKET, SO_RCVBUF, SOCKET_BUFFER);
	}
	return fd;
}

static bool set_options(int fd, const struct ip_addr *remote, const struct tcp_options *options)
{
	return (!options->password || socket_set_password(fd, remote, options->password)) &&
	       socket_set_ip(fd, remote->family, IP_MINTTL, IPV6_MINHOPCOUNT, options->min_ttl) &&
	       socket_set_ip(fd, remote->family, IP_MTU_DISCOVER, IPV6_MTU_DISCOVER,
			     options->no_path_mtu_discovery ? IP_PMTUDISC_DONT : IP_PMTUDISC_WANT);
}

bool tcp_configure(struct connection *connection, const struct tcp_options *options,
		   struct error *error)
{
	return set_options(connection->fd, &connection->info.remote, options) ||
	       socket_fail(-1, error, "cannot protect the connection");
}

struct connection *tcp_connect(const struct ip_addr *local, const struct ip_addr *remote,
			       const struct tcp_options *options, void *owner, struct error *error)
{
	struct connection_info info = { .remote = *remote, .remote_port = LDP_PORT };
	int fd = tcp_open(remote->family);
	struct connection *connection;

	if (fd < 0 || !set_options(fd, remote, options) || !socket_bind(fd, local, 0) ||
	    !socket_connect(fd, remote, LDP_PORT)) {
		socket_fail(fd, error, "cannot connect");
		return NULL;
	}
	connection = connection_new(fd, &info);
	connection->connecting = true;
	tcp_adopt(connection, owner);
	return connection;
}

void tcp_adopt(struct connection *connection, void *owner)
{
	connection->owner = owner;
	update_events(connection);
}

const struct connection_info *tcp_info_of(const struct connection *connection)
{
	return &connection->info;
}

/* A socket that is nearly full is not writable, so a stall can begin with nothing queued. */
static bool has_output(const struct connection *connection)
{
	return connection->woken || tcp_queued(connection);
}

void tcp_write(struct connection *connection, const void *data, size_t size)
{
	if (!has_output(connection))
		connection->progress_ms = clock_ms();
	if (evbuffer_add(connection->queue, data, size) < 0)
		abort();
	update_events(connection);
}

uint64_t tcp_stalled_ms(const struct connection *connection)
{
	return has_output(connection) ? clock_ms() - connection->progress_ms : 0;
}

void tcp_wake(struct connection *connection)
{
	if (connection->woken)
		return;
	if (!has_output(connection))
		connection->progress_ms = clock_ms();
	connection->woken = true;
	update_events(connection);
}

void tcp_close(struct connection *connection)
{
	if (!connection)
		return;
	connection->closed = true;
	connection->owner = NULL;
	connection->woken = false;
	if (connection->connecting || (!connection->broken && !send_queue(connection)))
		connection->broken = true;
	update_events(connection);
	timer_start(&connection->linger, connection->broken ? 0 : LINGER_MS);
}

void connections_stop(void)
{
	struct connection *connection, *next;

	LIST_FOREACH_SAFE (connection, &connections, link, next)
		destroy(connection);
}
