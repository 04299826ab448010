/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a valid configuration may still be refused for: the state of this router. */
#pragma once

#include "lib/config/config.h"

/* Checks the open transaction. On success the forwarder is ready for it, so it must be kept. */
bool check_transaction(struct config *config, struct error *error);
/* The same for a whole configuration, before anything has started. Looks at nothing on the machine.
 */
bool check_offline(struct config *config, struct error *error);
