/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The maps of signalled E-LSPs (RFC 3270 section 3.2.2). Entries with the same map share one place
 * in the forwarder. Places that no entry uses are only looked for once all have been given out.
 */
#pragma once

#include "lib/mpls/lsp.h"

/* Gives the `class_dscp` for the forwarder. It fails if the entry's map finds no place. */
bool class_of_entry(const struct lsp_forwarding *forwarding, uint8_t *class, struct error *error);
