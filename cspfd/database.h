/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The current graph: what the feed says, with this router's own links and the SRLG table over it.
 */
#pragma once

#include "cspfd/feed/feed.h"
#include "cspfd/router.h"
#include "lib/te/igp.h"

struct database_handlers {
	void (*rebuilt)(struct ted *ted);
	/* A path may now be found, or be better, that was not before. */
	void (*changed)(void);
};

void database_start(const struct database_handlers *handlers);
void database_stop(void);
void database_use(const struct te_feed *feed);
const struct te_feed *database_feed(void);

/* Valid until the caller returns to the loop. */
struct ted *database(void);
/* The IGP's routes with their alternates, worked out once for each graph, and valid as long. */
const struct igp_route *database_routes(size_t *count);
/* Something on this router has changed: the next database() shows it. */
void database_outdate(void);
/* The feed has news, which is gathered for a moment. */
void database_feed_changed(void);
/* Only the link's unreserved bandwidth has changed. */
void database_follow_ledger(const struct router_link *own);
void database_advertise(void);
