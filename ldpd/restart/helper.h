/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * This router as the neighbour of one that restarts, RFC 3478 section 3.3.
 *
 * When a session breaks, its peer is suspended instead of retired: its labels stay in use, and ours
 * stay reserved. The next session resumes the peer. What that session has not repeated by its
 * End-of-LIB (RFC 5919 section 5.2), or by the end of the recovery time, is removed.
 */
#pragma once

#include "ldpd/binding/path.h"
#include "ldpd/session/neighbor.h"

struct helped_link {
	uint32_t ifindex;
	struct ip_addr sender;
};

/* A neighbour whose labels are stale. It may have no adjacency, and so no struct neighbor. */
struct helped {
	RB_ENTRY(helped) by_id;
	uint32_t lsr_id;
	struct peer *peer;
	struct timer deadline;
	/* From the sessions that broke, to tell which next hops are the neighbour. */
	struct address_entry *addresses;
	struct helped_link *links;
	size_t link_count;
};

/* The first whose ID is at least `lsr_id`, and the next. */
struct helped *helped_from(uint32_t lsr_id);
struct helped *helped_next(struct helped *helped);
struct helped *helped_find(uint32_t lsr_id);
/* Removes the stale labels at once. */
void helped_end(struct helped *helped, const char *why);
void helper_end_all(const char *why);
/* Must follow every load of the settings. */
void helper_reconfigure(void);

/* The FT Session TLV for the neighbour's next Initialization message. */
struct ldp_ft_session helper_own_parameters(const struct neighbor *neighbor);
/* Whether both ends have agreed to keep each other's labels. */
bool helper_is_agreed(const struct neighbor *neighbor);
/* How long the neighbour has to repeat its labels; 0 if it has not preserved them. */
uint32_t helper_recovery_ms(const struct neighbor *neighbor);

/* These give a session that has become operational its peer, and take it away again. */
struct peer *helper_session_up(struct neighbor *neighbor);
void helper_session_down(struct neighbor *neighbor);
/* Before an adjacency whose hellos have stopped is deleted. */
void helper_adjacency_expires(const struct adjacency *adjacency);
bool helper_helps_on(uint32_t ifindex);
void helper_end_of_lib(const struct peer *peer);
/* Gives a next hop that no session accounts for its peer, if it is a restarting neighbour. */
void helper_find_peer(struct hop *hop);
