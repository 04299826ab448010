/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * When the IGP hears of this router's unreserved bandwidth (RFC 3630 section 3): at once after a
 * large change, and after the flooding interval otherwise.
 */
#pragma once

#include "cspfd/router.h"

void advertise_start(void);
void advertise_stop(void);
/* nsmd has reported on the link. */
void advertise_link(struct router_link *link, bool at_once);
