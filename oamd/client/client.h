/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemons that have connected: one for each owner, with nsmd as the static one. */
#pragma once

#include "lib/ipc/channel.h"
#include "lib/oam/subject.h"

extern const struct channel_handlers client_handlers;

/* Nothing is sent from here on, so that what is torn down stays in service elsewhere. */
void clients_stop(void);
bool client_is_connected(enum lsp_owner owner);
/* False if the daemon is away, or is too far behind for a message that may be lost. */
bool client_is_ready(enum lsp_owner owner);
/* Does nothing while the daemon is away. */
void client_send(enum lsp_owner owner, const Ipc__Envelope *message);
