/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Keeps a copy of the active nsmd's checkpoint, whose bytes it does not look into. A new copy
 * replaces the last only when it has caught up, so that there is always one to start from.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/ipc/frame.h"
#include "lib/ipc/server.h"
#include "lib/net/listener.h"
#include "lib/process/daemon.h"
#include "lib/process/timer.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/standby/standby.h"

#define LOCAL_RETRY_MS 100
#define REFUSAL "this router is a standby; use the active one, or `waybill promote`"

static struct {
	bool of_peer;
	struct run_path path;
	struct run_path new_path;
	struct channel *channel;
	struct timer reconnect;
	int fd;
	size_t size;
	bool caught_up;
} copy = { .fd = -1 };

static void close_copy(void)
{
	if (copy.fd >= 0)
		close(copy.fd);
	copy.fd = -1;
	copy.size = 0;
	copy.caught_up = false;
}

static bool store(const Ipc__CheckpointPart *part)
{
	if (part->begins) {
		close_copy();
		copy.fd = open(copy.new_path.s,
			       O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0600);
		if (copy.fd < 0)
			return false;
	}
	copy.size += part->data.len;
	errno = EFBIG;
	if (copy.size > CHECKPOINT_SIZE_MAX ||
	    !file_write_all(copy.fd, part->data.data, part->data.len))
		return false;
	if (copy.caught_up || !part->caught_up)
		return true;
	copy.caught_up = true;
	return rename(copy.new_path.s, copy.path.s) == 0;
}

static bool on_part(struct channel *channel UNUSED, const Ipc__Envelope *message,
		    struct arena *arena UNUSED)
{
	if (message->body_case != IPC__ENVELOPE__BODY_CHECKPOINT_PART)
		return false;
	if (store(message->checkpoint_part))
		return true;
	log_error("the standby cannot write %s: %s", copy.path.s, strerror(errno));
	return false;
}

static void retry(void)
{
	timer_start(&copy.reconnect, copy.of_peer ? STANDBY_RETRY_MS : LOCAL_RETRY_MS);
}

static void on_closed(struct channel *channel UNUSED, const char *reason)
{
	fail(&peer_link.problem, "lost the active nsmd: %s", reason);
	log_notice("the standby has %s", peer_link.problem.text);
	copy.channel = NULL;
	close_copy();
	retry();
}

static const struct channel_handlers handlers = { on_part, NULL, on_closed, false };

static void follow(struct channel *channel)
{
	copy.channel = channel;
	if (channel)
		channel_send(channel, ENVELOPE(CHECKPOINT_WISH,
					       .checkpoint_wish = &(Ipc__Empty)IPC__EMPTY__INIT));
	else
		retry();
}

static void on_authenticated(struct bufferevent *stream)
{
	follow(stream ? channel_over(stream, &handlers) : NULL);
}

static void connect_to_active(void *context UNUSED)
{
	int fd;

	if (copy.of_peer) {
		peer_authenticate(
			listener_connect(&peer_link.local, &peer_link.remote, peer_link.port),
			false, on_authenticated);
		return;
	}
	fd = unix_connect(run_path(daemon_instance(), "nsmd", ".sock").s, SOCK_NONBLOCK);
	follow(fd < 0 ? NULL : channel_new(fd, &handlers));
}

static void show_following(struct query *query)
{
	struct json_object *reply = query_reply(query);

	json_add_string(reply, "role", "standby");
	json_add_string(reply, "active", addr_text(&peer_link.remote).s);
	json_add_string(reply, "state",
			!copy.channel	 ? "down"
			: copy.caught_up ? "following"
					 : "copying");
	json_add_string(reply, "reason", copy.channel ? NULL : peer_link.problem.text);
	json_add_bool(reply, "hasCheckpoint", access(copy.path.s, F_OK) == 0);
	json_add_number(reply, "bytes", copy.size);
}

static void refuse_query(struct query *query)
{
	query_fail(query, REFUSAL);
}

static bool refuse_request(struct channel *channel, const Ipc__Envelope *message UNUSED,
			   struct arena *arena UNUSED)
{
	Ipc__Answer answer = IPC__ANSWER__INIT;

	answer.error = REFUSAL;
	channel_send(channel, ENVELOPE(ANSWER, .answer = &answer));
	return true;
}

static void forget_shell(struct channel *channel UNUSED, const char *reason UNUSED)
{
}

/* On a machine with no active nsmd, the shell finds the standby in its place. */
static bool serve_shells(struct error *error)
{
	static const struct query_handler queries[] = { { "show-redundancy", show_following },
							{ NULL, refuse_query } };
	static const struct channel_handlers requests = { refuse_request, NULL, forget_shell,
							  true };

	return server_start(run_path(daemon_instance(), "nsmd", ".sock").s, queries, &requests,
			    error);
}

static void on_sigterm(evutil_socket_t number UNUSED, short what UNUSED, void *context UNUSED)
{
	event_base_loopexit(event_loop(), NULL);
}

bool follower_run(bool of_peer, struct error *error)
{
	struct event *term;
	sigset_t signals;

	copy.of_peer = of_peer;
	copy.path = run_path(daemon_instance(), STANDBY, CHECKPOINT_SUFFIX);
	copy.new_path = run_path(daemon_instance(), STANDBY, CHECKPOINT_SUFFIX ".new");
	if (of_peer && !serve_shells(error))
		return false;
	term = evsignal_new(event_loop(), SIGTERM, on_sigterm, NULL);
	evsignal_add(term, NULL);
	sigemptyset(&signals);
	sigprocmask(SIG_SETMASK, &signals, NULL);
	fail(&peer_link.problem, "it is connecting");
	timer_init(&copy.reconnect, connect_to_active, NULL);
	timer_start(&copy.reconnect, 0);
	event_base_dispatch(event_loop());
	server_stop();
	event_free(term);
	return true;
}
