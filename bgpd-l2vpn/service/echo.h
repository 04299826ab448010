/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What LSP ping needs to know of BGP's routes (RFC 8029 sections 3.2.5, 3.2.6, 3.2.11, 3.2.12). */
#pragma once

#include "lib/oam/client.h"

extern const struct oam_client bgp_oam_client;
