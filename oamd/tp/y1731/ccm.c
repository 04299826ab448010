/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/y1731/ccm.h"

#include "lib/util.h"
#include "oamd/tp/defect.h"

#define FLAG_REMOTE_DEFECT 0x80
#define MEP_MASK 0x1fff
/* The counters of dual-ended loss measurement, and a reserved word. */
#define UNUSED_WORDS 4

enum mismatch {
	MISMATCH_LEVEL,
	MISMATCH_MEG,
	MISMATCH_MEP,
	MISMATCH_PERIOD,
};

static const uint32_t mismatch_defects[CCM_MISMATCHES] = {
	[MISMATCH_LEVEL] = DEFECT_WRONG_LEVEL,
	[MISMATCH_MEG] = DEFECT_MISCONNECTION,
	[MISMATCH_MEP] = DEFECT_WRONG_MEP,
	[MISMATCH_PERIOD] = DEFECT_WRONG_PERIOD,
};

static uint32_t period_of(const struct ccm *ccm)
{
	return y1731_period_us(ccm->settings.period);
}

void ccm_start(struct ccm *ccm, const struct ccm_settings *settings, uint64_t grace_us,
	       uint64_t now)
{
	*ccm = (struct ccm){ .settings = *settings, .next_tx_us = now };
	ccm->expires_us = now + MAX(grace_us, LAPSE(period_of(ccm)));
}

void ccm_configure(struct ccm *ccm, const struct ccm_settings *settings, uint64_t now)
{
	bool new_period = settings->period != ccm->settings.period;

	ccm->settings = *settings;
	if (!new_period)
		return;
	ccm->next_tx_us = now;
	ccm->expires_us = MAX(ccm->expires_us, now + LAPSE(period_of(ccm)));
}

static void note_mismatch(struct ccm *ccm, enum mismatch mismatch, uint64_t ends_us)
{
	ccm->defects |= mismatch_defects[mismatch];
	ccm->mismatch_ends_us[mismatch] = MAX(ccm->mismatch_ends_us[mismatch], ends_us);
}

/* Until the two ends agree on a period again, the sender's decides when it is missed. */
static void accept_message(struct ccm *ccm, const struct y1731_pdu *pdu, uint64_t now)
{
	uint32_t period = y1731_period_us(pdu->flags);

	if (period != period_of(ccm))
		note_mismatch(ccm, MISMATCH_PERIOD, now + LAPSE(period));
	ccm->defects &= ~(uint32_t)(DEFECT_CONTINUITY | DEFECT_REMOTE);
	ccm->defects |= pdu->flags & FLAG_REMOTE_DEFECT ? DEFECT_REMOTE : 0;
	ccm->expires_us = now + LAPSE(MAX(period, period_of(ccm)));
	ccm->received++;
}

bool ccm_receive(struct ccm *ccm, const struct y1731_pdu *pdu, uint64_t now)
{
	const struct ccm_settings *settings = &ccm->settings;
	uint64_t ends_us = now + LAPSE(y1731_period_us(pdu->flags));
	struct reader in = pdu->fields;
	struct y1731_meg_id meg;
	uint16_t mep;

	if (ends_us == now || !read_skip(&in, 4) || !read_u16(&in, &mep) ||
	    !read_bytes(&in, &meg, sizeof(meg)))
		return false;
	ccm->heard_mep = mep &= MEP_MASK;
	if (pdu->level != settings->level)
		note_mismatch(ccm, MISMATCH_LEVEL, ends_us);
	else if (memcmp(&meg, &settings->remote_meg, sizeof(meg)) != 0)
		note_mismatch(ccm, MISMATCH_MEG, ends_us);
	else if (settings->remote_mep ? mep != settings->remote_mep : mep == settings->mep)
		note_mismatch(ccm, MISMATCH_MEP, ends_us);
	else
		accept_message(ccm, pdu, now);
	return true;
}

void ccm_expire(struct ccm *ccm, uint64_t now)
{
	for (size_t i = 0; i < CCM_MISMATCHES; i++)
		if (now >= ccm->mismatch_ends_us[i])
			ccm->defects &= ~mismatch_defects[i];
	if (now < ccm->expires_us)
		return;
	ccm->expires_us = UINT64_MAX;
	ccm->defects = (ccm->defects & ~(uint32_t)DEFECT_REMOTE) | DEFECT_CONTINUITY;
}

/* Section 9.2. Its sequence number is always zero. */
bool ccm_transmit(struct ccm *ccm, bool failed, uint64_t now, struct writer *out)
{
	const struct ccm_settings *settings = &ccm->settings;
	struct y1731_pdu pdu = { settings->level, .opcode = Y1731_CCM, .flags = settings->period };

	if (now < ccm->next_tx_us)
		return false;
	/* On a grid, so that end points with the same period share a wake-up. */
	ccm->next_tx_us = now - now % period_of(ccm) + period_of(ccm);
	ccm->sent++;
	if (failed || ccm->defects & ~(uint32_t)DEFECT_REMOTE)
		pdu.flags |= FLAG_REMOTE_DEFECT;
	y1731_write_header(&pdu, out);
	write_u32(out, 0);
	write_u16(out, settings->mep);
	write_bytes(out, &settings->meg, sizeof(settings->meg));
	for (int i = 0; i < UNUSED_WORDS; i++)
		write_u32(out, 0);
	write_u8(out, Y1731_TLV_END);
	return true;
}

uint64_t ccm_due(const struct ccm *ccm)
{
	uint64_t due = MIN(ccm->next_tx_us, ccm->expires_us);

	for (size_t i = 0; i < CCM_MISMATCHES; i++)
		if (ccm->defects & mismatch_defects[i])
			due = MIN(due, ccm->mismatch_ends_us[i]);
	return due;
}
