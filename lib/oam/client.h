/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A daemon's link to oamd. The daemon tells oamd of its neighbours, LSPs and pseudowires, whether
 * or not anything watches them: oamd's configuration decides which get a BFD session, and `ping`
 * finds them by name. The link connects and reconnects by itself and replays the watches, which
 * keep their state meanwhile. Before oam_start() a watch is accepted, and never changes.
 */
#pragma once

#include "lib/oam/subject.h"

struct oam_watch;

/* Any callback may be NULL. */
struct oam_client {
	enum lsp_owner owner;
	/* For the echo responder. `binding` starts as unknown. */
	void (*binding)(const struct oam_fec *fec, uint32_t ifindex, struct oam_binding *binding);
	/* For nsmd: a new connection, and the messages that only it gets. */
	void (*connected)(void);
	bool (*message)(const Oam__Message *message, struct arena *arena);
	/* For BGP: the distinguisher of the route that a VRF has imported for a prefix. */
	bool (*distinguisher)(const char *vrf, const struct ip_prefix *prefix, struct rd *rd);
};

/* `before` is the state that the watch had. The handler may free the watch. */
typedef void oam_handler(void *context, enum oam_state state, enum oam_state before);

void oam_start(const struct oam_client *client, const char *instance);
/* Leaves the watches to their owners, and BFD running until they could have been replayed. */
void oam_stop(void);

/* Makes the watch if `*watch` is NULL. Does nothing if the subject is the same. */
void oam_watch_set(struct oam_watch **watch, const struct oam_subject *subject,
		   oam_handler *changed, void *context);
/* Sets `*watch` to NULL, which it may be already. */
void oam_watch_clear(struct oam_watch **watch);
/* Takes NULL. */
bool oam_watch_failed(const struct oam_watch *watch);

/* Does nothing while oamd is away. */
void oam_send(const Ipc__Envelope *message);
