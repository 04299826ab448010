/* SPDX-License-Identifier: GPL-2.0-or-later */
/* tdmd's side of pseudowires. nsmd tells it of every TDM interface on each connection. */
#pragma once

#include "lib/mpls/tdm.h"

/* `reason` says why the pseudowire is not up, and is otherwise empty. */
typedef void nsm_tdm_handler(uint32_t number, const struct tdm_path *path, const char *reason);

/* Call it before the loop runs. */
void nsm_tdm_start(nsm_tdm_handler *changed);
