/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The MPLS-TP tunnels and sections that nsmd has announced. They outlast a restart of nsmd, as
 * its forwarder does. For the main thread; a path lives until the loop's next turn at least.
 */
#pragma once

#include "lib/oam/subject.h"
#include "lib/tp/path.h"

/* Runs after a path has come, changed or gone. */
typedef void tp_path_listener(enum tp_path_kind kind, const char *name);

void tp_paths_listen(tp_path_listener *listener);
void tp_paths_free(void);

const struct tp_path *tp_path_find(enum tp_path_kind kind, const char *name);
const struct tp_path *tp_path_first(enum tp_path_kind kind);
const struct tp_path *tp_path_next(const struct tp_path *path);

/*
 * Sets all of a tunnel's enum tp_control flags, and repeats them to a new nsmd. They go with the
 * tunnel. Those for either tunnel of an associated pair act on both.
 */
void tp_path_control(const char *tunnel, uint32_t controls);

/* Around nsmd's replay, whose end removes the paths that it left out. */
void tp_paths_mark_stale(void);
void tp_paths_sweep(void);
bool tp_path_receive(const Oam__TpPath *message);
