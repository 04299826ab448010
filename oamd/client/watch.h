/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the other daemons have told oamd of, and the BFD sessions that the configuration gives it.
 * The watches of a daemon that goes away are orphans for a while, so that its restart disturbs no
 * session: one that it repeats is taken over, and the rest are then removed.
 */
#pragma once

#include "oamd/monitor/monitor.h"

struct watch {
	struct oam_subject subject;
	enum lsp_owner client;
	uint32_t id;
	bool orphan;
	struct bfd_user user;
	struct ingress *ingress; /* of an LSP that BFD watches */
	struct {
		uint64_t sent;
		uint64_t received;
		uint64_t discarded;
	} vccv; /* echo messages */
	UT_hash_handle hh;
	UT_hash_handle by_label;
	bool has_label;
};

void watches_start(void);
void watches_stop(void);
void watches_configured(void);
bool watch_receive(enum lsp_owner client, const Oam__Watch *message);
void watches_orphan(enum lsp_owner client);
/* After a change of the configuration or the interfaces. */
void watches_update(void);

/* The others follow by `hh.next`. */
struct watch *watch_first(enum lsp_owner client);
/* Also finds a pseudowire that is an orphan, as it still forwards. */
struct watch *watch_by_name(enum oam_kind kind, enum lsp_owner owner, const char *name);
struct watch *watch_of_label(uint32_t label);
/* The pseudowire whose label is in a frame's stack, or NULL. */
struct watch *watch_of_frame(const struct frame *frame);
