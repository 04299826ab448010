/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Runs the protection groups. A defect or a message is acted on at once, in the thread that brings
 * it, and a switch is one frame to the OAM port. A real-time thread, which starts with the first
 * group, serves the timers. One priority-inheriting lock guards it all; nothing under it logs,
 * blocks or calls the rest of the daemon.
 */
#pragma once

#include "lib/oam/subject.h"
#include "oamd/protection/group.h"

/* For any thread. A path is named as its MEG names it. */
void protection_signal(enum tp_path_kind kind, const char *name, bool failed);
void protection_receive(const char *tunnel, uint16_t channel, struct reader body);

/* The rest is for the main thread. */
void protection_start(void);
/* Before the MEGs go, which is no recovery. The selectors stay as they are. */
void protection_stop(void);

bool protection_recv_group(const Oam__TpGroup *message);
/* False as nsmd's replay begins, and true as it ends and removes what it left out. */
void protection_replayed(bool over);

/* Copies the first group of a kind whose name is not before `from`. */
bool protection_read(bool ring, const char *from, struct group *copy);

typedef bool group_order(struct group *group, enum request request, uint64_t now,
			 struct error *error);
bool protection_order(bool ring, const char *name, group_order *order, enum request request,
		      struct error *error);
