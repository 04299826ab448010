/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A router whose daemons are systemd's units, and which so has no supervisor. */
#pragma once

#include "lib/util.h"

/* `waybill claim`: takes the run folder and the network namespace for the units. */
bool systemd_claim(const char *instance, struct error *error);
bool systemd_has_claimed(const char *instance);
/* Restarts one unit, or with NULL all that run, in turn and with nsmd last. */
bool systemd_restart(const char *daemon, struct error *error);
