/* SPDX-License-Identifier: GPL-2.0-or-later */
/* nsmd's side of pseudowires. */
#include "tests/unit/ldpd/support/fake_pw.h"

#include <string.h>

struct fake_pw fake_pw;

void nsm_pw_use(const struct nsm_pw_client *used)
{
	fake_pw = (struct fake_pw){ .client = used };
}

void nsm_pw_reports_due(void)
{
	fake_pw.reports_due = true;
}

void nsm_pw_flush(const struct pw_key *key, const uint8_t *macs, size_t count)
{
	fake_pw.flushes++;
	fake_pw.flushed_key = *key;
	fake_pw.flushed_count = count;
	if (count)
		memcpy(fake_pw.flushed_mac, macs, MAC_LENGTH);
}
