/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sld with a fake clock, a fake nsmd, and a client that writes HTTP/2 by hand. */
#pragma once

#include "sld/api/api.h"

extern struct rig {
	char state_file[64];
	bool nsmd_silent;
	const char *nsmd_refusal; /* of every entry */
	size_t entries_sent;
	size_t removals_sent;
} rig;

/* Starts sld, which reads the state file if one is left, and connects the client. */
void rig_start(void);
void rig_stop(bool for_good);
/* Lets time pass, and everything happen that is due. */
void rig_run(uint64_t ms);

/* What follows the client's preface. */
void rig_write(const void *data, size_t size);
/* Makes a call with one request. Methods are numbered as in the table of the service. */
void rig_call(size_t method, const void *request, size_t size);
size_t rig_method(const char *name);
/* The first message that has come since the last look, or NULL. */
void *rig_reply(struct arena *arena, const ProtobufCMessageDescriptor *type);

/* Registers, and reserves the labels from 16 to 99999. */
void rig_register(uint8_t purge_seconds);
