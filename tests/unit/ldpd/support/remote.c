/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The scripted neighbours. */
#include "tests/unit/ldpd/support/hex.h"
#include "tests/unit/ldpd/support/rig.h"

#define PDU_ROOM 4200

struct remote remotes[REMOTES];

void remotes_reset(void)
{
	for (uint32_t i = 0; i < REMOTES; i++) {
		struct remote *remote = &remotes[i];

		*remote = (struct remote){ .id.lsr_id = 0x0a000002 + i, .ifindex = i + 1 };
		remote->transport = addr_from_u32(remote->id.lsr_id);
		remote->hello = (struct ldp_message){ .type = LDP_HELLO,
						      .has = LDP_HAS_HELLO,
						      .hello_flags = LDP_HELLO_GTSM,
						      .ipv4_transport = remote->transport,
						      .ipv6_transport = ip("fd00::") };
		remote->hello.ipv6_transport.bytes[15] = (uint8_t)(i + 2);
		remote->init = (struct ldp_message){
			.type = LDP_INITIALIZATION,
			.has = LDP_HAS_SESSION,
			.session = { .version = 1,
				     .keepalive_time = 30,
				     .receiver.lsr_id = 0x0a000001 },
		};
	}
}

struct datagram remote_datagram(const struct remote *remote, uint32_t family, bool targeted)
{
	struct datagram datagram = { .ifindex = remote->ifindex, .ttl = TTL_MAX };

	if (family == AF_INET6) {
		datagram.source = targeted ? remote->hello.ipv6_transport : ip("fe80::2");
		datagram.destination = ip(targeted ? "fd00::1" : "ff02::2");
	} else {
		datagram.source = targeted ? remote->hello.ipv4_transport
					   : addr_from_u32(0x0a010002 | remote->ifindex << 8);
		datagram.destination = ip(targeted ? "10.0.0.1" : "224.0.0.2");
	}
	return datagram;
}

void remote_send_hello(const struct remote *remote, struct datagram datagram)
{
	struct ldp_message hello = remote->hello;
	uint8_t bytes[128];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	size_t mark = ldp_encode_pdu_begin(&writer, remote->id);

	hello.has |=
		datagram.source.family == AF_INET ? LDP_HAS_IPV4_TRANSPORT : LDP_HAS_IPV6_TRANSPORT;
	if (addr_is_unicast(&datagram.destination))
		hello.hello_flags = LDP_HELLO_TARGETED | (hello.hello_flags & LDP_HELLO_REQUEST);
	ldp_encode_message(&writer, &hello);
	write_length_end(&writer, mark);
	datagram.payload = reader_over(bytes, writer.used);
	fake_io.handlers->datagram(&datagram);
	settle();
}

void remote_hello(struct remote *remote, uint32_t family)
{
	remote->sends_link_hellos[family == AF_INET6] = true;
	remote_send_hello(remote, remote_datagram(remote, family, false));
}

void remote_targeted_hello(struct remote *remote)
{
	remote->sends_targeted_hellos = true;
	remote_send_hello(remote, remote_datagram(remote, remote->transport.family, true));
}

void remotes_tick(void)
{
	for (struct remote *remote = remotes; remote < remotes + REMOTES; remote++) {
		if (remote->sends_link_hellos[1])
			remote_hello(remote, AF_INET6);
		if (remote->sends_link_hellos[0])
			remote_hello(remote, AF_INET);
		if (remote->sends_targeted_hellos)
			remote_targeted_hello(remote);
		if (remote->sends_keepalives && remote_is_up(remote))
			remote_send(remote, (struct ldp_message){ .type = LDP_KEEPALIVE });
	}
}

bool remote_is_up(const struct remote *remote)
{
	return remote->connection && remote->connection->owner;
}

/* In pieces of changing size, as TCP may deliver them. */
static void deliver(struct remote *remote, const struct writer *writer)
{
	static uint64_t seed = 1;
	struct reader rest = reader_over(writer->data, writer->used), piece;

	assert_false(writer->overflow);
	assert_true(remote_is_up(remote));
	while (rest.left && remote_is_up(remote) &&
	       read_slice(&rest, 1 + random_below(&seed, rest.left), &piece))
		fake_io.handlers->received(remote->connection->owner, piece);
	settle();
}

void remote_send(struct remote *remote, struct ldp_message message)
{
	uint8_t bytes[PDU_ROOM];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	size_t mark = ldp_encode_pdu_begin(&writer, remote->id);

	message.id = ++remote->last_id;
	ldp_encode_message(&writer, &message);
	write_length_end(&writer, mark);
	deliver(remote, &writer);
}

void remote_send_bytes(struct remote *remote, const char *hex)
{
	uint8_t bytes[PDU_ROOM];
	struct writer writer = writer_over(bytes, sizeof(bytes));

	write_hex(&writer, hex);
	deliver(remote, &writer);
}

void remote_send_messages(struct remote *remote, const char *hex)
{
	uint8_t bytes[PDU_ROOM];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	size_t mark = ldp_encode_pdu_begin(&writer, remote->id);

	write_hex(&writer, hex);
	write_length_end(&writer, mark);
	deliver(remote, &writer);
}

void remote_connect(struct remote *remote)
{
	remote->connection = fake_connection(&(struct connection_info){
		.local = remote->transport.family == AF_INET
				 ? addr_from_u32(remote->init.session.receiver.lsr_id)
				 : ip("fd00::1"),
		.remote = remote->transport,
		.first_ttl = TTL_MAX,
		.first_signed = *fake_io.expected_password != '\0',
	});
	fake_io.handlers->accepted(remote->connection);
	settle();
}

void remote_addresses(struct remote *remote, uint16_t type, const char *address)
{
	struct ip_addr parsed = ip(address);

	remote_send(remote,
		    (struct ldp_message){
			    .type = type,
			    .has = LDP_HAS_ADDRESSES,
			    .address_family = parsed.family,
			    .addresses = reader_over(parsed.bytes, addr_size(parsed.family)) });
}

void remote_up(struct remote *remote)
{
	struct ip_addr on_link = remote_datagram(remote, AF_INET, false).source;

	if (!remote->sends_targeted_hellos)
		remote_hello(remote, remote->transport.family);
	remote_connect(remote);
	remote_send(remote, remote->init);
	remote_send(remote, (struct ldp_message){ .type = LDP_KEEPALIVE });
	remote->sends_keepalives = true;
	remote_addresses(remote, LDP_ADDRESS, addr_text(&on_link).s);
	remote_addresses(remote, LDP_ADDRESS, "fe80::2");
}

void remote_up_quietly(struct remote *remote)
{
	remote_up(remote);
	heard(remote);
}

void remote_offer_restart(struct remote *remote, uint32_t reconnect, uint32_t recovery)
{
	remote->init.has |= LDP_HAS_FT_SESSION;
	remote->init.ft =
		(struct ldp_ft_session){ LDP_FT_LEARN, reconnect * 1000, recovery * 1000 };
}

void remote_crash(struct remote *remote)
{
	remote->sends_link_hellos[0] = remote->sends_link_hellos[1] = false;
	if (remote_is_up(remote))
		fake_io.handlers->lost(remote->connection->owner, 0);
	settle();
}

struct ldp_message about(uint16_t type, const char *fec, uint32_t label)
{
	static uint8_t buffer[LDP_FEC_SIZE_MAX];
	struct ldp_message message = { .type = type,
				       .has = LDP_HAS_FEC |
					      (label == MPLS_LABEL_NONE ? 0 : LDP_HAS_LABEL),
				       .label = label,
				       .fecs = reader_over("\x01", 1) };
	struct ip_prefix prefix;

	if (prefix_parse(fec, &prefix))
		message.fecs = ldp_prefix_fec(buffer, &prefix);
	else if (*fec == 'i')
		message.fecs = ldp_wildcard_fec(buffer, strcmp(fec, "ipv4") ? AF_INET6 : AF_INET);
	return message;
}

void remote_map(struct remote *remote, const char *fec, uint32_t label)
{
	remote_send(remote, about(LDP_LABEL_MAPPING, fec, label));
}

void remote_withdraw(struct remote *remote, const char *fec, uint32_t label)
{
	remote_send(remote, about(LDP_LABEL_WITHDRAW, fec, label));
}

void remote_release(struct remote *remote, const char *fec, uint32_t label)
{
	remote_send(remote, about(LDP_LABEL_RELEASE, fec, label));
}

void remote_request(struct remote *remote, const char *fec)
{
	remote_send(remote, about(LDP_LABEL_REQUEST, fec, MPLS_LABEL_NONE));
}

void remote_notify(struct remote *remote, uint32_t code, uint32_t message_id)
{
	remote_send(remote, (struct ldp_message){
				    .type = LDP_NOTIFICATION,
				    .has = LDP_HAS_STATUS,
				    .status = { code, ldp_status_is_fatal(code), message_id, 0 } });
}

/* Leaves out the type's number and the ID, which the tests do not care about. */
static void transcribe(struct remote *remote, const struct ldp_message *message)
{
	size_t used = strlen(remote->transcript);
	struct text_stream stream;
	char *text, *rest;

	ldp_describe(text_stream_open(&stream), message);
	text = text_stream_close(&stream);
	rest = strchrnul(strstr(text, " id=") + 1, ' ');
	snprintf(remote->transcript + used, sizeof(remote->transcript) - used, "%.*s%s\n",
		 (int)strcspn(text, ":"), text, rest);
	free(text);
}

static void take(struct remote *remote, const struct ldp_message *message)
{
	if (message->type == LDP_LABEL_REQUEST)
		remote->last_request = message->id;
	if (remote->listener)
		remote->listener(remote, message);
	else if (message->type == LDP_KEEPALIVE)
		remote->keepalives_heard++;
	else
		transcribe(remote, message);
}

static void read_queue(struct remote *remote)
{
	struct reader input = reader_over(remote->connection->queue, remote->connection->queued);
	size_t longest = remote->init.session.max_pdu_length ?: LDP_PDU_LENGTH_MAX;

	while (!reader_done(&input)) {
		struct ldp_message message;
		struct reader messages;
		struct ldp_id sender;

		assert_int_equal(
			ldp_decode_pdu(&input, longest - LDP_PDU_PREAMBLE, &sender, &messages), 0);
		while (!reader_done(&messages)) {
			assert_int_equal(ldp_decode_message(&messages, &message), 0);
			take(remote, &message);
		}
	}
	remote->connection->queued = 0;
}

bool remotes_listen(void)
{
	bool any = false;

	for (struct remote *remote = remotes; remote < remotes + REMOTES; remote++) {
		if (!remote->connection || !remote->connection->queued ||
		    remote->connection->blocked)
			continue;
		read_queue(remote);
		any = true;
	}
	return any;
}

const char *heard(struct remote *remote)
{
	static char text[sizeof(remote->transcript)];

	memcpy(text, remote->transcript, sizeof(text));
	*remote->transcript = '\0';
	return text;
}
