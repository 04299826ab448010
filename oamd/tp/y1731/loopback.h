/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LBM and LBR, which name their points as in G.8113.1 section 8.2.2. */
#pragma once

#include "oamd/tp/y1731/pdu.h"

#define POINT_COUNTRY_SIZE 2
#define POINT_CARRIER_SIZE 6

enum point_kind {
	POINT_FIRST_REACHED, /* "discovery ingress" */
	POINT_LAST_REACHED,
	POINT_MEP,
	POINT_MIP,
};

struct y1731_point {
	uint8_t kind;
	uint16_t mep;
	char carrier[POINT_CARRIER_SIZE + 1]; /* the rest is a MIP's */
	char country[POINT_COUNTRY_SIZE + 1];
	uint32_t node_id;
};

struct y1731_mep {
	uint16_t id; /* 0 for none */
	struct y1731_meg_id meg;
};

struct loopback {
	uint32_t transaction;
	bool has_point;
	struct y1731_point point; /* the target of an LBM, and the sender of an LBR */
	struct y1731_mep requester;
	struct reader rest; /* the other TLVs */
};

bool loopback_decode(const struct y1731_pdu *pdu, struct loopback *message);
/* A Data TLV brings it to `size` bytes, if there is room for one. */
void loopback_write_request(uint8_t level, const struct loopback *message, size_t size,
			    struct writer *out);
/* False if the request is for another point than `self`. */
bool loopback_write_reply(const struct y1731_pdu *pdu, const struct loopback *request,
			  const struct y1731_point *self, struct writer *out);
