/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What sends, reads and times an end point's urgent messages. The rest of oamd gives it orders and
 * gets reports, which are plain values, and shares no state with it. So another implementation of
 * this header can put the work on a line card. It tells protection of a failure by itself.
 */
#pragma once

#include "oamd/tp/continuity/check.h"
#include "oamd/tp/path.h"

/* Each replaces the one before. */
struct check_order {
	struct side_key from;
	struct bfd_route to; /* without a handle, nothing is sent */
	struct check_settings settings;
};

struct check_report {
	uint32_t defects; /* those that it has found */
	bool failed;
};

/* `changed` runs in the main thread when there is a new report. It needs a first order at once. */
struct checker *checker_new(const struct binding *path, void (*changed)(void *context),
			    void *context);
struct check_report checker_order(struct checker *checker, const struct check_order *order);
void checker_read(const struct checker *checker, struct check *copy);
/* Tells the far end that this is no failure, for one detection time, and then frees it. */
void checker_retire(struct checker *checker);
/* These cut that short: for a path that now has another handle than this one, or for all. */
void checker_dismiss(const struct binding *path, uint32_t unless_handle);
void checkers_dismiss(void);
