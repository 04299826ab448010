/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads one of the forwarder's rings on the event loop, a few frames in each turn. */
#pragma once

#include "fwd/tables.h"
#include "hal/hal.h"

struct ring;

/* `report` says why the frame came. */
typedef void ring_handler(const struct fwd_report *report, const struct hal_frame *frame,
			  void *context);

struct ring *ring_open(int map, ring_handler *handler, void *context, struct error *error);
/* Throws away what is waiting. */
void ring_discard(struct ring *ring);
void ring_close(struct ring *ring);

/* NULL for FWD_NOT_DROPPED. */
const char *drop_name(uint32_t reason);
