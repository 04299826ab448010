/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/api/job.h"

#include <stdarg.h>

#include "lib/process/log.h"
#include "lib/process/timer.h"

#define OVERLAPPING_MAX 8

static struct {
	TAILQ_HEAD(, job) queue;
	struct timer soon;
	struct timer deadline;
	struct error last_failure;
} jobs;

void jobs_wake(void)
{
	timer_schedule(&jobs.soon, 0);
}

void jobs_wake_at(uint64_t time_ms)
{
	timer_start(&jobs.deadline, time_ms - MIN(time_ms, clock_ms()));
}

void job_reply(const struct job *job, const void *message)
{
	if (job->call)
		grpc_send(job->call, message);
}

void job_explain(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(jobs.last_failure.text, sizeof(jobs.last_failure.text), format, arguments);
	va_end(arguments);
	log_notice("%s", jobs.last_failure.text);
}

const char *jobs_last_failure(void)
{
	return *jobs.last_failure.text ? jobs.last_failure.text : NULL;
}

static void destroy(struct job *job)
{
	TAILQ_REMOVE(&jobs.queue, job, link);
	if (job->call)
		grpc_done(job->call);
	arena_free(&job->arena);
	free(job);
}

/* Returns whether the job is out of the way of the next. */
static bool begin(struct job *job)
{
	if (!job->request)
		job->request = arena_unpack(&job->arena, job->kind->request, job->bytes.data,
					    job->bytes.len);
	if (!job->request)
		grpc_end(job->call, GRPC_INTERNAL, "the request cannot be decoded");
	job->begun = !job->request || job->kind->begin(job);
	return job->begun;
}

static struct job *next_to_begin(void)
{
	size_t earlier = 0;
	struct job *job;

	TAILQ_FOREACH (job, &jobs.queue, link) {
		bool overlaps = job->kind->order == JOB_OVERLAPPING;

		if (!job->begun)
			return !earlier || overlaps ? job : NULL;
		if (!overlaps || ++earlier == OVERLAPPING_MAX)
			break;
	}
	return NULL;
}

/* Begins one job in each turn of the loop, so that nsmd works on a batch while the next is read. */
static void run(void *context UNUSED)
{
	struct job *job = TAILQ_FIRST(&jobs.queue), *next;

	for (; job && job->begun && (!job->request || !job->kind->end || job->kind->end(job));
	     job = next) {
		next = TAILQ_NEXT(job, link);
		destroy(job);
	}
	job = next_to_begin();
	if (job && begin(job))
		jobs_wake();
}

void job_submit(const struct job_kind *kind, struct grpc_call *call, const uint8_t *data,
		size_t size)
{
	struct job *job = xzalloc(sizeof(*job));

	job->kind = kind;
	job->call = call;
	arena_init(&job->arena);
	job->bytes = (ProtobufCBinaryData){ size, arena_copy(&job->arena, data, size) };
	TAILQ_INSERT_TAIL(&jobs.queue, job, link);
	if (kind->order == JOB_AT_ONCE) {
		begin(job);
		destroy(job);
	} else {
		jobs_wake();
	}
}

void jobs_start(void)
{
	TAILQ_INIT(&jobs.queue);
	timer_init(&jobs.soon, run, NULL);
	timer_init(&jobs.deadline, run, NULL);
}

void jobs_stop(void)
{
	struct job *job, *next;

	TAILQ_FOREACH_SAFE (job, &jobs.queue, link, next) {
		if (job->state && job->kind->abandon)
			job->kind->abandon(job);
		destroy(job);
	}
	timer_stop(&jobs.soon);
	timer_stop(&jobs.deadline);
}
