/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pseudowires in IPC messages. Readers return false for a value that is out of range. */
#pragma once

#include "lib/ipc/message.h"
#include "lib/mpls/pw.h"

Ipc__PwKey *message_pw_key(struct arena *arena, const struct pw_key *key);
Ipc__PwWishes__Wish *message_pw_wish(struct arena *arena, const struct pw_key *key,
				     const struct pw_wish *wish);
Ipc__PwReports__Report *message_pw_report(struct arena *arena, const struct pw_key *key,
					  const struct pw_report *report);
Ipc__PwFlush *message_pw_flush(struct arena *arena, const struct pw_key *key, const uint8_t *macs,
			       size_t count);

bool message_read_pw_wish(const Ipc__PwWishes__Wish *message, struct pw_key *key,
			  struct pw_wish *wish);
bool message_read_pw_report(const Ipc__PwReports__Report *message, struct pw_key *key,
			    struct pw_report *report);
bool message_read_pw_flush(const Ipc__PwFlush *message, struct pw_key *key, size_t *count);
