/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The P2MP FEC element and its opaque values (RFC 6388 section 2, RFC 6826 section 3). */
#pragma once

#include "ldpd/codec/message.h"

/* A longer opaque value decodes, but no tree is made for it. */
#define P2MP_OPAQUE_MAX 128
#define P2MP_FEC_SIZE_MAX (22 + P2MP_OPAQUE_MAX)

/* Has no padding, and unused bytes are zero. */
struct p2mp_fec {
	struct ip_addr root;
	uint32_t size;
	uint8_t opaque[P2MP_OPAQUE_MAX];
};

/* What follows the element's type. The root goes into `prefix.addr`. */
enum ldp_status ldp_decode_p2mp(struct reader *fecs, struct ldp_fec *fec);
/* False if the opaque value is too long. */
bool p2mp_fec_of(const struct ldp_fec *element, struct p2mp_fec *fec);
struct reader p2mp_fec_encode(uint8_t buffer[P2MP_FEC_SIZE_MAX], const struct p2mp_fec *fec);

struct p2mp_fec p2mp_generic_fec(const struct ip_addr *root, uint32_t lsp_id);
struct p2mp_fec p2mp_in_band_fec(const struct ip_addr *root, const struct ip_addr *source,
				 const struct ip_addr *group);
/* These are false for an opaque value of another kind. */
bool p2mp_lsp_id(const struct p2mp_fec *fec, uint32_t *lsp_id);
bool p2mp_flow(const struct p2mp_fec *fec, struct ip_addr *source, struct ip_addr *group);

struct p2mp_text {
	char s[sizeof("opaque ") + (size_t)2 * P2MP_OPAQUE_MAX];
};

/* "lsp-id N", "source S group G", or "opaque HEX". */
struct p2mp_text p2mp_opaque_text(const struct p2mp_fec *fec);

/* The value of the LDP MP Status TLV (RFC 6388 section 5). */
enum ldp_status ldp_decode_mp_status(struct reader *value, struct ldp_message *message);
void ldp_encode_mp_status(struct writer *writer, const struct ldp_message *message);
