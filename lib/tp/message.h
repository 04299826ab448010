/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A path in the messages between nsmd and oamd. */
#pragma once

#include "lib/oam/subject.h"
#include "lib/tp/path.h"

Oam__TpPath *tp_message_path(struct arena *arena, const struct tp_path *path);
/* Zeroes the padding, so that paths can be compared as memory. */
bool tp_message_read_path(const Oam__TpPath *message, struct tp_path *path);
