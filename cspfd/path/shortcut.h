/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RFC 3906: which prefixes lie behind the egresses of this router's tunnels. */
#pragma once

#include "cspfd/ted/ted.h"

/* Returns them in the order of their prefixes, for the caller to free. */
struct te_shortcut *shortcuts_find(struct ted *ted, const struct ip_addr *egresses,
				   size_t egress_count, bool with_externals, size_t *count);
