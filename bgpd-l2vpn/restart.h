/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Starting, and restarting without loss (RFC 4724 section 4.1). The daemon's note
 * (lib/nsm/restart/note.h) lists the labels that it holds and the peers that it has sessions with.
 * A daemon that finds it takes the same labels again, and waits for those peers' End-of-RIB. Until
 * then, and until nsmd has sent its tables, it advertises nothing and leaves the forwarder as it
 * is.
 *
 * A peer that restarts too may not be waited for before advertising, or each would wait for the
 * other. What the predecessor left is held until that peer's End-of-RIB all the same.
 */
#pragma once

#include <stdbool.h>

/* What has to come from nsmd first. */
enum restart_input {
	RESTART_CONFIGURATION = 1 << 0,
	RESTART_ROUTES = 1 << 1,
	RESTART_VRF_ROUTES = 1 << 2,
	RESTART_ALL_INPUTS = (1 << 3) - 1
};

/* `resume` runs when the deferral ends, and again if the holding ends later. */
void restart_start(void (*resume)(void));
/* Before the peers and the labels go: the note keeps them, unless no successor is to come. */
void restart_stop(bool for_good);

void restart_has(enum restart_input input);
/* A peer may have finished. */
void restart_review(void);
void restart_peers_changed(void);
void restart_labels_changed(void);

bool restart_is_deferring(void);
bool restart_is_holding(void);
bool restart_in_progress(void);
bool restart_kept_forwarding(void);
