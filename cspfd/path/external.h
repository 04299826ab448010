/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where OSPF's external routes leave this router's areas (RFC 2328 section 16.4). */
#pragma once

#include "cspfd/ted/ted.h"

/*
 * Each external route as a prefix of the routers that lead to it: its boundary router, the border
 * routers before that, or those that have its forwarding address. The caller frees the result.
 */
struct ted_prefix *externals_place(struct ted *ted, size_t *count);
