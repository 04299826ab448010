/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A client's own records in the checkpoint: who it is, since when it is away, and its note. */
#include <time.h>
#include <unistd.h>

#include "lib/process/daemon.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/client/client.h"

void client_record(const struct client *client)
{
	Ipc__Hello hello = IPC__HELLO__INIT;

	hello.daemon = client->name;
	hello.hold_seconds = client->hold_seconds;
	hello.away_since = client->away_since;
	if (!client_is_observer(client))
		checkpoint_keep(CHECKPOINT_CLIENT, client->owner, checkpoint_text_key(""),
				ENVELOPE(HELLO, .hello = &hello));
}

void client_record_note(const struct client *client, const Ipc__Envelope *note)
{
	if (client_is_observer(client))
		return;
	if (*note->restart_note)
		checkpoint_keep(CHECKPOINT_NOTE, client->owner, checkpoint_text_key(""), note);
	else
		checkpoint_drop(CHECKPOINT_NOTE, client->owner, checkpoint_text_key(""));
}

/* A daemon that has run on this machine has written its own note, which is never the older. */
bool client_restore_note(const struct client *client, const Ipc__Envelope *note)
{
	struct run_path path = run_path(daemon_instance(), client->name, ".state");
	struct run_path socket = run_path(daemon_instance(), client->name, ".sock");

	client_record_note(client, note);
	return access(path.s, F_OK) == 0 || access(socket.s, F_OK) == 0 ||
	       file_replace(path.s, note->restart_note, strlen(note->restart_note),
			    &(struct error){ "" });
}

bool client_restore_hello(struct client *client, const Ipc__Hello *hello)
{
	if (client->name || !instance_name_check(hello->daemon, &(struct error){ "" }))
		return false;
	client->name = xstrdup(hello->daemon);
	client->hold_seconds = MIN(hello->hold_seconds, HOLD_SECONDS_MAX);
	client->away_since = hello->away_since ?: (uint64_t)time(NULL);
	client_record(client);
	return true;
}

uint64_t client_restored_hold_ms(const struct client *client)
{
	uint64_t now = (uint64_t)time(NULL), away = now - MIN(client->away_since, now);

	return MAX((client->hold_seconds - MIN(away, client->hold_seconds)) * 1000,
		   RECONNECTION_MS);
}
