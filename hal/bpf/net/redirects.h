/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Whether a device takes frames that native XDP redirects into it. A veth does only while its far
 * end has XDP or GRO, and otherwise loses them silently. Kernels tell from Linux 6.3 on.
 */
#pragma once

#include "lib/util.h"

struct redirects;

/* NULL where the kernel does not tell. `changed` runs when an answer may have changed. */
struct redirects *redirects_open(void (*changed)(void *context), void *context);
void redirects_close(struct redirects *redirects);

bool redirects_taken(struct redirects *redirects, uint32_t ifindex);
