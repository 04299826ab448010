/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One request's changes to the table. Each row is either installed as asked, or put back as it was
 * before the request. A batch lives in its job's arena, as the job's state.
 */
#pragma once

#include "sld/api/job.h"
#include "sld/store/table.h"

struct batch;
struct batch_change;

struct batch *batch_new(struct arena *arena);
/* Its changes stay, whatever nsmd says. Once it has settled, it may turn out to have timed out. */
void batch_force(struct batch *batch);
bool batch_timed_out(const struct batch *batch);

/* Whether no other batch holds the row, which may be NULL. */
bool batch_may_change(const struct batch *batch, const struct row *row);
/* Takes `content`. `plan` is NULL, or lasts as long as the batch. */
const struct batch_change *batch_set(struct batch *batch, struct row *row, struct content *content,
				     const struct plan *plan);
/* The change that the batch has made to the row, or NULL. */
const struct batch_change *batch_change_of(const struct row *row);

/* Call it until it returns true; then every change has its result, and its row is free again. */
bool batch_settle(struct batch *batch);
/* SL_SUCCESS, SL_TIMEOUT or SL_ILM_LSD_ADD_FAILED. */
sl_code batch_result(const struct batch_change *change);
/* Keeps every change, without waiting any longer. */
void batch_release(struct batch *batch);
