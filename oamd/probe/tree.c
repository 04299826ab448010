/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ping of a tree (RFC 6425): each request waits out its timeout, and any number of leaves answer.
 */
#include "oamd/probe/job.h"

#define LEAVES_MAX 65536

struct leaf {
	struct ip_addr address;
	uint32_t replies;
	UT_hash_handle hh;
};

struct tree_ping {
	struct job job;
	struct ip_addr responder;
	uint32_t jitter_ms;
	uint32_t count;
	uint32_t sent;
	uint32_t answers; /* to the latest request */
	struct leaf *leaves;
};

static bool prepare(struct job *job, const struct query *query, struct error *error)
{
	struct tree_ping *ping = (struct tree_ping *)job;

	ping->count = 1;
	query_arg_u32(query, "count", &ping->count);
	query_arg_u32(query, "ttl", &job->prober.header.ttl);
	query_arg_u32(query, "jitter", &ping->jitter_ms);
	query_arg_addr(query, "leaf", &ping->responder);
	job->timeout_ms += ping->jitter_ms;
	job->prober.takes_many = true;
	return oam_fec_is_tree(&job->fec) || fail(error, "%s is not a tree", job->target.text);
}

static void resume(struct job *job)
{
	struct tree_ping *ping = (struct tree_ping *)job;
	struct echo_message *request = job_request(job);

	request->responder = ping->responder;
	request->jitter_ms = ping->jitter_ms;
	ping->sent++;
	ping->answers = 0;
	job_send(job, request, 0);
}

static void begin(struct job *job, const Oam__Outcome *outcome UNUSED)
{
	resume(job);
}

static void replied(struct job *job, const struct ip_addr *from, const struct echo_message *reply,
		    struct json_object *row)
{
	struct tree_ping *ping = (struct tree_ping *)job;
	struct leaf *leaf;

	json_add_number(row, "sequence", ping->sent);
	ping->answers++;
	if (reply->code != ECHO_EGRESS)
		return;
	HASH_FIND(hh, ping->leaves, from, sizeof(*from), leaf);
	if (!leaf && HASH_COUNT(ping->leaves) < LEAVES_MAX) {
		leaf = xzalloc(sizeof(*leaf));
		leaf->address = *from;
		HASH_ADD(hh, ping->leaves, address, sizeof(*from), leaf);
	}
	if (leaf)
		leaf->replies++;
}

static void timed_out(struct job *job, struct json_object *row)
{
	const struct tree_ping *ping = (const struct tree_ping *)job;

	json_add_number(row, "sequence", ping->sent);
	json_add_string(row, "result", ping->answers ? "no more replies" : "no reply");
	if (ping->sent >= ping->count)
		job_finish(job);
	else
		job_pause(job, 0);
}

static void summarise(struct job *job, struct json_object *page)
{
	const struct tree_ping *ping = (const struct tree_ping *)job;
	struct json_object *leaves;

	json_add_number(page, "sent", ping->sent);
	json_add_bool(page, "success", ping->leaves);
	if (job->phase != JOB_DONE)
		return;
	leaves = json_add_array(page, "leaves");
	for (const struct leaf *leaf = ping->leaves; leaf; leaf = leaf->hh.next) {
		struct json_object *row = json_append_object(leaves);

		json_add_string(row, "address", addr_text(&leaf->address).s);
		json_add_number(row, "replies", leaf->replies);
	}
	if (!ping->leaves)
		json_add_string(page, "reason", "no leaf answered");
}

static void release(struct job *job)
{
	struct tree_ping *ping = (struct tree_ping *)job;
	struct leaf *leaf = ping->leaves;

	HASH_CLEAR(hh, ping->leaves);
	for (struct leaf *next; leaf; leaf = next) {
		next = leaf->hh.next;
		free(leaf);
	}
}

void tree_ping_answer(struct query *query)
{
	static const struct job_kind kind = { sizeof(struct tree_ping),
					      "replies",
					      prepare,
					      begin,
					      replied,
					      timed_out,
					      resume,
					      summarise,
					      release };

	job_answer(query, &kind);
}
