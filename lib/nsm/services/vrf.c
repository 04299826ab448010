/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/services/vrf.h"

#include <stdlib.h>
#include <string.h>

#include "lib/nsm/link.h"

static const struct nsm_vrf_client *client;
static char **names;
static size_t name_count, name_capacity;

uint32_t nsm_vrf_number(const char *name)
{
	for (size_t i = 0; i < name_count; i++)
		if (!strcmp(names[i], name))
			return (uint32_t)i + 1;
	names = array_grow(names, name_count, &name_capacity, sizeof(*names));
	names[name_count++] = xstrdup(name);
	return (uint32_t)name_count;
}

static void name_vrf(char **field, uint32_t number)
{
	if (number && number <= name_count)
		*field = names[number - 1];
}

void nsm_vrf_describe(Ipc__Entry *message, const struct lsp_key *key, uint32_t vrf)
{
	if (key->table == LSP_FTN)
		name_vrf(&message->vrf, key->scope);
	name_vrf(key->table == LSP_FTN ? &message->into_vrf : &message->vrf, vrf);
}

void nsm_vrf_start(const struct nsm_vrf_client *vrf_client)
{
	client = vrf_client;
}

void nsm_vrf_connected(void)
{
	if (!client)
		return;
	nsm_send(ENVELOPE(VRF_SUBSCRIBE, .vrf_subscribe = &(Ipc__Empty)IPC__EMPTY__INIT));
	client->begin();
}

bool nsm_vrf_receive(const Ipc__VrfRoutes *batch, struct arena *arena)
{
	if (!client)
		return false;
	for (size_t i = 0; i < batch->n_routes; i++) {
		const Ipc__VrfRoutes__Route *message = batch->routes[i];
		struct route_info route;

		if (message->source >= VRF_SOURCE_COUNT || !message->route ||
		    !message_read_route(arena, message->route, &route))
			return false;
		client->route(message->vrf, message->source, &route);
	}
	if (batch->end)
		client->end();
	return true;
}

void nsm_vrf_free(void)
{
	while (name_count)
		free(names[--name_count]);
	free(names);
	names = NULL;
	name_capacity = 0;
	client = NULL;
}
