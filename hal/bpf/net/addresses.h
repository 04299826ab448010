/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The router's own addresses. They are the sources of ICMP errors, and keep local traffic off the
 * native shortcut. Those of interfaces in a VRF also tell the forwarder which subnets are attached,
 * since the kernel may have no table for the VRF. They are read again only when they have changed
 * and are needed.
 */
#pragma once

#include "hal/bpf/net/ports.h"

struct addresses;

struct addresses *addresses_open(const struct ports *ports, bool adopted, struct error *error);
void addresses_close(struct addresses *addresses);

/* Call before the first port gets the shortcut. */
void addresses_prepare_shortcut(struct addresses *addresses);
/* Call when an interface has joined or left a VRF. */
void addresses_follow_vrfs(struct addresses *addresses);
/* A global address of the interface or, for 0, of any outside the VRFs; AF_UNSPEC if none. */
struct ip_addr addresses_pick(struct addresses *addresses, uint32_t ifindex, uint32_t family);
