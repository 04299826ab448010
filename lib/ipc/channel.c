/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/ipc/channel.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <stdlib.h>
#include <string.h>

#include "lib/ipc/frame.h"
#include "lib/process/timer.h"

struct channel {
	struct bufferevent *stream;
	const struct channel_handlers *handlers;
	void *context;
	bool is_guest;
	bool paused;
	bool overflowed;
};

struct log_topic ipc_topic = { .name = "ipc" };

void channel_free(struct channel *channel)
{
	if (channel)
		bufferevent_free(channel->stream);
	free(channel);
}

static void end(struct channel *channel, const char *reason)
{
	channel->handlers->closed(channel, reason);
	channel_free(channel);
}

static size_t queued(const struct channel *channel)
{
	return evbuffer_get_length(bufferevent_get_output(channel->stream));
}

bool channel_congested(const struct channel *channel)
{
	return queued(channel) >= CHANNEL_CONGESTED;
}

static const char *kind_of(const Ipc__Envelope *message)
{
	const ProtobufCFieldDescriptor *field = protobuf_c_message_descriptor_get_field(
		&ipc__envelope__descriptor, message->body_case);

	return field ? field->name : "an unknown message";
}

static bool deliver(struct channel *channel, const uint8_t *body, size_t size, struct error *error)
{
	const Ipc__Envelope *message;
	struct arena arena;
	bool ok;

	arena_init(&arena);
	message = message_unpack(&arena, body, size);
	if (message)
		log_debug(&ipc_topic, "received %s, %zu bytes", kind_of(message), size);
	/* A kind of message that only a newer peer knows is passed over. */
	ok = message && (message->body_case == IPC__ENVELOPE__BODY__NOT_SET ||
			 channel->handlers->message(channel, message, &arena));
	if (!ok)
		fail(error, "malformed or unexpected IPC message: %s",
		     message ? kind_of(message) : "not protobuf");
	arena_free(&arena);
	return ok;
}

static bool read_frames(struct channel *channel, struct error *error)
{
	struct evbuffer *input = bufferevent_get_input(channel->stream);

	while (evbuffer_get_length(input) >= FRAME_HEADER_SIZE) {
		size_t size;

		if (channel->handlers->is_server && channel_congested(channel)) {
			channel->paused = true;
			bufferevent_disable(channel->stream, EV_READ);
			break;
		}
		if (!frame_read_header(evbuffer_pullup(input, FRAME_HEADER_SIZE), &size, error))
			return false;
		if (channel->is_guest && size > CHANNEL_GUEST_FRAME_MAX)
			return fail(error, "a read-only user sent %zu bytes at once", size);
		if (evbuffer_get_length(input) < FRAME_HEADER_SIZE + size)
			break;
		if (!deliver(channel,
			     evbuffer_pullup(input, (ssize_t)(FRAME_HEADER_SIZE + size)) +
				     FRAME_HEADER_SIZE,
			     size, error))
			return false;
		evbuffer_drain(input, FRAME_HEADER_SIZE + size);
	}
	return true;
}

static void on_readable(struct bufferevent *stream UNUSED, void *context)
{
	struct error error;

	if (!read_frames(context, &error)) {
		log_warning("closing a connection: %s", error.text);
		end(context, error.text);
	}
}

static void on_drained(struct bufferevent *stream, void *context)
{
	struct channel *channel = context;

	/* Requests come first, so that a stream of updates cannot starve them. */
	if (channel->paused) {
		channel->paused = false;
		bufferevent_enable(stream, EV_READ);
		bufferevent_trigger(stream, EV_READ,
				    BEV_TRIG_IGNORE_WATERMARKS | BEV_TRIG_DEFER_CALLBACKS);
		bufferevent_trigger(stream, EV_WRITE,
				    BEV_TRIG_IGNORE_WATERMARKS | BEV_TRIG_DEFER_CALLBACKS);
	} else if (channel->handlers->writable) {
		channel->handlers->writable(channel);
	}
}

static void on_event(struct bufferevent *stream UNUSED, short what, void *context)
{
	struct channel *channel = context;

	if (channel->overflowed)
		end(channel, "the peer stopped reading");
	else
		end(channel, what & BEV_EVENT_EOF || !errno ? "the peer closed the connection"
							    : strerror(errno));
}

struct channel *channel_new(int fd, const struct channel_handlers *handlers)
{
	return channel_over(bufferevent_socket_new(event_loop(), fd, BEV_OPT_CLOSE_ON_FREE),
			    handlers);
}

struct channel *channel_over(struct bufferevent *stream, const struct channel_handlers *handlers)
{
	struct channel *channel = xzalloc(sizeof(*channel));

	channel->handlers = handlers;
	channel->stream = stream;
	if (!channel->stream)
		abort();
	bufferevent_setcb(channel->stream, on_readable, on_drained, on_event, channel);
	bufferevent_setwatermark(channel->stream, EV_WRITE, CHANNEL_CONGESTED / 4, 0);
	bufferevent_set_max_single_write(channel->stream, CHANNEL_CONGESTED);
	bufferevent_enable(channel->stream, EV_READ);
	return channel;
}

void channel_send(struct channel *channel, const Ipc__Envelope *message)
{
	struct evbuffer *output = bufferevent_get_output(channel->stream);
	size_t size = frame_size(message);
	struct evbuffer_iovec space;

	if (channel->overflowed)
		return;
	if (queued(channel) > CHANNEL_QUEUE_MAX ||
	    evbuffer_reserve_space(output, (ssize_t)size, &space, 1) != 1) {
		channel->overflowed = true;
		bufferevent_trigger_event(channel->stream, BEV_EVENT_ERROR,
					  BEV_TRIG_DEFER_CALLBACKS);
		return;
	}
	frame_pack(message, space.iov_base);
	space.iov_len = size;
	evbuffer_commit_space(output, &space, 1);
	log_debug(&ipc_topic, "sent %s, %zu bytes", kind_of(message), size - FRAME_HEADER_SIZE);
}

void channel_set_context(struct channel *channel, void *context)
{
	channel->context = context;
}

void *channel_context(const struct channel *channel)
{
	return channel->context;
}

void channel_make_guest(struct channel *channel)
{
	channel->is_guest = true;
}

bool channel_is_guest(const struct channel *channel)
{
	return channel->is_guest;
}
