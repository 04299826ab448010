/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The cheapest path within a number of hops. It is Dijkstra's algorithm; if the answer is too
 * long, it runs again and lets a node be reached anew at a higher cost in fewer hops.
 */
#pragma once

#include "cspfd/ted/ted.h"

#define SEARCH_NO_LIMIT UINT16_MAX

enum search_metric {
	SEARCH_ROUTING, /* as the IGP routes: it knows no last resort */
	SEARCH_IGP_METRIC,
	SEARCH_TE_METRIC,
	SEARCH_HOPS,
};

struct search {
	struct ted *ted;
	struct ted_node *start;
	const struct ted_node *goal; /* NULL to reach every node */
	unsigned int area;
	enum search_metric metric;
	unsigned int max_hops; /* routers after the start */
	/* NULL admits every link that both ends list. */
	bool (*admits)(const struct ted_link *link, const void *context);
	/* May be NULL. Gets each node in the order of `cost`, which is then final. */
	void (*reached)(struct ted_node *node, const void *context);
	const void *context;
};

/* A LAN takes two links for one hop. */
struct path {
	size_t count;
	unsigned int hops;
	struct ted_link *links[2 * TE_HOPS_MAX];
};

/* Appends the way to the goal to `path`; false if there is none, or it does not fit. */
bool search_run(const struct search *search, struct path *path);
/* Frees the memory that searches keep between runs. */
void search_release(void);
