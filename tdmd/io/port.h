/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The packet socket on which SAToP packets pass to and from the forwarder. See lib/mpls/tdm.h. */
#pragma once

#include "lib/mpls/tdm.h"
#include "tdmd/iwf/packet.h"

/* `arrival` is when the kernel had it, by port_now(). */
typedef void port_handler(uint32_t label, struct reader packet, int64_t arrival);

/* Call it before privilege is dropped. The socket takes nothing until port_use(). */
bool port_open(struct error *error);
void port_close(void);
void port_use(uint32_t device);

/* The monotonic clock, in nanoseconds. */
int64_t port_now(void);
/* Hands over what has arrived. False if more is waiting. */
bool port_receive(port_handler *handler);
bool port_send(uint32_t handle, uint8_t traffic_class, const struct satop_format *format,
	       const struct satop_packet *packet);
