/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tdmd/iwf/pacer.h"

#include <sys/param.h>

/* Faster than any G.703 source, and slower than the far end can follow. */
#define OFFSET_MAX 200e-6
/* How much is made up for after tdmd itself was held up, in units of its patience. */
#define CATCH_UP_MAX 4

void pacer_init(struct pacer *pacer, double period, int64_t patience, int64_t now)
{
	*pacer = (struct pacer){ period, patience, .due.next = now, .fault = true };
}

static int64_t allowed_from(const struct pacer *pacer, int64_t now)
{
	return pacer->fault ? now - pacer->patience
			    : MAX(pacer->allowed.next, now - CATCH_UP_MAX * pacer->patience);
}

size_t pacer_credit(const struct pacer *pacer, int64_t now)
{
	int64_t spare = now - allowed_from(pacer, now);

	return spare < 0 ? 0 : 1 + (size_t)((double)spare / pacer->period);
}

void pacer_sent(struct pacer *pacer, int64_t now)
{
	pacer->allowed.next = allowed_from(pacer, now);
	cadence_step(&pacer->allowed, pacer->period / (1 + OFFSET_MAX));
	pacer->due.next = now + (int64_t)pacer->period;
	pacer->fault = false;
}

bool pacer_is_starved(const struct pacer *pacer, int64_t now)
{
	return now >= pacer->due.next + (pacer->fault ? 0 : pacer->patience);
}

bool pacer_fills(struct pacer *pacer, int64_t now)
{
	if (!pacer_is_starved(pacer, now))
		return false;
	pacer->fault = true;
	pacer->due.next = MAX(pacer->due.next, now - CATCH_UP_MAX * pacer->patience);
	cadence_step(&pacer->due, pacer->period);
	return true;
}
