/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A back end in memory, which fails the test when it is used against the rules of hal.h. */
#pragma once

#include "hal/hal.h"

/* Becomes nsmd's forwarder, holding at most `size` entries. */
void fake_forwarder_open(size_t size);
size_t fake_forwarder_entries(void);
size_t fake_forwarder_handles(void);
/* The writes since the last call. */
size_t fake_forwarder_writes(void);

/* "none", "plain", "pop", "down", or the first live leg, such as "if2 100/200". */
struct label_text fake_forwarder_describe(const struct hal_key *key);
