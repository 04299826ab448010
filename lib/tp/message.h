/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Paths and groups in the messages between nsmd and oamd. */
#pragma once

#include "lib/oam/subject.h"
#include "lib/tp/group.h"

Oam__TpPath *tp_message_path(struct arena *arena, const struct tp_path *path);
/* Zeroes the padding, so that paths can be compared as memory. */
bool tp_message_read_path(const Oam__TpPath *message, struct tp_path *path);

Oam__TpGroup *tp_message_group(struct arena *arena, const struct tp_group *group);
bool tp_message_read_group(const Oam__TpGroup *message, struct tp_group *group);
