/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The C library keeps what is freed. After a large table has gone, this gives it back. */
#pragma once

#include <stddef.h>

/* Call it for each row that a table frees. */
void memory_note_freed(void);
/* The bytes that are allocated now, without those that are kept. */
size_t memory_in_use(void);
