/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Requests take effect, and are answered, in the order in which they came, whatever their call.
 * Several batches of entries may wait for nsmd at once; any other job runs alone.
 */
#pragma once

#include "lib/containers.h"
#include "sld/api/api.h"
#include "sld/grpc/grpc.h"

/* How long a job waits for nsmd to answer. */
#define JOB_TIMEOUT_MS 30000

struct job;

enum job_order {
	JOB_ALONE,
	JOB_OVERLAPPING,
	JOB_AT_ONCE, /* it touches no block or entry, and has only `begin` */
};

struct job_kind {
	const ProtobufCMessageDescriptor *request;
	enum job_order order;
	/* False if it must wait for an earlier job; it is then called again. */
	bool (*begin)(struct job *job);
	/* For the oldest job, until it returns true; may be NULL. */
	bool (*end)(struct job *job);
	/* Lets go of what it holds, when sld stops before its end; may be NULL. */
	void (*abandon)(struct job *job);
};

struct job {
	TAILQ_ENTRY(job) link;
	const struct job_kind *kind;
	struct grpc_call *call; /* NULL for sld's own, and once a handler has taken it over */
	struct arena arena;
	ProtobufCBinaryData bytes;
	void *request;
	void *state;
	bool begun;
};

void jobs_start(void);
void jobs_stop(void);
/* Copies the request. */
void job_submit(const struct job_kind *kind, struct grpc_call *call, const uint8_t *data,
		size_t size);
/* Has the jobs looked at again: soon, or after a delay at the latest. */
void jobs_wake(void);
void jobs_wake_at(uint64_t time_ms);

void job_reply(const struct job *job, const void *message);
/* The API has codes only, so the words for a failure go to the log and to `show service-layer`. */
void job_explain(const char *format, ...) PRINTF_LIKE(1, 2);
const char *jobs_last_failure(void);
