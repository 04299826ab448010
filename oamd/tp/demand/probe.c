/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/demand/probe.h"

#include "oamd/decimal.h"
#include "oamd/probe/prober.h"
#include "oamd/tp/demand/echo.h"
#include "oamd/tp/demand/loopback.h"
#include "oamd/tp/demand/run.h"

#define DEFAULT_COUNT 5
#define DEFAULT_INTERVAL_MS 200
#define DEFAULT_TIMEOUT "2"
#define DEFAULT_HOPS 30
/* A router without a point on the path is silent, so a trace goes on past some. */
#define SILENT_HOPS_MAX 5

struct probe {
	struct run run;
	struct probe_request request;
	struct prober udp; /* open only with IP */
	uint32_t count;
	uint32_t interval_ms;
	uint32_t timeout_ms;
	uint32_t ttl; /* of a ping; 0 to reach the far end */

	uint64_t sent_us; /* 0 between requests */
	uint8_t *sent;
	size_t sent_size;
	uint32_t finished;
	uint32_t received;
	uint32_t reached;
	uint32_t silent;
	uint64_t least_us, most_us, total_us;
};

static void put_in_udp(struct probe *probe, struct gach_departure *departure)
{
	departure->ip = &probe->udp.frame;
	departure->channel = probe->request.outside_channel	? 0
			     : probe->request.family == AF_INET ? CHANNEL_IPV4
								: CHANNEL_IPV6;
	probe->udp.sequence = probe->request.sequence;
	probe->udp.sent_us = probe->sent_us;
}

static void send_request(struct probe *probe)
{
	const struct me *me = probe->run.me;
	struct writer out = gach_writer();
	struct gach_departure departure = { .channel = me->settings.itu ? CHANNEL_Y1731
									: CHANNEL_ECHO };

	probe->request.sequence++;
	departure.ttl = (uint8_t)(probe->request.traces ? probe->request.sequence : probe->ttl);
	(me->settings.itu ? loopback_request : echo_request)(me, &probe->request, &out);
	free(probe->sent);
	probe->sent = xmemdup(out.data, probe->sent_size = out.used);
	probe->sent_us = clock_us();
	if (probe->request.family)
		put_in_udp(probe, &departure);
	gach_send(me->path.to, &departure, &out);
	timer_start(&probe->run.timer, probe->timeout_ms);
}

static void go_on(struct probe *probe, struct json_object *row, bool is_last)
{
	probe->sent_us = 0;
	json_add_number(row, probe->request.traces ? "ttl" : "sequence", ++probe->finished);
	if (!probe->request.traces)
		json_add_number(row, "size", probe->sent_size);
	if (probe->finished == probe->count || (probe->request.traces && is_last))
		run_finish(&probe->run);
	else
		timer_start(&probe->run.timer, probe->interval_ms);
}

static void timed_out(struct run *run)
{
	struct probe *probe = (struct probe *)run;
	struct json_object *row;

	if (!probe->sent_us) {
		send_request(probe);
		return;
	}
	row = run_add_row(run);
	json_add_string(row, "result", "no reply");
	go_on(probe, row, ++probe->silent == SILENT_HOPS_MAX);
}

static void add_echo(struct json_object *row, const struct echo_message *echo)
{
	struct json_object *next;

	json_add_number(row, "returnCode", echo->code);
	json_add_number(row, "returnSubcode", echo->subcode);
	if (!echo->mapping_count)
		return;
	if (echo->mappings->to.non_ip) {
		json_add_number(row, "inInterface", echo->mappings->to.index);
		json_add_number(row, "outInterface", echo->mappings->to.egress_index);
	}
	if (echo->mappings->to.interface.family)
		json_add_string(row, "nextHop", addr_text(&echo->mappings->to.interface).s);
	next = json_add_array(row, "labels");
	for (size_t i = 0; i < echo->mappings->label_count; i++)
		json_object_array_add(next, json_object_new_int64(echo->mappings->labels[i].label));
}

static void take_reply(struct probe *probe, const struct probe_reply *reply)
{
	struct json_object *row = run_add_row(&probe->run);
	uint64_t round_trip_us = clock_us() - probe->sent_us;

	probe->least_us = probe->received++ ? MIN(probe->least_us, round_trip_us) : round_trip_us;
	probe->most_us = MAX(probe->most_us, round_trip_us);
	probe->total_us += round_trip_us;
	probe->silent = 0;
	probe->reached += reply->verdict == PROBE_AT_THE_END ||
			  (reply->verdict == PROBE_ON_THE_WAY && probe->ttl);
	json_add_string(row, "from", *reply->from ? reply->from : NULL);
	json_add_string(row, "result", reply->result);
	add_decimal(row, "timeMs", (double)round_trip_us / 1000);
	if (reply->echo)
		add_echo(row, reply->echo);
	go_on(probe, row, reply->verdict != PROBE_ON_THE_WAY);
}

static bool read_target(struct probe *probe, const struct query *query, struct error *error)
{
	const struct me_settings *settings = &probe->run.me->settings;
	struct y1731_point *target = &probe->request.target;
	uint32_t mep = run_number(query, "target-mep", 0);
	struct ip_addr node;

	probe->request.names_requester = query_arg(query, "requesting-mep");
	if (query_arg_addr(query, "target-mip", &node)) {
		*target = settings->point;
		target->kind = POINT_MIP;
		target->node_id = addr_to_u32(&node);
		return (probe->ttl && !mep) ||
		       fail(error,
			    "'target-mip' needs the 'ttl' that reaches it, and no other target");
	}
	if (!mep && !probe->ttl && !probe->request.traces)
		mep = settings->check.ccm.remote_mep;
	*target =
		(struct y1731_point){ mep ? POINT_MEP : POINT_FIRST_REACHED, .mep = (uint16_t)mep };
	return true;
}

static void on_udp_reply(struct prober *udp, const struct ip_addr *from UNUSED,
			 const struct echo_message *reply, uint64_t round_trip_us UNUSED)
{
	echo_take_reply(container_of(udp, struct probe, udp)->run.me, reply);
}

/* RFC 6426 sections 3.1 and 3.2. */
static bool read_encapsulation(struct probe *probe, const struct query *query, struct error *error)
{
	const char *form = query_arg(query, "encapsulation") ?: "non-ip";
	struct ip_addr source;
	bool has_source = query_arg_addr(query, "source", &source);

	if (!strcmp(form, "non-ip"))
		return !has_source || fail(error, "'source' needs an 'encapsulation' with IP");
	if (probe->run.me->settings.binding.service != SERVICE_TUNNEL)
		return fail(error, "only a tunnel takes IP here; for a pseudowire, use "
				   "'ping mpls pseudowire'");
	probe->request.family = has_source ? source.family : AF_INET;
	probe->request.outside_channel = !strcmp(form, "ip");
	probe->udp.replied = on_udp_reply;
	if (!prober_open(&probe->udp, probe->request.family, has_source ? &source : NULL, error))
		return false;
	probe->request.handle = probe->udp.handle;
	return true;
}

static bool start(struct run *run, const struct query *query, struct error *error)
{
	struct probe *probe = (struct probe *)run;
	double timeout = strtod(query_arg(query, "timeout") ?: DEFAULT_TIMEOUT, NULL);

	probe->timeout_ms = timeout > 0 && timeout < 3600 ? (uint32_t)(timeout * 1000) : 0;
	probe->request.handle = arc4random();
	if (!run->me->path.from->label)
		return fail(error, "no path leads back for a reply");
	timer_start(&run->timer, 0);
	return read_target(probe, query, error) && read_encapsulation(probe, query, error);
}

static bool start_ping(struct run *run, const struct query *query, struct error *error)
{
	struct probe *probe = (struct probe *)run;

	probe->count = run_number(query, "count", DEFAULT_COUNT);
	probe->interval_ms = run_number(query, "interval", DEFAULT_INTERVAL_MS);
	probe->ttl = run_number(query, "ttl", 0);
	probe->request.size = MIN(run_number(query, "size", 0), GACH_MESSAGE_MAX);
	return start(run, query, error);
}

static bool start_trace(struct run *run, const struct query *query, struct error *error)
{
	struct probe *probe = (struct probe *)run;

	probe->count = run_number(query, "ttl", DEFAULT_HOPS);
	probe->request.traces = true;
	return start(run, query, error);
}

static void summarise(struct run *run, struct json_object *page)
{
	const struct probe *probe = (struct probe *)run;

	json_add_bool(page, "success", probe->reached);
	if (probe->request.traces)
		return;
	json_add_number(page, "sent", probe->finished);
	json_add_number(page, "received", probe->received);
	json_add_number(page, "fromTarget", probe->reached);
	if (!probe->received)
		return;
	add_decimal(page, "minimumMs", (double)probe->least_us / 1000);
	add_decimal(page, "averageMs", (double)probe->total_us / probe->received / 1000);
	add_decimal(page, "maximumMs", (double)probe->most_us / 1000);
}

static void release(struct run *run)
{
	prober_close(&((struct probe *)run)->udp);
	free(((struct probe *)run)->sent);
}

static const struct run_kind kinds[] = {
	{ sizeof(struct probe), "replies", start_ping, timed_out, summarise, release },
	{ sizeof(struct probe), "hops", start_trace, timed_out, summarise, release },
};

void probe_ping(struct query *query)
{
	run_answer(query, &kinds[0]);
}

void probe_trace(struct query *query)
{
	run_answer(query, &kinds[1]);
}

static struct probe *find_waiting(const struct me *me, uint32_t id)
{
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		for (struct run *run = NULL; (run = run_next(&kinds[i], me, run));) {
			struct probe *probe = (struct probe *)run;

			if (probe->sent_us && probe->request.handle + probe->request.sequence == id)
				return probe;
		}
	}
	return NULL;
}

bool probe_take_reply(const struct me *me, const struct probe_reply *reply)
{
	struct probe *probe = find_waiting(me, reply->id);

	if (probe)
		take_reply(probe, reply);
	return probe;
}

/* RFC 6435 section 4. A short frame may have been padded on its way. */
bool probe_take_looped(const struct gach_arrival *arrival, uint32_t id)
{
	struct probe *probe = find_waiting(arrival->me, id);
	bool intact = probe && arrival->message.left >= probe->sent_size &&
		      !memcmp(arrival->message.at, probe->sent, probe->sent_size);

	if (probe)
		take_reply(probe, &(struct probe_reply){
					  id, intact ? PROBE_AT_THE_END : PROBE_FAULT,
					  .result = intact ? "looped back intact"
							   : "looped back with other data" });
	return probe;
}
