/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The main thread's side of BFD. Users that name the same key share a monitor, which lives as long
 * as any of them, and has a session in the engine while one of them wants it. The session runs
 * with the settings of the user that asks for the quickest detection.
 */
#pragma once

#include "lib/containers.h"
#include "lib/oam/subject.h"
#include "lib/process/timer.h"
#include "oamd/bfd/engine.h"

#define PROFILE_NAME_SIZE 260

struct bfd_request {
	struct bfd_key key;
	bool wanted; /* otherwise the user only follows a session that others want */
	struct bfd_settings settings;
	char profile[PROFILE_NAME_SIZE];
	/* Over UDP, only the frame's source counts, and may be unspecified. */
	struct bfd_route route;
	struct error obstacle; /* why no packet can be sent; otherwise empty */
};

/* Embedded in its owner, and zeroed at first but for the first four members. */
struct bfd_user {
	void (*changed)(struct bfd_user *user); /* may be NULL; must not free a user */
	const char *client;
	const char *subject; /* an LSP's or a pseudowire's name, or NULL */
	enum oam_state state;

	bool was_up;	  /* for the owner to keep */
	const char *hint; /* what the owner knows of why the session is not up, or NULL */
	struct monitor *monitor;
	struct bfd_request request;
	LIST_ENTRY(bfd_user) link;
};

struct monitor {
	struct bfd_key key;
	LIST_HEAD(, bfd_user) users;
	const struct bfd_user *leader; /* whose settings hold; NULL without a session */
	struct engine_session *session;
	enum oam_state state;
	uint32_t failures; /* as last reported */
	uint32_t listeners;
	int socket;
	struct ip_addr socket_source;
	char *obstacle;
	struct timer retry;
	RB_ENTRY(monitor) node;
};

void monitors_start(void);
/* Once every user is cleared. */
void monitors_stop(void);

void bfd_user_set(struct bfd_user *user, const struct bfd_request *request);
/* Leaves the state as it is, and calls nothing. */
void bfd_user_clear(struct bfd_user *user);
/* Counts its session as failed, unless that has ever been up. */
void bfd_user_fail(struct bfd_user *user);
/* Of the user's session, or 0. */
uint32_t bfd_user_discriminator(const struct bfd_user *user);

/* In the order of their keys. */
struct monitor *monitor_from(const struct bfd_key *key);
struct monitor *monitor_next(struct monitor *monitor);
const char *bfd_diagnostic_name(uint8_t diagnostic);
