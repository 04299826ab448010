/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Path requests and results as IPC messages. What is built or read lives in the arena. */
#pragma once

#include "lib/ipc/message.h"
#include "lib/nsm/tunnels.h"
#include "lib/te/igp.h"
#include "lib/te/path.h"

Ipc__PathHop **te_message_hops(struct arena *arena, const struct te_hop *hops, size_t count);
Ipc__PathRequest *te_message_request(struct arena *arena, const struct te_request *request);
Ipc__PathResult *te_message_result(struct arena *arena, const struct te_result *result);

bool te_read_hop(const Ipc__PathHop *message, struct te_hop *hop);
bool te_read_request(struct arena *arena, const Ipc__PathRequest *message,
		     struct te_request *request);
bool te_read_result(struct arena *arena, const Ipc__PathResult *message, struct te_result *result);

/* igp.c */
Igp__Routes__Route *te_message_igp_route(struct arena *arena, const struct igp_route *route);
Igp__Tunnels *te_message_tunnels(struct arena *arena, const struct tunnel_info *tunnels,
				 size_t count);
bool te_read_igp_route(const Igp__Routes__Route *message, struct igp_route *route);
/* `tunnels` has room for them all. */
bool te_read_tunnels(const Igp__Tunnels *message, struct tunnel_info *tunnels);
