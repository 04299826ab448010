/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The MIB modules as a whole. */
#pragma once

/* The OID of each; ends with NULL. */
extern const char *const module_roots[];

void modules_start(void);
void modules_stop(void);
