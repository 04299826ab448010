/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What must hold for any bytes that reach the slow path. Shared with the fuzz target. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Returns NULL, or the rule that was broken. `*made` grows with each error and fragment. */
const char *check_punt(const uint8_t *frame, size_t size, size_t mtu, size_t *made);
