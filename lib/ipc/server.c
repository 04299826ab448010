/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/ipc/server.h"

#include <errno.h>
#include <event2/listener.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/events/stream.h"
#include "lib/ipc/call.h"
#include "lib/ipc/frame.h"
#include "lib/process/timer.h"

#define ACCEPT_RETRY_MS 1000

static struct {
	char *path;
	struct evconnlistener *listener;
	struct timer retry;
	const struct query_handler *queries;
	const struct channel_handlers *others;
	struct channel *channels[SERVER_CONNECTIONS_MAX];
} server;

static struct channel **slot_of(const struct channel *channel)
{
	for (size_t i = 0; i < SERVER_CONNECTIONS_MAX; i++)
		if (server.channels[i] == channel)
			return &server.channels[i];
	return NULL;
}

static bool serve_guest(struct channel *channel, const Ipc__Envelope *message, struct arena *arena)
{
	bool configures = message->body_case == IPC__ENVELOPE__BODY_CONFIGURE && server.others;
	uint32_t action = configures ? message->configure->action : CALL_MERGE;
	Ipc__Configure shown = IPC__CONFIGURE__INIT;
	Ipc__Answer refusal = IPC__ANSWER__INIT;

	if (action == CALL_SHOW || action == CALL_SHOW_JSON || action == CALL_SHOW_PUBLIC) {
		shown.action = action == CALL_SHOW_JSON ? CALL_SHOW_PUBLIC_JSON : CALL_SHOW_PUBLIC;
		return server.others->message(channel, ENVELOPE(CONFIGURE, .configure = &shown),
					      arena);
	}
	refusal.error = "this user may only run 'show' commands";
	channel_send(channel, ENVELOPE(ANSWER, .answer = &refusal));
	return true;
}

static bool is_show(const Ipc__Envelope *message)
{
	return message->body_case == IPC__ENVELOPE__BODY_QUERY &&
	       !strncmp(message->query->rpc, "show-", strlen("show-"));
}

static bool on_message(struct channel *channel, const Ipc__Envelope *message, struct arena *arena)
{
	if (channel_is_guest(channel) && !is_show(message))
		return serve_guest(channel, message, arena);
	if (message->body_case != IPC__ENVELOPE__BODY_QUERY)
		return server.others && server.others->message(channel, message, arena);
	if (!events_stream_answer(channel, message->query, arena))
		query_answer(channel, message->query, server.queries, arena);
	return true;
}

static void on_writable(struct channel *channel)
{
	events_stream_flush();
	if (server.others && server.others->writable)
		server.others->writable(channel);
}

static void on_closed(struct channel *channel, const char *reason)
{
	if (server.others)
		server.others->closed(channel, reason);
	events_stream_closed(channel);
	*slot_of(channel) = NULL;
}

static bool is_guest(int fd)
{
	struct ucred peer;

	return getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){ sizeof(peer) }) < 0 ||
	       (peer.uid && peer.uid != geteuid());
}

static size_t guest_count(void)
{
	size_t count = 0;

	for (size_t i = 0; i < SERVER_CONNECTIONS_MAX; i++)
		count += server.channels[i] && channel_is_guest(server.channels[i]);
	return count;
}

static void on_accept(struct evconnlistener *listener UNUSED, evutil_socket_t fd,
		      struct sockaddr *from UNUSED, int from_size UNUSED, void *context UNUSED)
{
	static const struct channel_handlers handlers = { on_message, on_writable, on_closed,
							  true };
	struct channel **slot = slot_of(NULL);
	bool guest = is_guest(fd);

	if (guest && guest_count() == SERVER_GUESTS_MAX) {
		close(fd);
		return;
	}
	if (slot) {
		*slot = channel_new(fd, &handlers);
		if (guest)
			channel_make_guest(*slot);
		return;
	}
	log_warning("refused a connection to %s: %d are open", server.path, SERVER_CONNECTIONS_MAX);
	close(fd);
}

static void resume_accepting(void *context UNUSED)
{
	evconnlistener_enable(server.listener);
}

/* Without a pause, running out of descriptors would be a busy loop. */
static void on_accept_error(struct evconnlistener *listener, void *context UNUSED)
{
	log_warning("cannot accept on %s: %s", server.path, strerror(errno));
	evconnlistener_disable(listener);
	timer_start(&server.retry, ACCEPT_RETRY_MS);
}

bool server_start(const char *path, const struct query_handler *queries,
		  const struct channel_handlers *others, struct error *error)
{
	int fd = unix_listen(path);

	if (fd < 0)
		return fail(error, "cannot listen on %s: %s", path, strerror(errno));
	if (fchmodat(AT_FDCWD, path, 0666, AT_SYMLINK_NOFOLLOW) < 0)
		log_warning("read-only users cannot use %s: %s", path, strerror(errno));
	server.path = xstrdup(path);
	server.queries = queries;
	server.others = others;
	server.listener = evconnlistener_new(event_loop(), on_accept, NULL,
					     LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd);
	if (!server.listener)
		abort();
	evconnlistener_set_error_cb(server.listener, on_accept_error);
	timer_init(&server.retry, resume_accepting, NULL);
	return true;
}

void server_stop(void)
{
	if (!server.listener)
		return;
	for (size_t i = 0; i < SERVER_CONNECTIONS_MAX; i++) {
		struct channel *channel = server.channels[i];

		if (channel)
			on_closed(channel, "this daemon stops");
		channel_free(channel);
	}
	timer_stop(&server.retry);
	evconnlistener_free(server.listener);
	server.listener = NULL;
	unlink(server.path);
	free(server.path);
}
