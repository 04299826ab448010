/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Runs every BFD session, in the real-time threads of workers.h. They start with the first session,
 * read the sockets themselves, and never log or wait for the rest of the daemon. The calls below
 * are for the main thread. One priority-inheriting lock guards the sessions; it is held for the
 * work of one session, and not while a packet is sent or read.
 */
#pragma once

#include "lib/oam/port.h"
#include "oamd/bfd/session.h"
#include "oamd/clock.h"
#include "oamd/frame.h"

enum bfd_type {
	BFD_SINGLE_HOP,	 /* `ifindex` and `peer` */
	BFD_MULTIHOP,	 /* `peer`, and `local` unless any will do */
	BFD_LSP_INGRESS, /* `id` only tells sessions apart */
	BFD_LSP_EGRESS,	 /* `peer`, and its discriminator as `id` */
	BFD_PSEUDOWIRE,	 /* the incoming label as `id` */
	BFD_GUEST, /* the incoming label as `id`, and `ifindex` unless that is a pseudowire's */
};

/* Finds a session for a packet that does not name one. Has no padding. */
struct bfd_key {
	uint32_t type;
	uint32_t ifindex;
	struct ip_addr peer;
	struct ip_addr local;
	uint32_t id;
};

enum bfd_listener {
	LISTEN_SINGLE_HOP,
	LISTEN_SINGLE_HOP6,
	LISTEN_MULTIHOP,
	LISTEN_MULTIHOP6,
	LISTEN_OAM_PORT,
	LISTEN_COUNT
};

/* How packets leave: in a frame through the OAM port if there is a handle, and else by UDP. */
struct bfd_route {
	struct oam_port_departure header;
	struct frame frame;
	int socket; /* or -1 */
};

/* The longest message that a session sends. */
#define ENGINE_MESSAGE_MAX 80

struct engine_session;

/* Until when a session may hear nothing. The engine excuses its own stalls. */
struct engine_silence {
	uint64_t *expires_us;
	uint32_t interval_us;
};

/*
 * Takes the place of plain BFD in a session, and gets the urgent frames of an associated channel.
 * All but `changed` run with the lock held. `changed` follows, in the main thread, after
 * `receive` or `expire` has returned true.
 */
struct engine_guest {
	bool (*receive)(struct engine_guest *guest, const struct frame *frame, uint64_t now);
	bool (*expire)(struct engine_guest *guest, uint64_t now);
	/* Returns the channel of the message that it has written, or 0 if none is due. */
	uint16_t (*transmit)(struct engine_guest *guest, uint64_t now, struct writer *out);
	uint64_t (*due)(const struct engine_guest *guest);
	struct engine_silence (*silence)(struct engine_guest *guest);
	void (*changed)(struct engine_guest *guest);
};

/* `changed` runs in the main thread after changes of state, of which it may see only the last. */
void engine_start(void (*changed)(void *context));
/* Once no session is left. */
void engine_stop(void);

/* A socket that was replaced, or whose session was removed, is closed with workers_close(). */
void engine_listen(enum bfd_listener listener, int socket);

struct engine_session *engine_add(const struct bfd_key *key, void *context);
/* Counts a session that has never been up as failed, for what is known of an earlier one. */
void engine_inherit_failure(struct engine_session *session);
void engine_configure(struct engine_session *session, const struct bfd_settings *settings,
		      const struct bfd_route *route);
struct engine_session *engine_add_guest(const struct bfd_key *key, struct engine_guest *guest);
/* Between these a guest may be read or changed. `route` is NULL after reading. */
void engine_pause(void);
void engine_resume(struct engine_session *session, const struct bfd_route *route);
/* Tells the other end that this is no failure; for a guest, sends what is due. */
void engine_remove(struct engine_session *session);
void engine_read(const struct engine_session *session, struct bfd_session *copy);
void engine_read_discards(uint64_t discards[BFD_DISCARD_COUNT]);
