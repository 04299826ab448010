/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/net/netlink.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define BATCH_BYTES 32768
/* Few enough that an error for each of them fits the default receive buffer. */
#define BATCH_MESSAGES 96
#define DATAGRAM_MAX 65536

struct netlink {
	struct mnl_socket *socket;
	uint32_t sequence;
	netlink_failure *failed;
	void *failed_context;
	size_t queued_bytes;
	size_t queued_messages;
	_Alignas(struct nlmsghdr) char out[BATCH_BYTES + NETLINK_REQUEST_MAX];
	_Alignas(struct nlmsghdr) char in[DATAGRAM_MAX];
};

/* One request in progress. */
struct exchange {
	uint32_t sequence;
	netlink_handler *reply;
	void *context;
	struct error *error;
	bool done;
	int code;
};

struct netlink *netlink_open(struct error *error)
{
	return netlink_open_bus(NETLINK_ROUTE, error);
}

struct netlink *netlink_open_bus(int bus, struct error *error)
{
	struct netlink *netlink = xzalloc(sizeof(*netlink));
	int on = 1;

	netlink->socket = mnl_socket_open2(bus, SOCK_CLOEXEC);
	if (!netlink->socket || mnl_socket_bind(netlink->socket, 0, MNL_SOCKET_AUTOPID) < 0) {
		fail(error, "cannot open a netlink socket: %s", strerror(errno));
		netlink_close(netlink);
		return NULL;
	}
	mnl_socket_setsockopt(netlink->socket, NETLINK_EXT_ACK, &on, sizeof(on));
	return netlink;
}

void netlink_close(struct netlink *netlink)
{
	if (netlink && netlink->socket)
		mnl_socket_close(netlink->socket);
	free(netlink);
}

static struct nlmsghdr *current_request(struct netlink *netlink)
{
	return (struct nlmsghdr *)(netlink->out + netlink->queued_bytes);
}

struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags,
			       const void *header, size_t header_size)
{
	struct nlmsghdr *message;

	/* libmnl 1.0.4 leaves the padding of attributes as it finds it. */
	memset(current_request(netlink), 0, NETLINK_REQUEST_MAX);
	message = mnl_nlmsg_put_header(current_request(netlink));
	message->nlmsg_type = type;
	message->nlmsg_flags = NLM_F_REQUEST | flags;
	message->nlmsg_seq = ++netlink->sequence;
	memcpy(mnl_nlmsg_put_extra_header(message, header_size), header, header_size);
	return message;
}

static const char *failure_reason(const struct nlmsghdr *message)
{
	const struct nlmsgerr *failure = mnl_nlmsg_get_payload(message);
	const struct nlattr *table[NLMSGERR_ATTR_MSG + 1] = { 0 };
	size_t offset = sizeof(*failure);

	if (!(message->nlmsg_flags & NLM_F_CAPPED))
		offset += mnl_nlmsg_get_payload_len(&failure->msg);
	if (message->nlmsg_flags & NLM_F_ACK_TLVS)
		netlink_parse(message, offset, table, ARRAY_SIZE(table));
	return netlink_string(table[NLMSGERR_ATTR_MSG]) ?: strerror(-failure->error);
}

static int receive(struct netlink *netlink, int flags, netlink_handler *handler, void *context)
{
	struct sockaddr_nl from = { 0 };
	socklen_t from_size = sizeof(from);
	int left = (int)TEMP_FAILURE_RETRY(recvfrom(netlink_fd(netlink), netlink->in, DATAGRAM_MAX,
						    flags, (struct sockaddr *)&from, &from_size));

	if (left < 0)
		return errno;
	if (from.nl_pid != 0)
		return 0;
	for (const struct nlmsghdr *message = (void *)netlink->in; mnl_nlmsg_ok(message, left);
	     message = mnl_nlmsg_next(message, &left))
		handler(message, context);
	return 0;
}

static void on_batch_reply(const struct nlmsghdr *message, void *context)
{
	const struct nlmsgerr *failure = mnl_nlmsg_get_payload(message);
	struct netlink *netlink = context;

	if (message->nlmsg_type == NLMSG_ERROR && failure->error && netlink->failed)
		netlink->failed(&failure->msg, -failure->error, failure_reason(message),
				netlink->failed_context);
}

static void fail_batch(struct netlink *netlink, int code)
{
	int left = (int)netlink->queued_bytes;

	for (const struct nlmsghdr *message = (void *)netlink->out;
	     netlink->failed && mnl_nlmsg_ok(message, left);
	     message = mnl_nlmsg_next(message, &left))
		netlink->failed(message, code, strerror(code), netlink->failed_context);
}

void netlink_flush(struct netlink *netlink)
{
	if (!netlink->queued_bytes)
		return;
	if (mnl_socket_sendto(netlink->socket, netlink->out, netlink->queued_bytes) < 0)
		fail_batch(netlink, errno);
	netlink->queued_bytes = 0;
	netlink->queued_messages = 0;
	/* The kernel handles a batch within the send, so its errors are already waiting. */
	while (receive(netlink, MSG_DONTWAIT, on_batch_reply, netlink) == 0)
		continue;
}

void netlink_queue(struct netlink *netlink)
{
	netlink->queued_bytes += NLMSG_ALIGN(current_request(netlink)->nlmsg_len);
	if (++netlink->queued_messages >= BATCH_MESSAGES || netlink->queued_bytes >= BATCH_BYTES)
		netlink_flush(netlink);
}

void netlink_on_failure(struct netlink *netlink, netlink_failure *failed, void *context)
{
	netlink->failed = failed;
	netlink->failed_context = context;
}

static void on_reply(const struct nlmsghdr *message, void *context)
{
	struct exchange *exchange = context;
	const int *status = mnl_nlmsg_get_payload(message);

	if (message->nlmsg_seq != exchange->sequence)
		return;
	if (message->nlmsg_flags & NLM_F_DUMP_INTR) {
		exchange->code = EINTR;
		fail(exchange->error, "the table changed while it was read");
	}
	if (message->nlmsg_type != NLMSG_ERROR && message->nlmsg_type != NLMSG_DONE) {
		if (exchange->reply)
			exchange->reply(message, exchange->context);
		return;
	}
	exchange->done = true;
	if (*status < 0) {
		exchange->code = -*status;
		fail(exchange->error, "%s",
		     message->nlmsg_type == NLMSG_ERROR ? failure_reason(message)
							: strerror(-*status));
	}
}

int netlink_request(struct netlink *netlink, netlink_handler *reply, void *context,
		    struct error *error)
{
	struct nlmsghdr *request = current_request(netlink);
	struct exchange exchange = { request->nlmsg_seq, reply, context, error, false, 0 };
	int code = 0;

	netlink_flush(netlink);
	request->nlmsg_flags |= NLM_F_ACK;
	if (mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0)
		code = errno;
	while (!code && !exchange.done)
		code = receive(netlink, 0, on_reply, &exchange);
	if (code)
		fail(error, "netlink: %s", strerror(code));
	return code ?: exchange.code;
}

uint32_t netlink_send(struct netlink *netlink)
{
	const struct nlmsghdr *request = current_request(netlink);

	if (mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0)
		return 0;
	return request->nlmsg_seq;
}

bool netlink_subscribe(struct netlink *netlink, int group, struct error *error)
{
	if (mnl_socket_setsockopt(netlink->socket, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)) <
	    0)
		return fail(error, "cannot join netlink group %d: %s", group, strerror(errno));
	return true;
}

int netlink_fd(const struct netlink *netlink)
{
	return mnl_socket_get_fd(netlink->socket);
}

int netlink_receive(struct netlink *netlink, netlink_handler *event, void *context)
{
	return receive(netlink, MSG_DONTWAIT, event, context);
}

void netlink_index(const void *attributes, size_t size, const struct nlattr **table, size_t count)
{
	const char *end = (const char *)attributes + size;

	memset(table, 0, count * sizeof(const struct nlattr *));
	for (const struct nlattr *at = attributes; mnl_attr_ok(at, (int)(end - (const char *)at));
	     at = mnl_attr_next(at))
		if (mnl_attr_get_type(at) < count)
			table[mnl_attr_get_type(at)] = at;
}

const void *netlink_parse(const struct nlmsghdr *message, size_t header_size,
			  const struct nlattr **table, size_t count)
{
	size_t size = mnl_nlmsg_get_payload_len(message);

	if (size < NLMSG_ALIGN(header_size))
		return NULL;
	netlink_index(mnl_nlmsg_get_payload_offset(message, header_size),
		      size - NLMSG_ALIGN(header_size), table, count);
	return mnl_nlmsg_get_payload(message);
}

uint32_t netlink_u32(const struct nlattr *attribute, uint32_t fallback)
{
	if (!attribute || mnl_attr_get_payload_len(attribute) != sizeof(uint32_t))
		return fallback;
	return mnl_attr_get_u32(attribute);
}

const char *netlink_string(const struct nlattr *attribute)
{
	if (!attribute || mnl_attr_validate(attribute, MNL_TYPE_NUL_STRING) < 0)
		return NULL;
	return mnl_attr_get_str(attribute);
}

struct ip_addr netlink_addr(const struct nlattr *attribute, uint32_t family)
{
	if (!attribute || !addr_size(family) ||
	    mnl_attr_get_payload_len(attribute) != addr_size(family))
		return (struct ip_addr){ 0 };
	return addr_from_bytes(family, mnl_attr_get_payload(attribute));
}

void netlink_put_addr(struct nlmsghdr *message, uint16_t type, const struct ip_addr *addr)
{
	mnl_attr_put(message, type, addr_size(addr->family), addr->bytes);
}
