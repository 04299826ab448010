/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/probe/job.h"

#include "lib/mpls/tunnel_owner.h"
#include "oamd/decimal.h"
#include "oamd/io/port.h"
#include "oamd/links.h"
#include "oamd/probe/vccv.h"

#define START_MS 10000
#define BACKLOG_PAUSE_MS 200
#define DEFAULT_TIMEOUT "2"

void job_add_milliseconds(struct json_object *row, const char *key, uint64_t us)
{
	add_decimal(row, key, (double)us / 1000);
}

void job_finish(struct job *job)
{
	job->phase = JOB_DONE;
	timer_stop(&job->timer);
	question_cancel(&job->first_hop);
	prober_close(&job->prober);
	lease_end(&job->lease);
}

static void give_up(struct job *job, const char *reason)
{
	fail(&job->pager.failure, "%s", reason);
	job_finish(job);
}

static void job_free(struct pager *pager)
{
	struct job *job = container_of(pager, struct job, pager);

	job_finish(job);
	if (job->kind->release)
		job->kind->release(job);
	free(job->vrf);
	free(job->pseudowire);
	free(job);
}

struct echo_message *job_request(const struct job *job)
{
	struct echo_message *request = prober_request();

	request->reply_mode = job->reply_mode;
	request->fecs[request->fec_count++] = job->fec;
	return request;
}

void job_send(struct job *job, struct echo_message *request, size_t size)
{
	struct watch *pseudowire = job->pseudowire ? vccv_find(job->pseudowire) : NULL;
	struct error error;

	if (job->pseudowire)
		job->prober.header.handle = pseudowire ? pseudowire->subject.vccv.handle : 0;
	if (pseudowire)
		pseudowire->vccv.sent++;
	job->phase = JOB_AWAITING_REPLY;
	timer_start(&job->timer, job->timeout_ms);
	/* An LSP that has gone meanwhile may come back, so its requests only count as lost. */
	if (job->prober.header.handle && !prober_send(&job->prober, request, size, &error))
		give_up(job, error.text);
}

void job_pause(struct job *job, uint32_t ms)
{
	job->phase = JOB_PAUSED;
	timer_start(&job->timer, ms);
}

static void on_timer(void *context)
{
	struct job *job = context;

	if (job->phase == JOB_STARTING) {
		give_up(job, "nsmd does not answer");
	} else if (job->phase == JOB_AWAITING_REPLY) {
		job->prober.sent_us = 0;
		job->kind->timed_out(job, json_append_object(job->pager.rows));
	} else if (json_object_array_length(job->pager.rows) >= QUERY_PAGE_ROWS) {
		job_pause(job, BACKLOG_PAUSE_MS);
	} else {
		job->kind->resume(job);
	}
}

static void on_reply(struct prober *prober, const struct ip_addr *from,
		     const struct echo_message *reply, uint64_t round_trip_us)
{
	struct job *job = container_of(prober, struct job, prober);
	struct json_object *row = json_append_object(job->pager.rows);

	if (!prober->takes_many)
		timer_stop(&job->timer);
	job->round_trip_us = round_trip_us;
	json_add_string(row, "from", addr_text(from).s);
	json_add_number(row, "returnCode", reply->code);
	json_add_number(row, "returnSubcode", reply->subcode);
	json_add_string(row, "result", echo_code_text(reply->code));
	job_add_milliseconds(row, "timeMs", round_trip_us);
	job->kind->replied(job, from, reply, row);
}

static void on_first_hop(struct question *question, const Oam__Message *message)
{
	struct job *job = question->context;
	const Oam__Outcome *outcome = message->outcome;

	timer_stop(&job->timer);
	if (!outcome->n_downstreams)
		give_up(job, "this router's forwarder has no way out for the LSP");
	else if (outcome->downstreams[0]->unlabelled)
		give_up(job, "the next hop has given no label for the FEC");
	else
		job->kind->begin(job, outcome);
}

static void ask_first_hop(struct job *job)
{
	job->first_hop = (struct question){ on_first_hop, .context = job };
	if (!question_outcome(&job->first_hop,
			      &(struct rehearsal){ job->prober.header.handle, 0, &job->prober.frame,
						   job->addresses, job->address_count }))
		give_up(job, "nsmd does not answer");
}

static void on_lease(struct lease *lease)
{
	struct job *job = container_of(lease, struct job, lease);

	job->prober.header.handle = lease->handle;
	if (job->phase != JOB_STARTING || job->first_hop.id)
		return;
	if (lease->handle)
		ask_first_hop(job);
	else
		give_up(job, lease->reason.text);
}

static bool aim_at_prefix(struct job *job, const struct query *query, const char *type,
			  struct error *error)
{
	bool ldp = !strcmp(type, "ldp"), vpn = !strcmp(type, "vpn"),
	     bgp = vpn || !strcmp(type, "bgp");
	const char *vrf = query_arg(query, "vrf");

	if (!query_arg_prefix(query, "prefix", &job->fec.prefix))
		return fail(error, "the command names no LSP");
	job->fec.kind = ldp ? OAM_FEC_LDP : vpn ? OAM_FEC_VPN : bgp ? OAM_FEC_BGP : OAM_FEC_GENERIC;
	job->lease.owner = ldp ? LSP_OWNER_LDP : bgp ? LSP_OWNER_BGP : LSP_OWNER_STATIC;
	job->lease.key = lsp_ftn_key(&job->fec.prefix);
	job->lease.vrf = job->vrf = vrf ? xstrdup(vrf) : NULL;
	fail(&job->target, "%s %s", type, prefix_text(&job->fec.prefix).s);
	return true;
}

static void aim_at_watch(struct job *job, const struct watch *watch)
{
	job->fec = watch->subject.fec;
	job->lease.owner = watch->subject.owner;
	job->lease.key = watch->subject.key;
}

/* ldpd names a tree after its opaque value. */
static bool aim_at_ldp_tree(struct job *job, const struct query *query, struct error *error)
{
	const struct watch *watch;

	if (query_arg(query, "lsp-id"))
		fail(&job->target, LSP_MLDP_TUNNEL "lsp-id %s", query_arg(query, "lsp-id"));
	else
		fail(&job->target, LSP_MLDP_TUNNEL "source %s group %s",
		     query_arg(query, "sender") ?: "", query_arg(query, "group") ?: "");
	watch = watch_by_name(OAM_LSP, LSP_OWNER_LDP, job->target.text);
	if (watch)
		aim_at_watch(job, watch);
	return watch || fail(error, "no such tree starts here, or no neighbour has joined it");
}

/* `watch` is set for what is found by name. */
static bool aim(struct job *job, const struct query *query, const struct watch **watch,
		struct error *error)
{
	const char *type = query_arg(query, "type") ?: "", *name = query_arg(query, "name") ?: "";
	bool rsvp = !strcmp(type, "rsvp");

	if (query_arg(query, "lsp-id") || query_arg(query, "group"))
		return aim_at_ldp_tree(job, query, error);
	if (!rsvp && strcmp(type, "pseudowire") != 0)
		return aim_at_prefix(job, query, type, error);
	*watch = rsvp ? watch_by_name(OAM_LSP, LSP_OWNER_RSVP, name) : vccv_find(name);
	if (!*watch)
		return fail(error, "there is no %s '%s'", rsvp ? "RSVP trunk" : type, name);
	if (*(*watch)->subject.obstacle || !(*watch)->subject.fec.kind)
		return fail(error, "'%s' is down: %s", name, (*watch)->subject.obstacle);
	aim_at_watch(job, *watch);
	job->pseudowire = rsvp ? NULL : xstrdup(name);
	fail(&job->target, "%s %s", type, name);
	return true;
}

static bool enter_pseudowire(struct job *job, const struct query *query,
			     const struct oam_vccv *vccv, struct error *error)
{
	uint32_t number = 0, type;

	query_arg_u32(query, "cc-type", &number);
	type = vccv_choose_type(vccv, number ? 1U << (number - 1) % 32 : UINT32_MAX);
	if (!(vccv->cv_types & VCCV_CV_LSP_PING))
		return fail(error, "the two ends have not agreed on LSP ping for the pseudowire");
	if (!type)
		return fail(error, "the two ends have not agreed on %s control channel type",
			    number ? "that" : "any");
	if (job->fec.sender.family && !addr_is_unicast(&job->fec.sender))
		job->fec.sender = job->prober.frame.source;
	vccv_wrap(vccv, type, &job->prober.frame);
	job->prober.header.handle = vccv->handle;
	return vccv->handle || fail(error, "the pseudowire has no transport LSP");
}

static bool read_destination(struct job *job, const struct query *query, struct error *error)
{
	struct ip_addr destination;

	if (!query_arg_addr(query, "destination", &destination))
		return true;
	job->prober.frame.destination =
		probe_address(job->prober.frame.source.family, probe_address_low(&destination));
	return probe_address_low(&destination) ||
	       fail(error, "the destination must be in 127.0.0.0/8 or ::ffff:127.0.0.0/104");
}

static bool read_options(struct job *job, const struct query *query, struct error *error)
{
	const char *mode = query_arg(query, "reply-mode");
	double timeout = strtod(query_arg(query, "timeout") ?: DEFAULT_TIMEOUT, NULL);
	uint32_t class = 0;

	query_arg_u32(query, "traffic-class", &class);
	job->prober.header.traffic_class = class & 7;
	job->prober.frame.tos = (uint8_t)(class << 5);
	job->timeout_ms = timeout > 0 && timeout < 3600 ? (uint32_t)(timeout * 1000) : 0;
	if (!mode || !strcmp(mode, "control-channel"))
		job->reply_mode = job->pseudowire ? ECHO_MODE_CONTROL_CHANNEL : ECHO_MODE_UDP;
	else
		job->reply_mode = strcmp(mode, "udp") ? ECHO_MODE_ROUTER_ALERT : ECHO_MODE_UDP;
	if (mode && !strcmp(mode, "control-channel") && !job->pseudowire)
		return fail(error, "only a pseudowire has a control channel");
	return read_destination(job, query, error);
}

static uint32_t family_of(const struct job *job, const struct watch *watch)
{
	uint32_t family = oam_fec_family(&job->fec);

	/* A PE may have no IPv6 outside its VRFs, and then the reply needs IPv4. */
	if (job->fec.kind == OAM_FEC_VPN && !links_system_address(family).family)
		return AF_INET;
	return family || !watch ? family : watch->subject.peer.family ?: AF_INET;
}

static bool prepare(struct job *job, const struct query *query, struct error *error)
{
	const struct watch *watch = NULL;
	struct ip_addr source;
	bool has_source = query_arg_addr(query, "source", &source);

	return port_exists(error) && aim(job, query, &watch, error) &&
	       prober_open(&job->prober, family_of(job, watch), has_source ? &source : NULL,
			   error) &&
	       read_options(job, query, error) &&
	       (!watch || !job->pseudowire ||
		enter_pseudowire(job, query, &watch->subject.vccv, error)) &&
	       job->kind->prepare(job, query, error) &&
	       (job->prober.takes_many || !oam_fec_is_tree(&job->fec) ||
		fail(error, "%s is a tree: use 'ping mpls p2mp'", job->target.text));
}

static void on_distinguisher(struct question *question, const Oam__Message *message)
{
	struct job *job = question->context;

	if (message->binding->rd.len != RD_SIZE) {
		give_up(job, "the VRF has imported no route for this prefix");
		return;
	}
	memcpy(&job->fec.rd, message->binding->rd.data, RD_SIZE);
	lease_send(&job->lease);
}

static void ask_distinguisher(struct job *job)
{
	job->first_hop = (struct question){ on_distinguisher, .context = job };
	if (!job->vrf || !question_distinguisher(&job->first_hop, job->vrf, &job->fec))
		give_up(job, "bgpd-l2vpn does not answer");
}

static struct job *job_start(struct query *query, const struct job_kind *kind)
{
	static const struct pager_family family = { "pings and traceroutes", job_free };
	struct job *job = xzalloc(kind->size);
	struct error error;

	job->kind = kind;
	job->prober.replied = on_reply;
	job->lease.changed = on_lease;
	timer_init(&job->timer, on_timer, job);
	timer_start(&job->timer, START_MS);
	if (!pager_open(&job->pager, &family, kind, query))
		job_finish(job);
	else if (!prepare(job, query, &error))
		give_up(job, error.text);
	else if (job->pseudowire)
		ask_first_hop(job);
	else if (job->fec.kind == OAM_FEC_VPN)
		ask_distinguisher(job);
	else
		lease_send(&job->lease);
	return job;
}

static void fill_page(struct job *job, struct json_object *page)
{
	json_add_string(page, "target", job->target.text);
	json_add_string(page, "source", addr_text(&job->prober.frame.source).s);
	pager_add_rows(&job->pager, page, job->kind->rows);
	job->kind->summarise(job, page);
}

void job_answer(struct query *query, const struct job_kind *kind)
{
	struct pager *pager = pager_resume(query, kind);
	struct job *job = pager ? container_of(pager, struct job, pager) : job_start(query, kind);

	if (!*job->pager.failure.text && job->phase != JOB_STARTING)
		fill_page(job, query_reply(query));
	pager_end_page(&job->pager, query, job->phase == JOB_DONE);
}
