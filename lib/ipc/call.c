/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/ipc/call.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/ipc/frame.h"
#include "lib/process/file.h"

#define QUERY_SECONDS 60
#define CONFIGURE_SECONDS 600

struct call {
	int fd;
	char daemon[32];
	int patience; /* in seconds; 0 for the defaults */
	bool timed_out;
};

struct call *call_open_limited(const char *instance, const char *daemon, int seconds,
			       struct error *error)
{
	struct run_path path = run_path(instance, daemon, ".sock");
	int fd = unix_connect(path.s, seconds ? SOCK_NONBLOCK : 0);
	struct call *call;

	if (fd < 0) {
		if (errno == ENOENT || errno == ECONNREFUSED)
			fail(error, "%s of router '%s' is not running", daemon, instance);
		else
			fail(error, "cannot connect to %s: %s%s", path.s, strerror(errno),
			     errno == EACCES ? "; run this as root" : "");
		return NULL;
	}
	call = xzalloc(sizeof(*call));
	fcntl(fd, F_SETFL, 0);
	call->fd = fd;
	call->patience = seconds;
	snprintf(call->daemon, sizeof(call->daemon), "%s", daemon);
	return call;
}

struct call *call_open(const char *instance, const char *daemon, struct error *error)
{
	return call_open_limited(instance, daemon, 0, error);
}

void call_close(struct call *call)
{
	if (call)
		close(call->fd);
	free(call);
}

bool call_timed_out(const struct call *call)
{
	return call->timed_out;
}

static bool transfer(struct call *call, uint8_t *data, size_t size, bool sending,
		     struct error *error)
{
	while (size) {
		ssize_t done = TEMP_FAILURE_RETRY(sending ? send(call->fd, data, size, MSG_NOSIGNAL)
							  : recv(call->fd, data, size, 0));

		if (done <= 0) {
			call->timed_out = done < 0 && errno == EAGAIN;
			fail(error,
			     call->timed_out ? "%s does not answer" : "lost the connection to %s",
			     call->daemon);
			/* A late answer must not pass for that of the next request. */
			shutdown(call->fd, SHUT_RDWR);
			return false;
		}
		data += done;
		size -= (size_t)done;
	}
	return true;
}

static bool send_message(struct call *call, const Ipc__Envelope *message, struct error *error)
{
	size_t size = frame_size(message);
	uint8_t *frame;
	bool ok;

	if (size > FRAME_BODY_MAX)
		return fail(error, "the request is over the limit of %u bytes", CONFIG_TEXT_MAX);
	frame = xzalloc(size);
	frame_pack(message, frame);
	ok = transfer(call, frame, size, true, error);
	free(frame);
	return ok;
}

static const Ipc__Answer *exchange(struct call *call, const Ipc__Envelope *request, int seconds,
				   struct arena *arena, struct error *error)
{
	struct timeval limit = { .tv_sec = call->patience ?: seconds };
	uint8_t header[FRAME_HEADER_SIZE], *body;
	const Ipc__Envelope *reply;
	size_t size;

	setsockopt(call->fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof(limit));
	setsockopt(call->fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof(limit));
	if (!send_message(call, request, error) ||
	    !transfer(call, header, sizeof(header), false, error) ||
	    !frame_read_header(header, &size, error))
		return NULL;
	body = arena_alloc(arena, size);
	if (!transfer(call, body, size, false, error))
		return NULL;
	reply = message_unpack(arena, body, size);
	if (!reply || reply->body_case != IPC__ENVELOPE__BODY_ANSWER)
		fail(error, "%s sent a malformed answer", call->daemon);
	else if (*reply->answer->error)
		fail(error, "%s", reply->answer->error);
	else
		return reply->answer;
	return NULL;
}

struct pager {
	bool (*page)(const struct call_page *page, void *context);
	void *context;
	bool more;
};

/* Fetches one page, and leaves the cursor of the next in `query`. */
static bool fetch_page(struct call *call, Ipc__Query *query, struct pager *pager,
		       struct arena *arena, struct error *error)
{
	const Ipc__Answer *answer =
		exchange(call, ENVELOPE(QUERY, .query = query), QUERY_SECONDS, arena, error);
	struct call_page page;

	if (!answer)
		return false;
	page = (struct call_page){ json_tokener_parse(answer->text), answer->data.data,
				   answer->data.len };
	if (!page.json)
		return fail(error, "%s sent malformed JSON", call->daemon);
	pager->more = pager->page(&page, pager->context) && answer->cursor.len;
	json_object_put(page.json);
	free(query->cursor.data);
	query->cursor = (ProtobufCBinaryData){ answer->cursor.len,
					       xmemdup(answer->cursor.data, answer->cursor.len) };
	if (pager->more && answer->pause_ms)
		poll(NULL, 0, (int)answer->pause_ms);
	return true;
}

bool call_query(struct call *call, const char *rpc, const struct cli_arg *args, size_t arg_count,
		bool (*page)(const struct call_page *page, void *context), void *context,
		struct error *error)
{
	Ipc__Query__Argument arguments[CLI_ARGS_MAX], *list[CLI_ARGS_MAX];
	struct pager pager = { page, context, true };
	Ipc__Query query = IPC__QUERY__INIT;
	bool ok = true;

	query.rpc = (char *)rpc;
	query.arguments = list;
	query.n_arguments = MIN(arg_count, CLI_ARGS_MAX);
	for (size_t i = 0; i < query.n_arguments; i++) {
		list[i] = &arguments[i];
		ipc__query__argument__init(list[i]);
		list[i]->name = (char *)args[i].name;
		list[i]->value = (char *)args[i].value;
	}
	while (ok && pager.more) {
		struct arena arena;

		arena_init(&arena);
		ok = fetch_page(call, &query, &pager, &arena, error);
		arena_free(&arena);
	}
	free(query.cursor.data);
	return ok;
}

char *call_configure(struct call *call, const struct call_request *request, struct error *error)
{
	Ipc__Configure configure = IPC__CONFIGURE__INIT;
	const Ipc__Answer *answer;
	struct arena arena;
	char *output;

	configure.action = request->action;
	configure.name = (char *)request->name;
	configure.text = (char *)request->text;
	configure.confirm_seconds = request->confirm_seconds;
	arena_init(&arena);
	answer = exchange(call, ENVELOPE(CONFIGURE, .configure = &configure), CONFIGURE_SECONDS,
			  &arena, error);
	output = answer ? xstrdup(answer->text) : NULL;
	arena_free(&arena);
	return output;
}
