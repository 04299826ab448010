/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the TE database comes from. A feed calls database_feed_changed() when it has news. */
#pragma once

#include "cspfd/ted/ted.h"
#include "lib/json.h"

/* Only `name` and `fill` are required. */
struct te_feed {
	const char *name;
	void (*start)(void);
	void (*stop)(void);
	/* Adds all that it knows to an empty graph, and sets `self`. */
	void (*fill)(struct ted *ted);
	/* Has the IGP flood this router's links as they are now. It is called for any change. */
	void (*advertise)(const struct ted *ted);
	/* Adds members to `show mpls te status`; returns what is wrong, or NULL. */
	const char *(*status)(struct json_object *reply);
};

extern const struct te_feed configured_feed;
extern const struct te_feed frr_ospf_feed;
extern const struct te_feed frr_isis_feed;
