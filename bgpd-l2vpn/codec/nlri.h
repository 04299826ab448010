/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an UPDATE announces or withdraws. */
#pragma once

#include "bgpd-l2vpn/codec/protocol.h"
#include "lib/mpls/rd.h"
#include "lib/net/addr.h"

/*
 * Names a route. It has no padding, and sorts as memory. In the L2VPN family it is a label block
 * (`length` 0, then VE ID and block offset), or a PE for auto-discovery (an IPv4 host prefix).
 */
struct nlri_key {
	struct rd rd;
	uint8_t bytes[16];
	uint8_t length;
	uint8_t family;
};

struct nlri {
	struct nlri_key key;
	uint8_t label_count; /* a longer stack (RFC 3107) is decoded, and its top label kept */
	uint16_t block_size;
	uint32_t label; /* or the block's base */
	struct reader tlvs;
};

/* `rd` may be NULL. */
struct nlri_key key_of_prefix(enum family family, const struct rd *rd,
			      const struct ip_prefix *prefix);
struct ip_prefix key_prefix(const struct nlri_key *key);

struct nlri_key key_of_block(const struct rd *rd, uint16_t ve_id, uint16_t offset);
bool key_is_block(const struct nlri_key *key);
uint16_t key_ve_id(const struct nlri_key *key);
uint16_t key_offset(const struct nlri_key *key);

bool nlri_decode(struct reader *in, enum family family, bool withdrawn, struct nlri *nlri);
void nlri_encode(struct writer *out, const struct nlri *nlri, bool withdrawn);

/* RFC 6624 section 3.1: the circuit status vector, which has a bit for each label of a block. */
bool status_vector_is_down(struct reader tlvs, uint32_t index);
/* Every circuit is down but the one at `up_index`, which may lie outside the block. */
void status_vector_encode(struct writer *out, uint16_t block_size, uint32_t up_index);
