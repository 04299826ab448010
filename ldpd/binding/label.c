/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A FEC's local label: one from the daemon's pool, or the one that a static FEC names. */
#include "ldpd/binding/fec.h"
#include "lib/nsm/client.h"

/* How often a FEC looks whether its fixed label has become free. */
#define FIXED_RETRY_MS 1000

static struct idset fixed_labels;

void label_give_up(struct fec *fec)
{
	if (fec->label == MPLS_LABEL_NONE || fec->label_holders)
		return;
	entry_remove(fec, LSP_ILM);
	if (fec->label_is_fixed)
		idset_remove(&fixed_labels, fec->label);
	else
		nsm_label_put(fec->label);
	fec->label = MPLS_LABEL_NONE;
	fec->label_is_fixed = fec->label_is_refused = false;
}

/* Other owners are for nsmd to know: it installs the ILM entry only if the label is free. */
static enum fec_lack take_fixed(struct fec *fec, uint32_t label)
{
	if (nsm_label_is_pooled(label) || !idset_add(&fixed_labels, label)) {
		fec_schedule_in(fec, FIXED_RETRY_MS);
		return LACK_FIXED_LABEL;
	}
	fec->label = label;
	fec->label_is_fixed = true;
	return LACK_NOTHING;
}

enum fec_lack label_provide(struct fec *fec, uint32_t fixed)
{
	/* nsmd looks at a refused entry again only when it is made anew. */
	if (fec->label_is_refused && fec->label == fixed) {
		fec_schedule_in(fec, FIXED_RETRY_MS);
		return LACK_FIXED_LABEL;
	}
	if (fec->label != MPLS_LABEL_NONE) {
		if (fec->label_is_fixed ? fec->label == fixed : fixed == MPLS_LABEL_NONE)
			return LACK_NOTHING;
		if (fec->label_holders)
			return LACK_RELEASE;
		label_give_up(fec);
	}
	if (fixed != MPLS_LABEL_NONE)
		return take_fixed(fec, fixed);
	fec->label = nsm_label_get();
	if (fec->label != MPLS_LABEL_NONE)
		return LACK_NOTHING;
	fec_await_label(fec);
	return LACK_FREE_LABEL;
}

void label_answered(struct fec *fec)
{
	if (!fec->label_is_fixed || fec->offer == OFFER_LABEL)
		return;
	fec->label_is_refused = !entry_installed(&fec->ilm);
	fec_schedule(fec);
}

void labels_free(void)
{
	idset_clear(&fixed_labels);
}
