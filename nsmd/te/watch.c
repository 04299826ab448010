/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/te/watch.h"

#include "lib/te/message.h"
#include "nsmd/router.h"
#include "nsmd/te/tunnel.h"

static struct {
	const struct client *client;
	struct tunnel_info *wishes, *sent;
	size_t wish_count;
	size_t sent_count; /* SIZE_MAX before the first answer */
	bool due;
} watch;

void tunnel_watch_client_gone(const struct client *client)
{
	if (client != watch.client)
		return;
	free(watch.wishes);
	free(watch.sent);
	memset(&watch, 0, sizeof(watch));
}

bool tunnel_watch_receive(struct client *client, const Igp__Tunnels *wishes)
{
	if (client->owner != LSP_OWNER_LDP)
		return false;
	tunnel_watch_client_gone(client);
	watch.client = client;
	watch.wish_count = wishes->n_tunnels;
	watch.wishes = xzalloc((watch.wish_count + 1) * sizeof(*watch.wishes));
	watch.sent = xzalloc((watch.wish_count + 1) * sizeof(*watch.sent));
	watch.sent_count = SIZE_MAX;
	tunnel_watch_review();
	return te_read_tunnels(wishes, watch.wishes);
}

void tunnel_watch_review(void)
{
	if (!watch.client)
		return;
	watch.due = true;
	clients_wake();
}

/* A restarted nsmd says nothing until rsvpd has had time to repeat its tunnels. */
bool tunnel_watch_send(struct client *client, struct arena *arena)
{
	struct tunnel_info *up;
	size_t count = 0;

	if (client != watch.client || !watch.due || router_is_held())
		return false;
	watch.due = false;
	up = arena_alloc(arena, (watch.wish_count + 1) * sizeof(*up));
	for (size_t i = 0; i < watch.wish_count; i++)
		count += tunnel_fulfil(&watch.wishes[i], &up[count]);
	if (count == watch.sent_count && !memcmp(up, watch.sent, count * sizeof(*up)))
		return false;
	memcpy(watch.sent, up, count * sizeof(*up));
	watch.sent_count = count;
	channel_send(client->channel,
		     ENVELOPE(TUNNELS, .tunnels = te_message_tunnels(arena, up, count)));
	return true;
}

static bool check_names(const struct config *config, struct config_node node, const char *path,
			struct config_node *blamed, struct error *error)
{
	struct config_node trunks = config_find(config, "/waybill-rsvp:trunks");
	struct config_node bypasses = config_find(config, "/waybill-rsvp:bypasses");

	CONFIG_FOREACH (entry, node, path) {
		const char *name = config_string(entry, ".");

		*blamed = entry;
		if (!config_exists(config_entry(trunks, "trunk", name)) &&
		    !config_exists(config_entry(bypasses, "bypass", name)))
			return fail(error, "there is no rsvp-trunk or rsvp-bypass %s", name);
	}
	return true;
}

bool tunnel_watch_check(const struct config *config, struct config_node *blamed,
			struct error *error)
{
	struct config_node ldp = config_find(config, "/waybill-ldp:ldp");

	CONFIG_FOREACH (neighbor, ldp, "neighbor")
		if (!check_names(config, neighbor, "labels/tunneling/lsp", blamed, error))
			return false;
	CONFIG_FOREACH (family, ldp, "address-family")
		CONFIG_FOREACH (interface, family, "interface")
			if (!check_names(config, interface, "labels/bypass", blamed, error))
				return false;
	return true;
}
