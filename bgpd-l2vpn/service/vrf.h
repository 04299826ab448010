/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Layer 3 VPNs (RFC 4364, RFC 4659). A VRF has a route for each prefix that nsmd reports of it,
 * or that it imports. One function derives from these what is exported, and one what is installed.
 */
#pragma once

#include "bgpd-l2vpn/service/forwarding.h"
#include "bgpd-l2vpn/service/targets.h"
#include "lib/nsm/services/vrf.h"

struct vrf_route {
	RB_ENTRY(vrf_route) node;
	struct ip_prefix prefix;
	uint8_t sources; /* a mask of 1 << enum vrf_source, as is `stale` */
	uint8_t stale;
	bool exported;
	bool counted; /* in its VRF's `added` */
	uint8_t hop_count;
	struct lsp_next_hop *hops; /* of the route in the kernel table */
	struct rd *rds;		   /* of the VPN routes that it may import */
	size_t rd_count;
	struct nsm_entry *entry;
	uint64_t updated_ms;
};

struct vrf {
	RB_ENTRY(vrf) node;
	char *name;
	uint32_t number;
	bool touched; /* by the open transaction */
	bool has_rd;
	struct rd rd;
	struct importer importer;
	uint8_t redistributed; /* a mask of sources */
	uint8_t maximum_paths;
	struct own_label label;
	UT_hash_handle by_rd; /* while it has one */
	RB_HEAD(vrf_route_tree, vrf_route) routes;
	size_t route_count;
	uint64_t added, deleted; /* routes */
	uint64_t created_ms, configured_ms;
};

/* For a watch on /waybill-mpls:vrfs/vrf. Returns whether the VRF's imports changed. */
bool vrf_configure(const struct config_change *change);
void vrfs_configured(void);
/* After BGP came or went, labels came, or the start-up ended. */
void vrfs_refresh(void);
void vrfs_free(void);

void vrfs_mark_stale(void);
void vrf_take_route(const char *name, enum vrf_source source, const struct route_info *info);
void vrfs_sweep(void);

/* The first at or after a name or a prefix. */
struct vrf *vrf_from(const char *name);
struct vrf *vrf_next(struct vrf *vrf);
struct vrf_route *vrf_route_from(struct vrf *vrf, const struct ip_prefix *prefix);
struct vrf_route *vrf_route_next(struct vrf_route *route);
/* The VRF of this router that exports a path, or NULL. */
const struct vrf *vrf_of_path(const struct path *path);
/* The imported path that is preferred, or NULL. */
const struct path *vrf_route_best(const struct vrf *vrf, struct vrf_route *route);
