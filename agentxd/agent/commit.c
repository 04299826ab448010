/* SPDX-License-Identifier: GPL-2.0-or-later */
/* nsmd answers once every daemon has the change, this one too, so the call must not block. */
#include "agentxd/agent/agent.h"
#include "lib/ipc/call.h"
#include "lib/ipc/channel.h"
#include "lib/ipc/frame.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"

static struct channel *channel;
static void (*waiting)(const char *refusal);

static void finish(const char *refusal)
{
	void (*done)(const char *refusal) = waiting;

	waiting = NULL;
	if (done)
		done(refusal);
}

static bool on_message(struct channel *from UNUSED, const Ipc__Envelope *message,
		       struct arena *arena UNUSED)
{
	if (message->body_case != IPC__ENVELOPE__BODY_ANSWER)
		return false;
	finish(*message->answer->error ? message->answer->error : NULL);
	return true;
}

static void on_closed(struct channel *from UNUSED, const char *reason)
{
	channel = NULL;
	finish(reason);
}

bool commit_start(const char *commands, void (*done)(const char *refusal))
{
	static const struct channel_handlers handlers = { on_message, NULL, on_closed, false };
	Ipc__Configure request = IPC__CONFIGURE__INIT;

	if (!channel) {
		int fd =
			unix_connect(run_path(daemon_instance(), "nsmd", ".sock").s, SOCK_NONBLOCK);

		channel = fd < 0 ? NULL : channel_new(fd, &handlers);
	}
	if (!channel || waiting)
		return false;
	waiting = done;
	request.action = CALL_MERGE;
	request.text = (char *)commands;
	channel_send(channel, ENVELOPE(CONFIGURE, .configure = &request));
	return true;
}

bool commit_is_pending(void)
{
	return waiting != NULL;
}

void commit_stop(void)
{
	channel_free(channel);
	channel = NULL;
	finish("the daemon stops");
}
