/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Path requests and results as IPC messages. What is built or read lives in the arena. */
#pragma once

#include "lib/ipc/message.h"
#include "lib/te/path.h"

Ipc__PathHop **te_message_hops(struct arena *arena, const struct te_hop *hops, size_t count);
Ipc__PathRequest *te_message_request(struct arena *arena, const struct te_request *request);
Ipc__PathResult *te_message_result(struct arena *arena, const struct te_result *result);

bool te_read_hop(const Ipc__PathHop *message, struct te_hop *hop);
bool te_read_request(struct arena *arena, const Ipc__PathRequest *message,
		     struct te_request *request);
bool te_read_result(struct arena *arena, const Ipc__PathResult *message, struct te_result *result);
