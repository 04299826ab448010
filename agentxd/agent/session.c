/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * net-snmp in the daemon's loop. The library cannot be started twice, so it starts with the first
 * `agentx` line and stays. To leave a master, its socket is shut down: the library then tries to
 * connect again from its alarms, which run only while the subagent is configured.
 */
#include "agentxd/agent/library.h"

#include <sys/capability.h>

#include "agentxd/agent/agent.h"
#include "agentxd/mib/pw.h"
#include "agentxd/slow.h"
#include "lib/process/daemon.h"
#include "lib/process/timer.h"
#include "yang/models.h"

#define APPLICATION "waybill"
#define PING_SECONDS 2
#define MASTER_TIMEOUT_SECONDS 5
#define SWEEP_MS 5000
#define SOCKETS_MAX 8

struct agent_counters agent_counters;

static struct {
	bool initialised;
	char *socket; /* NULL while it is off */
	int master_fd;
	bool sockets_changed;
	struct event *readers[SOCKETS_MAX];
	struct timer alarm, sweep, interval;
} agent = { .master_fd = -1 };

bool agent_is_connected(void)
{
	return agent.socket && agent.master_fd >= 0;
}

/* snmpd's socket is root's alone unless it is told otherwise. This is on only for connecting. */
static void override_permissions(bool on)
{
	cap_t held = cap_get_proc();

	cap_set_flag(held, CAP_EFFECTIVE, 1, &(cap_value_t){ CAP_DAC_OVERRIDE },
		     on ? CAP_SET : CAP_CLEAR);
	cap_set_proc(held);
	cap_free(held);
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	netsnmp_large_fd_set ready;

	netsnmp_large_fd_set_init(&ready, fd + 1);
	NETSNMP_LARGE_FD_ZERO(&ready);
	NETSNMP_LARGE_FD_SET(fd, &ready);
	snmp_read2(&ready);
	netsnmp_large_fd_set_cleanup(&ready);
	netsnmp_check_outstanding_agent_requests();
	if (agent.sockets_changed)
		agent_tend();
}

static void on_alarm(void *context UNUSED)
{
	override_permissions(agent.master_fd < 0);
	snmp_timeout();
	run_alarms();
	override_permissions(false);
	agent_tend();
}

static void forget_readers(void)
{
	for (size_t i = 0; i < SOCKETS_MAX && agent.readers[i]; i++) {
		event_free(agent.readers[i]);
		agent.readers[i] = NULL;
	}
}

void agent_tend(void)
{
	struct timeval wait = { .tv_sec = 1 };
	netsnmp_large_fd_set sockets;
	int limit = 0, block = 0;
	size_t count = 0;

	netsnmp_check_outstanding_agent_requests();
	netsnmp_large_fd_set_init(&sockets, FD_SETSIZE);
	NETSNMP_LARGE_FD_ZERO(&sockets);
	/* This is also where the library closes a session that has ended. */
	snmp_select_info2(&limit, &sockets, &wait, &block);
	forget_readers();
	for (int fd = 0; fd < limit && count < SOCKETS_MAX; fd++) {
		if (!NETSNMP_LARGE_FD_ISSET(fd, &sockets))
			continue;
		agent.readers[count] =
			event_new(event_loop(), fd, EV_READ | EV_PERSIST, on_readable, NULL);
		event_add(agent.readers[count++], NULL);
	}
	netsnmp_large_fd_set_cleanup(&sockets);
	agent.sockets_changed = false;
	if (agent.socket)
		timer_start(&agent.alarm, wait.tv_sec ? 1000 : (uint64_t)wait.tv_usec / 1000 + 1);
}

static int on_master(int major UNUSED, int minor, void *session, void *context UNUSED)
{
	bool connected = minor == SNMPD_CALLBACK_INDEX_START;

	if (connected || agent.master_fd >= 0)
		log_notice("%s snmpd", connected ? "connected to" : "disconnected from");
	agent.master_fd = connected ? snmp_sess_transport(snmp_sess_pointer(session))->sock : -1;
	agent_counters.connections += connected;
	agent.sockets_changed = true;
	forget_readers();
	return SNMPERR_SUCCESS;
}

static int on_log(int major UNUSED, int minor UNUSED, void *message, void *context UNUSED)
{
	const char *text = ((const struct snmp_log_message *)message)->msg;

	log_info("net-snmp: %.*s", (int)strcspn(text, "\n"), text);
	return SNMPERR_SUCCESS;
}

/* It reads no MIB file and no configuration file, and keeps no state. */
static void initialise(void)
{
	static const int switches[] = { NETSNMP_DS_LIB_DONT_READ_CONFIGS,
					NETSNMP_DS_LIB_DONT_PERSIST_STATE,
					NETSNMP_DS_LIB_DISABLE_PERSISTENT_LOAD,
					NETSNMP_DS_LIB_DISABLE_PERSISTENT_SAVE,
					NETSNMP_DS_LIB_ALARM_DONT_USE_SIG };

	setenv("MIBS", "", true);
	setenv("MIBDIRS", "", true);
	setenv("SNMP_PERSISTENT_DIR", "/dev/null", true);
	for (size_t i = 0; i < ARRAY_SIZE(switches); i++)
		netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, switches[i], true);
	netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_ROLE, true);
	netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_NO_CONNECTION_WARNINGS,
			       true);
	netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_DISABLE_PERL, true);
	snmp_enable_calllog();
	snmp_register_callback(SNMP_CALLBACK_LIBRARY, SNMP_CALLBACK_LOGGING, on_log, NULL);
	snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_START, on_master,
			       NULL);
	snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_STOP, on_master,
			       NULL);
	init_agent(APPLICATION);
	netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_PING_INTERVAL,
			   PING_SECONDS);
	netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_TIMEOUT,
			   MASTER_TIMEOUT_SECONDS * 1000000);
	netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_RETRIES, 0);
	netsnmp_ds_set_int(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_TIMEOUT, MASTER_TIMEOUT_SECONDS);
	netsnmp_ds_set_int(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_RETRIES, 0);
	requests_register();
	override_permissions(true);
	init_snmp(APPLICATION);
	override_permissions(false);
	agent.initialised = true;
}

static void on_sweep(void *context UNUSED)
{
	views_drop_old();
	timer_start(&agent.sweep, SWEEP_MS);
}

static void on_interval(void *context UNUSED)
{
	view_drop(&pw_view);
	view_need(&pw_view);
	timer_start(&agent.interval, (INTERVAL_SECONDS - time(NULL) % INTERVAL_SECONDS) * 1000ULL);
}

static void turn_off(void)
{
	if (agent.master_fd >= 0)
		shutdown(agent.master_fd, SHUT_RDWR);
	timer_stop(&agent.alarm);
	timer_stop(&agent.sweep);
	timer_stop(&agent.interval);
	events_unfollow();
	wire_perf_forget();
	free(agent.socket);
	agent.socket = NULL;
}

static void turn_on(const char *socket)
{
	const char *daemons[DAEMONS_MAX];

	agent.socket = xstrdup(socket);
	netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, socket);
	events_follow(daemon_instance(), daemons,
		      daemons_of_models(waybill_models, SHELL_DAEMON, daemons), traps_on_event);
	if (!agent.initialised)
		initialise();
	timer_start(&agent.sweep, SWEEP_MS);
	timer_start(&agent.interval, 0);
	agent_tend();
}

void agent_review(void)
{
	struct config_node agentx = config_get(snmp_settings(), "agentx");
	const char *socket = config_exists(agentx)
				     ? config_string(agentx, "socket") ?: NETSNMP_AGENTX_SOCKET
				     : "";

	if (!strcmp(socket, agent.socket ?: ""))
		return;
	turn_off();
	if (*socket)
		turn_on(socket);
}

void agent_show(struct query *query)
{
	struct json_object *reply = query_reply(query);

	json_add_string(reply, "state", agent_is_connected() ? "up" : "down");
	if (!agent_is_connected())
		json_add_string(reply, "reason",
				agent.socket
					? "snmpd does not answer on the socket; it needs 'master "
					  "agentx'"
					: "'agentx' is not configured");
	json_add_string(reply, "socket", agent.socket);
	json_add_bool(reply, "writable", config_bool(snmp_settings(), "writable"));
	slow_show(reply);
	json_add_number(reply, "connections", agent_counters.connections);
	json_add_number(reply, "valuesRead", agent_counters.values);
	json_add_number(reply, "sets", agent_counters.sets);
	json_add_number(reply, "refusedSets", agent_counters.refused_sets);
	if (*agent_counters.last_refusal.text)
		json_add_string(reply, "lastRefusal", agent_counters.last_refusal.text);
	json_add_number(reply, "rows", records_count());
	json_add_number(reply, "notifications", agent_counters.traps);
	json_add_number(reply, "suppressedNotifications", agent_counters.suppressed_traps);
}

void agent_start(void)
{
	override_permissions(false);
	timer_init(&agent.alarm, on_alarm, NULL);
	timer_init(&agent.sweep, on_sweep, NULL);
	timer_init(&agent.interval, on_interval, NULL);
}

void agent_stop(void)
{
	requests_stop();
	forget_readers();
	if (agent.initialised) {
		snmp_shutdown(APPLICATION);
		shutdown_agent();
	}
	agent.master_fd = -1;
	turn_off();
}
