/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The OSPFv2 LSAs that describe a TE topology: RFC 2328 appendix A.4, RFC 3630, RFC 4203 and
 * RFC 4124, and the private one that docs/cspf.md defines. Addresses are in host order.
 */
#pragma once

#include "cspfd/ted/ted.h"
#include "lib/wire.h"

#define LSA_HEADER_SIZE 20
#define LSA_MAX_AGE 3600
#define LSA_INFINITY 0xffffffU
#define LSA_SRLGS_MAX 256
#define LSA_OPAQUE_TE 1
/* RFC 5250 section 9 leaves 128 to 255 for private use. */
#define LSA_OPAQUE_PRIVATE 219
#define LSA_OPAQUE_ID_MASK 0xffffffU
#define LSA_PRIVATE_SIZE_MAX 400

enum lsa_type {
	LSA_ROUTER = 1,
	LSA_NETWORK = 2,
	LSA_SUMMARY = 3,
	LSA_BOUNDARY_SUMMARY = 4,
	LSA_EXTERNAL = 5,
	LSA_OPAQUE_AREA = 10,
};

struct lsa_header {
	uint16_t age;
	uint8_t type;
	uint32_t id;
	uint32_t router;
};

enum lsa_link_type {
	LSA_LINK_POINT_TO_POINT = 1,
	LSA_LINK_TRANSIT = 2, /* in a TE LSA, multi-access */
	LSA_LINK_STUB = 3,
	LSA_LINK_VIRTUAL = 4,
};

struct lsa_router_link {
	uint32_t id;
	uint32_t data;
	uint8_t type;
	uint16_t metric;
};

/* A TE LSA, or a private one. Of several addresses, the first is kept. */
struct lsa_te {
	uint32_t router_address; /* 0 if it gives none */
	bool has_link;
	uint8_t link_type;
	uint32_t link_id;
	uint32_t local, remote;
	uint32_t local_id, remote_id;
	struct ted_attributes attributes; /* whose `srlgs` is not set */
	uint32_t srlgs[LSA_SRLGS_MAX];
};

bool lsa_decode_header(struct reader *lsa, struct lsa_header *header, struct reader *body);
/* Reads the start of a router LSA's body; `link_count` links follow. */
bool lsa_decode_router(struct reader *body, bool *is_border, uint16_t *link_count);
bool lsa_decode_router_link(struct reader *body, struct lsa_router_link *link);
/* Reads the mask with which network and summary LSAs start, as a prefix of `address`. */
bool lsa_decode_prefix(struct reader *body, uint32_t address, struct ip_prefix *prefix);
bool lsa_mask_prefix(uint32_t address, uint32_t mask, struct ip_prefix *prefix);
/* Reads the metric that follows a summary's mask. */
bool lsa_decode_metric(struct reader *body, uint32_t *metric);
bool lsa_decode_external(const struct lsa_header *header, struct reader body,
			 struct ted_external *external);
bool lsa_decode_te(struct reader body, struct lsa_te *te);

/* False also for another product's use of the same opaque type. */
bool lsa_decode_private(struct reader body, struct lsa_te *te);
/* A whole LSA, with the header fields that are the IGP's to fill left 0. */
void lsa_encode_private(struct writer *out, uint32_t instance, const struct lsa_te *te);
