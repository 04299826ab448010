/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `waybill check`, which runs in this program so that it refuses what nsmd refuses. */
#pragma once

/* Prints the file's canonical form, or else why it is refused. Returns an exit status. */
int offline_check(const char *path);
