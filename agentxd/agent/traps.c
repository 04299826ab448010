/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Notifications, from the daemons' events. */
#include "agentxd/agent/agent.h"
#include "agentxd/mib/ldp.h"
#include "agentxd/mib/pw.h"
#include "agentxd/mib/te.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"

#define HELD_MAX 10000

enum {
	XC_UP = 1,
	XC_DOWN
};

enum {
	TUNNEL_UP = 1,
	TUNNEL_DOWN,
	TUNNEL_REROUTED
};

enum {
	PW_DOWN = 1,
	PW_UP,
	PW_DELETED
};

enum {
	LDP_SESSION_UP = 3,
	LDP_SESSION_DOWN
};

enum {
	VRF_UP = 1,
	VRF_DOWN
};

/* DISMAN-EVENT-MIB (RFC 2981), for what has no notification of its own. */
#define EVENT_NOTIFICATIONS "1.3.6.1.2.1.88.2"
#define TRIGGER_FIRED 1
#define HOT_OBJECT(number) OID_OF(1, 3, 6, 1, 2, 1, 88, 2, 1, number, 0)

enum {
	HOT_TRIGGER = 1,
	HOT_TARGET,
	HOT_CONTEXT,
	HOT_OID,
	HOT_VALUE
};

struct window {
	uint64_t end_ms;
	uint32_t count;
};

/* The limits of one MIB module. */
struct budget {
	const char *rate; /* its own setting, if it has one */
	struct window period, second;
};

static struct budget xc_budget, ldp_budget, vrf_budget;
static struct budget tunnel_budget = { .rate = "tunnel-rate" };
static struct budget pw_budget = { .rate = "pseudowire-rate" };

static uint32_t used_in(struct window *window, uint32_t seconds)
{
	uint64_t now = clock_ms(), end_ms = now + seconds * 1000ULL;

	if (now >= window->end_ms || end_ms < window->end_ms)
		*window = (struct window){ .end_ms = end_ms };
	return window->count;
}

static bool spend(struct budget *budget)
{
	struct config_node traps = config_get(snmp_settings(), "traps");
	uint32_t rate = budget->rate ? config_u32(traps, budget->rate) : 0;

	if (used_in(&budget->period, config_u32(traps, "limit/seconds")) >=
		    config_u32(traps, "limit/count") ||
	    used_in(&budget->second, 1) >= (rate ?: UINT32_MAX)) {
		agent_counters.suppressed_traps++;
		return false;
	}
	budget->period.count++;
	budget->second.count++;
	return true;
}

static bool is_up(const struct router_event *event)
{
	return strcmp(event->state, "down") != 0;
}

static void notify_range(bool up, const struct mib_oid *first, const struct mib_oid *last)
{
	struct mib_variable range[] = {
		mib_variable(&cross_connects, first, cell_state(XC_OPER, up)),
		mib_variable(&cross_connects, last, cell_state(XC_OPER, up))
	};

	agent_notify(LSR_MIB, up ? XC_UP : XC_DOWN, range, ARRAY_SIZE(range));
}

/* The cross-connects of one entry are next to each other. */
static void notify_entry(struct json_object *entry, bool up)
{
	size_t legs = json_length(json_member(entry, "nextHops"));
	struct xc_key keys[] = { xc_key_of_entry(entry, 0),
				 xc_key_of_entry(entry, MAX(legs, 1) - 1) };
	struct mib_oid first = xc_index(keys), last = xc_index(keys + 1);
	const struct planned *object = planned_entry(entry);
	bool found = false;

	for (size_t i = 0; object && i < object->source_count; i++) {
		if (object->sources[i]->table != &cross_connects)
			continue;
		last = row_index(object->sources[i]->row);
		first = found ? first : last;
		found = true;
	}
	notify_range(up, &first, &last);
}

/* The word after `keyword` in an event's name, or else `fallback`. */
static struct record_text word_after(const char *name, const char *keyword, const char *fallback)
{
	const char *at = strstr(name, keyword);
	struct record_text word;

	at = at ? at + strlen(keyword) : fallback;
	snprintf(word.s, sizeof(word.s), "%.*s", (int)strcspn(at, " "), at);
	return word;
}

static void on_entry(const struct router_event *event)
{
	struct record_text owner = word_after(event->name, "", "");
	struct record_text key = word_after(event->name, " ", "");
	struct record_text space = word_after(event->name, " label-space ", "0");
	struct record_text vrf = word_after(event->name, " vrf ", "default");
	struct json_object *page;

	if (!spend(&xc_budget))
		return;
	page = state_get(
		strcmp(event->kind, "ilm")
			? QUESTION("nsmd", "show-ftn", { { "prefix", key.s }, { "vrf", vrf.s } })
			: QUESTION("nsmd", "show-table",
				   { { "label", key.s }, { "label-space", space.s } }));
	JSON_FOREACH (entry, json_member(page, "entries"))
		if (json_is(entry, "owner", owner.s) &&
		    json_is(entry, "dscp", word_after(event->name, " dscp ", "").s))
			notify_entry(entry, is_up(event));
	json_object_put(page);
}

static void on_trunk(const struct router_event *event)
{
	struct json_object *page, *lsps, *lsp;
	struct mib_variable variables[2];
	struct mib_oid index;

	if (!spend(&tunnel_budget))
		return;
	page = state_get(QUESTION("rsvpd", "show-rsvp-trunk", { { "name", event->name } }));
	lsps = json_member(json_item(json_member(page, "trunks"), 0), "lsps");
	lsp = json_item(lsps, 0);
	JSON_FOREACH (each, lsps)
		if (is_up(event) && json_flag(each, "active"))
			lsp = each;
	if (lsp) {
		index = tunnel_index_of_lsp(lsp);
		variables[0] = mib_variable(
			&tunnels, &index,
			cell_state(TUNNEL_ADMIN, !json_is(lsp, "reason", "it is shut down")));
		variables[1] =
			mib_variable(&tunnels, &index, cell_state(TUNNEL_OPER, is_up(event)));
		agent_notify(TE_MIB,
			     !strcmp(event->state, "rerouted") ? TUNNEL_REROUTED
			     : is_up(event)		       ? TUNNEL_UP
							       : TUNNEL_DOWN,
			     variables, ARRAY_SIZE(variables));
	}
	json_object_put(page);
}

static void on_pseudowire(const struct router_event *event)
{
	struct mib_variable variable;

	if (!spend(&pw_budget))
		return;
	variable = mib_variable(&wires, &OID_OF(wire_number(event->name)),
				cell_state(WIRE_OPER, is_up(event)));
	agent_notify(PW_MIB, is_up(event) ? PW_UP : PW_DOWN,
		     (struct mib_variable[]){ variable, variable }, 2);
}

static void on_pseudowire_removed(const struct router_event *event)
{
	struct mib_oid index = OID_OF(wire_number_of_removed(event->name));
	const char *was = event->reason ?: "";
	struct ip_addr peer = { 0 };
	uint32_t type = 0, id = 0;

	parse_u32(word_after(was, " type ", "").s, &type);
	parse_u32(word_after(was, " ID ", "").s, &id);
	addr_parse(word_after(was, " peer ", "").s, &peer);
	/* A manager's row is still there if it was only renamed, or taken out of service. */
	if (index.ids[0] && !record_find(&wires, &index) && spend(&pw_budget))
		agent_notify(PW_MIB, PW_DELETED,
			     (struct mib_variable[]){
				     mib_variable(&wires, &index, cell_number(WIRE_TYPE, type)),
				     mib_variable(&wires, &index, cell_number(WIRE_ID, id)),
				     mib_variable(&wires, &index,
						  cell_number(WIRE_PEER_TYPE, inet_type(&peer))),
				     mib_variable(&wires, &index, cell_address(WIRE_PEER, &peer)) },
			     4);
}

static void on_status_lapsed(const struct router_event *event)
{
	struct mib_variable status = mib_variable(&wires, &OID_OF(wire_number(event->name)),
						  cell_number(WIRE_REMOTE_STATUS, 0));
	const struct mib_variable variables[] = {
		{ HOT_OBJECT(HOT_TRIGGER), MIB_OCTETS, cell_text(0, "pseudowire status lapsed") },
		{ HOT_OBJECT(HOT_TARGET), MIB_OCTETS, cell_text(0, "") },
		{ HOT_OBJECT(HOT_CONTEXT), MIB_OCTETS, cell_text(0, "") },
		{ HOT_OBJECT(HOT_OID), MIB_POINTER, cell_pointer(0, &status.name) },
		{ HOT_OBJECT(HOT_VALUE), MIB_INTEGER, status.value },
	};

	if (spend(&pw_budget))
		agent_notify(EVENT_NOTIFICATIONS, TRIGGER_FIRED, variables, ARRAY_SIZE(variables));
}

static void on_ldp_session(const struct router_event *event)
{
	struct mib_variable variables[LDP_TRAP_VARIABLES];

	if (!spend(&ldp_budget))
		return;
	ldp_trap_variables(event->name, is_up(event), variables);
	agent_notify(LDP_MIB, is_up(event) ? LDP_SESSION_UP : LDP_SESSION_DOWN, variables,
		     ARRAY_SIZE(variables));
}

static void on_interface(const struct router_event *event)
{
	struct mib_variable variables[VRF_TRAP_VARIABLES];

	if (vrf_trap_variables(event->name, is_up(event), variables) && spend(&vrf_budget))
		agent_notify(L3VPN_MIB, is_up(event) ? VRF_UP : VRF_DOWN, variables,
			     ARRAY_SIZE(variables));
}

/* The first that fits an event handles it. */
static const struct {
	const char *kind, *state, *enable;
	void (*handle)(const struct router_event *event);
} handlers[] = {
	{ "ilm", NULL, "cross-connects", on_entry },
	{ "ftn", NULL, "cross-connects", on_entry },
	{ "trunk", NULL, "tunnels", on_trunk },
	{ "pseudowire", "removed", "pseudowire-deletions", on_pseudowire_removed },
	{ "pseudowire", NULL, "pseudowires", on_pseudowire },
	{ "pseudowire-status", "lapsed", "pseudowire-status", on_status_lapsed },
	{ "ldp-session", NULL, "ldp", on_ldp_session },
	{ "interface", NULL, "vrfs", on_interface },
};

static void notify(const struct router_event *event)
{
	if (!strcmp(event->kind, "counters") || !strcmp(event->kind, "events") ||
	    (!strcmp(event->kind, "daemon") && is_up(event)))
		discontinuity_ms = clock_ms();
	if (!strcmp(event->kind, "ilm") || !strcmp(event->kind, "ftn"))
		discontinuity_note(word_after(event->name, "", "").s,
				   word_after(event->name, " ", "").s);
	if (!strcmp(event->kind, "events"))
		log_warning("some events of %s led to no notification: %s", event->daemon,
			    event->reason);
	for (size_t i = 0; i < ARRAY_SIZE(handlers) && agent_is_connected(); i++) {
		if (strcmp(handlers[i].kind, event->kind) != 0 ||
		    strcmp(handlers[i].state ?: event->state, event->state) != 0)
			continue;
		if (config_bool(config_get(snmp_settings(), "traps"), handlers[i].enable))
			handlers[i].handle(event);
		return;
	}
}

/* Until a SET has been applied, its events would be told under indexes that are not the manager's.
 */
struct held_event {
	STAILQ_ENTRY(held_event) link;
	char *daemon, *kind, *name, *state, *reason;
};

static STAILQ_HEAD(, held_event) held = STAILQ_HEAD_INITIALIZER(held);
static size_t held_count;

void traps_on_event(const struct router_event *event)
{
	struct held_event *copy;

	views_outdate();
	if (!commit_is_pending() || held_count == HELD_MAX) {
		notify(event);
		return;
	}
	copy = xmemdup(&(struct held_event){ .daemon = xstrdup(event->daemon),
					     xstrdup(event->kind),
					     xstrdup(event->name),
					     xstrdup(event->state),
					     xstrdup(event->reason ?: "") },
		       sizeof(*copy));
	STAILQ_INSERT_TAIL(&held, copy, link);
	held_count++;
}

void traps_release(void)
{
	struct held_event *event;

	for (; (event = STAILQ_FIRST(&held)); held_count--) {
		STAILQ_REMOVE_HEAD(&held, link);
		notify(&(struct router_event){ 0, event->daemon, event->kind, event->name,
					       event->state, event->reason });
		free(event->daemon);
		free(event->kind);
		free(event->name);
		free(event->state);
		free(event->reason);
		free(event);
	}
}
