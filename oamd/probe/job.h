/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A ping or a traceroute of an ordinary LSP or a pseudowire, at work. */
#pragma once

#include "oamd/client/lease.h"
#include "oamd/client/question.h"
#include "oamd/pager.h"
#include "oamd/probe/prober.h"

struct job;

struct job_kind {
	size_t size; /* of a struct that starts with the job */
	const char *rows;
	/* Reads its own arguments; may set `addresses` for the first rehearsal. */
	bool (*prepare)(struct job *job, const struct query *query, struct error *error);
	/* With what this router's forwarder does with the probes. */
	void (*begin)(struct job *job, const Oam__Outcome *outcome);
	void (*replied)(struct job *job, const struct ip_addr *from,
			const struct echo_message *reply, struct json_object *row);
	void (*timed_out)(struct job *job, struct json_object *row);
	/* After job_pause(). */
	void (*resume)(struct job *job);
	/* Adds "success" and whatever else sums the job up. */
	void (*summarise)(struct job *job, struct json_object *page);
	void (*release)(struct job *job); /* may be NULL */
};

struct job {
	const struct job_kind *kind;
	struct pager pager;
	struct error target; /* in words */
	char *vrf;
	char *pseudowire;
	struct oam_fec fec;
	struct lease lease;
	struct prober prober;
	struct question first_hop;
	const uint32_t *addresses;
	size_t address_count;
	uint8_t reply_mode;
	uint32_t timeout_ms;

	enum {
		JOB_STARTING,
		JOB_AWAITING_REPLY,
		JOB_PAUSED,
		JOB_DONE
	} phase;
	struct timer timer;
	uint64_t round_trip_us; /* of the latest reply */
};

void job_answer(struct query *query, const struct job_kind *kind);

/* A request for the job's FEC, which lasts until the next call. */
struct echo_message *job_request(const struct job *job);
void job_send(struct job *job, struct echo_message *request, size_t size);
void job_pause(struct job *job, uint32_t ms);
void job_finish(struct job *job);
void job_add_milliseconds(struct json_object *row, const char *key, uint64_t us);

void ping_answer(struct query *query);
void tree_ping_answer(struct query *query);
void trace_answer(struct query *query);
