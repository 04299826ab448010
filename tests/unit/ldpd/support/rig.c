/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/ldpd/support/rig.h"

#include <linux/rtnetlink.h>

#include "ldpd/ldp.h"
#include "lib/config/changes.h"
#include "lib/containers.h"
#include "lib/process/log.h"
#include "tests/unit/support/fake_timer.h"
#include "yang/models.h"

#define LOOPBACK 9

struct known_route {
	struct ip_prefix prefix;
	char via[4];
	UT_hash_handle hh;
};

static struct model *model;
static struct config *config;
static struct known_route *routes;
static bool routes_wait;

struct ip_addr ip(const char *text)
{
	struct ip_addr address = { 0 };

	assert_true(addr_parse(text, &address));
	return address;
}

struct ip_prefix net(const char *text)
{
	struct ip_prefix prefix = { 0 };

	assert_true(prefix_parse(text, &prefix));
	return prefix;
}

static void report_route(const struct known_route *known)
{
	struct route_next_hop hops[REMOTES] = { 0 };
	struct route_info info = { known->prefix, RTPROT_OSPF, strlen(known->via), hops };

	for (size_t i = 0; i < info.next_hop_count; i++) {
		hops[i].ifindex =
			known->via[i] == 'c' ? LOOPBACK : (uint32_t)known->via[i] - 'A' + 1;
		if (known->via[i] != 'c')
			hops[i].gateway =
				known->prefix.addr.family == AF_INET6
					? ip("fe80::2")
					: addr_from_u32(0x0a010002 | hops[i].ifindex << 8);
	}
	if (fake_nsm.routes_wanted)
		ldp_nsm_client.route(&info);
}

static bool copy_routes(void)
{
	if (!fake_nsm.copy_due || routes_wait)
		return false;
	fake_nsm.copy_due = false;
	ldp_nsm_client.routes_begin();
	for (const struct known_route *known = routes; known; known = known->hh.next)
		report_route(known);
	ldp_nsm_client.routes_end();
	return true;
}

static bool serve_connections(void)
{
	bool any = false;

	for (struct connection *each = fake_io.connections; each; each = each->next) {
		if (!each->woken || !each->owner || each->queued)
			continue;
		each->woken = false;
		fake_io.handlers->writable(each->owner);
		any = true;
	}
	return any;
}

/* A router that never comes to rest fails the test. */
void settle(void)
{
	for (int turn = 0; turn < 10000; turn++) {
		fake_clock_advance(0);
		if (!copy_routes() && !fake_nsm_answer() && !remotes_listen() &&
		    !serve_connections())
			return;
	}
	fail_msg("the router does not come to rest");
}

void wait_seconds(unsigned int seconds)
{
	while (seconds--) {
		fake_clock_advance(1000);
		remotes_tick();
		settle();
	}
}

void route(const char *prefix, const char *via)
{
	struct ip_prefix key = net(prefix);
	struct known_route *known;

	HASH_FIND(hh, routes, &key, sizeof(key), known);
	if (!known) {
		known = xzalloc(sizeof(*known));
		known->prefix = key;
		HASH_ADD(hh, routes, prefix, sizeof(key), known);
	}
	snprintf(known->via, sizeof(known->via), "%s", via);
	report_route(known);
	settle();
}

void set_interface(uint32_t ifindex, const char *name, bool up, const char *addresses)
{
	struct interface_address list[8] = { 0 };
	struct interface_info info = {
		.ifindex = ifindex, .up = up, .loopback = ifindex == LOOPBACK, .addresses = list
	};
	char *copy = xstrdup(addresses), *rest;

	snprintf(info.name, sizeof(info.name), "%s", name);
	for (char *word = strtok_r(copy, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
		list[info.address_count++].address = ip(word);
	free(copy);
	ldp_nsm_client.interface(&info);
	settle();
}

static const char *apply(const char *head, const char *lines)
{
	static struct error error;
	char *text = xasprintf("%s\n%s", head, lines);
	bool taken = config_apply(config, &(struct config_source){ .text = text }, &error);

	free(text);
	if (!taken) {
		config_abort(config);
		return error.text;
	}
	config_notify(config, ldp_watches, false);
	config_commit(config);
	ldp_configured(config);
	settle();
	return "";
}

const char *try_configure(const char *lines)
{
	return apply("mpls ldp", lines);
}

void configure(const char *lines)
{
	assert_string_equal(try_configure(lines), "");
}

void configure_ipv4(const char *lines)
{
	assert_string_equal(apply("mpls ldp\naddress-family ipv4", lines), "");
}

void configure_dual_stack(void)
{
	configure("address-family ipv6\ninterface eth1\ninterface eth2\ninterface eth3");
}

char *running_config(void)
{
	return config_text(config);
}

static void start_daemon(void)
{
	struct ip_addr id = ip("10.0.0.1");

	ldp_start();
	fake_nsm_hand_over();
	fake_entries_hand_over();
	config_notify(config, ldp_watches, true);
	ldp_configured(config);
	ldp_nsm_client.router_id(&id);
	/* As from nsmd, the interfaces come before the routes. */
	routes_wait = true;
	set_interface(LOOPBACK, "lo", true, "127.0.0.1 10.0.0.1 ::1 fd00::1");
	set_interface(1, "eth1", true, "10.1.1.1 fe80::1");
	set_interface(2, "eth2", true, "10.1.2.1 fe80::1");
	set_interface(3, "eth3", true, "10.1.3.1 fe80::1");
	routes_wait = false;
	settle();
}

void restart_daemon(void)
{
	fake_entries_hold();
	ldp_stop(false);
	start_daemon();
}

int rig_setup(void **state UNUSED)
{
	log_configure(&(struct log_settings){
		.stderr_level = LOG_OFF, .syslog_level = LOG_OFF, .file_level = LOG_OFF });
	model = model ?: model_load(waybill_models);
	config = config_new(model);
	fake_io_reset();
	fake_nsm_reset();
	remotes_reset();
	start_daemon();
	configure_ipv4("interface eth1\ninterface eth2\ninterface eth3");
	ask("clear-ldp-statistics", "");
	return 0;
}

int rig_teardown(void **state UNUSED)
{
	configure("no mpls ldp");
	assert_int_equal(fake_nsm.labels_out, 0);
	assert_int_equal(fake_nsm.entry_count, 0);
	assert_int_equal(fake_nsm.interfaces_used, 0);
	assert_int_equal(fake_io.memberships, 0);
	assert_false(fake_io.listening[0] || fake_io.listening[1] || fake_nsm.routes_wanted);
	assert_string_equal(fake_nsm.frr_links, "");
	assert_string_equal(answer_at("show-ldp-status", "", "/fecs"), "0");
	assert_string_equal(answer_at("show-ldp-status", "", "/neighbors"), "0");
	ldp_stop(true);
	config_free(config);
	HASH_FREE_ALL(routes);
	return 0;
}
