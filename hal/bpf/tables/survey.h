/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lists the entries as packets find them, without this process's records. */
#pragma once

#include "hal/audit.h"
#include "hal/bpf/tables/entries.h"

void entries_survey(const struct entries *entries, hal_surveyor *found, void *context);
