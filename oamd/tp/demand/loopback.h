/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Y.1731's loopback (section 7.2): an ITU point's requests, and its answers. */
#pragma once

#include "oamd/tp/demand/probe.h"

void loopback_request(const struct me *me, const struct probe_request *request, struct writer *out);
/* For an LBM or an LBR. */
bool loopback_receive(const struct gach_arrival *arrival, const struct y1731_pdu *pdu);
