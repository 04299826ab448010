/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/monitor/monitor.h"

#include "lib/events/events.h"
#include "lib/process/log.h"
#include "oamd/bfd/sockets.h"
#include "oamd/bfd/workers.h"

#define RETRY_MS 1000

static int compare_monitors(const struct monitor *a, const struct monitor *b)
{
	return COMPARE(a->key.type, b->key.type)
		       ?: addr_compare(&a->key.peer, &b->key.peer)
				  ?: memcmp(&a->key, &b->key, sizeof(a->key));
}

static RB_HEAD(monitors, monitor) monitors;
RB_GENERATE_PRIVATE(monitors, monitor, node, compare_monitors)

struct monitor *monitor_from(const struct bfd_key *key)
{
	return RB_NFIND(monitors, &monitors, &(struct monitor){ .key = *key });
}

struct monitor *monitor_next(struct monitor *monitor)
{
	return RB_NEXT(monitors, &monitors, monitor);
}

/* RFC 5880 section 4.1. */
const char *bfd_diagnostic_name(uint8_t diagnostic)
{
	static const char *const names[] = { "none",
					     "control detection time expired",
					     "echo function failed",
					     "neighbor signaled session down",
					     "forwarding plane reset",
					     "path down",
					     "concatenated path down",
					     "administratively down",
					     "reverse concatenated path down",
					     "mis-connectivity defect" };

	return diagnostic < ARRAY_SIZE(names) ? names[diagnostic] : "unknown";
}

static void tell(struct bfd_user *user, enum oam_state state)
{
	if (user->state == state)
		return;
	user->state = state;
	if (user->changed)
		user->changed(user);
}

static void announce(struct monitor *monitor, enum oam_state state)
{
	struct bfd_user *user;

	monitor->state = state;
	LIST_FOREACH (user, &monitor->users, link)
		tell(user, state);
}

static void log_about(const struct monitor *monitor, int level, const char *event,
		      const char *detail)
{
	const char *subject = monitor->leader->subject;

	log_message(level, "BFD %s %s %s%s", subject ? "for" : "with",
		    subject ?: addr_text(&monitor->key.peer).s, event, detail);
}

static void publish(const struct monitor *monitor, bool up, const char *reason)
{
	events_announce_up("bfd-session",
			   monitor->leader->subject ?: addr_text(&monitor->key.peer).s, up, reason);
}

/* A failure is told even if the session is up again by now. */
static void on_change(void *context)
{
	struct monitor *monitor = context;
	struct bfd_session session;
	enum oam_state state;

	engine_read(monitor->session, &session);
	state = session.state == BFD_UP ? OAM_UP : session.failed ? OAM_FAILED : OAM_UNPROVEN;
	if (session.counters.failures != monitor->failures) {
		const char *cause = state == OAM_FAILED ? bfd_diagnostic_name(session.diagnostic)
							: "it is over already";

		monitor->failures = session.counters.failures;
		announce(monitor, OAM_FAILED);
		log_about(monitor, LOG_WARNING, "failed: ", cause);
		publish(monitor, false, cause);
	}
	if (state != monitor->state && state != OAM_FAILED) {
		log_about(monitor, LOG_NOTICE, state == OAM_UP ? "is up" : "was shut down", "");
		publish(monitor, state == OAM_UP, "it was shut down");
	}
	announce(monitor, state);
}

static uint64_t slowness(const struct bfd_user *user)
{
	const struct bfd_settings *settings = &user->request.settings;

	return (uint64_t)MAX(settings->min_rx_us, settings->min_tx_us) * settings->multiplier;
}

/* A shutdown overrides the others, and so does authentication, which only both ends can drop. */
static int compare_users(const struct bfd_user *a, const struct bfd_user *b)
{
	const struct bfd_settings *first = &a->request.settings, *second = &b->request.settings;

	return COMPARE(second->shutdown, first->shutdown)
		       ?: COMPARE(second->auth.type, first->auth.type)
				  ?: COMPARE(slowness(a), slowness(b))
					     ?: strcmp(a->request.profile, b->request.profile);
}

static const struct bfd_user *choose_leader(const struct monitor *monitor)
{
	const struct bfd_user *user, *leader = NULL;

	LIST_FOREACH (user, &monitor->users, link)
		if (user->request.wanted && (!leader || compare_users(user, leader) < 0))
			leader = user;
	return leader;
}

static uint32_t listeners_for(const struct bfd_request *request)
{
	bool v6 = (request->key.peer.family ?: request->route.frame.source.family) == AF_INET6;

	switch (request->key.type) {
	case BFD_SINGLE_HOP:
		return 1U << (LISTEN_SINGLE_HOP + v6);
	case BFD_MULTIHOP:
		return 1U << (LISTEN_MULTIHOP + v6);
	case BFD_LSP_INGRESS:
		return 1U << (LISTEN_MULTIHOP + v6) | 1U << LISTEN_OAM_PORT;
	default:
		return 1U << LISTEN_OAM_PORT;
	}
}

static bool route_by_udp(struct monitor *monitor, struct bfd_route *route, struct error *error)
{
	const struct bfd_key *key = &monitor->key;

	route->frame.destination = key->peer;
	route->frame.destination_port =
		key->type == BFD_SINGLE_HOP ? BFD_PORT_SINGLE_HOP : BFD_PORT_MULTIHOP;
	route->socket = monitor->socket;
	if (route->socket < 0 || !addr_equal(&route->frame.source, &monitor->socket_source))
		route->socket = bfd_sender_open(key->peer.family, &route->frame.source,
						key->ifindex, error);
	monitor->socket_source = route->frame.source;
	return route->socket >= 0;
}

/* Nothing is sent without the listeners: it would disturb the sessions of whoever has them. */
static bool find_route(struct monitor *monitor, struct bfd_route *route, struct error *error)
{
	const struct bfd_request *request = &monitor->leader->request;

	*route = request->route;
	route->socket = -1;
	if (*request->obstacle.text)
		return fail(error, "%s", request->obstacle.text);
	if (bfd_listeners_hold(&monitor->listeners, listeners_for(request), error) &&
	    (route->header.handle || route_by_udp(monitor, route, error)))
		return true;
	if (strcmp(error->text, monitor->obstacle ?: "") != 0)
		log_about(monitor, LOG_WARNING, "cannot run: ", error->text);
	timer_start(&monitor->retry, RETRY_MS);
	route->header.handle = 0;
	return false;
}

static void replace_socket(struct monitor *monitor, int socket)
{
	if (monitor->socket >= 0 && monitor->socket != socket)
		workers_close(monitor->socket);
	monitor->socket = socket;
}

static void run_session(struct monitor *monitor)
{
	struct bfd_route route;
	struct error error;
	bool routed = find_route(monitor, &route, &error);

	free(monitor->obstacle);
	monitor->obstacle = routed ? NULL : xstrdup(error.text);
	if (!monitor->session)
		monitor->session = engine_add(&monitor->key, monitor);
	engine_configure(monitor->session, &monitor->leader->request.settings, &route);
	replace_socket(monitor, route.socket);
}

static void end_session(struct monitor *monitor)
{
	if (monitor->session)
		engine_remove(monitor->session);
	monitor->session = NULL;
	monitor->failures = 0;
	replace_socket(monitor, -1);
	bfd_listeners_hold(&monitor->listeners, 0, NULL);
	free(monitor->obstacle);
	monitor->obstacle = NULL;
	announce(monitor, OAM_UNPROVEN);
}

static void update(void *context)
{
	struct monitor *monitor = context;

	timer_stop(&monitor->retry);
	monitor->leader = choose_leader(monitor);
	if (monitor->leader)
		run_session(monitor);
	else
		end_session(monitor);
	if (LIST_EMPTY(&monitor->users)) {
		RB_REMOVE(monitors, &monitors, monitor);
		free(monitor);
	}
}

static struct monitor *monitor_get(const struct bfd_key *key)
{
	struct monitor *monitor = RB_FIND(monitors, &monitors, &(struct monitor){ .key = *key });

	if (monitor)
		return monitor;
	monitor = xzalloc(sizeof(*monitor));
	monitor->key = *key;
	monitor->socket = -1;
	timer_init(&monitor->retry, update, monitor);
	RB_INSERT(monitors, &monitors, monitor);
	return monitor;
}

void bfd_user_clear(struct bfd_user *user)
{
	struct monitor *monitor = user->monitor;

	if (!monitor)
		return;
	LIST_REMOVE(user, link);
	user->monitor = NULL;
	update(monitor);
}

/* A user that has failed before it has a monitor brings that from an earlier process. */
void bfd_user_set(struct bfd_user *user, const struct bfd_request *request)
{
	bool inherited = !user->monitor && user->state == OAM_FAILED;

	/* Padding can only make two requests seem different, which is harmless. */
	// NOLINTNEXTLINE(bugprone-suspicious-memory-comparison)
	if (user->monitor && !memcmp(&user->request, request, sizeof(*request)))
		return;
	if (user->monitor && memcmp(&user->monitor->key, &request->key, sizeof(request->key)) != 0)
		bfd_user_clear(user);
	if (!user->monitor) {
		user->monitor = monitor_get(&request->key);
		LIST_INSERT_HEAD(&user->monitor->users, user, link);
	}
	user->request = *request;
	update(user->monitor);
	if (inherited && user->monitor->session)
		engine_inherit_failure(user->monitor->session);
	else
		tell(user, user->monitor->state);
}

void bfd_user_fail(struct bfd_user *user)
{
	if (user->monitor && user->monitor->session)
		engine_inherit_failure(user->monitor->session);
}

uint32_t bfd_user_discriminator(const struct bfd_user *user)
{
	struct bfd_session session = { 0 };

	if (user->monitor && user->monitor->session)
		engine_read(user->monitor->session, &session);
	return session.discriminator;
}

void monitors_start(void)
{
	engine_start(on_change);
}

void monitors_stop(void)
{
	engine_stop();
}
