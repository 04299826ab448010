/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends RSVP messages into a bypass. The kernel knows no labels, so they leave as whole frames. */
#pragma once

#include "rsvpd/io/io.h"

/* Like sendmsg(), it sets errno when it fails. */
bool labelled_send(const struct packet *packet);
void labelled_close(void);
