/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a mapping carries besides its label. Equal attributes are stored once and counted, so
 * they compare as pointers. NULL stands for none at all, and every function takes it.
 */
#pragma once

#include "ldpd/codec/message.h"

#define PATH_VECTOR_SIZE_MAX (256 * sizeof(uint32_t))

struct attributes;

struct attribute_values {
	bool entropy;
	uint8_t hop_count; /* 0: unknown */
	struct reader path_vector;
	struct reader forwarded; /* unknown TLVs with the F bit */
};

/* Returns a reference. Forwarded TLVs of more than a kilobyte are left out. */
struct attributes *attributes_get(const struct attribute_values *values);
void attributes_put(struct attributes *attributes);
/* The cursors last as long as the reference. */
struct attribute_values attributes_values(const struct attributes *attributes);
void attributes_free_all(void);
