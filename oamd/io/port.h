/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packet sockets on the OAM port, which lib/oam/port.h describes. */
#pragma once

#include "lib/oam/port.h"
#include "lib/process/timer.h"
#include "lib/util.h"
#include "oamd/frame.h"

/* With the Ethernet type that follows it in a frame from the forwarder. */
#define PORT_HEADER_SIZE (sizeof(struct oam_port_arrival) + 2)
/* The highest socket priority that needs no privilege, and the traffic class of CS6. */
#define PORT_CONTROL_PRIORITY 6

/* 0 if the forwarder has none. */
void port_set_device(uint32_t ifindex);
bool port_exists(struct error *error);
/* A socket that sends, and receives one kind of frame. -1 on failure. */
int port_open(uint16_t kind, struct error *error);
bool port_bind(int fd, uint16_t kind);
/* Such a socket in the main loop, or NULL. Closing sets it to NULL, which it may be already. */
struct event *port_listen(uint16_t kind, event_callback_fn readable, struct error *error);
void port_close(struct event **listener);

bool port_read_frame(struct reader bytes, uint32_t *ifindex, struct frame *frame);
void port_write_frame(const struct oam_port_departure *header, const struct frame *frame,
		      struct writer *out);
