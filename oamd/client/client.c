/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/client/client.h"

#include "oamd/bfd/sockets.h"
#include "oamd/client/lease.h"
#include "oamd/client/paths.h"
#include "oamd/client/question.h"
#include "oamd/client/watch.h"
#include "oamd/echo/serve.h"
#include "oamd/io/port.h"
#include "oamd/pager.h"
#include "oamd/protection/engine.h"
#include "oamd/tp/me.h"

static struct channel *channels[LSP_OWNER_COUNT];

void clients_stop(void)
{
	memset(channels, 0, sizeof(channels));
}

bool client_is_connected(enum lsp_owner owner)
{
	return channels[owner] != NULL;
}

bool client_is_ready(enum lsp_owner owner)
{
	return channels[owner] && !channel_congested(channels[owner]);
}

void client_send(enum lsp_owner owner, const Ipc__Envelope *message)
{
	if (channels[owner])
		channel_send(channels[owner], message);
}

/* LSP_OWNER_COUNT for a shell. */
static enum lsp_owner owner_on(const struct channel *channel)
{
	enum lsp_owner owner = 0;

	while (owner < LSP_OWNER_COUNT && channels[owner] != channel)
		owner++;
	return owner;
}

static void recv_port(uint32_t ifindex)
{
	port_set_device(ifindex);
	bfd_listeners_rebind();
	serve_follow_port();
	leases_replay();
	watches_update();
	mes_follow_port();
}

static void recv_replayed(bool over)
{
	protection_replayed(over);
	if (over)
		tp_paths_sweep();
	else
		tp_paths_mark_stale();
}

static bool recv_from_nsmd(const Oam__Message *message)
{
	if (message->body_case == OAM__MESSAGE__BODY_PORT)
		recv_port(message->port);
	else if (message->body_case == OAM__MESSAGE__BODY_PATH)
		lease_receive(message->path);
	else if (message->body_case == OAM__MESSAGE__BODY_OUTCOME)
		question_answered(message->outcome->id, message);
	else if (message->body_case == OAM__MESSAGE__BODY_TP_PATH)
		return tp_path_receive(message->tp_path);
	else if (message->body_case == OAM__MESSAGE__BODY_TP_REPLAYED)
		recv_replayed(message->tp_replayed);
	else if (message->body_case == OAM__MESSAGE__BODY_TP_GROUP)
		return protection_recv_group(message->tp_group);
	else
		return false;
	return true;
}

static bool on_message(struct channel *channel, const Ipc__Envelope *envelope,
		       struct arena *arena UNUSED)
{
	enum lsp_owner owner = owner_on(channel);
	const Oam__Message *message;

	if (envelope->body_case != IPC__ENVELOPE__BODY_OAM)
		return false;
	message = envelope->oam;
	if (owner == LSP_OWNER_COUNT) {
		if (message->body_case != OAM__MESSAGE__BODY_HELLO ||
		    message->hello >= LSP_OWNER_COUNT || channels[message->hello])
			return false;
		channels[message->hello] = channel;
		return true;
	}
	switch (message->body_case) {
	case OAM__MESSAGE__BODY__NOT_SET:
		return true;
	case OAM__MESSAGE__BODY_WATCH:
		return watch_receive(owner, message->watch);
	case OAM__MESSAGE__BODY_BINDING:
		question_answered(message->binding->id, message);
		return true;
	default:
		return owner == LSP_OWNER_STATIC && recv_from_nsmd(message);
	}
}

static void on_closed(struct channel *channel, const char *reason UNUSED)
{
	enum lsp_owner owner = owner_on(channel);

	pager_abandon(channel);
	if (owner == LSP_OWNER_COUNT)
		return;
	channels[owner] = NULL;
	watches_orphan(owner);
}

const struct channel_handlers client_handlers = { on_message, NULL, on_closed, true };
