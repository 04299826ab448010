/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/state.h"

#include <systemd/sd-daemon.h>

#include "agentxd/slow.h"
#include "lib/containers.h"
#include "lib/process/daemon.h"
#include "lib/process/timer.h"

/* For one page of an answer, and for the check of a SET. */
#define ANSWER_SECONDS 5
#define CHECK_SECONDS 20

struct port {
	struct known_port known;
	UT_hash_handle hh;
	UT_hash_handle name_hh;
};

static struct port *by_index, *by_name;

struct visit {
	const char *key;
	state_visitor *visit;
	void *context;
};

static struct call *begin_call(const char *daemon, int seconds, struct error *error)
{
	if (!is_slow(daemon))
		return call_open_limited(daemon_instance(), daemon, seconds, error);
	fail(error, "%s does not answer", daemon);
	return NULL;
}

static void end_call(struct call *call, const char *daemon)
{
	if (call && call_timed_out(call))
		slow_note(daemon);
	call_close(call);
}

/* A long table keeps this daemon from its loop, but while pages arrive it is not hung. */
static void feed_watchdog(void)
{
	static uint64_t fed_ms;

	if (clock_ms() < fed_ms + 1000)
		return;
	fed_ms = clock_ms();
	sd_notify(0, "WATCHDOG=1");
}

static bool ask(const struct question *question,
		bool (*page)(const struct call_page *page, void *context), void *context)
{
	struct cli_arg args[QUERY_ARGS_MAX];
	struct error error;
	struct call *call = begin_call(question->daemon, ANSWER_SECONDS, &error);
	size_t count = 0;
	bool ok;

	for (size_t i = 0; i < QUERY_ARGS_MAX; i++)
		if (question->args[i].value)
			args[count++] = question->args[i];
	ok = call && call_query(call, question->rpc, args, count, page, context, &error);
	end_call(call, question->daemon);
	feed_watchdog();
	return ok;
}

static bool visit_page(const struct call_page *page, void *context)
{
	const struct visit *visit = context;
	struct json_object *rows = visit->key ? json_member(page->json, visit->key) : NULL;

	feed_watchdog();
	if (!visit->key)
		visit->visit(page->json, visit->context);
	JSON_FOREACH (row, rows)
		visit->visit(row, visit->context);
	return true;
}

bool state_each(const struct question *question, const char *key, state_visitor *visit,
		void *context)
{
	return ask(question, visit_page, &(struct visit){ key, visit, context });
}

static bool keep_page(const struct call_page *page, void *context)
{
	*(struct json_object **)context = json_object_get(page->json);
	return false;
}

struct json_object *state_get(const struct question *question)
{
	struct json_object *page = NULL;

	ask(question, keep_page, &page);
	return page;
}

bool state_accepts(const char *commands, struct error *error)
{
	struct call *call = begin_call("nsmd", CHECK_SECONDS, error);
	struct call_request request = { CALL_CHECK, .text = commands };
	char *notices = call ? call_configure(call, &request, error) : NULL;
	bool accepted = notices != NULL;

	end_call(call, "nsmd");
	free(notices);
	return accepted;
}

struct ip_addr json_address(struct json_object *row, const char *key)
{
	struct ip_addr address;

	return addr_parse(json_text(row, key, ""), &address) ? address : (struct ip_addr){ 0 };
}

struct ip_prefix json_prefix(struct json_object *row, const char *key)
{
	struct ip_prefix prefix;

	return prefix_parse(json_text(row, key, ""), &prefix) ? prefix : (struct ip_prefix){ 0 };
}

uint32_t json_router(struct json_object *row, const char *key)
{
	struct ip_addr address = json_address(row, key);

	return address.family == AF_INET ? addr_to_u32(&address) : 0;
}

uint64_t json_ticks(struct json_object *row, const char *key)
{
	return json_number(row, key) * 100;
}

uint64_t json_then(struct json_object *row, const char *key)
{
	uint64_t now = clock_ms();

	return json_has(row, key) ? now - MIN(now, json_number(row, key) * 1000) : 0;
}

struct config_node snmp_settings(void)
{
	return config_find(daemon_config(), "/waybill-monitoring:snmp");
}

static struct port *find(uint32_t ifindex)
{
	struct port *port;

	HASH_FIND(hh, by_index, &ifindex, sizeof(ifindex), port);
	return port;
}

void ports_remove(uint32_t ifindex)
{
	struct port *port = find(ifindex);

	if (!port)
		return;
	HASH_DEL(by_index, port);
	HASH_DELETE(name_hh, by_name, port);
	free(port);
}

void ports_update(const struct interface_info *info)
{
	struct port *port = xzalloc(sizeof(*port));

	ports_remove(info->ifindex);
	port->known.ifindex = info->ifindex;
	port->known.label_space = info->label_space;
	memcpy(port->known.name, info->name, sizeof(info->name));
	HASH_ADD(hh, by_index, known.ifindex, sizeof(info->ifindex), port);
	HASH_ADD(name_hh, by_name, known.name, strlen(info->name), port);
}

void ports_free(void)
{
	HASH_CLEAR(name_hh, by_name);
	HASH_FREE_ALL(by_index);
}

const struct known_port *port_by_index(uint32_t ifindex)
{
	struct port *port = find(ifindex);

	return port ? &port->known : NULL;
}

uint32_t port_index(const char *name)
{
	struct port *port = NULL;

	if (name)
		HASH_FIND(name_hh, by_name, name, strlen(name), port);
	return port ? port->known.ifindex : 0;
}
