/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A detour is a way for a FEC that is not its route's next hop: a loop-free alternate, or an
 * RSVP-TE tunnel to a peer. It is the backup while the next hop works, and the only way otherwise.
 *
 * A failure takes a FEC's route away before the IGP has a new one, so each FEC's last detour is
 * remembered, and is used for up to DETOUR_HOLD_SECONDS without the inputs that chose it.
 */
#pragma once

#include "ldpd/binding/path.h"
#include "lib/te/igp.h"

#define DETOUR_HOLD_SECONDS 10

enum detour_kind {
	DETOUR_NONE,
	DETOUR_EQUAL_COST, /* a next hop beyond `maximum-paths` */
	DETOUR_ALTERNATE,
	DETOUR_BYPASS, /* a tunnel to the next hop */
	DETOUR_TUNNEL, /* to the router that advertises the prefix */
};

struct detour {
	enum detour_kind kind;
	enum igp_protection protection; /* of an alternate */
	bool remembered;
	uint32_t lsr_id;
	struct mapping *mapping;
	uint32_t ifindex;
	struct ip_addr address;
	const char *tunnel; /* in place of the interface and the address */
};

/* Each of these returns false, and leaves `detour` alone, if there is none with a label. */
bool detour_through_tunnel(const struct fec *fec, struct detour *detour);
/* For one of the FEC's next hops. If it fails, `*why` says what is missing. */
bool detour_around(const struct fec *fec, const struct hop *primary, struct detour *detour,
		   const char **why);

/* Sessions or adjacencies have changed: schedules the FECs whose detours may depend on them. */
void detours_follow_neighbors(void);

/* memory.c */
/* The FECs that are on a remembered detour. */
const struct idset *detours_recalled(void);
bool detour_recall(const struct fec *fec, struct detour *detour);
/* Called before and after fec_update() resolves the FEC. */
void detour_expire(const struct fec *fec);
void detour_remember(const struct fec *fec, const struct detour *detour);
void detours_forget(void);

/* revoke.c */
/* A next hop has lost its peer: the entries that have a backup go there, in one write. */
void hop_revoke(const struct hop *hop);
/* True until nsmd has every entry without that next hop; only then can it be used again. */
bool hop_is_revoked(const struct hop *hop);
void revocations_start(void);
void revocations_stop(void);
