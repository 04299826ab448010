/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The continuity check of one end point (Y.1731 section 7.1), with the defects of G.8021 section
 * 6.1. Like a BFD session it has no timer: the caller gives it the time, in microseconds.
 */
#pragma once

#include "oamd/tp/y1731/pdu.h"

struct ccm_settings {
	uint8_t level;
	uint8_t period; /* its code */
	uint16_t mep;
	uint16_t remote_mep; /* 0 for any other than `mep` */
	struct y1731_meg_id meg;
	struct y1731_meg_id remote_meg;
};

/* Those of the level, the MEG ID, the MEP ID and the period. */
#define CCM_MISMATCHES 4

struct ccm {
	struct ccm_settings settings;
	uint32_t defects; /* of enum defect */
	uint16_t heard_mep;
	uint64_t next_tx_us;
	uint64_t expires_us;
	uint64_t mismatch_ends_us[CCM_MISMATCHES];
	uint64_t sent;
	uint64_t received;
};

/* The far end has at least `grace_us` to be heard for the first time. */
void ccm_start(struct ccm *ccm, const struct ccm_settings *settings, uint64_t grace_us,
	       uint64_t now);
void ccm_configure(struct ccm *ccm, const struct ccm_settings *settings, uint64_t now);
bool ccm_receive(struct ccm *ccm, const struct y1731_pdu *pdu, uint64_t now);
void ccm_expire(struct ccm *ccm, uint64_t now);
/* Writes a message if one is due. `failed` tells of a defect that was found elsewhere. */
bool ccm_transmit(struct ccm *ccm, bool failed, uint64_t now, struct writer *out);
/* When one of the last two has something to do. */
uint64_t ccm_due(const struct ccm *ccm);
