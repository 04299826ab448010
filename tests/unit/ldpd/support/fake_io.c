/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the sockets. */
#include <stdlib.h>

#include "lib/process/timer.h"
#include "tests/unit/ldpd/support/rig.h"

struct fake_io fake_io;

void fake_io_reset(void)
{
	for (struct connection *each = fake_io.connections, *next; each; each = next) {
		next = each->next;
		free(each->queue);
		free(each);
	}
	memset(&fake_io, 0, sizeof(fake_io));
}

void io_start(const struct io_handlers *handlers)
{
	fake_io.handlers = handlers;
}

void io_stop(void)
{
	for (const struct connection *each = fake_io.connections; each; each = each->next)
		assert_true(each->closed);
}

bool io_listen(uint32_t family, struct error *error)
{
	fake_io.listening[family == AF_INET6] = !fake_io.port_taken;
	return !fake_io.port_taken || fail(error, "the port is taken");
}

void io_unlisten(uint32_t family)
{
	fake_io.listening[family == AF_INET6] = false;
}

int udp_join(const struct ip_addr *group UNUSED, uint32_t ifindex UNUSED,
	     struct error *error UNUSED)
{
	return (int)++fake_io.memberships;
}

void udp_leave(int handle UNUSED)
{
	fake_io.memberships--;
}

bool udp_send(const struct datagram *datagram, struct error *error UNUSED)
{
	struct reader input = datagram->payload, messages;
	FILE *out = fmemopen(fake_io.hellos, sizeof(fake_io.hellos) - 1, "a");
	struct ldp_message message;
	struct ldp_id sender;

	assert_int_equal(ldp_decode_pdu(&input, LDP_PDU_LENGTH_MAX, &sender, &messages), 0);
	assert_int_equal(ldp_decode_message(&messages, &message), 0);
	message.has &= ~LDP_HAS_CONFIG_SEQUENCE;
	message.id = 0;
	fprintf(out, "%s link=%u ttl=%u %s>", lsr_id_text(sender.lsr_id).s, datagram->ifindex,
		datagram->ttl, addr_text(&datagram->source).s);
	fprintf(out, "%s ", addr_text(&datagram->destination).s);
	ldp_describe(out, &message);
	fputc('\n', out);
	fclose(out);
	return true;
}

const char *hellos_sent(void)
{
	static char text[sizeof(fake_io.hellos)];

	memcpy(text, fake_io.hellos, sizeof(text));
	*fake_io.hellos = '\0';
	return text;
}

bool tcp_expect_password(const struct ip_addr *remote UNUSED, const char *password,
			 struct error *error UNUSED)
{
	snprintf(fake_io.expected_password, sizeof(fake_io.expected_password), "%s",
		 password ?: "");
	return true;
}

struct connection *fake_connection(const struct connection_info *info)
{
	struct connection *connection = xzalloc(sizeof(*connection));

	connection->info = *info;
	connection->next = fake_io.connections;
	fake_io.connections = connection;
	return connection;
}

struct connection *tcp_connect(const struct ip_addr *local, const struct ip_addr *remote,
			       const struct tcp_options *options, void *owner, struct error *error)
{
	struct connection *connection =
		fake_connection(&(struct connection_info){ .local = *local, .remote = *remote });

	fake_io.connects++;
	tcp_adopt(connection, owner);
	tcp_configure(connection, options, error);
	return connection;
}

void tcp_adopt(struct connection *connection, void *owner)
{
	connection->owner = owner;
}

bool tcp_configure(struct connection *connection, const struct tcp_options *options,
		   struct error *error UNUSED)
{
	connection->min_ttl = options->min_ttl;
	snprintf(connection->password, sizeof(connection->password), "%s", options->password ?: "");
	return true;
}

const struct connection_info *tcp_info_of(const struct connection *connection)
{
	return &connection->info;
}

void tcp_write(struct connection *connection, const void *data, size_t size)
{
	assert_false(connection->closed);
	if (!connection->queued)
		connection->blocked_ms = clock_ms();
	connection->queue = xreallocarray(connection->queue, connection->queued + size, 1);
	memcpy(connection->queue + connection->queued, data, size);
	connection->queued += size;
}

size_t tcp_queued(const struct connection *connection)
{
	return connection->queued;
}

uint64_t tcp_stalled_ms(const struct connection *connection)
{
	return connection->queued ? clock_ms() - connection->blocked_ms : 0;
}

void tcp_wake(struct connection *connection)
{
	connection->woken = true;
}

void tcp_close(struct connection *connection)
{
	assert_false(connection->closed);
	connection->closed = true;
	connection->owner = NULL;
}

struct tcp_drops tcp_drops(void)
{
	return fake_io.drops;
}

bool io_has_route(const struct ip_addr *address UNUSED)
{
	return !fake_io.no_route;
}
