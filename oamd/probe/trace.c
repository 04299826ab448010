/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * LSP traceroute (RFC 8029 sections 4.1, 4.6 and 4.8). Each request carries the mapping that the
 * hop before gave, with a set of destinations that lead there. Where a hop splits the set, the
 * other parts become branches, which are followed one after another. A plain trace has a set of
 * one.
 */
#include "oamd/echo/responder.h"
#include "oamd/probe/job.h"

#define DEFAULT_MAX_TTL 30
#define SILENT_HOPS_MAX 3
#define HOP_PAUSE_MS 5
/* The 256 addresses of 127.0.1.0/24. */
#define MULTIPATH_FIRST 0x7f000100U

struct branch {
	uint32_t ttl;
	uint32_t silent_hops;
	struct echo_mapping mapping;
	size_t fec_count;
	struct oam_fec fecs[ECHO_FECS_MAX]; /* top first */
	struct json_object *hops;	    /* who has answered so far */
	SLIST_ENTRY(branch) link;
};

struct trace {
	struct job job;
	bool multipath;
	bool detailed;
	uint32_t max_ttl;
	uint32_t addresses[ECHO_ADDRESSES_MAX];
	SLIST_HEAD(, branch) branches; /* the first is being followed */
	struct json_object *paths;     /* that have ended since the last page */
	uint32_t complete;
	uint32_t broken;
	uint32_t unexplored;
	struct error fault;
};

static bool prepare(struct job *job, const struct query *query, struct error *error)
{
	struct trace *trace = (struct trace *)job;

	trace->multipath = query_arg(query, "multipath");
	trace->detailed = strcmp(query_arg(query, "mapping") ?: "", "dsmap") != 0;
	trace->max_ttl = DEFAULT_MAX_TTL;
	query_arg_u32(query, "ttl", &trace->max_ttl);
	trace->paths = json_object_new_array();
	job->addresses = trace->addresses;
	job->address_count = trace->multipath ? ECHO_ADDRESSES_MAX : 1;
	for (uint32_t i = 0; i < ECHO_ADDRESSES_MAX; i++)
		trace->addresses[i] = MULTIPATH_FIRST + i;
	if (!trace->multipath)
		*trace->addresses = probe_address_low(&job->prober.frame.destination);
	return !trace->multipath || !query_arg(query, "destination") ||
	       fail(error, "'multipath' chooses its own destinations");
}

static void drop_branch(struct trace *trace)
{
	struct branch *branch = SLIST_FIRST(&trace->branches);

	SLIST_REMOVE_HEAD(&trace->branches, link);
	json_object_put(branch->hops);
	free(branch);
}

static void release(struct job *job)
{
	struct trace *trace = (struct trace *)job;

	while (!SLIST_EMPTY(&trace->branches))
		drop_branch(trace);
	json_object_put(trace->paths);
}

static uint32_t path_number(const struct trace *trace)
{
	return trace->complete + trace->broken + 1;
}

/* `fault` is NULL if the egress has answered. */
static void end_path(struct trace *trace, const char *fault)
{
	const struct branch *branch = SLIST_FIRST(&trace->branches);
	struct json_object *row = json_append_object(trace->paths);

	json_add_number(row, "path", path_number(trace));
	json_add_string(row, "destination", addr_text(&trace->job.prober.frame.destination).s);
	json_object_object_add(row, "hops", json_object_get(branch->hops));
	json_add_bool(row, "success", !fault);
	json_add_string(row, "reason", fault);
	if (fault && !trace->broken)
		fail(&trace->fault, "%s", fault);
	trace->complete += !fault;
	trace->broken += fault != NULL;
	drop_branch(trace);
	if (SLIST_EMPTY(&trace->branches))
		job_finish(&trace->job);
	else
		job_pause(&trace->job, HOP_PAUSE_MS);
}

static void resume(struct job *job)
{
	struct trace *trace = (struct trace *)job;
	const struct branch *branch = SLIST_FIRST(&trace->branches);
	struct echo_message *request = job_request(job);

	if (branch->ttl > trace->max_ttl) {
		end_path(trace, "the egress was not reached within the largest TTL");
		return;
	}
	request->fec_count = branch->fec_count;
	memcpy(request->fecs, branch->fecs, sizeof(request->fecs));
	request->mappings[request->mapping_count++] = branch->mapping;
	job->prober.header.ttl = branch->ttl;
	job->prober.frame.destination =
		probe_address(job->prober.frame.source.family, *branch->mapping.addresses);
	job_send(job, request, 0);
}

static void add_downstream(struct json_object *downstreams, const struct echo_mapping *mapping)
{
	static const char *const protocols[] = { NULL, "static", "bgp", "ldp", "rsvp" };
	struct json_object *row = json_append_object(downstreams), *labels;
	const struct echo_interface *to = &mapping->to;
	const char *protocol = NULL;

	json_add_string(row, "address",
			addr_text(to->interface.family ? &to->interface : &to->router).s);
	json_add_number(row, "mtu", mapping->mtu);
	labels = json_add_array(row, "labels");
	for (size_t i = 0; i < mapping->label_count; i++) {
		json_object_array_add(labels, json_object_new_int64(mapping->labels[i].label));
		if (!protocol && mapping->labels[i].protocol < ARRAY_SIZE(protocols))
			protocol = protocols[mapping->labels[i].protocol];
	}
	json_add_string(row, "protocol", protocol);
}

/* Section 4.8: nothing is known of the next hop. */
static void forget_next_hop(struct echo_mapping *mapping)
{
	mapping->to =
		(struct echo_interface){ .router = mapping_any_router(mapping->multipath_family) };
	mapping->label_count = 0;
}

/* Section 4.6. The bottom FEC is the one that is traced, and only a swap for another removes it. */
static void change_fecs(struct branch *branch, size_t pops, const struct oam_fec *pushes,
			size_t push_count)
{
	pops = MIN(pops, branch->fec_count - !push_count);
	branch->fec_count -= pops;
	memmove(branch->fecs, branch->fecs + pops, branch->fec_count * sizeof(*branch->fecs));
	for (size_t i = 0; i < push_count && branch->fec_count < ECHO_FECS_MAX; i++) {
		memmove(branch->fecs + 1, branch->fecs,
			branch->fec_count++ * sizeof(*branch->fecs));
		branch->fecs[0] = pushes[i];
	}
}

/* Moves the addresses that a mapping claims out of `from`; a lone mapping may claim all by none. */
static void take_addresses(struct echo_mapping *from, const struct echo_mapping *claim, bool alone,
			   struct echo_mapping *to)
{
	size_t kept = 0, next = 0;

	to->address_count = 0;
	for (size_t i = 0; i < from->address_count; i++) {
		while (next < claim->address_count && claim->addresses[next] < from->addresses[i])
			next++;
		if (alone ||
		    (next < claim->address_count && claim->addresses[next] == from->addresses[i]))
			to->addresses[to->address_count++] = from->addresses[i];
		else
			from->addresses[kept++] = from->addresses[i];
	}
	from->address_count = kept;
}

/* NULL if no destination that is left leads there. */
static struct branch *branch_off(struct branch *parent, const struct echo_mapping *mapping,
				 bool alone)
{
	struct branch *branch = xmemdup(parent, sizeof(*parent));

	take_addresses(&parent->mapping, mapping, alone, &branch->mapping);
	if (!branch->mapping.address_count) {
		free(branch);
		return NULL;
	}
	branch->mapping.mtu = mapping->mtu;
	branch->mapping.to = mapping->to;
	branch->mapping.label_count = mapping->label_count;
	memcpy(branch->mapping.labels, mapping->labels, sizeof(mapping->labels));
	change_fecs(branch, mapping->pops, mapping->pushes, mapping->push_count);
	branch->hops = NULL;
	json_object_deep_copy(parent->hops, &branch->hops, NULL);
	return branch;
}

/* Replaces the first branch by one for each mapping, in their order. */
static void descend(struct trace *trace, const struct echo_mapping *mappings, size_t count,
		    struct json_object *row)
{
	struct branch *parent = SLIST_FIRST(&trace->branches), *last = parent;
	struct json_object *downstreams = json_add_array(row, "downstreams");

	parent->ttl++;
	for (size_t i = 0; i < count; i++) {
		struct branch *branch = branch_off(parent, &mappings[i], count == 1);

		add_downstream(downstreams, &mappings[i]);
		trace->unexplored += !branch && trace->multipath;
		if (branch) {
			SLIST_INSERT_AFTER(last, branch, link);
			last = branch;
		}
	}
	if (last != parent)
		drop_branch(trace);
	else
		forget_next_hop(&parent->mapping);
	job_pause(&trace->job, HOP_PAUSE_MS);
}

static void number_row(const struct trace *trace, struct json_object *row)
{
	json_add_number(row, "path", path_number(trace));
	json_add_number(row, "ttl", SLIST_FIRST(&trace->branches)->ttl);
}

static void begin(struct job *job, const Oam__Outcome *outcome)
{
	struct trace *trace = (struct trace *)job;
	size_t count = MIN(outcome->n_downstreams, ECHO_MAPPINGS_MAX);
	struct echo_mapping *mappings = xzalloc(count * sizeof(*mappings));
	struct json_object *row = json_append_object(job->pager.rows);
	uint32_t family = job->prober.frame.source.family;
	struct branch *root = xzalloc(sizeof(*root));

	root->mapping = (struct echo_mapping){ .detailed = trace->detailed,
					       .multipath = MULTIPATH_MASK,
					       .multipath_family = family,
					       .address_count = job->address_count };
	memcpy(root->mapping.addresses, trace->addresses, sizeof(trace->addresses));
	root->fecs[root->fec_count++] = job->fec;
	root->hops = json_object_new_array();
	SLIST_INSERT_HEAD(&trace->branches, root, link);
	for (size_t i = 0; i < count; i++)
		responder_describe(outcome, outcome->downstreams[i], family, &mappings[i]);
	number_row(trace, row);
	json_add_string(row, "from", addr_text(&job->prober.frame.source).s);
	json_add_string(row, "result", "ingress");
	descend(trace, mappings, count, row);
	free(mappings);
}

/* The same hop is asked again if it knows only the old mapping, or is the end of an outer LSP. */
static bool ask_again(struct branch *branch, uint8_t code)
{
	if (code == ECHO_NOT_UNDERSTOOD && branch->mapping.detailed)
		branch->mapping.detailed = false;
	else if (code == ECHO_EGRESS && branch->fec_count > 1)
		change_fecs(branch, 1, NULL, 0);
	else
		return false;
	return true;
}

static void replied(struct job *job, const struct ip_addr *from, const struct echo_message *reply,
		    struct json_object *row)
{
	struct trace *trace = (struct trace *)job;
	struct branch *branch = SLIST_FIRST(&trace->branches);
	uint8_t code = reply->code == ECHO_SEE_MAPPING && reply->mapping_count
			       ? reply->mappings->code
			       : reply->code;
	struct error fault;

	number_row(trace, row);
	branch->silent_hops = 0;
	if (ask_again(branch, code)) {
		job_pause(job, HOP_PAUSE_MS);
		return;
	}
	json_append_string(branch->hops, addr_text(from).s);
	if (code == ECHO_SWITCHED || code == ECHO_UPSTREAM_UNKNOWN || code == ECHO_FEC_CHANGE) {
		descend(trace, reply->mappings, reply->mapping_count, row);
		return;
	}
	fail(&fault, "hop %u, %s, says: %s (code %u)", branch->ttl, addr_text(from).s,
	     echo_code_text(code), code);
	end_path(trace, code == ECHO_EGRESS ? NULL : fault.text);
}

static void timed_out(struct job *job, struct json_object *row)
{
	struct trace *trace = (struct trace *)job;
	struct branch *branch = SLIST_FIRST(&trace->branches);
	struct error fault;

	number_row(trace, row);
	json_add_string(row, "result", "no reply");
	json_append_string(branch->hops, "*");
	if (++branch->silent_hops == SILENT_HOPS_MAX) {
		fail(&fault, "nothing answers after hop %u", branch->ttl - SILENT_HOPS_MAX);
		end_path(trace, fault.text);
		return;
	}
	branch->ttl++;
	forget_next_hop(&branch->mapping);
	job_pause(job, 0);
}

static void summarise(struct job *job, struct json_object *page)
{
	struct trace *trace = (struct trace *)job;
	bool done = job->phase == JOB_DONE;

	json_object_object_add(page, "paths", trace->paths);
	trace->paths = json_object_new_array();
	json_add_bool(page, "multipath", trace->multipath);
	json_add_number(page, "complete", trace->complete);
	json_add_number(page, "broken", trace->broken);
	json_add_number(page, "unexplored", trace->unexplored);
	json_add_bool(page, "success", done && !trace->broken);
	json_add_string(page, "reason", trace->broken ? trace->fault.text : NULL);
}

void trace_answer(struct query *query)
{
	static const struct job_kind kind = { sizeof(struct trace),
					      "hops",
					      prepare,
					      begin,
					      replied,
					      timed_out,
					      resume,
					      summarise,
					      release };

	job_answer(query, &kind);
}
