/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LSP ping without IP (RFC 6426 sections 3.3 and 4.2): an ME's requests, and its answers. */
#pragma once

#include "oamd/tp/demand/probe.h"

void echo_request(const struct me *me, const struct probe_request *request, struct writer *out);
bool echo_receive(const struct gach_arrival *arrival);
/* For a request that came in UDP. Returns whether it is about a tunnel that has a point here. */
bool echo_receive_udp(const struct frame *frame, uint32_t ifindex);
bool echo_take_reply(const struct me *me, const struct echo_message *echo);
