/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/tunnels.h"

#include <stdlib.h>
#include <string.h>

#include "lib/nsm/link.h"
#include "lib/te/message.h"

static struct {
	struct tunnel_info *wishes;
	size_t count;
	tunnels_handler *handler;
} watch;

void nsm_tunnels_connected(void)
{
	struct arena arena;

	if (!watch.handler)
		return;
	arena_init(&arena);
	nsm_send(ENVELOPE(TUNNELS,
			  .tunnels = te_message_tunnels(&arena, watch.wishes, watch.count)));
	arena_free(&arena);
}

void nsm_watch_tunnels(const struct tunnel_info *wishes, size_t count, tunnels_handler *handler)
{
	if (count == watch.count &&
	    (!count || !memcmp(wishes, watch.wishes, count * sizeof(*wishes))))
		return;
	free(watch.wishes);
	watch.wishes = count ? xmemdup(wishes, count * sizeof(*wishes)) : NULL;
	watch.count = count;
	watch.handler = handler;
	nsm_tunnels_connected();
}

bool nsm_tunnels_receive(const Igp__Tunnels *message, struct arena *arena)
{
	struct tunnel_info *tunnels = arena_alloc(arena, message->n_tunnels * sizeof(*tunnels));

	if (!watch.handler || !te_read_tunnels(message, tunnels))
		return false;
	watch.handler(tunnels, message->n_tunnels);
	return true;
}

void nsm_tunnels_free(void)
{
	free(watch.wishes);
	memset(&watch, 0, sizeof(watch));
}
