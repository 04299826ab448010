/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Route targets (RFC 4364 section 4.3.1): which VRF or L2VPN takes which routes. */
#pragma once

#include "bgpd-l2vpn/rib/rib.h"
#include "lib/config/node.h"

/* As the model limits them. */
#define TARGETS_MAX 256

struct target_list {
	struct rd *items; /* sorted */
	size_t count;
};

/* Embedded in a VRF or an L2VPN. */
struct importer {
	/* A path that it takes, or took, has changed. The route may be of any family. */
	void (*changed)(struct importer *importer, const struct route *route);
	/* If set, it also takes this router's routes, but for those under this distinguisher. */
	const struct rd *own_rd;
	struct target_list imports;
	struct target_list exports;
};

/* Reads the `route-target` list of `node`, which need not exist. True if the imports changed. */
bool importer_configure(struct importer *importer, struct config_node node);
void importer_clear(struct importer *importer);
bool importer_takes(const struct importer *importer, const struct path *path);
void importer_write_exports(const struct importer *importer, struct writer *out);

void importers_notify(const struct route *route, const struct attribute_set *set);
