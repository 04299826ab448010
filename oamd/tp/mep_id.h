/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Source MEP-ID TLV of RFC 6428 section 3.5, kept as it is sent. */
#pragma once

#include "lib/mpls/pw.h"
#include "lib/wire.h"

#define MEP_ID_MAX 32

struct mep_id {
	uint8_t size; /* 0 if it is not known */
	uint8_t bytes[MEP_ID_MAX];
};

struct mep_id_text {
	char s[80];
};

struct mep_id mep_id_of_section(uint32_t global_id, uint32_t node_id, uint32_t interface);
struct mep_id mep_id_of_lsp(uint32_t global_id, uint32_t node_id, uint16_t tunnel, uint16_t lsp);
/* `end` is an AII of type 2. */
struct mep_id mep_id_of_pseudowire(const struct pw_identifier *group,
				   const struct pw_identifier *end);

/* One that is too long to be expected here is cut short. */
bool mep_id_read(struct reader *in, struct mep_id *id);
/* Whether `heard` is the far end. If that is not known, it may be any but this end. */
bool mep_id_fits(const struct mep_id *heard, const struct mep_id *expected,
		 const struct mep_id *own);
/* In the notation of RFC 6370 section 7.2. */
struct mep_id_text mep_id_text(const struct mep_id *id);
