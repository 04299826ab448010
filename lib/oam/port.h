/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The OAM port: a network device on which oamd and the forwarder exchange frames without nsmd,
 * which only says what device it is and hands out handles. A handle stands for an LSP's way out
 * of this router. In both directions a header takes the place of the two MAC addresses.
 */
#pragma once

#include <stdint.h>

/* The Ethernet types of frames from the forwarder: IEEE 802's two for local use. */
#define OAM_PORT_ECHO 0x88b5
#define OAM_PORT_BFD 0x88b6

#define OAM_PORT_PROBE 0x08

/* In host order. The rest of the frame is as it arrived on `ifindex`. */
struct oam_port_arrival {
	uint32_t reserved;
	uint32_t ifindex;
	uint32_t ethernet_type;
};

/* In host order. The frame's own type follows: IP, or MPLS for labels under the LSP's. */
struct oam_port_departure {
	uint8_t mark; /* OAM_PORT_PROBE */
	uint8_t traffic_class;
	uint16_t reserved;
	uint32_t ttl; /* of the top label */
	uint32_t handle;
};
