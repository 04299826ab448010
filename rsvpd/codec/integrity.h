/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The INTEGRITY object with HMAC-MD5 (RFC 2747). It is a message's first object. */
#pragma once

#include "rsvpd/codec/message.h"

#define INTEGRITY_SIZE 36
#define INTEGRITY_SECRET_MAX 64

struct integrity_key {
	uint64_t id; /* of 48 bits; 0 accepts any */
	size_t size; /* 0: there is no key */
	uint8_t secret[INTEGRITY_SECRET_MAX];
};

/* Straight after the header. The digest is left to integrity_sign(). */
void integrity_write(struct writer *out, const struct integrity_key *key, uint64_t sequence);
/* For a whole message that has its length, and no checksum yet. */
void integrity_sign(struct writer *out, const struct integrity_key *key);

/* Takes the object off the front of `objects`, if it is there. */
bool integrity_take(struct reader *objects, struct object *object);
/* Returns NULL, or why the message is not authentic. */
const char *integrity_check(const struct header *header, const struct integrity_key *key,
			    uint64_t *sequence);
