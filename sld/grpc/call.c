/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One HTTP/2 stream as a gRPC call: its headers, length-prefixed messages and trailers. */
#include <event2/buffer.h>

#include "lib/wire.h"
#include "sld/grpc/private.h"

#define PREFIX_SIZE 5
#define UNANSWERED_MAX 8
#define CONTENT_TYPE "application/grpc"

struct grpc_call {
	LIST_ENTRY(grpc_call) link;
	struct connection *connection; /* NULL once the stream has closed */
	const struct grpc_method *method;
	int32_t id;
	struct evbuffer *input;
	struct evbuffer *output;
	size_t uncredited;
	size_t unanswered;
	bool is_post;
	bool is_grpc;
	bool has_request;
	bool input_ended;
	bool ended;
	enum grpc_status status;
	const char *status_text;
};

static nghttp2_nv header(const char *name, const char *value)
{
	return (nghttp2_nv){ (uint8_t *)name, (uint8_t *)value, strlen(name), strlen(value), 0 };
}

static struct grpc_call *call_of(nghttp2_session *session, int32_t id)
{
	return nghttp2_session_get_stream_user_data(session, id);
}

static void free_if_unused(struct grpc_call *call)
{
	if (!call->connection && !call->unanswered)
		free(call);
}

static void resume(const struct grpc_call *call)
{
	nghttp2_session_resume_data(call->connection->session, call->id);
	connection_wake(call->connection);
}

void grpc_send(struct grpc_call *call, const ProtobufCMessage *message)
{
	size_t size = protobuf_c_message_get_packed_size(message);
	struct evbuffer_iovec room;
	struct writer prefix;

	if (call->ended)
		return;
	if (evbuffer_reserve_space(call->output, (ssize_t)(PREFIX_SIZE + size), &room, 1) != 1)
		abort();
	prefix = writer_over(room.iov_base, PREFIX_SIZE);
	write_u8(&prefix, 0);
	write_u32(&prefix, (uint32_t)size);
	room.iov_len = PREFIX_SIZE +
		       protobuf_c_message_pack(message, (uint8_t *)room.iov_base + PREFIX_SIZE);
	evbuffer_commit_space(call->output, &room, 1);
	resume(call);
}

void grpc_end(struct grpc_call *call, enum grpc_status status, const char *text)
{
	if (call->ended)
		return;
	call->ended = true;
	call->status = status;
	call->status_text = text;
	resume(call);
}

void grpc_done(struct grpc_call *call)
{
	call->unanswered--;
	if (call->connection)
		connection_wake(call->connection);
	free_if_unused(call);
}

static ssize_t read_output(nghttp2_session *session, int32_t id, uint8_t *data, size_t room,
			   uint32_t *flags, nghttp2_data_source *source, void *connection)
{
	struct grpc_call *call = source->ptr;
	bool was_full = evbuffer_get_length(call->output) >= GRPC_BACKLOG_MAX;
	int size = evbuffer_remove(call->output, data, room);
	nghttp2_nv trailers[2];
	char status[4];

	if (was_full)
		connection_wake(connection);
	if (evbuffer_get_length(call->output) || !call->ended)
		return size ?: NGHTTP2_ERR_DEFERRED;
	*flags |= NGHTTP2_DATA_FLAG_EOF | NGHTTP2_DATA_FLAG_NO_END_STREAM;
	snprintf(status, sizeof(status), "%d", call->status);
	trailers[0] = header("grpc-status", status);
	trailers[1] = header("grpc-message", call->status_text ?: "");
	nghttp2_submit_trailer(session, id, trailers, call->status_text ? 2 : 1);
	return size;
}

/* Requests that came before the fault are answered first. */
static bool refuse(struct grpc_call *call, enum grpc_status status, const char *text)
{
	if (!call->unanswered)
		grpc_end(call, status, text);
	return false;
}

/* Hands one request on. Until a whole one is there, what arrives is credited. */
static bool deliver(struct grpc_call *call)
{
	struct connection *connection = call->connection;
	size_t have = evbuffer_get_length(call->input);
	uint8_t compressed = 0;
	uint32_t size = 0;

	if (call->has_request && !call->method->takes_stream)
		return refuse(call, GRPC_OK, NULL);
	if (have >= PREFIX_SIZE) {
		struct reader prefix =
			reader_over(evbuffer_pullup(call->input, PREFIX_SIZE), PREFIX_SIZE);

		if (!read_u8(&prefix, &compressed) || !read_u32(&prefix, &size) || compressed)
			return refuse(call, GRPC_UNIMPLEMENTED, "compression is not supported");
		if (size > GRPC_MESSAGE_MAX)
			return refuse(call, GRPC_RESOURCE_EXHAUSTED, "a message has at most 4 MiB");
	}
	if (have < PREFIX_SIZE + size) {
		nghttp2_session_consume_stream(connection->session, call->id, call->uncredited);
		call->uncredited = 0;
		if (!call->input_ended)
			return false;
		return have || !call->method->takes_stream
			       ? refuse(call, GRPC_INTERNAL, "the request is cut short")
			       : refuse(call, GRPC_OK, NULL);
	}
	call->has_request = true;
	call->unanswered++;
	connection->requests++;
	connection->service->received(
		call, call->method, evbuffer_pullup(call->input, PREFIX_SIZE + size) + PREFIX_SIZE,
		size);
	evbuffer_drain(call->input, PREFIX_SIZE + size);
	return true;
}

void calls_deliver(struct connection *connection)
{
	struct grpc_call *call;

	LIST_FOREACH (call, &connection->calls, link)
		for (bool more = call->method != NULL; more;)
			more = !call->ended && call->unanswered < UNANSWERED_MAX &&
			       evbuffer_get_length(call->output) < GRPC_BACKLOG_MAX &&
			       deliver(call);
}

static int on_begin_headers(nghttp2_session *session, const nghttp2_frame *frame, void *context)
{
	struct connection *connection = context;
	struct grpc_call *call;

	if (frame->headers.cat != NGHTTP2_HCAT_REQUEST)
		return 0;
	call = xzalloc(sizeof(*call));
	call->connection = connection;
	call->id = frame->hd.stream_id;
	call->input = evbuffer_new();
	call->output = evbuffer_new();
	LIST_INSERT_HEAD(&connection->calls, call, link);
	connection->call_count++;
	return nghttp2_session_set_stream_user_data(session, call->id, call);
}

/* nghttp2 ends names and values with a NUL, and refuses one inside them. */
static int on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *name,
		     size_t name_size UNUSED, const uint8_t *bytes, size_t size UNUSED,
		     uint8_t flags UNUSED, void *context UNUSED)
{
	struct grpc_call *call = call_of(session, frame->hd.stream_id);
	const char *value = (const char *)bytes;

	if (!call || frame->headers.cat != NGHTTP2_HCAT_REQUEST)
		return 0;
	if (!strcmp((const char *)name, ":method"))
		call->is_post = !strcmp(value, "POST");
	if (!strcmp((const char *)name, "content-type"))
		call->is_grpc = !strncmp(value, CONTENT_TYPE, strlen(CONTENT_TYPE));
	if (strcmp((const char *)name, ":path") != 0)
		return 0;
	for (const struct grpc_method *method = call->connection->service->methods; method->path;
	     method++)
		if (!strcmp(method->path, value))
			call->method = method;
	return 0;
}

static void respond(nghttp2_session *session, struct grpc_call *call)
{
	const nghttp2_nv headers[] = { header(":status", !call->is_post	 ? "405"
							 : call->is_grpc ? "200"
									 : "415"),
				       header("content-type", CONTENT_TYPE),
				       header("grpc-accept-encoding", "identity") };

	nghttp2_submit_response(session, call->id, headers, ARRAY_SIZE(headers),
				&(nghttp2_data_provider){ { .ptr = call }, read_output });
	if (!call->is_post || !call->is_grpc)
		grpc_end(call, GRPC_INTERNAL, "this port serves only gRPC");
	else if (!call->method)
		grpc_end(call, GRPC_UNIMPLEMENTED, "only SLGlobal and SLMplsOper are served");
	else if (call->connection->call_count > GRPC_CALLS_MAX)
		grpc_end(call, GRPC_RESOURCE_EXHAUSTED, "a connection has at most 32 open calls");
}

static int on_frame(nghttp2_session *session, const nghttp2_frame *frame, void *context)
{
	struct grpc_call *call = call_of(session, frame->hd.stream_id);
	struct connection *connection = context;

	if (frame->hd.type == NGHTTP2_SETTINGS)
		timer_stop(&connection->greeting);
	if (!call || (frame->hd.type != NGHTTP2_HEADERS && frame->hd.type != NGHTTP2_DATA))
		return 0;
	if (frame->hd.type == NGHTTP2_HEADERS && frame->headers.cat == NGHTTP2_HCAT_REQUEST)
		respond(session, call);
	call->input_ended |= frame->hd.flags & NGHTTP2_FLAG_END_STREAM;
	return 0;
}

/* The connection's window is credited at once, so that a call that waits holds up no other. */
static int on_data(nghttp2_session *session, uint8_t flags UNUSED, int32_t id, const uint8_t *data,
		   size_t size, void *context UNUSED)
{
	struct grpc_call *call = call_of(session, id);

	nghttp2_session_consume_connection(session, size);
	if (call && !call->ended) {
		evbuffer_add(call->input, data, size);
		call->uncredited += size;
	}
	return 0;
}

/* RFC 9113 section 8.1: a client that is still sending is told to stop. */
static int on_frame_sent(nghttp2_session *session, const nghttp2_frame *frame, void *context UNUSED)
{
	if (frame->hd.type == NGHTTP2_HEADERS && frame->hd.flags & NGHTTP2_FLAG_END_STREAM &&
	    !nghttp2_session_get_stream_remote_close(session, frame->hd.stream_id))
		nghttp2_submit_rst_stream(session, 0, frame->hd.stream_id, NGHTTP2_NO_ERROR);
	return 0;
}

static void close_call(struct grpc_call *call)
{
	struct connection *connection = call->connection;

	LIST_REMOVE(call, link);
	connection->call_count--;
	evbuffer_free(call->input);
	evbuffer_free(call->output);
	call->ended = true;
	call->connection = NULL;
	/* The handler may answer the last request. */
	call->unanswered++;
	connection->service->closed(call);
	grpc_done(call);
}

static int on_stream_closed(nghttp2_session *session, int32_t id, uint32_t error UNUSED,
			    void *context UNUSED)
{
	if (call_of(session, id))
		close_call(call_of(session, id));
	return 0;
}

void calls_close(struct connection *connection)
{
	struct grpc_call *call, *next;

	LIST_FOREACH_SAFE (call, &connection->calls, link, next)
		close_call(call);
}

void calls_set_callbacks(nghttp2_session_callbacks *callbacks)
{
	nghttp2_session_callbacks_set_on_begin_headers_callback(callbacks, on_begin_headers);
	nghttp2_session_callbacks_set_on_header_callback(callbacks, on_header);
	nghttp2_session_callbacks_set_on_frame_recv_callback(callbacks, on_frame);
	nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, on_data);
	nghttp2_session_callbacks_set_on_frame_send_callback(callbacks, on_frame_sent);
	nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, on_stream_closed);
}
