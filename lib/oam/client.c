/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/oam/client.h"

#include "lib/containers.h"
#include "lib/ipc/channel.h"
#include "lib/ipc/frame.h"
#include "lib/process/file.h"
#include "lib/process/timer.h"

#define RECONNECT_FIRST_MS 20U
#define RECONNECT_MAX_MS 500U

struct oam_watch {
	uint32_t id;
	enum oam_state state;
	oam_handler *changed;
	void *context;
	struct oam_subject subject;
	UT_hash_handle hh;
};

static struct {
	const struct oam_client *client;
	const char *instance;
	struct channel *channel;
	struct timer reconnect;
	uint32_t pause_ms;
	struct oam_watch *watches;
	uint32_t last_id;
} self;

void oam_send(const Ipc__Envelope *message)
{
	if (self.channel)
		channel_send(self.channel, message);
}

static void send_watch(const struct oam_watch *watch)
{
	Oam__Watch *message;
	struct arena arena;

	if (!self.channel)
		return;
	arena_init(&arena);
	message = oam_message_subject(&arena, &watch->subject);
	message->id = watch->id;
	message->failed = watch->state == OAM_FAILED;
	oam_send(OAM_ENVELOPE(WATCH, .watch = message));
	arena_free(&arena);
}

void oam_watch_set(struct oam_watch **watch, const struct oam_subject *subject,
		   oam_handler *changed, void *context)
{
	if (!*watch) {
		*watch = xzalloc(sizeof(**watch));
		(*watch)->id = ++self.last_id;
		HASH_ADD(hh, self.watches, id, sizeof(uint32_t), *watch);
	} else if (!memcmp(&(*watch)->subject, subject, sizeof(*subject))) {
		return;
	}
	(*watch)->changed = changed;
	(*watch)->context = context;
	(*watch)->subject = *subject;
	send_watch(*watch);
}

void oam_watch_clear(struct oam_watch **watch)
{
	Oam__Watch message = OAM__WATCH__INIT;

	if (!*watch)
		return;
	message.id = (*watch)->id;
	message.remove = true;
	oam_send(OAM_ENVELOPE(WATCH, .watch = &message));
	HASH_DEL(self.watches, *watch);
	free(*watch);
	*watch = NULL;
}

bool oam_watch_failed(const struct oam_watch *watch)
{
	return watch && watch->state == OAM_FAILED;
}

static bool recv_state(const Oam__State *message)
{
	struct oam_watch *watch;
	enum oam_state before;

	if (message->state > OAM_FAILED)
		return false;
	HASH_FIND(hh, self.watches, &message->id, sizeof(uint32_t), watch);
	if (!watch || watch->state == message->state)
		return true;
	before = watch->state;
	watch->state = message->state;
	if (watch->changed)
		watch->changed(watch->context, watch->state, before);
	return true;
}

static bool recv_binding_question(const Oam__BindingQuestion *question)
{
	Oam__Binding answer = OAM__BINDING__INIT;
	struct oam_binding binding = { 0 };
	struct oam_fec fec;

	if (!oam_message_read_fec(question->fec, &fec))
		return false;
	if (*question->vrf) {
		if (self.client->distinguisher &&
		    self.client->distinguisher(question->vrf, &fec.prefix, &fec.rd))
			answer.rd = (ProtobufCBinaryData){ RD_SIZE, fec.rd.bytes };
	} else if (self.client->binding) {
		self.client->binding(&fec, question->ifindex, &binding);
	}
	answer.id = question->id;
	answer.known = binding.known;
	answer.label = binding.label;
	answer.egress = binding.egress;
	answer.on_interface = binding.on_interface;
	oam_send(OAM_ENVELOPE(BINDING, .binding = &answer));
	return true;
}

static bool on_message(struct channel *channel UNUSED, const Ipc__Envelope *envelope,
		       struct arena *arena)
{
	if (envelope->body_case != IPC__ENVELOPE__BODY_OAM)
		return false;
	switch (envelope->oam->body_case) {
	case OAM__MESSAGE__BODY__NOT_SET:
		return true;
	case OAM__MESSAGE__BODY_STATE:
		return recv_state(envelope->oam->state);
	case OAM__MESSAGE__BODY_BINDING_QUESTION:
		return recv_binding_question(envelope->oam->binding_question);
	default:
		return self.client->message && self.client->message(envelope->oam, arena);
	}
}

static void on_closed(struct channel *channel UNUSED, const char *reason)
{
	log_info("lost oamd: %s", reason);
	self.channel = NULL;
	self.pause_ms = RECONNECT_FIRST_MS;
	timer_start(&self.reconnect, RECONNECT_MAX_MS / 5);
}

static void connect_to_oamd(void *context UNUSED)
{
	static const struct channel_handlers handlers = { on_message, NULL, on_closed, false };
	int fd = unix_connect(run_path(self.instance, "oamd", ".sock").s, SOCK_NONBLOCK);

	if (fd < 0) {
		timer_start(&self.reconnect, self.pause_ms);
		self.pause_ms = MIN(self.pause_ms * 5 / 4, RECONNECT_MAX_MS);
		return;
	}
	self.channel = channel_new(fd, &handlers);
	oam_send(OAM_ENVELOPE(HELLO, .hello = self.client->owner));
	if (self.client->connected)
		self.client->connected();
	for (const struct oam_watch *watch = self.watches; watch; watch = watch->hh.next)
		send_watch(watch);
}

void oam_start(const struct oam_client *client, const char *instance)
{
	self.instance = instance;
	self.client = client;
	self.pause_ms = RECONNECT_FIRST_MS;
	timer_init(&self.reconnect, connect_to_oamd, NULL);
	timer_start(&self.reconnect, 0);
}

void oam_stop(void)
{
	channel_free(self.channel);
	self.channel = NULL;
	timer_stop(&self.reconnect);
}
