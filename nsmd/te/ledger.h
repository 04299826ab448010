/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One link's bandwidth ledger: admission and preemption (RFC 3209 section 4.7.1), within the
 * constraints of DiffServ-TE (RFC 4125, RFC 4127).
 *
 * Bookings that share bandwidth form a group, which is charged once: with the largest bandwidth
 * and the strongest hold priority of its members. A group is preempted as a whole, and dies with
 * its last member. Bookings belong to the caller.
 */
#pragma once

#include "lib/containers.h"
#include "lib/nsm/te.h"

struct booking_group;

struct booking {
	LIST_ENTRY(booking) link;
	struct booking_group *group; /* NULL while it holds nothing */
	uint64_t bandwidth;
	uint8_t hold_priority;
};

struct ledger_limits {
	uint64_t rate;
	uint64_t reservable;
	bool closed;	  /* to new LSPs */
	bool constrained; /* by what follows */
	enum te_bc_model model;
	uint64_t constraints[TE_CLASS_TYPE_COUNT];
};

struct ledger {
	struct ledger_limits limits;
	uint64_t reserved[TE_CLASS_TYPE_COUNT][TE_PRIORITY_COUNT];
	/* The groups that are charged anything, newest first. */
	LIST_HEAD(, booking_group) charged[TE_CLASS_TYPE_COUNT][TE_PRIORITY_COUNT];
	struct booking_group *groups;
	/* The booking is already out of the ledger. */
	void (*evicted)(struct booking *booking, enum te_verdict why);
};

/* Preempts the weakest until what is left fits. */
void ledger_set_limits(struct ledger *ledger, const struct ledger_limits *limits);
/* Evicts every booking. */
void ledger_close(struct ledger *ledger);

/*
 * Admits or refuses a demand. Unless it is a probe, an admitted one replaces what the booking
 * held, and preempts as needed. `held` lets it into a closed link.
 */
enum te_verdict ledger_book(struct ledger *ledger, struct booking *booking,
			    const struct te_demand *demand, bool held);
/* The most bandwidth with which the demand would be admitted. */
uint64_t ledger_offer(const struct ledger *ledger, const struct booking *booking,
		      const struct te_demand *demand);
void ledger_release(struct booking *booking);
struct ledger *ledger_of(const struct booking *booking);

/* What an LSP of this class type and setup priority could have. */
uint64_t ledger_unreserved(const struct ledger *ledger, unsigned int class_type,
			   unsigned int priority);
uint64_t ledger_reserved(const struct ledger *ledger, unsigned int class_type);
