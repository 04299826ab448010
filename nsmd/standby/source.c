/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A standby is only a place in the checkpoint's file, so a slow one costs no memory. */
#include <unistd.h>

#include "lib/net/listener.h"
#include "lib/process/timer.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/checkpoint/journal.h"
#include "nsmd/checkpoint/restore.h"
#include "nsmd/standby/standby.h"

#define PART_BYTES 65536

struct subscriber {
	const char *place;
	struct channel *channel; /* NULL until it has asked */
	uint64_t generation;
	size_t offset;
};

static struct subscriber local = { .place = "local" }, remote = { .place = "peer" };
static struct channel *peer_channel;
static struct listener *listener;
static struct timer listen_again;

static void pump(struct subscriber *subscriber)
{
	const struct checkpoint_file *file = checkpoint_file();
	static uint8_t bytes[PART_BYTES];

	if (subscriber->generation != file->generation)
		subscriber->offset = 0;
	subscriber->generation = file->generation;
	while (subscriber->channel && subscriber->offset < file->size &&
	       !channel_congested(subscriber->channel)) {
		Ipc__CheckpointPart part = IPC__CHECKPOINT_PART__INIT;
		ssize_t size =
			pread(file->fd, bytes, MIN(PART_BYTES, file->size - subscriber->offset),
			      (off_t)subscriber->offset);

		if (size <= 0)
			return;
		part.begins = !subscriber->offset;
		part.data = (ProtobufCBinaryData){ (size_t)size, bytes };
		subscriber->offset += (size_t)size;
		part.caught_up = subscriber->offset == file->size;
		channel_send(subscriber->channel,
			     ENVELOPE(CHECKPOINT_PART, .checkpoint_part = &part));
	}
}

static void pump_both(void)
{
	pump(&local);
	pump(&remote);
}

void source_subscribe(struct channel *channel)
{
	struct subscriber *subscriber = channel == peer_channel ? &remote : &local;

	log_info("the %s standby follows", subscriber->place);
	subscriber->channel = channel;
	subscriber->offset = 0;
	pump(subscriber);
}

void source_channel_writable(const struct channel *channel)
{
	if (channel == local.channel)
		pump(&local);
}

void source_channel_closed(const struct channel *channel)
{
	if (channel == local.channel)
		local.channel = NULL;
}

static bool on_message(struct channel *channel, const Ipc__Envelope *message,
		       struct arena *arena UNUSED)
{
	if (message->body_case != IPC__ENVELOPE__BODY_CHECKPOINT_WISH)
		return false;
	source_subscribe(channel);
	return true;
}

static void on_writable(struct channel *channel UNUSED)
{
	pump(&remote);
}

static void on_closed(struct channel *channel UNUSED, const char *reason)
{
	fail(&peer_link.problem, "lost the standby %s: %s", addr_text(&peer_link.remote).s, reason);
	log_warning("%s", peer_link.problem.text);
	peer_channel = remote.channel = NULL;
}

/* The standby connects anew only when it has given up its last connection. */
static void on_authenticated(struct bufferevent *stream)
{
	static const struct channel_handlers handlers = { on_message, on_writable, on_closed,
							  false };

	if (!stream)
		return;
	channel_free(peer_channel);
	remote.channel = NULL;
	peer_channel = channel_over(stream, &handlers);
}

static void on_accepted(int fd, const struct ip_addr *from, void *context UNUSED)
{
	if (addr_equal(from, &peer_link.remote))
		peer_authenticate(fd, true, on_authenticated);
	else
		close(fd);
}

/* A router must forward even if its address for the standby is missing. */
static void open_port(void *context UNUSED)
{
	listener = listener_open(&peer_link.local, peer_link.port, on_accepted, NULL,
				 &peer_link.problem);
	if (listener)
		fail(&peer_link.problem, "it has not connected");
	else
		timer_start(&listen_again, STANDBY_RETRY_MS);
}

void source_start(void)
{
	checkpoint_observe(pump_both);
	timer_init(&listen_again, open_port, NULL);
	if (peer_link.tls)
		open_port(NULL);
}

void source_stop(void)
{
	checkpoint_observe(NULL);
	timer_stop(&listen_again);
	listener_close(listener);
	channel_free(peer_channel);
	peer_free();
}

static void add_standby(struct json_object *row, const struct subscriber *subscriber)
{
	size_t behind = checkpoint_file()->size - subscriber->offset;

	json_add_string(row, "place", subscriber->place);
	if (subscriber == &remote)
		json_add_string(row, "address", addr_text(&peer_link.remote).s);
	json_add_string(row, "state",
			!subscriber->channel ? "down"
			: behind	     ? "copying"
					     : "following");
	if (!subscriber->channel)
		json_add_string(row, "reason", peer_link.problem.text);
}

void show_redundancy(struct query *query)
{
	const struct checkpoint_file *file = checkpoint_file();
	struct json_object *reply = query_reply(query), *checkpoint, *rows;

	json_add_string(reply, "role", "active");
	checkpoint = json_add_object(reply, "checkpoint");
	json_add_number(checkpoint, "version", JOURNAL_VERSION);
	json_add_number(checkpoint, "bytes", file->size);
	json_add_bool(checkpoint, "restored", restore_succeeded());
	json_add_string(checkpoint, "problem",
			*file->failure.text ? file->failure.text : restore_problem());
	rows = json_add_array(reply, "standbys");
	if (local.channel)
		add_standby(json_append_object(rows), &local);
	if (peer_link.remote.family)
		add_standby(json_append_object(rows), &remote);
}
