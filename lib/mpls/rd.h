/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Route distinguishers (RFC 4364 section 4.2), written ASN:N or A.B.C.D:N. Route targets and VPLS
 * IDs have the same three forms, with the type in their first byte and a subtype in the second.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define RD_SIZE 8

struct rd {
	uint8_t bytes[RD_SIZE];
};

struct rd_text {
	char s[24];
};

/* False also if a number does not fit its field. */
bool rd_parse(const char *text, struct rd *rd);
struct rd_text rd_text(const struct rd *rd);
bool rd_equal(const struct rd *a, const struct rd *b);

/* To and from an extended community (RFC 4360 section 3). */
struct rd rd_to_community(const struct rd *rd, uint8_t subtype);
struct rd rd_from_community(const struct rd *community);
