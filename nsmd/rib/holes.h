/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A kernel route that is more specific than an FTN entry wins over it. The forwarder knows no
 * routes, so each such route gets an entry of the lowest preference that says "plain IP".
 */
#pragma once

#include "lib/net/addr.h"

/* Counts a global FTN entry into or out of the forwarder. */
void holes_count_cover(const struct ip_prefix *prefix, bool installed);
/* Adds or removes the hole for a prefix, or those of all routes inside it. */
void holes_review(const struct ip_prefix *prefix, bool has_route);
void holes_review_inside(const struct ip_prefix *prefix);
