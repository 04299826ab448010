/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/rsvpd/support/rig.h"

#include <linux/rtnetlink.h>

#include "lib/config/changes.h"
#include "lib/config/cli.h"
#include "lib/process/log.h"
#include "tests/unit/rsvpd/support/fake_pce.h"
#include "tests/unit/support/fake_timer.h"
#include "yang/models.h"

#define LOOPBACK 9
#define STEP_MS 20

struct query {
	struct cli_command command;
	struct json_object *reply;
	uint8_t cursor[512];
	bool resumes;
	bool continues;
};

static struct model *model;
static struct config *config;
static struct json_object *answer;
static uint32_t down_at_start;

struct ip_addr ip(const char *text)
{
	struct ip_addr address = { 0 };

	assert_true(addr_parse(text, &address));
	return address;
}

void settle(void)
{
	for (int turn = 0; turn < 1000; turn++) {
		fake_clock_advance(0);
		if (!fake_nsm_answer() && !fake_cspf_answer())
			return;
	}
	fail_msg("the router does not come to rest");
}

void wait_ms(uint64_t ms)
{
	for (uint64_t step; ms; ms -= step) {
		step = MIN(ms, STEP_MS);
		fake_clock_advance(step);
		settle();
	}
}

const char *try_configure(const char *lines)
{
	static struct error error;

	if (!config_apply(config, &(struct config_source){ .text = lines }, &error)) {
		config_abort(config);
		return error.text;
	}
	config_notify(config, rsvp_watches, false);
	config_commit(config);
	settle();
	return "";
}

void configure(const char *lines)
{
	assert_string_equal(try_configure(lines), "");
}

char *running_config(void)
{
	return config_text(config);
}

void set_link(uint32_t ifindex, bool up, uint32_t mtu)
{
	struct interface_address address = { addr_from_u32(0x0a010001 | ifindex << 8), 24 };
	struct interface_info info = {
		.ifindex = ifindex, .up = up, .mtu = mtu, .address_count = 1, .addresses = &address
	};
	struct te_link_info te = { .ifindex = ifindex, .up = up, .admin_groups = 1U << ifindex };

	snprintf(info.name, sizeof(info.name), "eth%u", ifindex);
	memcpy(te.name, info.name, sizeof(te.name));
	rsvp_nsm_client.interface(&info);
	rsvp_te_client.link(&te);
	settle();
}

void set_route(const char *prefix, uint32_t ifindex)
{
	struct route_next_hop hop = { ifindex, neighbor_on(ifindex), 1 };
	struct route_info route = { .protocol = RTPROT_OSPF,
				    .next_hop_count = ifindex != 0,
				    .next_hops = &hop };

	assert_true(prefix_parse(prefix, &route.prefix));
	rsvp_nsm_client.route(&route);
	settle();
}

const char *query_arg(const struct query *query, const char *name)
{
	return cli_command_get(&query->command, name);
}

bool query_arg_u32(const struct query *query, const char *name, uint32_t *value)
{
	return parse_u32(query_arg(query, name) ?: "", value);
}

bool query_arg_addr(const struct query *query, const char *name, struct ip_addr *addr)
{
	return addr_parse(query_arg(query, name) ?: "", addr);
}

struct json_object *query_reply(struct query *query)
{
	return query->reply;
}

void query_fail(struct query *query, const char *format, ...)
{
	json_add_string(query->reply, "error", format);
}

bool query_resume(const struct query *query, void *key, size_t size)
{
	if (query->resumes)
		memcpy(key, query->cursor, size);
	return query->resumes;
}

void query_continue(struct query *query, const void *key, size_t size)
{
	memcpy(query->cursor, key, size);
	query->continues = true;
}

static void join_page(struct json_object *page)
{
	json_object_object_foreach (page, key, value) {
		struct json_object *earlier = json_object_object_get(answer, key);

		if (!earlier)
			json_object_object_add(answer, key, json_object_get(value));
		for (size_t i = 0; earlier && i < json_object_array_length(value); i++)
			json_object_array_add(earlier,
					      json_object_get(json_object_array_get_idx(value, i)));
	}
	json_object_put(page);
}

const char *answer_at(const char *command, const char *pointer)
{
	static struct query query;
	const struct query_handler *handler = rsvp_queries;
	struct json_object *value;
	struct error error;

	if (!cli_parse(model, (const char *[]){ MODE_EXEC }, 1, command, &query.command, &error))
		fail_msg("%s", error.text);
	while (strcmp(handler->name, query.command.rpc) != 0)
		handler++;
	json_object_put(answer);
	answer = json_object_new_object();
	for (query.resumes = false, query.continues = true; query.continues; query.resumes = true) {
		query.reply = json_object_new_object();
		query.continues = false;
		handler->answer(&query);
		join_page(query.reply);
	}
	settle();
	return json_pointer_get(answer, pointer, &value) ? "absent"
							 : json_object_get_string(value) ?: "null";
}

const char *session_at(size_t row, const char *key)
{
	char pointer[80];

	snprintf(pointer, sizeof(pointer), "/sessions/%zu/%s", row, key);
	return answer_at("show rsvp session detail", pointer);
}

static void start(const char *lines)
{
	struct interface_address own = { ip("10.0.0.1"), 32 };
	struct te_node_info node = { .supported_dscps = UINT64_MAX };

	config = config_new(model);
	rsvp_start(config);
	srandom(1);
	fake_nsm_hand_over();
	for (uint8_t i = 0; i < TE_CLASS_COUNT; i++) {
		node.classes[i] = (struct te_class_pair){ true, 0, i };
		node.exp_to_dscp[i] = (uint8_t)(i << 3);
	}
	configure(lines);
	rsvp_te_client.node(&node);
	rsvp_nsm_client.router_id(&own.address);
	rsvp_nsm_client.interface(&(struct interface_info){ LOOPBACK, "lo", .up = true,
							    .loopback = true, .address_count = 1,
							    .addresses = &own });
	for (uint32_t ifindex = 1; ifindex <= LINKS; ifindex++)
		set_link(ifindex, ifindex != down_at_start, 1500);
	rsvp_nsm_client.routes_end();
}

void restart_rsvpd(const char *edits)
{
	char *before = running_config(), *lines = xasprintf("%s\n%s", before, edits);

	fake_nsm_hold();
	rsvp_stop(false);
	config_free(config);
	start(lines);
	free(lines);
	free(before);
}

void restart_with_link_down(uint32_t ifindex)
{
	down_at_start = ifindex;
	restart_rsvpd("");
	down_at_start = 0;
}

int rig_setup(void **state UNUSED)
{
	static const struct model_module *const models[] = {
		&types_module, &system_module, &te_module,   &multicast_module,
		&rsvp_module,  &p2mp_module,   &pcep_module, NULL,
	};

	log_configure(&(struct log_settings){
		.stderr_level = LOG_OFF, .syslog_level = LOG_OFF, .file_level = LOG_OFF });
	model = model ?: model_load(models);
	fake_nsm_reset();
	fake_cspf = (struct fake_cspf){ .hops = "10.1.2.2 10.2.0.2", .current_cost = UINT64_MAX };
	start("router rsvp\nhello off\ninterface eth1\ninterface eth2\ninterface eth3");
	return 0;
}

/* Whatever a test did, removing the configuration must give everything back. */
int rig_teardown(void **state UNUSED)
{
	sockets_are_busy = false;
	config_clear(config);
	configure("");
	assert_string_equal(answer_at("show rsvp session", "/sessions/0"), "absent");
	assert_int_equal(entry_count(LSP_ILM) + entry_count(LSP_FTN) + entry_count(LSP_TUNNEL), 0);
	assert_int_equal(reservation_count() + fake_nsm.labels_held + fake_cspf.routes, 0);
	rsvp_stop(true);
	wire_reset();
	fake_pce_reset();
	config_free(config);
	json_object_put(answer);
	answer = NULL;
	return 0;
}
