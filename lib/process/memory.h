/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The C library keeps what is freed. After a large table has gone, this gives it back. */
#pragma once

/* Call it for each row that a table frees. */
void memory_note_freed(void);
