/* SPDX-License-Identifier: GPL-2.0-or-later */
/* VRFs, for a daemon that installs entries in them and announces their routes. */
#pragma once

#include "lib/mpls/lsp.h"

enum vrf_source {
	VRF_CONNECTED,
	VRF_STATIC, /* an installed `mpls ftn` entry */
	VRF_KERNEL, /* the VRF's kernel table */
	VRF_SOURCE_COUNT
};

/* `begin` and `end` bracket a full copy, as they do for the main table. */
struct nsm_vrf_client {
	void (*begin)(void);
	void (*route)(const char *vrf, enum vrf_source source, const struct route_info *route);
	void (*end)(void);
};

/* Call it after nsm_start(). */
void nsm_vrf_start(const struct nsm_vrf_client *client);

/*
 * This daemon's number for a VRF, for an FTN key's scope and for `lsp_forwarding.vrf`. nsmd is
 * sent the name, since a restarted one may number its VRFs in another way.
 */
uint32_t nsm_vrf_number(const char *name);
