/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Starting from a predecessor's checkpoint. Its messages are taken as if the daemons had just sent
 * them and had then gone away: all is stale, and is held until they return or their time is up.
 */
#pragma once

#include "lib/process/file.h"

struct interface;

/* Reads the checkpoint, or failing that a standby's copy. One that is of no use is set aside. */
void restore_load(void);
void restore_free(void);
/* Whether there is one to start from, or was; and why one was set aside, or NULL. */
bool restore_succeeded(void);
const char *restore_problem(void);

/* The configuration in it, for the caller to free; or NULL. */
char *restore_config(void);
/* Labels and the uses of interfaces, before the forwarder hears of the first configuration. */
void restore_claims(void);
/* The rest, before the first entry is installed. */
void restore_forwarding(void);

/* Records an interface's name, by which entries find their way on another machine. */
void restore_note_interface(const struct interface *interface);
