/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configured VRFs: their numbers in the forwarder, and the interfaces bound to them. */
#pragma once

#include "lib/config/node.h"

/* For a watch on /waybill-mpls:vrfs/vrf. A removed VRF keeps its number until vrfs_collect(). */
void vrf_configure(const struct config_change *change);
void vrfs_collect(void);
void vrfs_free(void);

/* 0 for the global table and for an unknown name. */
uint32_t vrf_id(const char *name);
const char *vrf_name(uint32_t id);
/* The VRF that lists the interface, else the one named like its kernel VRF `device`, else 0. */
uint32_t vrf_of_interface(const char *name, const char *device);

/* A VRF's table exists only while it has an interface. */
void vrf_count_interface(uint32_t id, bool joined);
bool vrf_has_interfaces(uint32_t id);
