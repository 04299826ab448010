/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An entry's key, and the class that a key or a path may name. */
#pragma once

#include "sld/api/api.h"

/* In the order in which the entries of one label are listed. */
enum selector {
	SELECT_ALL,
	SELECT_EXP,
	SELECT_DEFAULT = SELECT_EXP + TRAFFIC_CLASS_COUNT,
	SELECT_FORWARDING_CLASS,
	SELECT_INVALID = SELECT_FORWARDING_CLASS + TRAFFIC_CLASS_COUNT,
};

struct entry_key {
	struct ip_prefix prefix; /* AF_UNSPEC for a label */
	uint32_t label;
	const char *vrf; /* of a prefix */
};

enum selector selector_of(const ServiceLayer__SLMplsCos *cos);
/* A mask with the one traffic class that it names, or 0. */
uint8_t selector_class(enum selector selector);

/* `key` points into the message. After a failure it still has a place in the order of keys. */
sl_code key_read(const sl_key *message, struct entry_key *key, enum selector *selector);
/* Labels, then IPv4 prefixes, then IPv6 prefixes. */
int key_compare(const struct entry_key *a, const struct entry_key *b);

/* NULL for the global table. */
const char *vrf_or_null(const char *name);
