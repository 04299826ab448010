/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sessions that the configuration names by their peer. */
#pragma once

#include "lib/config/config.h"

/* Brings them in line with the configuration and the interfaces. */
void peers_update(struct config_node bfd);
void peers_free(void);
