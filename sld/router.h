/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What sld needs to know of the router. */
#pragma once

#include "sld/api/api.h"

bool router_has_vrf(const char *name);
/* Whether the VRFs and interfaces that an entry names exist. It has passed paths_check(). */
sl_code router_check(const sl_entry *entry);
/* Forgets the interfaces that router_check() has found. */
void router_refresh(void);
