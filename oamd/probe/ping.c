/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LSP ping: one request at a time, each to the egress. A sweep raises their size. */
#include "oamd/probe/job.h"

#define DEFAULT_COUNT 5
#define DEFAULT_INTERVAL_MS 200
#define SWEEP_INTERVAL_MS 10
/* A sweep has found its limit after so many losses in a row. */
#define SWEEP_LOSSES 3

struct ping {
	struct job job;
	uint32_t count;
	uint32_t interval_ms;
	uint32_t size;
	uint32_t step; /* 0 unless it is a sweep */
	uint32_t room; /* the largest IP packet that the first link takes */

	uint32_t sent; /* and answered or given up */
	uint32_t received;
	uint32_t from_egress;
	uint32_t losses_in_a_row;
	uint32_t largest;
	uint64_t least_us, most_us, total_us;
	struct error fault;
};

static bool prepare(struct job *job, const struct query *query, struct error *error)
{
	struct ping *ping = (struct ping *)job;
	uint32_t bare = (uint32_t)prober_size(&job->prober, job_request(job)), last = 0;

	ping->count = DEFAULT_COUNT;
	ping->interval_ms = DEFAULT_INTERVAL_MS;
	ping->size = bare;
	query_arg_u32(query, "size", &ping->size);
	query_arg_u32(query, "count", &ping->count);
	query_arg_u32(query, "ttl", &job->prober.header.ttl);
	if (query_arg_u32(query, "last-size", &last)) {
		if (query_arg(query, "size") || query_arg(query, "count"))
			return fail(error, "a sweep takes neither 'size' nor 'count'");
		query_arg_u32(query, "first-size", &ping->size);
		if (last < ping->size)
			return fail(error, "the sweep ends below its start");
		if (!query_arg_u32(query, "step", &ping->step) || !ping->step)
			ping->step = 1;
		ping->count = (last - ping->size) / ping->step + 1;
		ping->interval_ms = SWEEP_INTERVAL_MS;
	} else if (query_arg(query, "step")) {
		return fail(error, "'step' belongs to 'sweep'");
	}
	query_arg_u32(query, "interval", &ping->interval_ms);
	return (ping->size == bare && !ping->step) || ping->size >= bare + ECHO_PAD_MIN ||
	       fail(error, "a padded request for this FEC has at least %u bytes",
		    bare + ECHO_PAD_MIN);
}

static void go_on(struct ping *ping, struct json_object *row, bool reached)
{
	json_add_number(row, "sequence", ++ping->sent);
	json_add_number(row, "size", ping->size);
	ping->losses_in_a_row = reached ? 0 : ping->losses_in_a_row + 1;
	ping->size += ping->step;
	if (ping->sent >= ping->count || (ping->step && ping->losses_in_a_row == SWEEP_LOSSES))
		job_finish(&ping->job);
	else
		job_pause(&ping->job, ping->interval_ms);
}

static void resume(struct job *job)
{
	struct ping *ping = (struct ping *)job;
	struct json_object *row;

	if (ping->size <= ping->room) {
		job_send(job, job_request(job), ping->size);
		return;
	}
	fail(&ping->fault, "too big for the first link, which takes %u bytes", ping->room);
	row = json_append_object(job->pager.rows);
	json_add_string(row, "result", ping->fault.text);
	go_on(ping, row, false);
}

static void begin(struct job *job, const Oam__Outcome *outcome)
{
	const Oam__Outcome__Downstream *first = outcome->downstreams[0];
	const struct frame *frame = &job->prober.frame;
	uint32_t around = 4 * (uint32_t)(first->n_labels + frame->depth + (frame->channel != 0));

	((struct ping *)job)->room = first->mtu - MIN(around, first->mtu);
	resume(job);
}

static void replied(struct job *job, const struct ip_addr *from, const struct echo_message *reply,
		    struct json_object *row)
{
	struct ping *ping = (struct ping *)job;

	ping->least_us =
		ping->received++ ? MIN(ping->least_us, job->round_trip_us) : job->round_trip_us;
	ping->most_us = MAX(ping->most_us, job->round_trip_us);
	ping->total_us += job->round_trip_us;
	if (reply->code == ECHO_EGRESS) {
		ping->from_egress++;
		ping->largest = ping->size;
	} else {
		fail(&ping->fault, "%s says: %s (code %u)", addr_text(from).s,
		     echo_code_text(reply->code), reply->code);
	}
	go_on(ping, row, reply->code == ECHO_EGRESS);
}

static void timed_out(struct job *job, struct json_object *row)
{
	json_add_string(row, "result", "no reply");
	go_on((struct ping *)job, row, false);
}

static void summarise(struct job *job, struct json_object *page)
{
	const struct ping *ping = (const struct ping *)job;

	json_add_number(page, "sent", ping->sent);
	json_add_number(page, "received", ping->received);
	json_add_number(page, "fromEgress", ping->from_egress);
	if (ping->received) {
		job_add_milliseconds(page, "minimumMs", ping->least_us);
		job_add_milliseconds(page, "averageMs", ping->total_us / ping->received);
		job_add_milliseconds(page, "maximumMs", ping->most_us);
	}
	if (ping->step && ping->largest)
		json_add_number(page, "largestSize", ping->largest);
	json_add_bool(page, "success", ping->from_egress);
	if (job->phase == JOB_DONE && !ping->from_egress)
		json_add_string(page, "reason",
				*ping->fault.text ? ping->fault.text : "no reply came");
}

void ping_answer(struct query *query)
{
	static const struct job_kind kind = {
		sizeof(struct ping), "replies", prepare,   begin, replied,
		timed_out,	     resume,	summarise, NULL
	};

	job_answer(query, &kind);
}
