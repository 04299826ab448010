/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Prometheus's text format, version 0.0.4. A name that ends in "_total" is a counter's. */
#pragma once

#include "lib/util.h"

struct metric {
	const char *name; /* after "waybill_" */
	const char *help;
};

struct exposition {
	struct family *families;
};

/*
 * `labels` are names and values by turns, and end with NULL. Samples with the same labels are
 * added up, since Prometheus refuses a series that comes twice.
 */
void exposition_add(struct exposition *exposition, const struct metric *metric, uint64_t value,
		    const char *const *labels);
/* Frees the samples, and returns their text for the caller to free. */
char *exposition_close(struct exposition *exposition);
