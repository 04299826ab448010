/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What this router knows of a link and the feed does not, or not yet: its own LSPs, a refusal, a
 * notice of maintenance. A load outlives the graphs. It is made on demand, and dies when no route
 * holds it and it has nothing left to say.
 */
#pragma once

#include "cspfd/ted/ted.h"

struct load {
	/* By TE class: what the routes hold, and how much of that the feed has yet to show. */
	int64_t held[TE_CLASS_COUNT];
	int64_t unseen[TE_CLASS_COUNT];	 /* negative: it still shows what was given up */
	uint64_t shared[TE_CLASS_COUNT]; /* scratch: what the request at hand may use again */
	uint64_t advertised[TE_CLASS_COUNT];
	uint64_t refused_bandwidth;
	unsigned int refused_class;
	/* On the clock; 0 if there is nothing to end. */
	uint64_t unseen_until, refused_until, maintenance_until;

	struct load_key {
		uint64_t from, to;
		uint64_t twin; /* counts the links that differ only in their area */
		struct ip_addr local;
		uint32_t local_id;
	} key;
	struct ted_link *link; /* NULL while the database lacks it */
	unsigned int holders;
	bool timed;
	TAILQ_ENTRY(load) timed_link;
	UT_hash_handle hh;
};

/* `expired` runs when bandwidth or a link has come back by the passing of time. */
void loads_start(void (*expired)(void));
void loads_stop(void);
/* Moves the loads to a new graph. */
void loads_attach(struct ted *ted);

struct load *load_hold(struct ted_link *link);
void load_release(struct load *load);
/* Counts `amount` more in a TE class; `stale_ms` is how long a flooded link may take to show it. */
void load_add(struct load *load, unsigned int te_class, int64_t amount, bool already_seen,
	      uint64_t stale_ms);
/* The link's unreserved bandwidth was changed in place. */
void load_advertised(struct ted_link *link);
void load_refuse(struct load *load, unsigned int te_class, uint64_t bandwidth, uint64_t hold_ms);
void load_maintain(struct ted_link *link, uint64_t hold_ms);

/* The best estimate of what an LSP of this TE class can reserve. */
uint64_t link_available(const struct ted_link *link, unsigned int te_class);
bool link_has_room(const struct ted_link *link, unsigned int te_class, uint64_t bandwidth);

static inline bool link_refuses(const struct ted_link *link, unsigned int te_class,
				uint64_t bandwidth)
{
	return link->load && link->load->refused_until && link->load->refused_class == te_class &&
	       bandwidth >= link->load->refused_bandwidth;
}

static inline bool link_is_last_resort(const struct ted_link *link)
{
	return link->te.te_metric == TED_METRIC_LAST_RESORT ||
	       (link->load && link->load->maintenance_until);
}

static inline uint32_t link_cost(const struct ted_link *link, bool use_te_metric)
{
	if (link_is_last_resort(link))
		return TED_METRIC_LAST_RESORT;
	return use_te_metric ? ted_te_metric(link) : link->igp_metric;
}
