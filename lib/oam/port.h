/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The OAM port: a network device on which oamd and the forwarder exchange frames without nsmd,
 * which only says what device it is and hands out handles. A handle stands for an LSP's way out
 * of this router. In both directions a header takes the place of the two MAC addresses.
 */
#pragma once

#include <stdint.h>

/* The Ethernet types of frames from the forwarder: IEEE 802's two for local use, and CFM's. */
#define OAM_PORT_ECHO 0x88b5
#define OAM_PORT_BFD 0x88b6	/* and all else that is urgent: CCM, PSC and APS */
#define OAM_PORT_CHANNEL 0x8902 /* the other messages of MPLS-TP, each after a stamp */

#define OAM_PORT_PROBE 0x08

/* In host order. The rest of the frame is as it arrived on `ifindex`. */
struct oam_port_arrival {
	uint32_t reserved;
	uint32_t ifindex;
	uint32_t ethernet_type;
};

/* In host order: the time and the client traffic of the frame's path when it arrived. */
struct oam_port_stamp {
	uint64_t time; /* TAI, in nanoseconds */
	uint64_t packets;
	uint64_t octets;
};

/*
 * What the forwarder writes into a frame as it leaves, in network order. The first four bytes of
 * the field say in host order whose counter it is, or how many seconds to add to the time.
 */
enum oam_stamp {
	OAM_STAMP_PACKETS = 0x01, /* of a tunnel's handle or a pseudowire's counter */
	OAM_STAMP_OCTETS = 0x02,
	OAM_STAMP_TIME = 0x04,	   /* seconds and nanoseconds */
	OAM_STAMP_BINARY = 0x08,   /* a binary fraction in their place */
	OAM_STAMP_NARROW = 0x10,   /* the counter has four bytes, not eight */
	OAM_STAMP_LABELLED = 0x20, /* each packet was counted with a label, which is left out */
	OAM_STAMP_SECTION = 0x40,  /* the counter is that of an interface, by its index */
};

/* In host order. The frame's own type follows: IP, or MPLS for labels under the LSP's. */
struct oam_port_departure {
	uint8_t mark; /* OAM_PORT_PROBE */
	uint8_t traffic_class;
	uint8_t stamp;	      /* enum oam_stamp, or 0 */
	uint8_t stamp_offset; /* from the start of this header */
	uint32_t ttl;	      /* of the top label */
	uint32_t handle;
};

#define OAM_PORT_SELECT 0x40

/* In a selector's value: takes no way. Each switch says which other bits it heeds. */
#define OAM_SELECT_NEITHER 0x02

/* In host order. Sets a protection group's selector. The type MPLS and any label follow. */
struct oam_port_selection {
	uint8_t mark; /* OAM_PORT_SELECT */
	uint8_t value;
	uint16_t reserved;
	uint32_t check;
	uint32_t handle;
};
