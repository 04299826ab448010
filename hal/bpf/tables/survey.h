/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lists the entries as packets find them, without this process's records. */
#pragma once

#include "hal/audit.h"
#include "hal/bpf/tables/entries.h"

bool entries_survey(const struct entries *entries, struct hal_survey *at, hal_surveyor *found,
		    void *context);
