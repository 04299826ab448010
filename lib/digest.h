/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Digests that tell whether something has changed. They are neither stored nor secure. */
#pragma once

#include "lib/util.h"
#include "lib/wire.h"

/* The finaliser of SplitMix64, in which every input bit affects every output bit. */
static inline uint64_t digest_mix(uint64_t digest, uint64_t value)
{
	digest = (digest ^ value) + 0x9e3779b97f4a7c15;
	digest = (digest ^ digest >> 30) * 0xbf58476d1ce4e5b9;
	digest = (digest ^ digest >> 27) * 0x94d049bb133111eb;
	return digest ^ digest >> 31;
}

static inline uint64_t digest_mix_bytes(uint64_t digest, const void *data, size_t size)
{
	struct reader bytes = reader_over(data, size);
	uint64_t word = 0;

	while (bytes.left && read_bytes(&bytes, &word, MIN(bytes.left, sizeof(word))))
		digest = digest_mix(digest, word);
	return digest;
}
