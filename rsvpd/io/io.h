/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RSVP's sockets. They are open only while some link is. Unit tests replace this module. */
#pragma once

#include "lib/util.h"
#include "rsvpd/codec/ip.h"

struct io_link;

enum io_result {
	IO_SENT,
	IO_BUSY, /* try again shortly */
	IO_FAILED
};

/* From now on the kernel forwards no RSVP packet with Router Alert that arrives here. */
struct io_link *io_open(uint32_t ifindex, struct error *error);
void io_close(struct io_link *link);
enum io_result io_send(const struct packet *packet);

/* The logic's entry for every packet that arrives. */
void input_packet(const struct packet *packet);
